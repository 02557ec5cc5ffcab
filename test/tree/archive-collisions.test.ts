// Two members collide exactly when bsdtar or unzip makes one file of them. The unpackers are the judges.

import { describe, test } from 'vitest';
import { zip } from '../support/archives.mjs';
import { examples } from '../support/examples.mjs';
import { has, inSandbox } from '../support/shell.mjs';

const UTF8 = 0x800;
/** An extended timestamp with no times in it. */
const EXTRA = Buffer.of(0x55, 0x54, 1, 0, 0);
const utf8 = (...names) => names.map((name) => Buffer.from(name));
const latin1 = (...names) => names.map((name) => Buffer.from(name, 'latin1'));

describe.concurrent.skipIf(!has('bsdtar', 'unzip'))('a zip', () =>
  test.for([
    ['composed and decomposed', utf8('caf\u00e9', 'cafe\u0301'), { flags: UTF8 }, true],
    ['two decomposed spellings', utf8('\u1ea1\u0302', 'a\u0323\u0302'), { flags: UTF8 }, true],
    ['in two spellings of a folder', utf8('\u00e9/x', 'e\u0301/x'), { flags: UTF8 }, true],
    ['other files in those folders', utf8('\u00e9/x', 'e\u0301/y'), { flags: UTF8 }, false],
    ['spellings that are not marked as UTF-8', utf8('caf\u00e9', 'cafe\u0301'), {}, false],
    ['a byte from DOS that becomes ASCII', latin1('ma\xd5n.js', 'main.js'), { host: 0 }, true],
    ['two that become one', latin1('a\xb0', 'a\xb1'), { host: 0 }, true],
    ['two that stay apart', latin1('a\x81', 'a\x82'), { host: 0 }, false],
    ['the same bytes from Unix', latin1('ma\xd5n.js', 'main.js'), {}, false],
    ['UTF-8 from DOS', utf8('\u4e30', '\u4e31'), { host: 0, flags: UTF8 }, true],
    ['the same with an extra field', utf8('\u4e30', '\u4e31'), { host: 0, flags: UTF8, extra: EXTRA }, false],
    ...['d\\a', '.\\d\\a', 'C:d/a', 'C:/d/a'].map((name) => [`${name} and d/a`, utf8('d/a', name), {}, true]),
    ['a colon that is no drive', utf8('d/a', 'd/C:a'), {}, false],
    ['two control characters', utf8('a\x01', 'a\x02'), {}, true],
  ])('%s', ([, names, fields, collides], { expect }) =>
    inSandbox({ 'x.zip': zip(names.map((name, at) => ({ name, content: `${at}`, ...fields }))) }, async (box) => {
      const unpacked = await box.run(
        'mkdir u b; unzip -qo x.zip -d u; bsdtar -xf x.zip -C b; find u b -type f -printf x',
      );
      expect(unpacked.stdout).toMatch(collides ? /^x{2,3}$/ : /^x{4}$/);
      const { code, stderr } = await box.run('sumgate create --inside x.zip');
      expect([code, stderr.includes('would write')]).toEqual([Number(collides), collides]);
    }),
  ),
);

const SPELLINGS = "mkdir d x; cp a $'d/\\u00e9'; cp b $'d/e\\u0301'";
const COUNT = 'bsdtar -C x -xf t.tar; ls x | wc -l; sumgate create --inside t.tar >/dev/null';
const needs = ['bsdtar'];

examples('a tar', [
  ...['C:a', 'c:/a', '//?/a', '//./C:/a', '\\\\a'].map((name) => [
    `${name} lands on a`,
    `mkdir x; tar -cf t.tar -P --transform 's,^b$,${name},' a b; ${COUNT}`,
    { needs, code: 1, stdout: '1\n', stderr: 'would write' },
  ]),
  [
    'also once it is stripped',
    'mkdir d x; cp a d; cp b d/C:a; tar -cf t.tar d; bsdtar -C x --strip-components 1 -xf t.tar; ls x; sumgate create --inside t.tar --strip-components 1',
    { needs, code: 1, stdout: 'a\n', stderr: 'would write' },
  ],
  [
    'pax spellings collide',
    `${SPELLINGS}; tar --format=pax -C d -cf t.tar .; ${COUNT}`,
    { needs, code: 1, stdout: '1\n' },
  ],
  ["GNU's do not", `${SPELLINGS}; tar --format=gnu -C d -cf t.tar .; ${COUNT}`, { needs, stdout: '2\n' }],
  [
    'unless a link could lead to the other',
    `${SPELLINGS}; tar --format=gnu -C d -cf t.tar .; ln -s $'e\\u0301' l; bsdtar --format=pax -cf l.tar l; tar -Af t.tar l.tar; ${COUNT}; code=$?; cat x/l; exit $code`,
    { needs, code: 1, stdout: '3\nalpha\n' },
  ],
]);

test.skipIf(!has('unzip'))("a Unix member's mode 0 is a mode", ({ expect }) =>
  inSandbox({ a: 'alpha\n', 'x.zip': zip([{ name: 'a', content: 'alpha\n', mode: 0 }]) }, async (box) => {
    const result = await box.run(
      'unzip -q x.zip -d u; stat -c %a u/a; chmod 644 a; sumgate create a --format mtree | sumgate verify --inside x.zip -',
    );
    expect(result).toMatchObject({
      code: 1,
      stdout: '0\na: FAILED\n',
      stderr: expect.stringContaining('000, not 644'),
    });
  }),
);
