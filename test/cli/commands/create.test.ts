// These tests cover what `create` lists, what it writes, and what it refuses to read or to replace.

import { ARCHIVED_LIST, ARCHIVED_TREE, MTREE_TREE, PROJECT } from '../../support/commands.mjs';
import { A, B, digest, examples } from '../../support/examples.mjs';

const BOTH = `${A}  a\n${B}  b\n`;
const names = (...list) => ({ stdout: list.map((name) => `${name}\n`).join('') });

examples('what is listed', [
  ['each name once, sorted, without ./', 'sumgate create b ./a . a', { stdout: BOTH, stderr: '' }],
  [
    'in the byte order of the whole name',
    'mkdir x; touch x/1 x-1 x0 Z; sumgate create x* Z | cut -c67-',
    names('Z', 'x-1', 'x/1', 'x0'),
  ],
  ['hidden files and links', 'touch .h; ln -s a l; sumgate create . | cut -c67-', names('.h', 'a', 'b', 'l')],
  ['unless told not to', 'touch .h; ln -s a l; sumgate create . --skip-hidden --skip-links', { stdout: BOTH }],
  [
    'globs',
    "mkdir d; touch d/x.js y.js z.js; sumgate create . --include '*.js' --exclude 'z*' | cut -c67-",
    names('d/x.js', 'y.js'),
  ],
  ['an excluded folder is not entered', 'mkdir -m0 d; unprivileged sumgate create . --exclude d', { stdout: BOTH }],
  ['standard input', 'sumgate create - <a', { stdout: `${A}  -\n` }],
  ['a file named -', 'cp a ./-; sumgate create ./-', { stdout: `${A}  ./-\n` }],
  [
    'a name that is not UTF-8',
    "cp a $'\\xff'; sumgate create $'\\xff'",
    { stdout: `${A}  \xff\n`, encoding: 'latin1' },
  ],
  [
    'names that look like numbers or flags',
    'cp a 007; cp a ./-j; sumgate create 007 -- -j | cut -c67-',
    names('-j', '007'),
  ],
  ['a list of paths', "printf 'b\\r\\na\\r\\n' | sumgate create --files-from -", { stdout: BOTH }],
  ['a NUL-ended list', "printf 'b\\0a\\0' >../l; sumgate create --files0-from ../l", { stdout: BOTH }],
  [
    'not its own output or signature',
    'touch SHA256SUMS{,.minisig}; sumgate create . -o SHA256SUMS; cat SHA256SUMS',
    { stdout: BOTH },
  ],
  ['nor redirected output', 'sumgate create . >out; cat out', { stdout: BOTH }],
  [
    'a thing with no content is skipped',
    'mkfifo p; ln -s none d; ln -s . loop; sumgate create .',
    { stdout: BOTH, stderr: /dangling link.*link loop.*FIFO/s },
  ],
  [
    'or is an error under --strict',
    'mkfifo p; sumgate create . --strict',
    { code: 1, stdout: '', stderr: 'p: a FIFO' },
  ],
]);

