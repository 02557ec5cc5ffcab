// These tests cover what every command that reads an archive refuses. A command that speaks for a whole archive fails
// on a flaw in any part of it.

import { ARCHIVED_LIST, ARCHIVED_TREE } from '../support/commands.mjs';
import { digest, examples } from '../support/examples.mjs';

examples(
  'wrong usage with an archive',
  [
    ...['create --inside x.tgz -o x.tgz', 'verify --inside x.tgz --report ./x.tgz S'].map((words) => [
      `the archive is not overwritten by ${words}`,
      `cp x.tgz old; sumgate ${words}; code=$?; cmp old x.tgz && exit $code`,
      { code: 2 },
    ]),
    ...[
      'create --inside x.tgz --root t',
      'create --inside x.tgz --sidecar',
      'create --inside x.tgz t',
      'verify --inside - - <x.tgz',
      'verify --strip-components 1 S',
      'diff --strip-components 1 S t',
    ].map((words) => [`refuses ${words}`, `sumgate ${words}`, { code: 2, stdout: '' }]),
  ],
  ARCHIVED_TREE,
);

const FOR_THE_WHOLE = [
  'create --inside x.tar',
  'digest --inside x.tar',
  `verify --inside x.tar --expect ${digest(ARCHIVED_LIST)}`,
  'diff t x.tar',
  'verify --exact --inside x.tar S',
];

/** Prints each command's exit code. */
const codesOf = (commands) => commands.map((words) => `sumgate ${words} >/dev/null; printf $?`).join('\n');

examples(
  'what speaks for a whole archive',
  [
    ['passes a sound one', `pack .; ${codesOf(FOR_THE_WHOLE)}`, { stdout: '00000' }],
    ...[
      ['a .. member', 'pack -P . ../S', '../S'],
      ['a link that leads out', 'ln -s ../S t/l; pack .; rm t/l', 'l: '],
      ['data after the end', 'pack .; echo more >>x.tar', 'x.tar: '],
    ].map(([title, line, stderr]) => [
      `fails on ${title}`,
      `${line}; ${codesOf(FOR_THE_WHOLE)}`,
      { stdout: '11111', stderr },
    ]),
    [
      'fails on a file that stripping drops, which a plain verify passes over',
      `tar -cf x.tar t S; ${codesOf([...FOR_THE_WHOLE, 'verify --inside x.tar S'].map((words) => `${words} --strip-components 1`))}`,
      { stdout: '111110' },
    ],
    [
      'is not made to pass a .. member by choosing files',
      `pack -P . ../S; ${codesOf(['--exclude S', '--skip-hidden', '--only a'].map((words) => `verify --exact --inside x.tar S ${words}`))}`,
      { stdout: '111' },
    ],
    [
      'a damaged archive fails even the check of one whole member',
      `head -c -4 x.tgz >y; ${codesOf(['--file a', '--ignore-missing', '--shard 1/9'].map((words) => `verify --inside y S ${words}`))}`,
      { stdout: '111' },
    ],
    [
      'a damaged archive leaves the old manifest',
      'head -c 99 x.tgz >y; sumgate create --inside y -o S; echo $?; cat S',
      { stdout: `1\n${ARCHIVED_LIST}` },
    ],
    [
      'the JSON report of a damaged archive is whole',
      'sumgate verify --inside S S --json',
      { code: 1, stdout: /"ok": ?false.*\}\n$/s },
    ],
  ],
  ARCHIVED_TREE,
);
