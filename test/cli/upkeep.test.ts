// Upkeep never records damage, and never loses an entry or a file.

import { A, B, digest, examples } from '../support/examples.mjs';

const AB = `${A}  a\n${B}  b\n`;
const C = digest('gamma\n');
const isRoot = process.getuid?.() === 0;
const lacking = (text) => new RegExp(`^(?!.*${text})`, 's');

/** `up` prints the changes and then the manifest. `rot` changes a file's first byte and keeps its time. */
const PREPARE = `old() { touch -h -d 2020-01-01 "$@"; }
  rot() { touch -r "$1" ../time; printf X | dd of="$1" conv=notrunc status=none; touch -r ../time "$1"; }
  list() { sha256sum "$@" >M; touch -d 2021-01-01 M; }; old a b; list a b
  up() { sumgate update M "$@"; code=$?; cat M; return $code; }; new() { echo gamma >c; }`;
const DAMAGED = { code: 1, stderr: 'shows no edit' };

examples(
  'update --refresh records only an edit',
  [
    ['not rot after a harmless touch', 'touch -d 2022-01-01 a; up >/dev/null; rot a; up --refresh', { stdout: AB }],
    ['a dry run moves no time', 'touch a; up --dry-run && date -r M +%Y', { stdout: `${AB}2021\n` }],
    ['not rot under a future time', 'touch -d 2099-01-01 a; rot a; up --refresh', DAMAGED],
    [
      'nor once that time has passed',
      'touch -d "+1 second" a; rot a; sleep .05; touch M; sleep 1; up --refresh',
      DAMAGED,
    ],
    [
      'nor behind a link that was made again',
      'ln -s a l; old l; list b l; rot a; ln -sf a l; up l b --refresh --dry-run >/dev/null && up --refresh',
      DAMAGED,
    ],
    [
      'nor a wrong size under an old time',
      'sumgate create a b --format json >M; echo longer >a; old a; up --refresh',
      DAMAGED,
    ],
    ['unless the file is named', 'touch -d 2099-01-01 a; rot a; up a --refresh', { stdout: /^changed: a\n/ }],
    ['an edit is recorded', 'echo gamma >a; up --refresh', { stdout: `changed: a\n${C}  a\n${B}  b\n` }],
    [
      'so is a mode under an old time',
      'sumgate create a b --format mtree >M; chmod 600 a; up --refresh',
      { stdout: /^changed: a\n/ },
    ],
    [
      'create dates its output from its start',
      '{ echo one; sleep 1.5; touch during; sleep .05; } | sumgate create - -o S; test S -ot during',
      {},
    ],
  ],
  PREPARE,
);

examples(
  'update loses no entry',
  [
    [
      'behind a dangling link',
      'mkdir ../disk; mv a ../disk; ln -s ../disk d; list b d/a; mv ../disk ../gone; up --prune',
      { stdout: `${B}  b\n${A}  d/a\n`, stderr: 'its entries are kept' },
    ],
    ['or of one', 'ln -sf gone a; up --prune', { stdout: AB, stderr: 'its entries are kept' }],
    [
      'but what a sound link lacks is lost',
      'mkdir ../disk; ln -s ../disk d; echo "$A  d/a" >>M; up --prune',
      { stdout: `removed: d/a\n${AB}` },
    ],
    [
      'each moved file with other content is named, and no other',
      'mkdir d; rot a; rot b; mv a b d; echo >import; old import; up --prune',
      { stderr: /^(?!.*import).*d\/a has the base name of a.*d\/b has the base name of b/s },
    ],
    [
      'one empty file is not another',
      ': >e; list a e; rm b e; : >log; up',
      { code: 1, stdout: /^removed: e\nadded: log\n/ },
    ],
    [
      'unless their base names agree',
      ': >e; list a e; rm b; mkdir d; mv e d; : >d/log; up',
      { stdout: /^added: d.log\nrenamed: e -> d.e\n/ },
    ],
    [
      'a root that would lose the files is not advised',
      'mkdir ../extra; touch ../extra/x; up ../extra/x',
      { code: 2, stderr: lacking('--root') },
    ],
    ['one that finds them is', 'mkdir l; mv M l; new; sumgate update l/M c', { code: 2, stderr: 'add --root .' }],
    [
      'of many updates at once, each that exits 0 has its entry',
      'for n in {1..8}; do echo $n >f$n; { sumgate update M f$n >/dev/null 2>&1 && touch ../ok$n; } & done; wait; ls ../ok* >/dev/null && for ok in ../ok*; do grep -q " f$(tr -dc 0-9 <<<$ok)$" M || exit; done',
      {},
    ],
    [
      "a running process's lock is respected",
      'new; touch .sumgate-$$-x.$(hostname).lock; up c',
      { code: 2, stdout: `added: c\n${AB}`, stderr: 'another update' },
    ],
    ["and so is another host's", 'new; touch .sumgate-999999999-x.elsewhere.lock; up c', { code: 2 }],
    [
      'one that was left behind is not',
      'new; true & wait $!; touch .sumgate-$!-x.$(hostname).lock; touch -d 2020-01-01 .sumgate-1-x.elsewhere.lock; up',
      { stdout: `added: c\n${AB}${C}  c\n`, stderr: 'a temporary file of sumgate' },
    ],
  ],
  PREPARE,
);

