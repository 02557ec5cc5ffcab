// These tests cover `verify --expect` with a pasted digest, and the gate that releases a stream only if it verifies.

import { A_OK } from '../../../support/commands.mjs';
import { A, digest, examples } from '../../../support/examples.mjs';

const pasted = (text, expected = A_OK) => [JSON.stringify(text), `sumgate verify -f a --expect '${text}'`, expected];

examples('--expect', [
  ...[A, ` ${A.toUpperCase()}\n`, `sha256:${A}`, digest('alpha\n', 'md5')].map((text) => pasted(text)),
  ...[`sha384-${digest('alpha\n', 'sha384', 'base64')}`, digest('alpha\n', 'sha256', 'base64')].map((text) =>
    pasted(text),
  ),
  ...['', ' ', 'sha256:', A.slice(1), `${A}0`, `md5:${A}`, `md4:${A}`, 'null'].map((text) =>
    pasted(text, { code: 2, stdout: '' }),
  ),
  pasted(digest('beta\n'), { code: 1, stdout: 'a: FAILED\n' }),
  [
    'digits are not read as a number',
    'sumgate verify -f a -a crc32 --expect 00000123',
    { code: 1, stderr: '00000123' },
  ],
  ...['S', '--key k', '--exact', '--shard 1/2'].map((words) => [
    `not with ${words}`,
    `sumgate verify -f a --expect $A ${words}`,
    { code: 2 },
  ]),
]);

const sri = (algorithm, content) => `${algorithm}-${digest(content, algorithm, 'base64')}`;

examples('--expect with several hashes', [
  [
    'the strongest of an SRI value decides',
    `sumgate verify -f a --expect '${sri('sha256', 'alpha\n')} ${sri('sha512', 'x')}'`,
    { code: 1 },
  ],
  [
    'any hash of the strongest will do',
    `sumgate verify -f a --expect '${sri('sha384', 'x')} ${sri('sha384', 'alpha\n')}?o'`,
    { stdout: 'a: OK\n' },
  ],
]);

examples('the pipe gate', [
  ['releases what verifies', 'cat a | sumgate verify --expect $A -o out >&2 && cat out', { stdout: 'alpha\n' }],
  [
    'to stdout, with the result on stderr',
    'cat a | sumgate verify --expect $A -o -',
    { stdout: 'alpha\n', stderr: '-: OK' },
  ],
  ['also by the name /dev/stdout', 'cat a | sumgate verify --expect $A -o /dev/stdout', { stdout: 'alpha\n' }],
  ['releases no byte otherwise', 'cat b | sumgate verify --expect $A -o -', { code: 1, stdout: '' }],
  [
    'and leaves the old file and no litter',
    'echo old >out; cat b | sumgate verify --status --expect $A -o out; c=$?; cat out; ls -A . ../tmp; exit $c',
    { code: 1, stdout: 'old\n.:\na\nb\nout\n\n../tmp:\n' },
  ],
  [
    "takes the digest from a manifest, by the output's name",
    'sha256sum a b >S; mv a ../a; sumgate verify -f - -o a S <../a >&2; cat a',
    { stdout: 'alpha\n' },
  ],
  [
    'a folder on stdin is not an empty file',
    'sumgate verify --expect $(sha256sum </dev/null | cut -c-64) <.',
    { code: 1, stderr: 'Is a directory' },
  ],
]);
