// Layouts that put more than a name and a digest on a line, or that need their document to be understood.

import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatManifest, parseManifest } from '../../src/index.js';
import { parseExpected } from '../../src/manifest/read/digest-text.js';
import { decodeBagItName, isCutShort, withoutShasumMarker } from '../../src/manifest/read/names.js';
import { fitsStated } from '../../src/model/algorithm.js';
import { A, B, digest } from '../support/examples.mjs';
import { has, inSandbox, seeded } from '../support/shell.mjs';
import { parse, summary } from './lines.mjs';

const of = (algorithm, encoding) => digest('alpha\n', algorithm, encoding);
const [MD5, SHA1, SHA512, BLAKE2B] = ['md5', 'sha1', 'sha512', 'blake2b512'].map((algorithm) => of(algorithm));
const BASE64 = of('sha512', 'base64');
const URL64 = of('sha256', 'base64url');
const OTHER = digest('beta\n', 'md5');
const CLOSING = 'CertUtil: -hashfile ...';

function reads(title, rows) {
  describe(title, () =>
    test.each(rows.map(([name, text, expected, file]) => [name, { text, expected, file }]))(
      '%s',
      (_, { text, expected, file }) => expect(summary(text, file)).toEqual(expected),
    ),
  );
}

reads('Debian', [
  [
    'a .changes file gives each file once, without its section and priority',
    `Format: 1.8\nDgit: ${SHA1} debian\nChanges:\n x (1) unstable\n .\n   * Revert 1a2b3c4d\nChecksums-Sha256:\n ${A} 6 a\nFiles:\n ${MD5} 6 net optional a\n`,
    ['a: sha256 md5 6 or 6 a or 6 net optional a'],
  ],
  ['a row may have lost its indent', `SHA256:\n${A} 6 a\n`, ['a: sha256 6 or 6 a']],
  ['an unindented two-blank line stays GNU', `SHA256:\n${A}  6 apples\n`, ['prose 1', '6 apples: sha256']],
  ['also among rows', `SHA256:\n ${A} 6 a\n${B}  6 apples\n`, ['6 apples: sha256', 'a: sha256 6 or 6 a']],
  ['with no field above, a size is a part of the name', ` ${A} 6 apples\n`, ['6 apples: sha256']],
  ['nor does any field make rows', `Fruit:\n ${A} 6 apples\n`, ['prose 1', '6 apples: sha256']],
  ['indented GNU lines stay so', `SHA256:\n  ${A}  a\n`, ['prose 1', 'a: sha256']],
  ['a damaged size is no name', `SHA256:\n ${A} 6 a\n ${B} 1x2 b\n`, ['damaged 3', 'a: sha256 6 or 6 a']],
  ['the field decides the algorithm', `SHA256:\n ${A} 6 a\n ${MD5} 6 b\n`, ['damaged 3 or 6 b', 'a: sha256 6 or 6 a']],
  [
    'a stray line does not end it',
    `SHA256:\n ${A} 6 a\n?\n ${B} 5 b\n`,
    ['prose 3', 'a: sha256 6 or 6 a', 'b: sha256 5 or 5 b'],
  ],
  ['two sizes are both kept', `MD5Sum:\n ${MD5} 7 a\nSHA256:\n ${A} 6 a\n`, ['a: md5 7 or 7 a', 'a: sha256 6 or 6 a']],
  [
    'a row under a field with a value',
    `SHA256:\n ${A} 6 a\nSHA1: x\n ${SHA1} 5 b\n`,
    ['damaged 4', 'a: sha256 6 or 6 a'],
  ],
  ['and two digests', `SHA256:\n ${B} 6 a\n ${A} 6 a\n`, ['a: sha256 6 or 6 a', 'a: sha256 6 or 6 a']],
  [
    'an unknown algorithm is passed over only beside a known one',
    `SHA256:\n ${A} 6 a\nChecksums-New:\n ${B} 6 a\n ${B} 5 b\n`,
    ['warning', 'damaged 5', 'a: sha256 6 or 6 a'],
  ],
]);

