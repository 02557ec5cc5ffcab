// These tests cover `verify` when the manifest or the files are on a web site.

import { afterAll } from 'vitest';
import { A, digest, examples } from '../../../support/examples.mjs';
import { reply, startServer } from '../../../support/server.mjs';
import { GZIP, serveSites, TMP } from '../../../support/sites.mjs';

const { server, other, prepare } = await serveSites();
const OK = 'a: OK\nb: OK\n';

examples(
  'a manifest on a site',
  [
    ['is about the site, and says so', 'mkdir e; cd e; sumgate verify $U/S', { stdout: OK, stderr: server.url }],
    ['is about the disk under --file', 'mkdir e; cd e; echo >a; sumgate verify $U/S --file a', { code: 1 }],
    ['gates a folder that holds its copy', 'sumgate verify --exact --root . $U/S', { stdout: OK }],
    ['states its algorithm by its name', 'sha256sum a >MD5SUMS; sumgate verify "$U/MD5SUMS?x"', { code: 3 }],
    ['is a side of diff', 'mkdir e; cp a e; sumgate diff $U/S e', { code: 1, stdout: /^\S+ +b\n$/ }],
    [
      'stands beside a local one',
      'mkdir e; cp a S e; sumgate verify --quiet $U/S e/S',
      { code: 1, stdout: /^e\/b: FAILED.*\n$/ },
    ],
    ['cannot be fetched', 'sumgate verify "$U/S?forbidden"', { code: 3, stderr: '403' }],
    ['is a fallback page', 'sumgate verify "$U/NONE?fallback"', { code: 3, stderr: 'HTML' }],
    ...['--exact', '--ignore-missing', '--root . --wait 1'].map((words) => [
      `refuses ${words}`,
      `sumgate verify $U/S ${words}`,
      { code: 2 },
    ]),
  ],
  prepare,
);

examples(
  '--root URL',
  [
    [
      'encodes each part of a name',
      `mkdir 'x #?'; cp a 'x #?/%41 é'; sha256sum x*/* | sumgate verify --root $U`,
      { stdout: 'x #?/%41 é: OK\n' },
    ],
    [
      'follows no name out of the root',
      `mkdir e; printf "$A  %s\\n" ../a \${PWD#${TMP}}/a $U/a %2e%2e/a | sumgate verify --root $U/e`,
      { code: 1, stdout: /^(?:.*: FAILED.*\n){4}$/ },
    ],
    [
      '403 is never skipped',
      'sumgate verify --root "$U?forbidden" S --ignore-missing --json',
      { code: 1, stdout: /"unreadable": ?2/ },
    ],
    ['a fallback page gets a hint', 'rm b; sumgate verify --root "$U?fallback" S', { code: 1, stderr: 'HTML' }],
    ['--wait gives each file one result', 'sumgate verify --root "$U?late" S --wait 60', { stdout: OK }],
    ['--wait ends', 'rm b; sumgate verify --root $U S --wait 0.2', { code: 1, stdout: /^a: OK\nb: FAILED.*\n$/ }],
    [
      'says that modes were not checked',
      `printf '#mtree\\n./a type=file mode=0700 sha256=${A}\\n' | sumgate verify --root $U`,
      { stdout: /a: OK\n$/, stderr: 'modes were not checked' },
    ],
    [
      'a list with only links verifies nothing',
      `printf '#mtree\\n./a type=link link=b\\n' | sumgate verify --root $U`,
      { code: 1 },
    ],
    [
      'takes headers from a file',
      `printf 'Token: SECRET\\r\\n' >h; sumgate verify --root "$U?locked" S --header @h`,
      { stdout: OK },
    ],
    [
      'sends no header after a redirect to another origin',
      `sumgate verify "$U/S?moved" --header 'Token: SECRET'`,
      { stdout: OK },
    ],
  ],
  prepare,
);

examples(
  '--file URL',
  [
    [
      'a stated size bounds the body',
      `printf '#mtree\\n./a type=file size=6 sha256=${A}\\n' | sumgate verify --file "$U/a?endless" --timeout 2 -`,
      { code: 1, stderr: 'more than 6 bytes' },
    ],
    [
      'the bytes as sent may match',
      `sumgate verify --file "$U/a?gzip" --expect ${digest(GZIP)} -o out >&2 && gunzip <out`,
      { stdout: 'alpha\n' },
    ],
    ['so may the decoded ones', 'sumgate verify --file "$U/a.gz?gzip" --expect $A -o -', { stdout: 'alpha\n' }],
  ],
  prepare,
);

/** It plays the proxy and answers by itself, so the other machine's name is never looked up. */
const proxy = await startServer(reply(`${A}  a\n`));
afterAll(() => proxy.close());

examples(
  'a manifest that comes over plain http',
  [
    [
      'from another machine gets a warning',
      'sumgate verify --file a http://release.invalid/SHA256SUMS',
      { stdout: 'a: OK\n', stderr: 'it comes over plain http' },
    ],
    ['from this machine gets none', `sumgate verify --quiet --file a ${proxy.url}/SHA256SUMS`, { stderr: '' }],
  ],
  `export HTTP_PROXY=${proxy.url}`,
);

examples('several sites', [
  [
    'the totals name each',
    `sha256sum a b >S; sha256sum a >T; here=$(realpath --relative-to=${TMP} .); sumgate verify ${server.url}/$here/S ${other.url}/$here/T`,
    { stderr: `2 of them as served by the site ${server.url}, 1 of them as served by the site ${other.url}\n` },
  ],
]);
