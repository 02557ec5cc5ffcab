// What a user is told after a slip, and that following the advice works.

import { realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { afterAll, expect, test } from 'vitest';
import { verify } from '../../src/index.js';
import { A, examples } from '../support/examples.mjs';
import { filesIn, reply, startServer } from '../support/server.mjs';

const TMP = realpathSync(tmpdir());
const server = await startServer((request, response, earlier) =>
  (request.url.endsWith('/work') ? reply('<!doctype html><html></html>') : filesIn(TMP))(request, response, earlier),
);
afterAll(server.close);

/** The sandbox is the site at $U. */
const PREPARE = `U=${server.url}\${PWD#${TMP}}; sha256sum a b >SHA256SUMS`;
const lacking = (text) => new RegExp(`^(?!.*${text})`, 's');
const MTREE = 'mkdir d; cp a b d; chmod 755 d/a; sumgate create d --root d --format mtree >M';

examples(
  '--modes',
  [
    ['warns if no mode is recorded', 'sumgate verify --modes exec SHA256SUMS', { stderr: '--format mtree' }],
    ['also under --file', 'sumgate verify --modes exact -f a SHA256SUMS', { stderr: '--format mtree' }],
    ['also in diff', 'sumgate diff --modes exec SHA256SUMS .', { stderr: '--format mtree' }],
    ['but not unasked', 'sumgate verify --quiet SHA256SUMS && sumgate diff SHA256SUMS .', { stderr: lacking('mtree') }],
    [
      'nor for an mtree manifest, whatever part is checked',
      `ln -s a l; sumgate create a l --format mtree >M
      sumgate verify --modes exec --only l --only a M && sumgate verify --modes exec -f a M && sumgate diff --modes exec M M`,
      { stderr: lacking('no effect') },
    ],
    [
      'a zip that stores none',
      `${MTREE}; (cd d; zip -qk ../z.zip a b); sumgate verify --inside z.zip <(sed 's,^./a,./A,; s,^./b,./B,' M)`,
      { needs: ['zip'], code: 1, stderr: /A: the archive stores no mode for it.*the other modes were not checked/s },
    ],
  ],
  PREPARE,
);

examples(
  'upkeep',
  [
    [
      'merge names an empty part',
      ': >none; sumgate merge SHA256SUMS none',
      { stderr: /^sumgate: none lists no file\n$/ },
    ],
    [
      'merge says how to make a part again',
      'sha512sum a >part; sumgate merge part -o SHA256SUMS',
      { code: 3, stderr: /a part has sha512; make that part again with -a sha256\n(?!.*untagged)/ },
    ],
    [
      'or how to read it',
      'echo "$A  a" >part; sumgate merge part -o B3SUMS || sumgate merge part -o B3SUMS -a blake3',
      { stderr: /add -a blake3 here.*wrote B3SUMS/s },
    ],
    [
      'update from the wrong root',
      'mkdir d; mv SHA256SUMS d; sumgate update d/SHA256SUMS',
      { code: 1, stderr: /^(?!.*add --prune).*give it with --root/s },
    ],
    [
      'also where it only adds',
      'mkdir d; mv a b d; sumgate update SHA256SUMS d',
      { stderr: /no listed file is found under its name.*--root/ },
    ],
    ['but not for one loss', 'rm a; sumgate update SHA256SUMS', { code: 1, stderr: /^(?!.*--root).*add --prune/s }],
    [
      'update counts what it did not read',
      'touch -d 2020-01-01 a b; sumgate update SHA256SUMS . a',
      { stderr: /nothing to record\n.*1 listed file was not read/ },
    ],
  ],
  PREPARE,
);

const SIGN = `minisign -G -W -p ../m.pub -s ../m.key >/dev/null; minisign -S -s ../m.key -m SHA256SUMS
  ssh-keygen -q -t ed25519 -N '' -f ../id; ssh-keygen -q -Y sign -n file -f ../id SHA256SUMS`;
const needs = ['minisign', 'ssh-keygen'];

examples(
  'hints of verify',
  [
    [
      'a second signature, with the way out',
      `${SIGN}; gate() { sumgate verify --exact --key ../m.pub --key ../id.pub SHA256SUMS "$@"; }
      gate 2>../err; echo "exit $?"; gate --quiet $(grep -o -e '--exclude .*' ../err)`,
      { needs, stdout: /SHA256SUMS\.\w+: FAILED not in manifest\nexit 1\n$/ },
    ],
    [
      "but not another file's",
      `${SIGN}; mv SHA256SUMS.sig a.sig; sumgate verify --exact --key ../m.pub SHA256SUMS`,
      { needs, code: 1, stderr: lacking('hint') },
    ],
    [
      'a download without --file',
      `${SIGN}; sumgate verify --key ../m.pub $U/SHA256SUMS a`,
      { needs, code: 4, stderr: 'name it with --file' },
    ],
    [
      'only the root whose files match',
      'mkdir d; mv a b d; echo other >../a; sumgate verify SHA256SUMS',
      { code: 1, stderr: /^(?!.*--root \.\.).*--root d\n/s },
    ],
    [
      'copies under their base names',
      'mkdir d r; cp a d; cp a r; sha256sum d/a >r/S; sumgate verify r/S',
      { code: 1, stderr: /^(?!.*try --root).*--root d or --base-names/s },
    ],
    [
      'but a file is no copy of itself',
      'mkdir d; cp a d; sha256sum d/a >d/S; sumgate verify d/S',
      { code: 1, stderr: '--root .\n' },
    ],
    [
      'a top folder that the archive lacks',
      'tar -cf t a; echo "$A  app/a" | sumgate verify --inside t -',
      { code: 1, stderr: 'with --root app' },
    ],
    [
      'but not if that member is listed too',
      'tar -cf t a; printf "$A  app/a\\n$A  a\\n" >S; sumgate verify --inside t S',
      { code: 1, stderr: lacking('hint') },
    ],
    [
      'a site without --root',
      'sumgate verify $U SHA256SUMS',
      { code: 3, stderr: /^(?!.*(?:served|download)).*--root URL.*2 files OK/s },
    ],
    ['a site and a folder', 'sumgate verify $U/SHA256SUMS SHA256SUMS', { stderr: '4 files OK, 2 of them as served' }],
    ['a wrong folder of a site', 'sumgate verify --root $U/v2 SHA256SUMS', { code: 1, stderr: /under http.*\/v2\/\n/ }],
    ['a site without its scheme', 'sumgate verify --root ${U#http://} SHA256SUMS', { code: 2, stderr: 'https://' }],
  ],
  PREPARE,
);

test('a site that is given to the library as a string', () =>
  expect(Promise.resolve(verify(Buffer.from(`${A}  a\n`), { root: server.url }))).rejects.toMatchObject({
    hints: [expect.stringContaining('URL object')],
  }));

examples(
  'wrong usage',
  [
    ['sign', 'does not sign'],
    ['check SHA256SUMS', 'did you mean verify?'],
    ['verify --pubkey k', 'did you mean --key?'],
    ['fetch $U/a $U/SHA256SUMS', 'with --manifest'],
    ['fetch $U/a --expect $A -o d', 'try -o d/a'],
  ].map(([words, stderr]) => [words, `mkdir d; sumgate ${words}`, { code: 2, stderr }]),
  PREPARE,
);
