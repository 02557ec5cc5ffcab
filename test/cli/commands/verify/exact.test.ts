// These tests cover `verify --exact`, which also fails on whatever the manifest does not list.

import { GATE, unlisted } from '../../../support/commands.mjs';
import { examples } from '../../../support/examples.mjs';

examples(
  '--exact',
  [
    ['a clean tree', `touch SHA256SUMS.minisig; ${GATE} SHA256SUMS`, { stdout: '' }],
    ['added files, in name order', `mkdir d; touch z d/x .h; ${GATE} SHA256SUMS`, unlisted('.h', 'd/x', 'z')],
    ['things with no content', `mkfifo p; ln -s none l; ${GATE} SHA256SUMS`, unlisted('l', 'p')],
    [
      "things with no content, under a signature's name",
      `ln -s . SHA256SUMS.asc; mkfifo SHA256SUMS.sig; ${GATE} SHA256SUMS`,
      unlisted('SHA256SUMS.asc', 'SHA256SUMS.sig'),
    ],
    ['a link to the manifest', `ln -s SHA256SUMS l; ${GATE} SHA256SUMS`, unlisted('l')],
    ['an excluded file', `touch x.log; ${GATE} --exclude '*.log' SHA256SUMS`, { stdout: '' }],
    ['its own report', `for i in 1 2; do ${GATE} --report r.xml SHA256SUMS || exit; done`, { stdout: '' }],
    ['a closed folder', `mkdir -m0 d; unprivileged ${GATE} SHA256SUMS`, { code: 1, stderr: 'd: Permission denied' }],
    ['a malformed line', `echo prose >>SHA256SUMS; ${GATE} SHA256SUMS`, { code: 3 }],
    [
      'a name that leaves the root',
      `cp a ..; echo "$A  ../a" >>SHA256SUMS; ${GATE} SHA256SUMS`,
      { code: 1, stderr: 'not followed' },
    ],
    [
      'an added manifest cannot vouch',
      `touch x; sha256sum x >x.sha256; ${GATE} .`,
      { code: 2, stderr: 'several manifests' },
    ],
    ...['--ignore-missing', '--file a'].map((flag) => [`not with ${flag}`, `${GATE} ${flag} SHA256SUMS`, { code: 2 }]),
  ],
  'sha256sum a b >SHA256SUMS',
);