examples('what is written', [
  [
    'several manifests from one read',
    'sumgate create . -o MD5SUMS -o SHA512SUMS && md5sum -c MD5SUMS && sha512sum -c SHA512SUMS',
    { stdout: 'a: OK\nb: OK\n'.repeat(2) },
  ],
  [
    'tags for several algorithms',
    'sumgate create a -a md5 -a SHA-256',
    { stdout: `MD5 (a) = ${digest('alpha\n', 'md5')}\nSHA256 (a) = ${A}\n` },
  ],
  [
    'a tag where the length would mislead',
    'sumgate create a -a sha3-256',
    { stdout: `SHA3-256 (a) = ${digest('alpha\n', 'sha3-256')}\n` },
  ],
  [
    'BLAKE3 that b3sum checks',
    'sumgate create . -o B3SUMS && b3sum -c B3SUMS',
    { stdout: 'a: OK\nb: OK\n', needs: ['b3sum'] },
  ],
  [
    'SFV that rhash checks',
    'sumgate create . -o x.sfv && rhash -c x.sfv',
    { stdout: /Everything OK/, needs: ['rhash'] },
  ],
  [
    'sidecars, twice',
    'for i in 1 2; do sumgate create --sidecar .; done; ls; cat a.sha256',
    names('a', 'a.sha256', 'b', 'b.sha256', `${A}  a`),
  ],
  ["names from the output's folder", 'mkdir d; mv a d; sumgate create d -o d/S; cat d/S', { stdout: `${A}  a\n` }],
  ["the old manifest's mode is kept", 'touch S; chmod 640 S; sumgate create a -o S; stat -c %a S', { stdout: '640\n' }],
  [
    'a very short digest reads back',
    'sumgate create a -o x.blake2b-24; sumgate create --sidecar a -a blake2b-8; sumgate verify .',
    { stdout: 'a: OK\na: OK\n' },
  ],
  [
    'each algorithm reads back with no flag',
    'for x in md5 sha512-256 sha3-512 blake2b-64 blake3 sm3 xxh3 xxh128 crc32c; do sumgate create a -a $x -o M && sumgate verify M || exit; done',
    { stdout: 'a: OK\n'.repeat(9) },
  ],
]);

examples('what is refused', [
  ['no path', 'sumgate create', { code: 2, stderr: 'name at least one' }],
  ['no file', 'mkdir d; sumgate create d', { code: 1, stdout: '', stderr: 'no file was found' }],
  [
    'an absent file leaves the old manifest',
    'echo old >S; sumgate create a none -o S; c=$?; cat S; ls -A; exit $c',
    { code: 1, stdout: 'old\nS\na\nb\n', stderr: 'none: No such file or directory' },
  ],
  [
    'an unreadable file',
    'chmod 0 b; unprivileged sumgate create .',
    { code: 1, stdout: '', stderr: 'b: Permission denied' },
  ],
  [
    'an unreadable folder',
    'mkdir -m0 d; unprivileged sumgate create .',
    { code: 1, stdout: '', stderr: 'd: Permission denied' },
  ],
  ['a folder as standard input', 'sumgate create - <.', { code: 1, stdout: '', stderr: 'Is a directory' }],
  ["-a against the output's name", 'sumgate create a -a md5 -o SHA256SUMS', { code: 2, stderr: 'states sha256' }],
  ['a file outside the root', 'mkdir d; sumgate create a -o d/S', { code: 2, stderr: '--root .' }],
  ['outputs in two folders', 'mkdir d; sumgate create a -o S -o d/S', { code: 2, stderr: 'different folders' }],
  ['an output that cannot be written', 'sumgate create a --root . -o none/S', { code: 2, stderr: 'No such file' }],
  [
    'a newline in SFV',
    "touch $'x\\ny'; sumgate create . -o x.sfv; c=$?; ls | grep -c sfv; exit $c",
    { code: 1, stdout: '0\n', stderr: 'SFV cannot hold' },
  ],
]);

examples(
  'names without their folders',
  [
    ['--base-names', 'sumgate create --base-names d/api d/web', { stdout: `${A}  a\n${B}  b\n` }],
    [
      'two files with one base name',
      'sumgate create --base-names a d/web',
      { code: 1, stdout: '', stderr: 'same base name' },
    ],
  ],
  PROJECT,
);

examples(
  'the members of an archive',
  [
    ['create, from stdin', 'cat x.tgz | sumgate create --inside -', { stdout: ARCHIVED_LIST }],
    ['walking flags', 'sumgate create --inside x.tgz --exclude d', { stdout: `${A}  a\n` }],
  ],
  ARCHIVED_TREE,
);

examples(
  'an mtree manifest',
  [
    ["BSD's program accepts ours", 'mtree -f M -p d', { stdout: '', needs: ['mtree'] }],
    [
      'bsdtar accepts ours',
      'cd d; bsdtar -cf ../x.tar @../M && sumgate verify --exact --inside ../x.tar ../M',
      { needs: ['bsdtar'] },
    ],
  ],
  MTREE_TREE,
);

