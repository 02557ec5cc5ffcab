// Disks on which one file has several spellings: exFAT ignores case, as macOS and Windows do, and bindfs shows a folder twice.

import { spawnSync } from 'node:child_process';
import { A, B, examples } from './support/examples.mjs';
import { BIN, onLinux, TOP } from './support/shell.mjs';

/** An absent program is no reason to skip under these titles, so only the devices are asked about here. */
const can = (line) => onLinux && process.getuid() === 0 && spawnSync('sh', ['-c', line]).status === 0;
const hasFuse = can(': </dev/fuse');
const hasLoop = hasFuse && can('losetup --find');

/** Where `.ci/run` installed the programs they must be there. Elsewhere, their absence skips the test. */
const rowsNeeding = (available, programs, rows) =>
  rows.map(([title, line, expected]) => [
    title,
    line,
    { ...expected, skip: !available, needs: process.env.SUMGATE_TEST_NO_SKIPS ? [] : programs },
  ]);

const ON_EXFAT = `set -e; truncate -s 8M image; mkfs.exfat image >/dev/null; mkdir disk; top=$PWD
  loop=$(losetup --find --show image); trap 'cd "$top"; umount disk; losetup --detach $loop' EXIT
  mount.exfat-fuse $loop disk &>/dev/null; mkdir disk/d; cp a b disk/d; cd disk; set +e`;
const SUMS = `${A}  a\n${B}  b\n`;

examples(
  'on a disk that ignores case (needs a device)',
  rowsNeeding(
    hasLoop,
    ['mkfs.exfat', 'mount.exfat-fuse'],
    [
      ...['create d -o d/sha256sums', 'create D -o d/SHA256SUMS', 'create d -o D/Sha256Sums'].map((words) => [
        `${words} does not list its own output`,
        `sumgate create d -o d/SHA256SUMS && sumgate ${words} && cut -d' ' -f1 d/SHA256SUMS`,
        { stdout: `${A}\n${B}\n` },
      ]),
      [
        'nor its signature',
        'sumgate create d -o d/SHA256SUMS && touch d/SHA256SUMS.minisig && sumgate create d -o d/sha256sums && cat d/SHA256SUMS',
        { stdout: SUMS },
      ],
      [
        '--exact exempts the manifest and the report under any spelling',
        'sumgate create d -o d/SHA256SUMS && touch d/REPORT.json && sumgate verify --exact D/sha256sums --report d/report.json',
        { stdout: 'a: OK\nb: OK\n' },
      ],
      [
        'diff exempts the manifest too',
        'sumgate create d -o d/SHA256SUMS && sumgate diff d/sha256sums D',
        { stdout: '' },
      ],
      [
        'two new outputs that are one file are refused',
        'sumgate create d -o list -o LIST; c=$?; ls; exit $c',
        { code: 2, stdout: 'd\n' },
      ],
      [
        'so are two old ones',
        'sumgate create d/a -o list; sumgate create d -o list -o LIST; c=$?; cat list; exit $c',
        { code: 2, stdout: `${A}  d/a\n` },
      ],
      [
        'an operand is not replaced',
        'sumgate create d/a d/b -o D/A; c=$?; cat d/a; exit $c',
        { code: 2, stdout: 'alpha\n' },
      ],
      ['a file is no duplicate of itself', 'sumgate dupes d D d/A', { stdout: '' }],
      ['though a copy is', 'cp d/a d/c; sumgate dupes d D | grep -ci "d/[ac]$"', { stdout: '2\n' }],
      [
        '--exact fails a name that differs in case, and says why',
        'echo "$A  A\n$B  b" >d/SHA256SUMS; sumgate verify --exact d/SHA256SUMS',
        { code: 1, stderr: /\bcase\b/ },
      ],
      [
        'also in a folder',
        'echo "$A  D/a\n$B  d/b" >SHA256SUMS; sumgate verify --exact SHA256SUMS',
        { code: 1, stderr: /\bcase\b/ },
      ],
    ],
  ),
  ON_EXFAT,
);

const TWO_MOUNTS = `set -e; mkdir d view; cp a d; trap 'umount view' EXIT; bindfs d view; set +e`;

examples(
  'with one folder visible through two mounts (needs a device)',
  rowsNeeding(
    hasFuse,
    ['bindfs'],
    [
      ...['d view', 'view d'].map((folders) => [
        `dupes ${folders} --link symbolic keeps the only copy`,
        `sumgate dupes ${folders} --link symbolic >&2; [ $? -le 1 ] && [ ! -L d/a ] && cat d/a && ls -A d`,
        { stdout: 'alpha\na\n' },
      ]),
      [
        'an operand is not replaced',
        'sumgate create d/a -o view/a; c=$?; cat d/a; exit $c',
        { code: 2, stdout: 'alpha\n' },
      ],
    ],
  ),
  TWO_MOUNTS,
);

// No disk here ignores Unicode form, so Node's file functions are made to, as macOS's are.
const [COMPOSED, DECOMPOSED] = ['caf\u00e9', 'cafe\u0301'];
const LIKE_MACOS = `mkdir d; cp a d/${DECOMPOSED}
  folding() { node -r '${TOP}test/support/ignore-form.cjs' '${BIN}' "$@"; }; export SUMGATE_NATIVE=0`;

examples(
  'on a disk that ignores Unicode form',
  [
    [
      '--exact takes a file for the entry under which it opens',
      `echo "$A  ${COMPOSED}" >d/SHA256SUMS; folding verify --exact -j1 d/SHA256SUMS`,
      { stdout: `${COMPOSED}: OK\n` },
    ],
    [
      'and still checks it',
      `echo "$B  ${COMPOSED}" >d/SHA256SUMS; folding verify --exact -j1 d/SHA256SUMS`,
      { code: 1, stdout: `${COMPOSED}: FAILED\n` },
    ],
    [
      'create does not list its own output',
      `sumgate create d -o d/${DECOMPOSED}.txt; folding create -j1 d -o d/${COMPOSED}.txt; cat d/*.txt`,
      { stdout: `${A}  ${DECOMPOSED}\n` },
    ],
    [
      'where the two forms are two files, the other is unlisted',
      `cp a d/${COMPOSED}; echo "$A  ${COMPOSED}" >d/SHA256SUMS; sumgate verify --exact d/SHA256SUMS`,
      { code: 1, stdout: `${COMPOSED}: OK\n${DECOMPOSED}: FAILED not in manifest\n`, skip: !onLinux },
    ],
  ],
  LIKE_MACOS,
);
