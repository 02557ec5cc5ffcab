// Links that have no content to hash, or that bear a signature's name.

import { examples } from '../support/examples.mjs';

const PACK = 'tar -C x -cf x.tar .; tar -C y -cf y.tar .; sumgate create x --root x --format mtree >x.mtree';
const PAIRS = ['x y', 'x.tar y.tar', 'x y.tar', 'x.mtree y'];

examples(
  'diff and a dangling link',
  PAIRS.flatMap((pair) => [
    [`${pair}: the same`, `ln -s one y/l; ${PACK}; sumgate diff ${pair}`, { stdout: '' }],
    [`${pair}: another target`, `ln -s two y/l; ${PACK}; sumgate diff ${pair}`, { code: 1, stdout: 'changed: l\n' }],
    [`${pair}: on one side`, `${PACK}; sumgate diff ${pair}`, { code: 1, stdout: 'removed: l\n' }],
    [`${pair}: now a file`, `cp a y/l; ${PACK}; sumgate diff ${pair}`, { code: 1, stdout: 'changed: l\n' }],
  ]),
  'mkdir x y; cp a x; cp a y; ln -s one x/l',
);

const MAKE = 'sumgate create d -o d/S 2>/dev/null';
const UNLISTED = { code: 1, stdout: /S.sig: FAILED not in manifest/ };

examples(
  "a link under a signature's name",
  [
    ['is not exempt', `${MAKE}; ln -s ../b d/S.sig; sumgate verify --exact d/S`, UNLISTED],
    ['nor under an mtree', `${MAKE} --format mtree; ln -s a d/S.sig; sumgate verify --exact d/S`, UNLISTED],
    [
      'nor in an archive',
      `${MAKE}; mv d/S d/SHA256SUMS; ln -s a d/SHA256SUMS.sig; tar -C d -cf t.tar .; sumgate verify --exact --inside t.tar --embedded`,
      UNLISTED,
    ],
    ['is a change for diff', `${MAKE}; ln -s a d/S.sig; sumgate diff d/S d`, { code: 1, stdout: 'added: S.sig\n' }],
    ...['ln -s a', 'ln -s S', 'ln -s gone', 'mkfifo'].map((make) => [
      `create --strict refuses what ${make} makes`,
      `${MAKE}; ${make} d/S.sig; sumgate create --strict d -o d/S`,
      { code: 1, stderr: 'S.sig: a' },
    ]),
    [
      'an mtree records it, and then the gate passes',
      `ln -s a d/S.sig; mkdir d/S.asc; ${MAKE} --strict --format mtree && sumgate verify --exact d/S`,
      { stdout: /S.sig: OK/ },
    ],
    [
      'a regular file is still exempt',
      `touch d/S.sig; ${MAKE} --strict && sumgate verify --exact d/S`,
      { stdout: 'a: OK\n' },
    ],
  ],
  'mkdir d; cp a d',
);
