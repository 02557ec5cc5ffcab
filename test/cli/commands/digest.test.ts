// These tests cover what `digest` prints for a file, a text, a folder and an archive.

import { ARCHIVED_LIST, ARCHIVED_TREE } from '../../support/commands.mjs';
import { A, digest, examples } from '../../support/examples.mjs';

examples('digest', [
  ['a file and stdin', 'sumgate digest a; sumgate digest <a', { stdout: `${A}\n${A}\n` }],
  [
    'a text, even an empty one',
    "sumgate digest --string 007; sumgate digest --string ''",
    { stdout: `${digest('007')}\n${digest('')}\n` },
  ],
  [
    'base64 and SRI',
    'sumgate digest a --base64; sumgate digest a --sri -a sha384',
    { stdout: `${digest('alpha\n', 'sha256', 'base64')}\nsha384-${digest('alpha\n', 'sha384', 'base64')}\n` },
  ],
  ['a folder', 'sumgate digest .', { stdout: `${digest(`${A}  a\n${digest('beta\n')}  b\n`)}\n` }],
  [
    'which verify checks',
    'd=$(sumgate digest .); sumgate verify -f . --expect $d; touch c; sumgate verify -f . --expect $d',
    { code: 1, stdout: '.: OK\n.: FAILED\n' },
  ],
  ['an absent file', 'sumgate digest none', { code: 1, stdout: '', stderr: 'No such file' }],
]);

examples(
  'digest of an archive',
  [
    [
      'a format is told by its content',
      'tar -C t -cJf x.zip .; sumgate digest --inside x.zip',
      { stdout: `${digest(ARCHIVED_LIST)}\n`, needs: ['xz'] },
    ],
  ],
  ARCHIVED_TREE,
);
