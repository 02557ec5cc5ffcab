// These tests cover how the commands pass over a run's own manifest and signature, and over nothing that only looks
// like them.

import { GATE, unlisted } from '../support/commands.mjs';
import { A, examples } from '../support/examples.mjs';

examples(
  "the run's own files",
  [
    [
      'create leaves out a link to its output',
      'ln -s S d/l; sumgate create d -o d/S; cat d/S',
      { stdout: `${A}  a\n` },
    ],
    ['and a .sign signature', 'touch d/S.sign; sumgate create d -o d/S; cat d/S', { stdout: `${A}  a\n` }],
    ['diff leaves them out too', 'touch d/S.sign; ln -s S d/l; sumgate diff d/S d', { stdout: '' }],
    ['a link under a signature name hides nothing', `cp b d; ln -s b d/S.sig; ${GATE} d/S`, unlisted('S.sig', 'b')],
    ['nor from diff', 'cp b d; ln -s b d/S.sig; sumgate diff d/S d', { code: 1, stdout: 'added: S.sig\nadded: b\n' }],
    ['a copy of the manifest and its signature', `echo x >d/S.asc; cp -a d e; ${GATE} --root e d/S`, { stdout: '' }],
    ['a changed copy', `cp -a d e; echo >>e/S; ${GATE} --root e d/S`, unlisted('S')],
    ['a changed signature', `echo x >d/S.asc; cp -a d e; echo y >e/S.asc; ${GATE} --root e d/S`, unlisted('S.asc')],
    ['a signature that only the copy has', `cp -a d e; touch e/S.asc; ${GATE} --root e d/S`, unlisted('S.asc')],
    ['a copy under another name', `cp -a d e; mkdir e/x; cp d/S e/x; ${GATE} --root e d/S`, unlisted('x/S')],
    ['a link in place of the copy', `cp -a d e; ln -sf ../d/S e/S; ${GATE} --root e d/S`, unlisted('S')],
    ['a copy in the tree that holds the original', `mkdir d/d; cp d/S d/d; ${GATE} d/S`, unlisted('d/S')],
    ['diff agrees on a copy', 'cp -a d e; sumgate diff d/S e', { stdout: '' }],
  ],
  'mkdir d; cp a d; sumgate create d -o d/S 2>/dev/null',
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