reads('Squirrel, Buildroot and Gentoo', [
  ['RELEASES has sizes', `${SHA1} a b.nupkg 6 # 10%\n`, ['a b.nupkg: sha1 6 or a b.nupkg 6 # 10%'], 'RELEASES'],
  ['no other list has', `${SHA1} a 6\n`, ['a 6: sha1'], 'sums'],
  ['a two-blank line in RELEASES stays GNU', `${SHA1}  a 6\n`, ['a 6: sha1'], 'RELEASES'],
  ['Buildroot with an unknown algorithm', `md4 ${MD5} a\nsha256 ${A} a\n`, ['warning', 'a: sha256']],
  ['Buildroot with the wrong length', `sha256 ${MD5} a\n`, ['damaged 1']],
  [
    "Gentoo's Manifest",
    `TIMESTAMP 2024-01-01T00:00:00Z\nDIST a 6 BLAKE2B ${BLAKE2B} STREEBOG256 ${B}\nAUX p 6 SHA512 ${SHA512}\n`,
    ['warning', `a: blake2b 6 or DIST a 6 BLAKE2B ${BLAKE2B} STREEBOG256`, 'files/p: sha512 6 or AUX p 6 SHA512'],
  ],
  ['only unknown algorithms', `DIST a 6 STREEBOG256 ${B}\n`, ['damaged 1']],
  [
    'a damaged line does not end a section',
    `# BLAKE2B HASH\n${BLAKE2B.slice(1)}  b\n\n${BLAKE2B}  a\n# SHA512 HASH\n${SHA512}  a\n`,
    ['damaged 2', 'a: blake2b sha512'],
  ],
  ['a comment that names no algorithm is a comment', `# FILE HASH\n${A}  a\n`, ['a: sha256']],
  ['a line of another length is not of the section', `# MD5 HASH\n${A}  a\n`, ['a: sha256']],
]);

reads('labels', [
  ['labels alone are about one file', `MD5= ${MD5}\nsha3_256 ${A}\n`, ['(a): md5 sha3-256 or sha3_256'], 'a.dgst'],
  ['a label may have a word after it', `- SHA-256 checksum: ${A}\n`, ['(-): sha256 or - SHA-256 checksum']],
  [
    'among name-first lines, a label is a name',
    `sha256 ${A}\nb ${B}\nmd4 ${B}\n`,
    ['sha256: sha256', 'b: sha256', 'md4: sha256'],
  ],
  ['among other lines, it has no name', `${B}  b\nsha256: ${A}\n`, ['b: sha256', 'damaged 2 or sha256']],
  ['an unknown label beside a known one', `MD4: ${OTHER}\nMD5: ${MD5}\n`, ['warning', '(-): md5 or MD4']],
  ['an unknown label alone', `MD4: ${OTHER}\n`, ['damaged 1 or MD4']],
  ['a label with the wrong length', `sha256: ${MD5}\n`, ['damaged 1 or sha256']],
  ['labels that disagree can only be names', `sha256 ${A}\nsha2-256 ${B}\n`, ['damaged 1 or sha256 or sha2-256']],
  [
    'digests of an algorithm that is not the stated one may disagree',
    `${MD5}\n${OTHER}\n${A}\n`,
    ['(a): md5', '(a): md5', '(a): sha256'],
    'a.sha256',
  ],
  [
    'a lone stanza is not about the file that its sidecar is named after',
    `File: a\nSize: 1,234 bytes\nSHA256: ${A}\n`,
    ['a: sha256 1234'],
    'b.sha256',
  ],
  ['beside a named line it does not', `${B}  b\n[a]\nSHA256: ${A}\n`, ['b: sha256', 'a: sha256']],
  [
    'past a gap, a second digest is not of the stanza',
    `[a]\nSHA256: ${A}\n\nSHA256: ${B}\n`,
    ['damaged 4', 'a: sha256'],
  ],
  ['two stanzas do not', `[a]\nSHA256: ${A}\n[b]\nSHA256: ${B}\n`, ['a: sha256', 'b: sha256']],
  ['a rounded size is not checked', `[a]\nSize: 1.2 MB\nSHA256: ${A}\n`, ['a: sha256']],
  ['an unknown word in a stanza', `[a]\nFuture: ${B}\nSHA256: ${A}\n`, ['warning or Future', 'a: sha256']],
  ['a damaged digest in a stanza', `[a]\nMD5: ${MD5}\nSHA256: ${A}!\n`, ['damaged 3', 'a: md5']],
  [
    'a heading over name-first lines is prose',
    `[linux]\na: ${A}\nb.zip: ${B}\n`,
    ['prose 1', 'a: sha256', 'b.zip: sha256'],
  ],
  ['a file may be called File', `File: ${A}\nsha256: ${B}\n`, ['File: sha256', 'sha256: sha256']],
  ['a stanza ends at a gap', `File: a\nMD5: ${MD5}\n\nName: b\nSHA256: ${B}\n`, ['damaged 5', 'a: md5']],
  ['a stanza with no digest', `File: a\nMD5: ${MD5}\n\nFile: b\nSize: 5\n`, ['damaged 4', 'prose 5', 'a: md5']],
]);

