// What a pass needs, what the totals say, and that the files which were asked about are the ones that are read.

import { afterAll } from 'vitest';
import { examples } from '../support/examples.mjs';
import { reply, startServer } from '../support/server.mjs';

const lacking = (text) => new RegExp(`^(?!.*${text})`, 's');

examples(
  'a pass needs content',
  [
    [
      'folders are not enough',
      'rm a b d/c; sumgate verify --ignore-missing M',
      { code: 1, stderr: 'no file was verified' },
    ],
    [
      'one file is',
      'rm a b; sumgate verify --ignore-missing M',
      { stderr: '1 file OK, 1 link OK, 1 folder OK, 2 skipped' },
    ],
    ['nor is a link', 'sumgate verify --only latest M', { code: 1, stderr: 'only links and folders' }],
    ['nor in any shard', 'for k in 1 2; do sumgate verify --only latest --shard $k/2 M && exit; done', { code: 1 }],
    ['a shard may have no file', 'for k in {1..9}; do sumgate verify --shard $k/9 M || exit; done', {}],
    [
      'a manifest may list no file',
      'sumgate create latest --format mtree -o L; sumgate verify L',
      { stdout: 'latest: OK\n' },
    ],
    ['--file reads through a link', 'sumgate verify --file latest M', { stdout: 'latest: OK\na: OK\n' }],
    [
      'and fails on the content',
      'echo bad >a; sumgate verify --file latest M',
      { code: 1, stdout: 'latest: OK\na: FAILED\n' },
    ],
    ['also with the manifest on a pipe', 'echo bad >a; sumgate verify --file latest - <M', { code: 1 }],
    [
      "a chain is followed by the manifest's links, not the disk's",
      'ln -s ../latest d/up; sumgate create . --format mtree -o M; ln -sf b latest; sumgate verify --file d/up M',
      { code: 1, stdout: 'd/up: OK\na: FAILED\n' },
    ],
    [
      'a link to nothing that is listed',
      'sumgate create latest b --format mtree -o L; sumgate verify --file latest --file b L',
      { code: 1, stderr: 'leads to no listed file' },
    ],
  ],
  'mkdir d; echo c >d/c; ln -s a latest; sumgate create . --format mtree -o M 2>/dev/null',
);

examples(
  'the totals',
  [
    [
      'count what was left out',
      'echo "$(cut -c-40 <<<$A)!  c" >>S; sumgate verify --only a S',
      { stderr: '1 file OK, 1 left out, 1 malformed line\n' },
    ],
    ['also in JSON', 'sumgate verify --only a --json S', { stdout: /"leftOut":1/ }],
    [
      "and other shards' files",
      'for k in 1 2; do sumgate verify --shard $k/2 S; done 2>&1 | grep -o ". left" | awk "{ n += \\$1 } END { print n }"',
      { stdout: '2\n' },
    ],
    ['a failed file wins over a malformed line', 'echo x >>S; echo >a; sumgate verify --strict S', { code: 1 }],
    [
      'a refused signature wins over a failed file',
      'minisign -GWp k.pub -s k.key; minisign -Ss k.key -m S; sha256sum b >T; echo >a; sumgate verify --key k.pub S T || exit $(($? * 10 + $(sumgate verify --key k.pub T S >&2; echo $?)))',
      { needs: ['minisign'], code: 44, stdout: /a: FAILED/ },
    ],
  ],
  'sha256sum a b >S',
);

examples(
  'absolute names under --root',
  [
    [
      'the original is not read for the copy',
      'sumgate verify --root copy L',
      { code: 1, stderr: /outside --root\n[\s\S]*hint: the names are absolute/ },
    ],
    ['nor is it skipped', 'cp b copy; sha256sum b >>L; sumgate verify --ignore-missing --root copy L', { code: 1 }],
    ['nor reached through ..', 'sha256sum "$PWD/copy/../src/a" | sumgate verify --root copy', { code: 1 }],
    ['nor in another spelling', "tr / '\\\\' <L | sumgate verify --root copy", { code: 1 }],
    [
      'a name under the root passes, by any way to it',
      'ln -s src link; for r in src link . /; do sumgate verify --root $r L || exit; done',
      {},
    ],
    [
      "Windows' names get the hint too",
      'echo "$A  F:\\\\src\\\\a" | sumgate verify --root copy',
      { code: 1, stderr: 'are absolute' },
    ],
    [
      'no hint leads to the source',
      'sha256sum src/a | sumgate verify --root copy',
      { code: 1, stderr: lacking('try --') },
    ],
    [
      'nor from a manifest in the copy',
      'mkdir {src,copy}/d; cp b src/d; cp a copy/d/b; sha256sum src/d/b >copy/S; sumgate verify copy/S',
      { code: 1, stderr: /^(?![\s\S]*try --)[\s\S]*with --root src/ },
    ],
    [
      'a root that leads to the same files is still advised',
      'sha256sum src/a | sumgate verify --root src',
      { code: 1, stderr: 'try --root .' },
    ],
  ],
  'mkdir src copy; cp a src; sha256sum "$PWD/src/a" >L',
);

