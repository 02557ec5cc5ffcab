// These tests cover how `stamp` puts a digest in a file's name and checks it, without losing a file.

import { A, digest, examples } from '../../support/examples.mjs';

const MD5 = digest('alpha\n', 'md5');

examples(
  'stamp',
  [
    [
      'before the last extension',
      'sumgate stamp -a md5 x.tar.gz a; ls',
      { stdout: `a -> a.${MD5}\nx.tar.gz -> x.tar.${MD5}.gz\na.${MD5}\nx.tar.${MD5}.gz\n` },
    ],
    ['an earlier stamp is replaced', 'rm x*; mv a a.$B.js; sumgate stamp . >&2; ls', { stdout: `a.${A}.js\n` }],
    [
      'hidden things and links are skipped',
      'rm x*; mkdir .d; mv a .d; touch .h; ln -s .d/a l; sumgate stamp .',
      { code: 1, stdout: '', stderr: 'no file was found' },
    ],
    ['a dry run', 'sumgate stamp --dry-run a; ls a', { stdout: `a -> a.${A}\na\n` }],
    [
      'it never overwrites',
      'echo mine >a.$A; sumgate stamp a; c=$?; cat a a.$A; exit $c',
      { code: 1, stdout: 'alpha\nmine\n', stderr: 'File exists' },
    ],
    [
      '--check',
      'mv x* x.$A.gz; cp a y.$B.gz; sumgate stamp --check .',
      { code: 1, stdout: /^a: FAILED not in manifest\nx\.\w+\.gz: OK\ny\.\w+\.gz: FAILED\n$/ },
    ],
    ['--check of nothing', 'mkdir d; sumgate stamp --check d', { code: 1 }],
  ],
  'rm b; cp a x.tar.gz',
);

examples('what an earlier stamp left', [
  [
    'stamp warns when a stamp no longer matches',
    `mv b x.${MD5}.js; sumgate stamp -a md5 x.*`,
    { stderr: 'no longer matches' },
  ],
  ['but not for a first stamp', 'sumgate stamp --quiet a', { stderr: '' }],
  [
    'stamp finishes a rename',
    `ln a a.${MD5}; sumgate stamp --dry-run -a md5 a >&2 && sumgate stamp --quiet -a md5 a* && ls`,
    { stdout: `a.${MD5}\nb\n` },
  ],
  ['a copy is not that', `cp -p a a.${MD5}; sumgate stamp -a md5 a`, { code: 1, stderr: 'File exists' }],
]);
