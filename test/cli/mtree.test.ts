import { examples } from '../support/examples.mjs';

const PREPARE = `umask 022; mkdir -p d/bin d/logs; cp a 'd/bin/é run'; cp b d; chmod 755 d/bin/*; ln -s b d/l
  touch -d 2020-01-01 d/b d/bin/*; make() { sumgate create d --root d --format mtree; }; make >M
  gate() { sumgate verify --exact --root d M "$@"; }; up() { sumgate update M --root d "$@"; }`;
const WRITERS = { mtree: 'mtree -c -K sha256 -p d', bsdtar: 'bsdtar -C d -cf - --format=mtree --options=sha256 .' };
const ARCHIVES = ['x.tgz', 'x.zip'];

examples(
  'mtree',
  [
    ["BSD's program accepts ours", 'mtree -f M -p d', { stdout: '', needs: ['mtree'] }],
    [
      'bsdtar accepts ours',
      'cd d; bsdtar -cf ../x.tar @../M && sumgate verify --exact --inside ../x.tar ../M',
      { needs: ['bsdtar'] },
    ],
    ...Object.entries(WRITERS).map(([program, line]) => [
      `as ${program} writes it`,
      `${line} >M; gate --quiet && sumgate diff M d && sumgate merge M | cmp - <(make) && cp a d/c && up && make | cmp - <(grep -v '^#[[:space:]]' M)`,
      { stdout: 'added: c\n', stderr: 'keywords are not checked', needs: [program] },
    ]),
    ...ARCHIVES.map((name) => [
      `a lost mode in ${name}`,
      `pack() { bsdtar -C d -acf ${name} .; }; pack; sumgate diff M ${name} && chmod 644 d/bin/* && pack && sumgate diff M ${name}`,
      { code: 1, stdout: 'changed: bin/é run\n', needs: ['bsdtar'] },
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
      'update records an old file in the place of a link only if it is named',
      'rm d/l; cp -p d/b d/l; ! up --refresh && up d/l --refresh && make | cmp - M',
      { stdout: 'changed: l\nchanged: l\n' },
    ],
    [
      'a stream does not pass for a link',
      'sumgate verify --file - --as l M <a',
      { code: 1, stderr: 'could not be confirmed' },
    ],
    ['another umask', 'chmod -R g+w d; ! gate && gate --modes exec && sumgate diff M d --modes exec', {}],
    ['a set-id bit', 'chmod u+s d/b; gate --modes none && gate --modes exec', { code: 1, stderr: '4644' }],
    ['update sees a mode', 'chmod 600 d/b; up', { code: 1, stdout: 'changed: b\n' }],
    [
      'and records it without reading',
      'echo rots >d/b; touch -d 2020-01-01 d/b; chmod 600 d/b; up --refresh >&2; grep -c "0600 size=5 sha256digest=$B" M',
      { stdout: '1\n' },
    ],
    [
      'but not outside its paths',
      'chmod 600 d/b; rmdir d/logs; cp a d/c; up d/c && grep -c -e logs -e "b .*0644" M',
      { stdout: 'added: c\n2\n' },
    ],
    ['a folder that became a link', 'mv d/bin d/real; ln -s real d/bin; up --refresh --prune && make | cmp - M', {}],
  ],
  PREPARE,
);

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
