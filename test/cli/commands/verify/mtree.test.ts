// These tests cover `verify` on mtree manifests, ours and those of other programs, which also list links, folders and
// modes.

import { MTREE_TREE } from '../../../support/commands.mjs';
import { A, examples } from '../../../support/examples.mjs';

const WRITERS = { mtree: 'mtree -c -K sha256 -p d', bsdtar: 'bsdtar -C d -cf - --format=mtree --options=sha256 .' };

examples(
  'mtree',
  [
    ...Object.entries(WRITERS).map(([program, line]) => [
      `as ${program} writes it`,
      `${line} >M; gate --quiet && sumgate diff M d && sumgate merge M | cmp - <(make) && cp a d/c && up && make | cmp - <(grep -v '^#[[:space:]]' M)`,
      { stdout: 'added: c\n', stderr: 'keywords are not checked', needs: [program] },
    ]),
    ['another target', 'ln -sf bin d/l; gate --quiet', { code: 1, stdout: 'l: FAILED\n', stderr: 'points to bin' }],
    [
      'an added folder, even an empty one',
      'mkdir d/new; gate --quiet',
      { code: 1, stdout: 'new: FAILED not in manifest\n' },
    ],
    [
      'a link in place of a folder that is only implied',
      "sed -i '/^..bin type/d' M; gate --quiet && mv d/bin . && ln -s ../bin d && gate --quiet",
      { code: 1, stdout: /^bin: FAILED not in manifest$/m },
    ],
    [
      'a listed folder that is closed',
      'chmod 0 d/logs; unprivileged sumgate verify --exact --modes none --root d M',
      { code: 1, stderr: 'Permission denied' },
    ],
    [
      '--only takes a folder that it matches',
      'chmod 700 d/bin; gate --quiet --only bin/',
      { code: 1, stdout: 'bin: FAILED\n' },
    ],
    [
      '--file does not pass a folder unread',
      'sumgate verify --root d --file d/bin M',
      { code: 1, stderr: 'listed as a folder' },
    ],
    [
      'a stream does not pass for a link',
      'sumgate verify --file - --as l M <a',
      { code: 1, stderr: 'could not be confirmed' },
    ],
    ['another umask', 'chmod -R g+w d; ! gate && gate --modes exec && sumgate diff M d --modes exec', {}],
    ['a set-id bit', 'chmod u+s d/b; gate --modes none && gate --modes exec', { code: 1, stderr: '4644' }],
  ],
  MTREE_TREE,
);

examples('--file under an mtree manifest', [
  [
    'never passes a folder whose files it has not read',
    `mkdir d; cp b d/a; printf '#mtree\\n./d type=dir\\n./d/a type=file sha256=${A}\\n' >M; ! sumgate verify --file d M`,
    {},
  ],
]);

const lines = (...texts) => `printf '%s\\n' ${texts.map((text) => `"${text}"`).join(' ')} >m`;

examples('mtree as other programs write it', [
  [
    'a comment that ends in a backslash',
    `${lines('./a type=file sha256=$A # x \\\\', './b type=file sha256=$A')}; sumgate verify m`,
    { code: 1, stdout: 'a: OK\nb: FAILED\n' },
  ],
  ...[
    'xattr.user.build-id=MQ== type=file sha256=$A',
    'optional X=1 sha256=$A mode=u=rw,go=r',
    'tags=a tags=b sha256=$A',
  ].map((keywords) => [
    `any keywords in any order: ${keywords}`,
    `${lines('#mtree', `a ${keywords}`)}; sumgate verify --strict m && echo >a && sumgate verify m`,
    { code: 1, stdout: 'a: OK\na: FAILED\n', stderr: 'are not checked' },
  ]),
  [
    'a link with no target has its type checked',
    'mkdir d; cp a d; ln -s a d/l; mtree -c -k sha256 -p d >m; sumgate verify --exact --root d m && rm d/l && cp a d/l && sumgate verify --root d m',
    { needs: ['mtree'], code: 1, stdout: /l: OK\n.*l: FAILED\n/s },
  ],
  [
    "a folder's bad line still enters it",
    `mkdir d; echo >d/a; ${lines('. type=dir', 'd type=dir bad', 'a sha256=$A', '..', 'b sha256=$B')}; sumgate verify m`,
    { code: 1, stdout: 'd/a: FAILED\nb: OK\n' },
  ],
  ...['d type=dri', 'd type dir', 'd type=dir type=file', 'd\\\\q type=dir', '.,'].map((line) => [
    `after ${line}, no file is looked for in the wrong folder`,
    `${lines('. type=dir', 'b sha256=$B', line, 'a sha256=$A', './b sha256=$B')}; sumgate verify m`,
    { stdout: 'b: OK\nb: OK\n', stderr: "which folder 'a' lies in" },
  ]),
  [
    "a file's bad line loses nothing else",
    `${lines('. type=dir', 'b sha256=$B bad', 'p type=fifo', 'a sha256=$A')}; sumgate verify m`,
    { stdout: 'a: OK\n', stderr: '2 malformed lines' },
  ],
]);
