import { A, B, digest, examples } from '../support/examples.mjs';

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