test.each([
  ['bare digests', `${A}\n${B}\n`, /lines 1 and 2 have different sha256/],
  ['labelled digests', `a.zip\nsha256: ${A}\nb.zip\nsha256: ${B}\n`, /lines 2 and 4/],
  ['names below their digests', `SHA256: ${A}\nFile: a\n\nSHA256: ${B}\nFile: b\n`, /name no file/],
  ['two digests in a stanza', `File: a\nSHA256: ${A}\nSHA256: ${B}\n`, /more than one file/],
  ['two sizes in a stanza', `File: a\nSize: 6\nSHA256: ${A}\nSize: 5\nMD5: ${OTHER}\n`, /more than one file/],
])('%s that disagree make the manifest unusable', (_, text, message) =>
  expect(() => parseManifest(text)).toThrow(
    expect.objectContaining({ code: 'MANIFEST', message: expect.stringMatching(message) }),
  ),
);

reads('a name before its digests', [
  ['the longest SHA-2 decides', `a  ${SHA512}  ${A}  1a2b3c4d\n`, [`a: sha512 or a  ${SHA512}  ${A}`]],
  ['else SHA-1', `a b ${MD5} ${SHA1}\n`, [`a b: sha1 or a b ${MD5}`]],
  ['unless an algorithm is stated', `a  ${MD5}  ${A}\n`, [`a: md5 or a  ${MD5}`], 'MD5SUMS'],
  ['a damaged column does not leave the choice to MD5', `a  ${MD5}  ${A.slice(2)}\n`, ['damaged 1']],
  ['a column of sizes', `a  6  ${MD5}  ${A}\n`, [`damaged 1 or a  6  ${MD5}`]],
  ['a date stays in the name', `b ${B}\nbackup 20240101 ${A}\n`, ['b: sha256', 'backup 20240101: sha256']],
  ['a number may be a size', `a 6 ${A}\nb 5 ${B}\n`, ['damaged 1 or a 6 or b 5']],
  ['a word may be a label', `a (SHA256): ${A}\n`, ['damaged 1 or a (SHA256)']],
  ['beside a plain name, it is a name', `part 1 ${A}\nb ${B}\n`, ['part 1: sha256', 'b: sha256']],
  ['a digest alone beside such a line has no name', `${B}\na 6 ${A}\n`, ['damaged 1', 'damaged 2 or a 6']],
  ['name:HEX', `shadow:${A}\n`, ['shadow: sha256']],
  ['name:HEX among other lines may be a remark', `commit:${SHA1}\n${A}  a\n`, ['a: sha256', 'damaged 1']],
  ['or beside a doubtful name', `commit:${SHA1}\npart 1 ${A}\n`, ['damaged 1', 'damaged 2 or part 1']],
  ['or beside a digest alone', `commit:${SHA1}\n${A}\n`, ['damaged 1', '(-): sha256']],
  ['a label before the colon is no name', `image@sha256:${A}\n`, ['damaged 1']],
]);

