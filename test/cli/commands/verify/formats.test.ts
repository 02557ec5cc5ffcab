// These tests cover `verify` on lists that other tools write, such as BagIt bags, wheels' RECORD files and Debian's
// lists.

import { digest, examples } from '../../../support/examples.mjs';

examples(
  'a BagIt bag',
  [
    [
      'has encoded names',
      'sumgate verify --exact --include "data/**" manifest-sha256.txt',
      { stdout: /^.*: OK\n.*: OK\n$/ },
    ],
    ['under --file', 'sumgate verify --file data/5% manifest-sha256.txt', { stdout: 'data/5%: OK\n' }],
    ['in an archive', 'tar -cf ../x .; sumgate verify --inside ../x --embedded --quiet', { stdout: '' }],
    ['against a folder, in diff', 'sumgate diff --include "data/**" manifest-sha256.txt .', { stdout: '' }],
    ['needs its bagit.txt', 'rm bagit.txt; sumgate verify manifest-sha256.txt', { code: 1 }],
    ['the literal name comes first', 'echo >data/5%25; sumgate verify manifest-sha256.txt', { code: 1 }],
    [
      'a literal twin hides no changed file from --exact',
      'cp data/5% data/5%25; echo >data/5%; sumgate verify --exact --include "data/**" manifest-sha256.txt',
      { code: 1 },
    ],
  ],
  `mkdir data; mv a data/5%; mv b data/$'x\\ny'; touch bagit.txt; printf '%s\\n' "$A  data/5%25" "$B  data/x%0Ay" >manifest-sha256.txt`,
);

const row = (name, content, size = content.length) =>
  `${name},sha256=${digest(content, 'sha256', 'base64url')},${size}`;
const RECORD = 'p-1.dist-info/RECORD';
const GATE = `sumgate verify --exact --quiet --root . ${RECORD}`;

examples(
  "a wheel's RECORD",
  [
    ['lists itself with no digest', `${GATE} --strict`, { stdout: '' }],
    [
      'gates its wheel',
      `zip -qr ../w.whl .; unzip -p ../w.whl ${RECORD} | sumgate verify --exact --inside ../w.whl`,
      { stdout: 'a: OK\nb: OK\n', needs: ['zip', 'unzip'] },
    ],
    [
      'another row with no digest is unlisted',
      `touch c; echo c,, >>${RECORD}; ${GATE}`,
      { code: 1, stdout: 'c: FAILED not in manifest\n' },
    ],
    [
      'so is another file called RECORD',
      `mkdir q; touch q/RECORD; echo q/RECORD,, >>${RECORD}; ${GATE}`,
      { code: 1, stdout: 'q/RECORD: FAILED not in manifest\n' },
    ],
    [
      "so is another package's RECORD",
      `mkdir q.dist-info; touch q.dist-info/RECORD; echo q.dist-info/RECORD,, >>${RECORD}; ${GATE}`,
      { code: 1 },
    ],
    ['such a row is never OK', `sumgate verify --file ${RECORD} ${RECORD}`, { code: 1 }],
    ['a size is checked', `sed -i 's/,6$/,7/' ${RECORD}; ${GATE}`, { code: 1, stdout: /^a: FAILED/ }],
    ['without --root, a hint gives it', `sumgate verify ${RECORD}`, { code: 1, stderr: '--root .' }],
  ],
  `mkdir p-1.dist-info; printf '%s\\n' ${row('a', 'alpha\n')} ${row('b', 'beta\n')} ${RECORD},, >${RECORD}`,
);

examples('lists as publishers write them', [
  [
    "a Debian list's sections give one result",
    `printf 'MD5Sum:\\n ${digest('alpha\n', 'md5')} 6 a\\n ${digest('beta\n', 'md5')} 5 b\\nSHA256:\\n '$A' 6 a\\n '$B' 5 b\\n' >Release; sumgate verify --strict Release`,
    { stdout: 'a: OK\nb: OK\n' },
  ],
  [
    'nameless digests that disagree',
    'printf "$A\\n$B\\n" >a.sha256; for w in "" "-f a"; do sumgate verify $w a.sha256; echo $?; done',
    { stdout: '3\n3\n' },
  ],
]);
