// These tests cover how `diff` compares manifests, folders and archives.

import { ARCHIVED_TREE, MTREE_TREE } from '../../support/commands.mjs';
import { examples } from '../../support/examples.mjs';

examples(
  'diff',
  [
    ['the same, in any order and form', 'sha256sum --tag b ./a | sumgate diff ../old -', { stdout: '' }],
    [
      'each kind of change',
      'echo 1 >c; echo 2 >d; sha256sum * >../old; mv a z; rm b; echo 3 >c; echo 4 >e; sumgate diff ../old .',
      { code: 1, stdout: 'renamed: a -> z\nremoved: b\nchanged: c\nadded: e\n' },
    ],
    ['two folders', 'cp -r . ../copy; echo >>b; sumgate diff ../copy .', { code: 1, stdout: 'changed: b\n' }],
    [
      'a manifest inside the folder is left out',
      'md5sum a b >MD5SUMS; touch MD5SUMS.asc; sumgate diff MD5SUMS .',
      { stdout: '' },
    ],
    ['no shared algorithm', 'md5sum a b | sumgate diff ../old -', { code: 3, stderr: 'share no algorithm' }],
    ['a malformed line', 'echo prose >>../old; sumgate diff ../old .', { code: 3, stdout: '' }],
    [
      'an unreadable file',
      'chmod 0 a; unprivileged sumgate diff ../old .',
      { code: 1, stdout: '', stderr: 'Permission denied' },
    ],
  ],
  'sha256sum a b >../old',
);

examples('diff and its operands', [
  [
    'checks a stated size',
    `sumgate create a b -o m.json; sed -i.old 's/"size":6/"size":7/' m.json; rm *.old; sumgate diff m.json .`,
    { code: 1, stdout: 'changed: a\n' },
  ],
  [
    'tells of a binary operand in two lines',
    'seq 99999 | gzip | tail -c +9 >../x; sumgate diff ../x . 2>&1 | wc -l; true',
    { stdout: /^ *2\n$/ },
  ],
]);

examples(
  'diff and archives',
  [
    ['diff strips only the archive', 'tar -cf x.tar t; sumgate diff --strip-components 1 x.tar t', { stdout: '' }],
    ['diff of two archives', 'echo >>t/a; pack .; cat x.tar | sumgate diff x.tgz -', { code: 1, stdout: /^\S+ +a\n$/ }],
  ],
  ARCHIVED_TREE,
);

const ARCHIVES = ['x.tgz', 'x.zip'];

examples(
  'diff of an mtree manifest and an archive',
  ARCHIVES.map((name) => [
    `a lost mode in ${name}`,
    `pack() { bsdtar -C d -acf ${name} .; }; pack; sumgate diff M ${name} && chmod 644 d/bin/* && pack && sumgate diff M ${name}`,
    { code: 1, stdout: 'changed: bin/é run\n', needs: ['bsdtar'] },
  ]),
  MTREE_TREE,
);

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
