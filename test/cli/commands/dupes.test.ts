// These tests cover how `dupes` finds copies, and when it replaces them with links.

import { statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { A, examples } from '../../support/examples.mjs';

const GROUP = `${A}  a\n${A}  c\n`;
const HAS_OTHER_DEVICE = ![undefined, statSync(tmpdir()).dev].includes(
  statSync('/dev/shm', { throwIfNoEntry: false })?.dev,
);
const LINKS = 'c=$?; stat -c %h a c; exit $c';

examples(
  'dupes',
  [
    [
      'groups of non-empty files',
      'touch e1 e2; ln -s a l; echo gamma >same-size; sumgate dupes .',
      { stdout: GROUP, stderr: '6 bytes reclaimable' },
    ],
    ['one file under two names is no copy', 'rm c; ln a c; sumgate dupes . a ./a', { stdout: '', stderr: '0 bytes' }],
    ['hard links', `sumgate dupes . --link hard >&2; ${LINKS}`, { stdout: '2\n2\n' }],
    [
      'relative symbolic links',
      'mkdir d; mv c d; sumgate dupes . --link symbolic >&2; readlink d/c',
      { stdout: '../a\n' },
    ],
    [
      'a dry run',
      `sumgate dupes . --link hard --dry-run; ${LINKS}`,
      { stdout: `${GROUP}1\n1\n`, stderr: 'would link c -> a' },
    ],
    [
      'another mode stays, and the rest are done',
      `cp a b; chmod 600 b; sumgate dupes . --link hard >&2; ${LINKS}`,
      { code: 1, stdout: '2\n2\n', stderr: 'b: not linked: its mode differs' },
    ],
    [
      'another owner',
      `chown 1 c; sumgate dupes . --link hard >&2; ${LINKS}`,
      { code: 1, stdout: '1\n1\n', stderr: 'its owner differs', skip: process.getuid?.() !== 0 },
    ],
    [
      'a copy on another file system (needs a device)',
      'far=$(mktemp -p /dev/shm); trap "rm $far" EXIT; cp -p a $far; sumgate dupes a $far --link hard >&2; c=$?; cat a $far; exit $c',
      { code: 1, stdout: 'alpha\nalpha\n', stderr: 'cross-device', skip: !HAS_OTHER_DEVICE },
    ],
    [
      'a read-only folder',
      `chmod 555 .; unprivileged sumgate dupes . --link hard >&2; ${LINKS}`,
      { code: 1, stdout: '1\n1\n', stderr: 'Permission denied' },
    ],
    [
      'equal digests are not enough',
      'printf plumless >a; printf buckeroo >c; sumgate dupes . -a crc32 --link hard >&2; c=$?; cat c; exit $c',
      { code: 1, stdout: 'buckeroo', stderr: 'its bytes differ' },
    ],
    [
      'the groups of jdupes',
      'cp b d; for n in 1 2 3; do seq 99999 >big$n; done; seq 99999 | tr 7 8 >big0; diff <(sumgate dupes . | cut -c67- | sort) <(jdupes -rq . | cut -c3- | sort)',
      { stdout: '', needs: ['jdupes'] },
    ],
  ],
  'cp a c',
);

examples('the copy that is kept', [
  [
    'dupes keeps the copy in the earliest operand',
    'mkdir m i; cp a m/z; cp a m/y; mv a i; sumgate dupes m i --link symbolic >/dev/null; find m i -type f',
    { stdout: 'm/y\n', stderr: 'linked i/a -> m/y' },
  ],
  [
    'also when a later one holds it',
    'mkdir m; cp a m/z; sumgate dupes m . --link symbolic >/dev/null; readlink a',
    { stdout: 'm/z\n' },
  ],
]);