reads('RECORD and latest.yml', [
  [
    'rows with and without a digest',
    `x.pyc,,\n"a,""b",sha256=${URL64},6\nx-1.dist-info/RECORD,,\nx/RECORD,,\n`,
    ['a,"b: sha256 6', 'unhashed x.pyc', 'self x-1.dist-info/RECORD', 'unhashed x/RECORD'],
  ],
  ['a row without a digest is nothing by itself', `${A}  a\nb,,\n`, ['a: sha256', 'prose 2']],
  ['a damaged row', `a,sha256=${URL64.slice(2)},6\nb,sha256=${URL64},x\n`, ['damaged 1', 'damaged 2']],
  [
    'packages, quotes and URLs',
    `version: 1\nfiles:\n- url: https://example.org/v1/a%20b.exe\n  sha512: '${BASE64}'\npackages:\n  x64:\n    size: 6\n    sha512: ${BASE64}\n    path: "c.7z"\n`,
    ['a b.exe: sha512', 'c.7z: sha512 6'],
  ],
  ['a file with no digest', `files:\n  - url: a\n  - url: b\n    sha512: ${BASE64}\n`, ['damaged 2', 'b: sha512']],
  [
    'a digest with no file',
    `files:\n  - url: a\n    sha512: ${BASE64}\nsha512: ${BASE64}\n`,
    ['damaged 1', 'a: sha512'],
  ],
  ['a digest that lost its key', `path: a\nsha512: ${BASE64}\nfiles:\n  - ${BASE64}\n`, ['damaged 4']],
  ['a repeated key', `files:\n  - url: a\n    sha512: ${BASE64}\n    url: b\n`, ['damaged 4']],
  ['a damaged size', `path: a\nsha512: ${BASE64}\nsize: 6x\n`, ['damaged 1']],
]);

reads('other spellings of a digest', [
  ['base64 without padding', `${of('sha384', 'base64')}  a\n`, ['a: sha384']],
  [
    'a long name is not base64',
    `${'Ab'.repeat(16)}${'Zy'.repeat(16)}  ${A}\n`,
    [`${'Ab'.repeat(16)}${'Zy'.repeat(16)}: sha256`],
  ],
  ['base64 of the stated algorithm', `\\${BASE64} *a\\nb\n`, ['a\nb: blake2b'], 'B2SUMS'],
  [
    'BLAKE2b of any length',
    `${A}  a\n1a  b\n${BLAKE2B}  c\n`,
    ['a: blake2b-256', 'b: blake2b-8', 'c: blake2b'],
    'B2SUMS',
  ],
  ['but not of an odd one', `${BLAKE2B.slice(3)}  a\n`, ['damaged 1'], 'B2SUMS'],
]);

test('only BLAKE2b fits a stated algorithm at another length', () => {
  expect(['blake2b', 'blake2b-256', 'blake2s', 'sha512'].filter((one) => fitsStated(one, 'blake2b'))).toHaveLength(2);
  expect(fitsStated('blake2b', 'blake2b-256')).toBe(false);
});

reads('Windows', [
  ...[
    'SHA256 的 a b 哈希:',
    'Хэш SHA256 a b:',
    'SHA256 hash de a b:',
    'SHA256의 a b 해시:',
    'Hachage SHA256 de a b\u00a0:',
  ].map((heading) => [heading, `${heading}\n${A}\n${CLOSING}\n`, ['a b: sha256']]),
  ['an unknown language names no file', `Xx SHA256 yy a.zip:\n${A}\n${CLOSING}\n`, ['(-): sha256 or a.zip']],
  [
    'a failure is no closing line',
    `SHA256 hash de a:\n${A}\nCertUtil: -hashfile x: 0x80070002\n`,
    ['prose 3', 'a: sha256'],
  ],
  ['nor do two words like names', `Xx SHA256 yy a.b c.zip:\n${A}\n${CLOSING}\n`, ['(-): sha256']],
  ['a heading of prose', `The SHA256 of it:\n${A}\n`, ['prose 1', '(-): sha256']],
  [
    'a table in colour',
    `\x1b[32;1mAlgorithm \x1b[0m \x1b[32;1mHash\x1b[0m  Path\n\x1b[32;1m--------- \x1b[0m ----  ----\n\x1b[0m\nSHA256  ${A}  C:\\a\x1b[0m\n`,
    ['C:\\a: sha256'],
  ],
  ['colour codes stay in a GNU name', `${A}  a\x1b[0m\n`, ['a\x1b[0m: sha256']],
]);

