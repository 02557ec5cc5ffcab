// These tests cover what a walk leaves out, by itself or by a flag, and what it says about that.

import { PROJECT, PROJECT_GATE } from '../support/commands.mjs';
import { B, examples } from '../support/examples.mjs';

const CHAIN = `for i in $(seq 0 45); do mkdir -p s/$i; echo $i >s/$i/f; done
  for i in $(seq 0 44); do ln -s ../$((i + 1)) s/$i/next; done`;

examples('a folder that cannot be entered is never taken for a loop', [
  ['create', `${CHAIN}; sumgate create s/0`, { code: 1, stdout: '', stderr: 'Too many levels' }],
  ['digest', `${CHAIN}; sumgate digest s/0`, { code: 1, stdout: '' }],
  [
    'a long chain of links to a file',
    'ln -s a l0; for i in $(seq 45); do ln -s l$((i - 1)) l$i; done; sumgate create .',
    { code: 1, stdout: '' },
  ],
  [
    'nor does --include hide what may be one',
    'mkdir -m0 ../shut; ln -s ../shut/d l; unprivileged sumgate create . --include a',
    { code: 1, stdout: '', stderr: 'Permission denied' },
  ],
  ['a true loop is skipped', 'ln -s . up; ln -s x y; ln -s y x; sumgate create . | wc -l', { stdout: /^ *2\n$/ }],
]);

examples(
  'ignore files',
  [
    [
      'an ignore file is anchored at the root',
      'printf "/web/\\r\\n" >i; sumgate create d --root d --exclude-from i --exclude M',
      { stdout: `${B}  api/b\n` },
    ],
    ['it hides an added file from the gate', `touch d/x.log; echo '*.log' >i; ${PROJECT_GATE} --exclude-from i`, {}],
    ['but none is read unasked', `echo '*' >d/.gitignore; ${PROJECT_GATE}`, { code: 1 }],
    ['nor does it hide a listed one', `echo >d/web/a; echo web >i; ${PROJECT_GATE} --exclude-from i`, { code: 1 }],
    ['an absent ignore file', `${PROJECT_GATE} --exclude-from none`, { code: 2, stderr: 'none: No such file' }],
    [
      'update keeps what is ignored',
      'rm -r d/web; echo web >i; sumgate update d/M --prune --exclude-from i',
      { stdout: '' },
    ],
  ],
  PROJECT,
);

examples(
  'folders that a glob matches',
  [
    [
      '--only takes them',
      "sumgate create p -o p/S; echo >p/2014.spain/1; sumgate verify --only '2014*' p/S",
      { code: 1 },
    ],
    [
      'also under --exact',
      "sumgate create p -o p/S; touch p/2014.spain/2; sumgate verify --exact --only '2014*' p/S",
      { code: 1, stdout: /spain.2: FAILED not in/ },
    ],
    [
      '--include says that it does not',
      "sumgate create p --include '2014*'",
      { stdout: /^\w+ {2}p.2014-notes\n$/, stderr: 'leaves out files in p/2014.spain' },
    ],
    [
      'and its advice works',
      "sumgate create p --include '2014*' --include /p/2014.spain/",
      { stdout: /spain/, stderr: '' },
    ],
    ['an excluded folder gets no warning', "sumgate create p --include '2014*' --exclude '*.spain'", { stderr: '' }],
  ],
  'mkdir -p p/2014.spain; cp a p/2014.spain/1; cp b p/2014-notes',
);

examples(
  'a walking flag that has no effect',
  [
    ['verify walks nothing', 'sumgate verify --exclude b d/S', { stderr: '--exclude has no effect' }],
    ['nor does digest of a file', 'sumgate digest --skip-hidden a', { stderr: '--skip-hidden has no effect' }],
    ['nor create of files', 'sumgate create --skip-links a', { stderr: '--skip-links has no effect' }],
    ['an operand that it leaves out is an effect', 'sumgate create a b --exclude b', { stderr: '' }],
    [
      'a pattern from the working folder',
      'sumgate create d --root d --exclude d/b',
      { stderr: 'start from the root, d,' },
    ],
    ['an absolute one', 'sumgate create d --root d --exclude "$PWD/d/b"', { stderr: 'start from the root' }],
    ['at the gate', 'sumgate verify --exact --exclude "./d/*" d/S', { stderr: 'start from the root' }],
    ['from below the root', 'cd d; sumgate create . --root .. --exclude ./b', { stderr: 'start from the root' }],
    ['a pattern that just matches nothing', 'sumgate create d --root d --exclude x/b', { stderr: '' }],
    [
      'one that matches from the root too',
      'mkdir d/d; cp b d/d; sumgate create d --root d --exclude d/b',
      { stderr: '' },
    ],
  ],
  'mkdir d; cp a b d; sumgate create d -o d/S 2>/dev/null',
);
