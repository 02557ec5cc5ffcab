// What a walk leaves out, and what it says about that.

import { A, examples } from '../support/examples.mjs';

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

const GATE = 'sumgate verify --exact --quiet';
const unlisted = (...names) => ({ code: 1, stdout: names.map((name) => `${name}: FAILED not in manifest\n`).join('') });

examples(
  "the run's own files",
  [
    [
      'create leaves out a link to its output',
      'ln -s S d/l; sumgate create d -o d/S; cat d/S',
      { stdout: `${A}  a\n` },
    ],
    ['and a .sign signature', 'touch d/S.sign; sumgate create d -o d/S; cat d/S', { stdout: `${A}  a\n` }],
    ['diff leaves them out too', 'touch d/S.sign; ln -s S d/l; sumgate diff d/S d', { stdout: '' }],
    ['a link under a signature name hides nothing', `cp b d; ln -s b d/S.sig; ${GATE} d/S`, unlisted('S.sig', 'b')],
    ['nor from diff', 'cp b d; ln -s b d/S.sig; sumgate diff d/S d', { code: 1, stdout: 'added: S.sig\nadded: b\n' }],
    ['a copy of the manifest and its signature', `echo x >d/S.asc; cp -a d e; ${GATE} --root e d/S`, { stdout: '' }],
    ['a changed copy', `cp -a d e; echo >>e/S; ${GATE} --root e d/S`, unlisted('S')],
    ['a changed signature', `echo x >d/S.asc; cp -a d e; echo y >e/S.asc; ${GATE} --root e d/S`, unlisted('S.asc')],
    ['a signature that only the copy has', `cp -a d e; touch e/S.asc; ${GATE} --root e d/S`, unlisted('S.asc')],
    ['a copy under another name', `cp -a d e; mkdir e/x; cp d/S e/x; ${GATE} --root e d/S`, unlisted('x/S')],
    ['a link in place of the copy', `cp -a d e; ln -sf ../d/S e/S; ${GATE} --root e d/S`, unlisted('S')],
    ['a copy in the tree that holds the original', `mkdir d/d; cp d/S d/d; ${GATE} d/S`, unlisted('d/S')],
    ['diff agrees on a copy', 'cp -a d e; sumgate diff d/S e', { stdout: '' }],
  ],
  'mkdir d; cp a d; sumgate create d -o d/S 2>/dev/null',
);

examples('a manifest that is named after a folder', [
  ['is no stray sidecar', 'mkdir d; cp a d; sha256sum d/a >d.sha256; sumgate verify --quiet d.sha256', { stderr: '' }],
]);

examples("a release tool's list", [
  ['is taken when it is alone', 'sha256sum a >tool_1.0_checksums.txt; sumgate verify .', { stdout: 'a: OK\n' }],
  [
    'and not beside another manifest',
    'sha256sum a >tool_1.0_checksums.txt; sha256sum b >SHA256SUMS; sumgate verify .',
    { stdout: 'b: OK\n' },
  ],
]);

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

const hints = (line) => `${line} 2>&1 | grep -c hint:; true`;

examples('a hint never points to another listed file', [
  ...['S', '<S', '<(cat S)'].map((manifest) => [
    `of the same base name: ${manifest}`,
    `mkdir A; cp b A/a; sha256sum A/a a >S; rm A/a; ${hints(`sumgate verify ${manifest}`)}`,
    { stdout: '0\n' },
  ]),
  ['under another root', `mkdir d; cp a d; sha256sum a d/a >S; rm a; ${hints('sumgate verify S')}`, { stdout: '0\n' }],
  [
    'in another manifest',
    `mkdir d; cp a d; sha256sum d/a >S; sha256sum a >T; rm d/a; ${hints('sumgate verify S T')}`,
    { stdout: '0\n' },
  ],
  [
    'an unlisted one is still a cure',
    'sha256sum a >S; mkdir d; mv a d; cat S | sumgate verify',
    { code: 1, stderr: '--root d' },
  ],
]);

examples('--only on an mtree manifest', [
  [
    'a wildcard takes the folders that it matches',
    "mkdir d; cp a d; sumgate create d --format mtree -o M; sumgate verify --only 'd*' M",
    { stdout: 'd: OK\nd/a: OK\n' },
  ],
]);

examples('diff', [
  [
    'checks a stated size',
    `sumgate create a b -o m.json; sed -i.old 's/"size":6/"size":7/' m.json; rm *.old; sumgate diff m.json .`,
    { code: 1, stdout: 'changed: a\n' },
  ],
  [
    'tells of a binary operand in two lines',
    'seq 99999 | gzip | tail -c +9 >../x; sumgate diff ../x . 2>&1 | wc -l; true',
    { stdout: /^ *2\n$/ },
  ],
]);