examples(
  'update spoils nothing',
  [
    [
      'a sibling manifest is not added, nor its signature',
      'rm M; sumgate create . -o SHA256SUMS -o other.json; touch other.json.sig; new; sumgate update SHA256SUMS && sumgate update other.json && sumgate verify --quiet SHA256SUMS other.json',
      { stdout: 'added: c\nadded: c\n', stderr: 'it is a manifest too' },
    ],
    ['unless it is named', 'md5sum a >MD5SUMS; up MD5SUMS', { stdout: /^added: MD5SUMS\n/ }],
    ["a file's sidecar is", 'md5sum a >a.md5; up', { stdout: /^added: a.md5\n/ }],
    [
      'an untagged list of another algorithm',
      'b3sum a b >M; new; up',
      { needs: ['b3sum'], code: 3, stderr: 'such as M.blake3' },
    ],
    ['also when every file looks edited', 'b2sum a b >M; touch a b; up --refresh', { code: 3, stderr: 'are blake2b' }],
    [
      'and the advised name works',
      'b2sum a b >M.blake2b; rm M; new; sumgate update M.blake2b && b2sum -c M.blake2b',
      {},
    ],
    [
      'a bag',
      'mkdir data; mv a b data; touch bagit.txt; sha256sum data/a >manifest-sha256.txt; sumgate update manifest-sha256.txt',
      { code: 3, stderr: 'BagIt' },
    ],
    [
      'the owner is kept',
      'chown 1234:1235 M; new; up >/dev/null; stat -c %u:%g M',
      { skip: !isRoot, stdout: '1234:1235\n' },
    ],
    [
      'or else the manifest is not replaced',
      'chown 1234 M; new; setpriv --bounding-set=-chown sumgate update M >/dev/null; code=$?; cat M; ls -A; exit $code',
      { skip: !isRoot, code: 2, stdout: `${AB}M\na\nb\nc\n`, stderr: 'another user' },
    ],
  ],
  PREPARE,
);

const MD5 = digest('alpha\n', 'md5');

examples('no file is lost', [
  [
    'a glob after -o',
    'echo 1 >1.sh; echo 2 >2.sh; sumgate create -o *.sh; code=$?; cat 1.sh; exit $code',
    { code: 2, stdout: '1\n' },
  ],
  [
    'a manifest of that ending is replaced',
    'cp a a.txt; for i in 1 2; do sumgate create a.txt -o sums.txt || exit; done',
    {},
  ],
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
  [
    'stamp warns when a stamp no longer matches',
    `mv b x.${MD5}.js; sumgate stamp -a md5 x.*`,
    { stderr: 'no longer matches' },
  ],
  ['but not for a first stamp', 'sumgate stamp --quiet a', { stderr: '' }],
  [
    'stamp finishes a rename',
    `ln a a.${MD5}; sumgate stamp --dry-run -a md5 a >&2 && sumgate stamp --quiet -a md5 a* && ls`,
    { stdout: `a.${MD5}\nb\n` },
  ],
  ['a copy is not that', `cp -p a a.${MD5}; sumgate stamp -a md5 a`, { code: 1, stderr: 'File exists' }],
  [
    'create says that it lists a leftover',
    'touch .sumgate-99-abc.tmp; sumgate create .',
    { stderr: 'a temporary file of sumgate' },
  ],
]);
