// These tests cover `--shard`, which splits a job by name. The shares are read from `create`, which splits as `verify`
// does.

import { digest, examples } from '../../../support/examples.mjs';

/** The documented function, worked out apart from our code. */
const shardOf = (name, count) => (Number.parseInt(digest(name).slice(0, 8), 16) % count) + 1;
const NAMES = [...'0123456789ab'];

examples('--shard', [
  ...[1, 2, 3].map((index) => [
    `${index}/3 has the names that the documented function gives it`,
    `touch {0..9}; sumgate create . --shard ${index}/3 | cut -c67- | tr -d '\\n'`,
    { stdout: NAMES.filter((name) => shardOf(name, 3) === index).join('') },
  ]),
  [
    'an idle shard of a real job passes',
    `sha256sum a | sumgate verify --shard ${3 - shardOf('a', 2)}/2`,
    { stdout: '' },
  ],
  [
    'a closed folder fails every shard',
    'sha256sum a b >S; mkdir -m0 d; for i in 1 2; do unprivileged sumgate verify --exact --status --shard $i/2 S; echo $?; done',
    { stdout: '1\n1\n' },
  ],
  ['no shard of an empty job passes', 'sumgate verify --shard 1/2 </dev/null', { code: 3 }],
  ...['0/2', '3/2', '1', 'a/b', '1/2 --ignore-missing', '1/2 -f a'].map((words) => [
    `refuses ${words}`,
    `sha256sum a >S; sumgate verify S --shard ${words}`,
    { code: 2 },
  ]),
]);
