// These tests check that no command prints the password or the query of a URL.

import { examples } from '../support/examples.mjs';
import { serveSites } from '../support/sites.mjs';

const SECRET = '"http://user:hunter2@127.0.0.1:9/x.json?token=SECRET"';

examples(
  'a URL where a path belongs',
  [
    ...[
      'update S',
      'update S --root',
      'create',
      'create a -o',
      'create a --root',
      'create a --files-from',
      'create a --exclude-from',
    ],
    ...[
      'merge S -o',
      'verify S --report',
      'verify S --key',
      'verify S --inside t.tar --file',
      'dupes',
      'stamp',
      'completion',
    ],
    ...['verify S -a', 'verify S --shard', 'verify S --modes', 'create a --format', 'verify --expect $A -o'],
  ].map((words) => [
    words,
    `sumgate ${words} ${SECRET}`,
    { code: 2, stdout: '', stderr: /^(?!.*(?:hunter2|SECRET))./s },
  ]),
  'sha256sum a >S; tar -cf t.tar a',
);

const { prepare } = await serveSites();

examples(
  'no password or query is shown by',
  [
    'verify "$P/S?SECRET" "$P/NONE?SECRET" --github --report r.xml --report r.json',
    'verify --root "$P?moved" S --json --header "Token: SECRET"',
    'verify "$P/S?SECRET" --repo o/r --signature "$P/none?SECRET"',
    'verify --file "$P/b?SECRET" S --json',
    'verify --inside "$P/a?SECRET" S',
    'verify S --key "$P/k?SECRET"',
    'verify S --repo o/r --trusted-root "$P/k?SECRET"',
    'fetch "$P/b?SECRET" --manifest "$P/S?SECRET" -o out --json',
    'fetch "$P/a" "$P/S?SECRET" --expect $A',
    'diff "$P/NONE?SECRET" S',
    'digest "$P/a?SECRET" "$P/b?SECRET"',
    'create "$P/a?SECRET"',
    'create --root "$P?SECRET" a',
    '"$P/a?SECRET"',
  ].map((words) => [
    words,
    `sumgate ${words} 2>&1; find . -name 'r.*' -exec cat {} +`,
    { stdout: /^(?!.*SECRET).+$/s },
  ]),
  `${prepare}; rm b; P=\${U/:\\/\\//://user:SECRET@}`,
);
