// These tests cover `verify --inside`, which checks the members of an archive, and `--embedded`, which takes its
// manifest.

import { ARCHIVED_TREE } from '../../../support/commands.mjs';
import { examples } from '../../../support/examples.mjs';

const OK = 'a: OK\nd/b: OK\n';
const GATE = 'sumgate verify --exact --quiet --inside x.tar';

examples(
  '--inside',
  [
    ["results come in the manifest's order", 'tac S | sumgate verify --inside x.tgz', { stdout: 'd/b: OK\na: OK\n' }],
    [
      'a file on the disk never stands in',
      'cp S t; pack d; cd t; sumgate verify --inside ../x.tar S',
      { code: 1, stdout: /^a: FAILED/ },
    ],
    ['nor does one under an absolute name', 'echo "$A  $PWD/t/a" | sumgate verify --inside x.tgz', { code: 1 }],
    [
      'an algorithm that the name does not tell',
      '(cd t; md5sum a; b2sum --tag d/b) | sumgate verify --inside x.tgz',
      { stdout: OK },
    ],
    [
      'the same, with the archive on stdin',
      '(cd t; sha512sum a d/b) >L; cat x.tgz | sumgate verify --inside - L',
      { stdout: OK },
    ],
    ['two manifests', 'head -1 S >S1; tail -1 S >t/S2; sumgate verify --exact --inside x.tgz S1 t/S2', { stdout: OK }],
    ['a member by --file', 'sumgate verify --inside x.tgz --file ./d/b S', { stdout: './d/b: OK\n' }],
    ['--file never means the disk', 'sumgate verify --inside x.tgz --file t/a --expect $A', { code: 1 }],
    [
      'a folder of members has a digest',
      'sumgate verify --inside x.tgz --file d --expect $(echo "$B  b" | sha256sum | cut -c-64)',
      { stdout: 'd: OK\n' },
    ],
    [
      'a hint counts ./ as tar does',
      'tar -cf x.tar ./t; sumgate verify --inside x.tar S',
      { code: 1, stderr: '--strip-components 2' },
    ],
    [
      'the hint is also given for --file',
      'tar -cf x.tar t; sumgate verify --inside x.tar --file a S',
      { code: 1, stderr: '--strip-components 1' },
    ],
    ['a copy of the manifest is no stranger', `cp S t; pack .; ${GATE} S`, { stdout: '' }],
    [
      'another file of its name is one',
      `echo >t/S; pack .; ${GATE} S`,
      { code: 1, stdout: 'S: FAILED not in manifest\n' },
    ],
    ["a member with a report's name is one", `touch t/r.xml; pack .; ${GATE} --report r.xml S`, { code: 1 }],
  ],
  ARCHIVED_TREE,
);

examples(
  '--embedded',
  [
    ['is never implied', 'pack .; sumgate verify --inside x.tar', { code: 3, stdout: '' }],
    [
      'under a top folder',
      'tar -cf x.tar t; sumgate verify --inside x.tar --embedded',
      { code: 3, stderr: '--strip-components 1' },
    ],
    [
      'an added sidecar cannot vouch',
      `(cd t/d; touch x; sha256sum x >x.sha256); pack .; ${GATE} --embedded`,
      { code: 2 },
    ],
    [
      'a manifest that links to the disk',
      'ln -sf $PWD/S t/SHA256SUMS; pack .; sumgate verify --inside x.tar --embedded',
      { code: 1, stdout: '' },
    ],
  ],
  `${ARCHIVED_TREE}; cp S t/SHA256SUMS`,
);