test('a line that fits no form is shown', () =>
  expect(parseManifest(`a = b ${A} \x1b c\n`).malformed[0].reason).toBe(`it fits no known form: a = b ${A} \\x1b c`));

test('parseManifest gives entries alone, and takes a doubtful name as it stands', () => {
  const { entries, malformed } = parseManifest(`part 1 ${A}\n`);
  expect({ entries, malformed }).toEqual({
    entries: [{ kind: 'entry', name: 'part 1', algorithm: 'sha256', digest: A, line: 1 }],
    malformed: [],
  });
  const { entries: candidates } = parseManifest(`a  ${B}  ${A}\n`);
  expect(candidates).toMatchObject([{ name: 'a', digest: B, alternatives: [A] }]);
  expect(() => formatManifest(candidates)).toThrow(/does not say which digest is sha256/);
});

test.skipIf(!has('rhash'))("SHA-512 is among the candidates of all RHash's digests", () =>
  inSandbox(undefined, async (box) => {
    const [{ name, record }] = parse((await box.run('rhash -a a')).stdout).lines;
    const [{ algorithm, digest: first, alternatives }] = record.digests;
    expect([name, algorithm]).toEqual(['a', 'sha512']);
    expect([first, ...alternatives]).toContain(SHA512);
  }),
);

test('names that look like other layouts read back from what create writes', () => {
  const word = fc.constantFrom('6', 'sha256', 'MD4:', 'File:', '[a]', 'DIST', 'type=file', 'crc32', 'a,,', MD5, A, '');
  const names = fc.array(
    fc
      .array(word, { minLength: 1, maxLength: 4 })
      .map((words) => words.join(' '))
      .filter(Boolean),
    { minLength: 1 },
  );
  const survives = (list, format, name) => {
    const entries = list.map((listed) => ({ name: listed, algorithm: 'sha1', digest: SHA1 }));
    expect(summary(formatManifest(entries, { format }), name)).toEqual(list.map((listed) => `${listed}: sha1`));
  };
  fc.assert(
    fc.property(names, fc.constantFrom('gnu', 'bsd'), fc.constantFrom('RELEASES', 'RECORD', 'Release'), survives),
    seeded(300),
  );
  const sfv = ['crc32', 'File:', `a  ${MD5}`, `sha256 ${A}`, 'a type=file'];
  expect(summary(sfv.map((name) => `${name} 1A2B3C4D\n`).join(''), 'x.sfv')).toEqual(
    sfv.map((name) => `${name}: crc32`),
  );
});

describe('a signed list', () => {
  const signed = (before, inside, after) =>
    `${before}-----BEGIN PGP SIGNED MESSAGE-----\n\n${inside}-----BEGIN PGP SIGNATURE-----\n-----END PGP SIGNATURE-----\n${after}`;

  test.each([
    `SHA256:\n ${B} 5 b\n`,
    `[b]\nSHA256= ${B}\n`,
    `DIST b 5 SHA256 ${B}\n`,
    `b 5 ${B}\n`,
    './b type=link link=a\n',
  ])('refuses %j outside its signed part', (text) => {
    expect(() => parse(signed(text, `${A}  a\n`, ''))).toThrow(/before its signed part/);
    expect(() => parse(signed('', `${A}  a\n`, text))).toThrow(/outside the signed part/);
  });

  test('takes no heading from outside', () =>
    expect(summary(signed('# BLAKE2S HASH\n', `${A}  a\n`, ''))).toEqual(['a: sha256']));

  test('has no style', () => expect(parse(signed('', `${A}  a\n`, '')).style).toBeUndefined());
});

