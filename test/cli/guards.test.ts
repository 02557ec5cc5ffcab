// Nothing is replaced that was not meant, no secret is printed, and a limit ends a run with its cause.

import { afterAll, expect, test } from 'vitest';
import { create, download, update, verify } from '../../src/index.js';
import { A, examples } from '../support/examples.mjs';
import { validated } from '../support/schemas.mjs';
import { reply, startServer } from '../support/server.mjs';
import { inSandbox } from '../support/shell.mjs';

const server = await startServer(reply('alpha\n'));
afterAll(() => server.close());

const PASSED = 'sha256sum a b >S; sumgate verify --status S --report r.json --report r.xml';
const WITHDRAWN = { stdout: /"ok": false.*errors="1"/s };

examples(
  'an earlier passing report',
  [
    [
      'is replaced by the next',
      'echo >a; sumgate verify --status S --report r.json; cat r.json',
      { stdout: /"changed":1/ },
    ],
    ...['--root gone', '--no-such-flag', '--key ""', '--exact --ignore-missing'].map((words) => [
      `does not outlive a run with ${words}`,
      `sumgate verify ${words} S --report r.json --report=r.xml; cat r.json r.xml`,
      WITHDRAWN,
    ]),
    [
      'nor one that is killed',
      'mkfifo p; sumgate verify p --report r.json --report r.xml & exec 3>p; kill -KILL $!; wait; cat r.json r.xml',
      WITHDRAWN,
    ],
    [
      'nor one that cannot print',
      'sumgate verify --quiet --json S --report r.json --report r.xml >/dev/full; cat r.json r.xml',
      WITHDRAWN,
    ],
    [
      'outlives a call for help',
      'sumgate verify --report r.json --help >/dev/null; cat r.json',
      { stdout: /"ok": true/ },
    ],
    ...['sha256sum r.json >T; sumgate verify T', 'sumgate verify --expect $A --file r.json'].map((line) => [
      `is kept where it is a file to check: ${line}`,
      `cp r.json keep; ${line} --report r.json; code=$?; cmp r.json keep && exit $code`,
      { code: 2, stderr: 'is an input' },
    ]),
  ],
  PASSED,
);

test('a withdrawn report follows the schema', () =>
  inSandbox(undefined, async (box) => {
    const { stdout } = await box.run(`${PASSED}; sumgate verify --nope --report r.json; cat r.json`);
    expect(validated('verify-report', stdout)).toMatchObject({ ok: false, exitCode: 2, results: [] });
  }));

examples('--report', [
  [
    'does not replace the first file of a glob',
    'for f in a b; do sumgate create $f -o $f.json; done; cp a.json keep; sumgate verify --report *.json; code=$?; cmp a.json keep && exit $code',
    { code: 2, stderr: 'not a report' },
  ],
  [
    'replaces an empty file',
    'touch r.xml; sha256sum a | sumgate verify --report r.xml && cat r.xml',
    { stdout: /testcase/ },
  ],
]);

const SECRET = '"http://user:hunter2@127.0.0.1:9/x.json?token=SECRET"';

examples(
  'a URL where a path belongs',
  [
    ...[
      'update S',
      'update S --root',
      'create',
      'create a -o',
      'create a --root',
      'create a --files-from',
      'create a --exclude-from',
    ],
    ...[
      'merge S -o',
      'verify S --report',
      'verify S --key',
      'verify S --inside t.tar --file',
      'dupes',
      'stamp',
      'completion',
    ],
    ...['verify S -a', 'verify S --shard', 'verify S --modes', 'create a --format', 'verify --expect $A -o'],
  ].map((words) => [
    words,
    `sumgate ${words} ${SECRET}`,
    { code: 2, stdout: '', stderr: /^(?!.*(?:hunter2|SECRET))./s },
  ]),
  'sha256sum a >S; tar -cf t.tar a',
);

examples(
  'standard input is read once',
  [
    'digest --header @-',
    'digest - /dev/stdin',
    'verify --header @/dev/stdin --expect $(sha256sum </dev/null | cut -c-64)',
    'create - --exclude-from /dev/fd/0',
    'diff - /dev/stdin',
  ].map((words) => [words, `echo 'A: b' | sumgate ${words}`, { code: 2, stderr: 'only once' }]),
);

examples('memory', [
  [
    'an ignore file of literal names is looked up',
    "seq -f 'build/out/file-%07g.o' 600000 >ig; echo /b >>ig; NODE_OPTIONS=--max-old-space-size=256 sumgate create a b --exclude-from ig",
    { stdout: `${A}  a\n` },
  ],
  ...[
    `fetch ${server.url}/a --expect $A -o got`,
    'create --inside t.txz',
    'create --inside t.tzst',
    'digest -a whirlpool a',
  ].map((words) => [
    `${words.replace(server.url, 'URL')} works under ulimit -v, or says that memory ran out`,
    `tar -cJf t.txz a; tar --zstd -cf t.tzst a; ulimit -v 8000000; sumgate ${words} 2>e || { [ $? = 2 ] && cat e >&2 && grep -q 'memory ran out' e; }`,
    { needs: ['xz', 'zstd'] },
  ]),
]);

test.each([
  ['ignoreMissing', (options) => verify('S', options)],
  ['skipHidden', (options) => verify('S', options)],
  ['skipLinks', (options) => create('a', options)],
  ['embedded', (options) => verify([], options)],
  ['force', (options) => create('a', options)],
  ['dryRun', (options) => update('S', options)],
])('the library takes no string for %s', (name, call) =>
  expect(call({ [name]: 'false' })).rejects.toThrow(`'${name}' is there, but is not true or false`),
);

test('the library does not advise doing without a key', async () => {
  for (const key of [undefined, 5])
    expect((await verify('S', { key }).catch((error) => error)).hints.join()).not.toMatch('out');
});

test('the library does not write over its inputs', () =>
  inSandbox({ S: `${A}  a\n`, key: 'x' }, async (box) => {
    const [S, key] = ['S', 'key'].map((name) => box.path(name));
    const runs = [
      download(new URL(`${server.url}/a`), { manifest: S, output: S }),
      download(new URL(`${server.url}/a`), { manifest: S, key, output: key }),
      verify(S, { file: Buffer.from('alpha\n'), as: 'a', output: S }),
    ];
    for (const run of runs) await expect(run).rejects.toThrow('is an input of this run');
  }));