const kept = (line, file = 'a') => `cp ${file} ../before; ${line}; c=$?; cmp ${file} ../before && exit $c`;
const refused = { code: 2, stdout: '', stderr: '--force' };

examples('an output that is a payload', [
  ['an operand', kept('sumgate create a b -o a'), refused],
  ['an operand, spelled another way', kept('mkdir d; sumgate create d/../a b -o ./a'), refused],
  ['an operand, through a link', kept('ln -s a l; sumgate create a b -o l'), refused],
  ['an operand that is a hard link to it', kept('ln a h; sumgate create h b -o a'), refused],
  ['a path from a list', kept('echo a | sumgate create --files-from - b -o a'), refused],
  ['the list of paths', `echo a >L; ${kept('sumgate create --files-from L -o L', 'L')}`, refused],
  ['standard input', kept('sumgate create - b -o a <a'), refused],
  ['binary data', `gzip <a >1.gz; gzip <b >2.gz; ${kept('sumgate create -o *.gz', '1.gz')}`, refused],
  [
    'an archive that holds a manifest',
    `sha256sum a b >S; yes | head -99 >y; tar -cf x.tar S y; ${kept('sumgate create b -o x.tar', 'x.tar')}`,
    refused,
  ],
  ['binary data under a sidecar name', `gzip <b >a.sha256; ${kept('sumgate create --sidecar a', 'a.sha256')}`, refused],
  ['text with a NUL in it', `{ seq 99; head -c1 /dev/zero; } >x; ${kept('sumgate create a -o x', 'x')}`, refused],
  [
    'binary data with no NUL in it',
    `seq 9999 | gzip | tail -c +11 | tr -d '\\0' >x; ${kept('sumgate create a -o x', 'x')}`,
    refused,
  ],
  ['the ignore file', `echo '*.log' >i; ${kept('sumgate create a --exclude-from i -o i', 'i')}`, refused],
  ['is replaced under --force', 'sumgate create --force a b -o a && cat a', { stdout: `${B}  b\n` }],
  ['a text that is no operand is replaced', 'sumgate create b -o a && cat a', { stdout: `${B}  b\n` }],
  ['an empty operand is replaced', ': >S; sumgate create * -o S && wc -l <S', { stdout: /^ *2\n$/ }],
  ...['', '-z', '--tag', '--format json', '--format sfv'].map((flags) => [
    `an earlier manifest is replaced: ${flags}`,
    `sumgate create * ${flags} -o S && sumgate create * ${flags} -o S && sumgate verify --exact S`,
    { stdout: 'a: OK\nb: OK\n' },
  ]),
]);

examples('an output with the same ending as an operand', [
  [
    'a glob after -o',
    'echo 1 >1.sh; echo 2 >2.sh; sumgate create -o *.sh; code=$?; cat 1.sh; exit $code',
    { code: 2, stdout: '1\n' },
  ],
  [
    'a manifest of that ending is replaced',
    'cp a a.txt; for i in 1 2; do sumgate create a.txt -o sums.txt || exit; done',
    {},
  ],
]);

examples('a sidecar', [
  [
    'replaces a link, and not its target',
    'ln -s b a.sha256; sumgate create --sidecar a && test ! -L a.sha256 && cat a.sha256 b',
    { stdout: `${A}  a\nbeta\n` },
  ],
  ['replaces a dangling link', 'ln -s x a.sha256; sumgate create --sidecar a && ls', { stdout: 'a\na.sha256\nb\n' }],
  ['is not written into a FIFO', 'mkfifo b.sha256; sumgate create --sidecar a b || ls', { stdout: 'a\nb\nb.sha256\n' }],
  ['is exit 2 there', 'mkfifo a.sha256; sumgate create --sidecar a', { code: 2, stderr: 'FIFO' }],
]);

examples('a temporary file of an earlier run', [
  [
    'create says that it lists a leftover',
    'touch .sumgate-99-abc.tmp; sumgate create .',
    { stderr: 'a temporary file of sumgate' },
  ],
]);