const [site, mirror] = [await startServer(reply('alpha\n')), await startServer(reply('alpha\n'))];
afterAll(() => Promise.all([site.close(), mirror.close()]));

examples(
  'an entry that is a URL',
  [
    [
      'matches that URL',
      'echo "$B  $U/v2/tool" >>pins; sumgate fetch $U/v1/tool --manifest pins',
      { stdout: 'tool: OK\n' },
    ],
    [
      'with a password, a query or an escape',
      'echo "$A  $U/a%20b?v=1" >pins; sumgate fetch "$(sed s,//,//u:p@, <<<$U)/a b?v=1" --manifest pins',
      {},
    ],
    ...['$U/v2/tool', '$M/v1/tool', '$U/v1/tool?v=2'].flatMap((url) => [
      [
        `does not match ${url}`,
        `cp a tool; sumgate fetch "${url}" --manifest pins`,
        { code: 1, stderr: 'at another URL' },
      ],
      [`nor under --file ${url}`, `sumgate verify --file "${url}" pins`, { code: 1 }],
    ]),
    ['unless --as chooses it', 'sumgate fetch $M/v2/tool --as $U/v1/tool --manifest pins', {}],
    ['a local file matches by its base name', 'cp a tool; sumgate verify --file tool pins', {}],
  ],
  `U=${site.url} M=${mirror.url}; echo "$A  $U/v1/tool" >pins`,
);

examples(
  'folders that a glob matches',
  [
    [
      '--only takes them',
      "sumgate create p -o p/S; echo >p/2014.spain/1; sumgate verify --only '2014*' p/S",
      { code: 1 },
    ],
    [
      'also under --exact',
      "sumgate create p -o p/S; touch p/2014.spain/2; sumgate verify --exact --only '2014*' p/S",
      { code: 1, stdout: /spain.2: FAILED not in/ },
    ],
    [
      '--include says that it does not',
      "sumgate create p --include '2014*'",
      { stdout: /^\w+ {2}p.2014-notes\n$/, stderr: 'leaves out files in p/2014.spain' },
    ],
    [
      'and its advice works',
      "sumgate create p --include '2014*' --include /p/2014.spain/",
      { stdout: /spain/, stderr: '' },
    ],
    ['an excluded folder gets no warning', "sumgate create p --include '2014*' --exclude '*.spain'", { stderr: '' }],
  ],
  'mkdir -p p/2014.spain; cp a p/2014.spain/1; cp b p/2014-notes',
);

examples('a folder operand', [
  [
    'names the lists that it does not read',
    'sha256sum a >SHA256SUMS; mkdir d; md5sum b >d/md5.txt; sha256sum b >tool_checksums.txt; sumgate verify .',
    { stderr: /tool_checksums.txt is named like a list, but was not read[\s\S]*d.md5.txt is named/ },
  ],
  [
    'unless they are named too',
    'sha256sum a >SHA256SUMS; mkdir d; cp b d; (cd d; md5sum b >md5.txt); sumgate verify . d/md5.txt',
    { stderr: lacking('not read') },
  ],
  [
    'says of a bag that it may be incomplete',
    'mkdir data; mv a b data; touch bagit.txt; sha256sum data/a >manifest-sha256.txt; sumgate verify .',
    { stderr: 'only --exact' },
  ],
  [
    'a hint offers no other listed file, also when the manifest was looked for',
    'cp a x; cp b X; sha256sum x X >SHA256SUMS; rm X; sumgate verify --file X',
    { code: 1, stderr: lacking('letter case') },
  ],
]);
