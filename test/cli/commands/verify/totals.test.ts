// These tests cover what the totals of `verify` count, and which exit code wins when several apply.

import { examples } from '../../../support/examples.mjs';

examples(
  'the totals',
  [
    [
      'count what was left out',
      'echo "$(cut -c-40 <<<$A)!  c" >>S; sumgate verify --only a S',
      { stderr: '1 file OK, 1 left out, 1 malformed line\n' },
    ],
    ['also in JSON', 'sumgate verify --only a --json S', { stdout: /"leftOut":1/ }],
    [
      "and other shards' files",
      'for k in 1 2; do sumgate verify --shard $k/2 S; done 2>&1 | grep -o ". left" | awk "{ n += \\$1 } END { print n }"',
      { stdout: '2\n' },
    ],
    ['a failed file wins over a malformed line', 'echo x >>S; echo >a; sumgate verify --strict S', { code: 1 }],
    [
      'a refused signature wins over a failed file',
      'minisign -GWp k.pub -s k.key; minisign -Ss k.key -m S; sha256sum b >T; echo >a; sumgate verify --key k.pub S T || exit $(($? * 10 + $(sumgate verify --key k.pub T S >&2; echo $?)))',
      { needs: ['minisign'], code: 44, stdout: /a: FAILED/ },
    ],
  ],
  'sha256sum a b >S',
);
