// These tests cover the result that `verify` gives each file, and what a run needs in order to pass.

import { BOTH_OK, LIST_BOTH } from '../../../support/commands.mjs';
import { A, B, examples } from '../../../support/examples.mjs';

examples(
  'results',
  [
    ['a pass', 'sumgate verify S', { ...BOTH_OK, stderr: '2 files' }],
    ['from standard input', 'sumgate verify <S', BOTH_OK],
    [
      'a changed file',
      'cp b a; sumgate verify S',
      { code: 1, stdout: 'a: FAILED\nb: OK\n', stderr: new RegExp(`${A}.*${B}`, 's') },
    ],
    ['only the last digit differs', 'echo "${A%?}f  a" | sumgate verify', { code: 1, stdout: 'a: FAILED\n' }],
    [
      'a missing file',
      'rm a; sumgate verify S',
      { code: 1, stdout: 'a: FAILED open or read\nb: OK\n', stderr: 'a: No such file or directory' },
    ],
    [
      'a FIFO, a device and a folder are unreadable',
      'mkfifo p; e=$(sha256sum </dev/null | cut -c-64); printf "$e  %s\\n" p /dev/null . | sumgate verify',
      { code: 1, stdout: /^(.+: FAILED open or read\n){3}$/ },
    ],
    ['a name - is a file', 'cp a ./-; echo "$A  -" >S; sumgate verify S <b', { stdout: '-: OK\n' }],
    [
      'every digest of one name must match',
      '{ sha256sum --tag a; md5sum --tag b | sed s/b/a/; } | sumgate verify',
      { code: 1, stdout: 'a: FAILED\n' },
    ],
    [
      'so must the size',
      'sumgate create a --format json | sed s/:6,/:7,/ | sumgate verify',
      { code: 1, stderr: '6 bytes, not 7' },
    ],
    [
      'the first as well as the last',
      '{ md5sum --tag b | sed s/b/a/; sha256sum --tag a; } | sumgate verify',
      { code: 1, stdout: 'a: FAILED\n' },
    ],
    ['--quiet', 'rm b; sumgate verify --quiet S', { code: 1, stdout: 'b: FAILED open or read\n' }],
    ['--status', 'cp a b; sumgate verify --status S', { code: 1, stdout: '', stderr: '' }],
    ['the last of --status and --warn wins', 'sumgate verify --status --warn S', BOTH_OK],
    [
      'a name cannot drive a terminal or a log',
      "cp a $'::x\\e[0m\\n'; sumgate create ::* | sumgate verify",
      { stdout: '\\x3a:x\\x1b[0m\\n: OK\n' },
    ],
    [
      'results come while the manifest is still open',
      'mkfifo ../go; { cat S S; read <../go; } | sumgate verify | { head -n1; echo >../go; cat >/dev/null; }',
      { stdout: 'a: OK\n' },
    ],
  ],
  LIST_BOTH,
);

examples(
  'a pass means something',
  [
    ['an empty manifest', ': >S; sumgate verify S', { code: 3, stderr: 'it is empty' }],
    ['an absent manifest', 'sumgate verify none S', { code: 3, ...BOTH_OK, stderr: 'none: No such file' }],
    ['a failure outranks an unusable manifest', 'rm a; sumgate verify none S', { code: 1 }],
    [
      'a damaged line is named',
      'echo "${A:1}  c" >>S; sumgate verify S',
      { ...BOTH_OK, stderr: 'line 3 was not checked' },
    ],
    [
      'and fails under --strict',
      'echo prose >>S; sumgate verify --strict S',
      { code: 3, ...BOTH_OK, stderr: 'line 3' },
    ],
    ['--ignore-missing', 'rm b; sumgate verify --ignore-missing S', { stdout: 'a: OK\n' }],
    [
      'with every file missing',
      'rm a b; sumgate verify --ignore-missing S',
      { code: 1, stderr: 'no file was verified' },
    ],
    ['it does not excuse an unreadable file', 'chmod 0 b; unprivileged sumgate verify --ignore-missing S', { code: 1 }],
    [
      'MD5 lines never pass as SHA256SUMS',
      '{ sha256sum a; md5sum b; } >SHA256SUMS; sumgate verify SHA256SUMS',
      { code: 3, stdout: 'a: OK\n', stderr: 'b is listed only by md5' },
    ],
    ['unless the file has a SHA-256 line too', '{ md5sum b; cat S; } | sumgate verify -a sha256', BOTH_OK],
    ["-a against the manifest's name", 'mv S SHA256SUMS; sumgate verify -a md5 SHA256SUMS', { code: 2 }],
  ],
  LIST_BOTH,
);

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