describe('the style', () => {
  const entries = [{ name: 'a', algorithm: 'sha256', digest: A }];

  test.each([
    { format: 'gnu', binary: false, zero: false },
    { format: 'gnu', binary: true, zero: true },
    { format: 'bsd', binary: false, zero: true },
    { format: 'json', binary: false, zero: false },
    { format: 'mtree', binary: false, zero: false },
  ])('of what we write as %j', (style) => expect(parse(formatManifest(entries, style)).style).toEqual(style));

  test.each([
    '',
    `${A} a\n`,
    `a ${A}\n`,
    `${A}\n`,
    `SHA2-256(a)= ${A}\n`,
    `SHA512 (a) = ${BASE64}\n`,
    `SHA256 (a) = ${A}\nSIZE (a) = 6\n`,
    `TIMESTAMP = 1\nSHA256 (a) = ${A}\n`,
    `${A}  a\nSHA256 (b) = ${B}\n`,
    `# SHA256 HASH\n${A}  a\n`,
  ])('of %j is none of ours', (text) => expect(parse(text).style).toBeUndefined());

  test('comes with the comments above the first entry', () => {
    expect(parse('; one\r\n\r\n; two\r\na 1A2B3C4D\r\n; three\r\n')).toMatchObject({
      style: { format: 'sfv' },
      comments: ['; one', '; two'],
    });
    expect(parse('#mtree\n# one\n. type=dir\n# two\n').comments).toEqual(['# one']);
    expect(parse(`#mtree\n${A} *a\n${B}  b\n`)).toMatchObject({
      style: { format: 'gnu', binary: true },
      comments: ['#mtree'],
    });
  });
});

describe('--expect', () => {
  const sri = (algorithm, content = 'alpha\n') => `${algorithm}-${digest(content, algorithm, 'base64')}`;

  test('takes base64url, with or without padding and a prefix', () => {
    const reads = (bytes, algorithm, separator, padded) => {
      const hash = createHash(algorithm).update(bytes).digest();
      const body = padded
        ? hash.toString('base64').replaceAll('+', '-').replaceAll('/', '_')
        : hash.toString('base64url');
      const prefix = separator && algorithm + separator;
      expect(parseExpected(prefix + body, undefined)).toEqual({ algorithm, digest: hash.toString('hex') });
    };
    const algorithms = fc.constantFrom('md5', 'sha1', 'sha256', 'sha384', 'sha512');
    fc.assert(
      fc.property(fc.uint8Array(), algorithms, fc.constantFrom('', '-', ':'), fc.boolean(), reads),
      seeded(500),
    );
  });

  test.each([
    [`${sri('sha256')}?ct=application/x-sh`, { algorithm: 'sha256', digest: A }],
    [`${sri('sha512')}?x ${sri('sha256', 'beta\n')}\n${sri('sha1')}`, { algorithm: 'sha512', digest: SHA512 }],
    [`${sri('sha256')} ${sri('sha256', 'beta\n')}`, { algorithm: 'sha256', digest: A, alternatives: [B] }],
    [`sha512-256:${A}`, { algorithm: 'sha512-256', digest: A }],
  ])('reads %j', (pasted, expected) => expect(parseExpected(pasted, undefined)).toEqual(expected));

  test.each([
    [`${sri('sha256')} ${sri('sha512').slice(0, -9)}`, undefined],
    [`${sri('sha256')} sha999-${BASE64}`, undefined],
    [`${A} ${sri('sha1')}`, undefined],
    [`${sri('sha256')} ${sri('sha512')}`, 'sha256'],
    ['sha256-?x', undefined],
    [`${MD5.slice(0, 21)}0`, undefined],
  ])('refuses %j', (pasted, wanted) =>
    expect(() => parseExpected(pasted, wanted)).toThrow(expect.objectContaining({ code: 'USAGE' })),
  );
});

test('names as BagIt, PowerShell and shasum write them', () => {
  expect(decodeBagItName('a%0Ab%0d%250A%20')).toBe('a\nb\r%0A%20');
  expect(['a...', 'a\u2026', 'a..'].map(isCutShort)).toEqual([true, true, false]);
  expect(['Ua', '^a', 'U', 'a'].map(withoutShasumMarker)).toEqual(['a', 'a', undefined, undefined]);
});
