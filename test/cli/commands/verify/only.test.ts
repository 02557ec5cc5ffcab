// These tests cover `verify --only`, which checks a part of a manifest.

import { PROJECT, PROJECT_GATE } from '../../../support/commands.mjs';
import { examples } from '../../../support/examples.mjs';

examples(
  'a part of a tree',
  [
    ['--only', `echo >d/api/b; touch d/api/new; ${PROJECT_GATE} --only web`, { stdout: 'web/a: OK\n' }],
    ['--only finds an added file there', `touch d/web/new; ${PROJECT_GATE} --only web`, { code: 1, stdout: /web.new/ }],
    ...['a', 'web/deep/*', 'web//deep/*', 'web/./deep/*'].map((glob) => [
      `--only ${glob} finds an added file further down`,
      `mkdir -p d/web/deep; cp b d/web/deep; sumgate create d -o d/M; cp a d/web/deep; ${PROJECT_GATE} --quiet --only '${glob}'`,
      { code: 1, stdout: 'web/deep/a: FAILED not in manifest\n' },
    ]),
    ['each --only must match', `${PROJECT_GATE} --only web --only wbe`, { code: 1, stderr: 'wbe' }],
  ],
  PROJECT,
);

examples('--only on an mtree manifest', [
  [
    'a wildcard takes the folders that it matches',
    "mkdir d; cp a d; sumgate create d --format mtree -o M; sumgate verify --only 'd*' M",
    { stdout: 'd: OK\nd/a: OK\n' },
  ],
]);
