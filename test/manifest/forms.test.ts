// Each file in fixtures/forms lists fixtures/sample, as one program or publisher writes it.

import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseManifest, verify } from '../../src/index.js';
import { A, B, digest } from '../support/examples.mjs';
import { streamOf } from '../support/library.mjs';
import { seeded, TOP } from '../support/shell.mjs';

const root = `${TOP}fixtures/sample`;
const NAMES = ['app.js', 'docs/read me.txt', 'index.html'];
const textOf = (form) => readFileSync(`${TOP}fixtures/forms/${form}`, 'utf8');

const ENCODINGS = {
  utf8: (text) => Buffer.from(text),
  bom: (text) => Buffer.from(`\ufeff${text}`),
  utf16le: (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  utf16be: (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  bareUtf16: (text) => Buffer.from(text, 'utf16le'),
};

const saving = fc.record({
  end: fc.constantFrom('\n', '\r\n', '\r'),
  encoding: fc.constantFrom(...Object.keys(ENCODINGS)),
  tail: fc.constantFrom('', '\n', '\n\n\n'),
  upper: fc.boolean(),
  cut: fc.integer({ min: 1, max: 300 }),
});

function saved(text, { end, encoding, tail, upper }) {
  const cased = upper ? text.replace(/\b[\da-f]{32,}\b/g, (hex) => hex.toUpperCase()) : text;
  return ENCODINGS[encoding]((cased.replace(/\n+$/, '') + tail).replaceAll('\n', end));
}

function chunked(bytes, size) {
  return streamOf(
    ...Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) => bytes.subarray(at * size, (at + 1) * size)),
  );
}

/** Where the characters of the listed digests stand, whether they are grouped, wrapped, upper-case or base64. */
function digitPlaces(text, entries) {
  return entries.flatMap(({ digest: hex }) => {
    const base64 = Buffer.from(hex, 'hex').toString('base64').replace(/.=*$/, '').replace(/[+/]/g, '[+/_-]');
    const { index, 0: found } = new RegExp([...hex].join('\\s*'), 'i').exec(text) ?? new RegExp(base64).exec(text);
    return [...found].flatMap((character, at) => (/\s/.test(character) ? [] : index + at));
  });
}

describe.each(readdirSync(`${TOP}fixtures/forms`))('%s', (form) => {
  const text = textOf(form);
  const clean = parseManifest(text);

  test('lists the sample, with no malformed line', () => {
    expect(clean.malformed).toEqual([]);
    expect([...new Set(clean.entries.map(({ name }) => name))]).toEqual(NAMES);
    for (const { name, algorithm, digest: listed } of clean.entries.filter((entry) =>
      /^(sha\d+|md5)$/.test(entry.algorithm),
    )) {
      expect(listed).toBe(digest(readFileSync(`${root}/${name}`), algorithm));
    }
  });

  test('reads the same with any line end and encoding, and in pieces of any size', () => {
    const same = async (how) => {
      expect(parseManifest(saved(text, how))).toEqual(clean);
      const verdict = await verify(chunked(saved(text, how), how.cut), { root, strict: true });
      expect(verdict).toMatchObject({ ok: true, summary: { ok: 3 } });
    };
    return fc.assert(fc.asyncProperty(saving, same), seeded(60));
  });

  test('never passes under --strict with one digit changed', () => {
    const place = fc.constantFrom(...digitPlaces(text, clean.entries));
    const fails = async (how, at, digit) => {
      fc.pre(text[at].toLowerCase() !== digit);
      const changed = saved(text.slice(0, at) + digit + text.slice(at + 1), how);
      expect((await verify(streamOf(changed), { root, strict: true, hints: false })).ok).toBe(false);
    };
    return fc.assert(
      fc.asyncProperty(saving, place, fc.constantFrom(...'0123456789abcdefgo #;', ''), fails),
      seeded(150),
    );
  });
});

const MD5 = digest('alpha\n', 'md5');
const pairs = (text, options) =>
  parseManifest(text, options).entries.map(({ name, algorithm }) => `${algorithm} ${name}`);

test.each([
  ['a GNU line is GNU, though its name looks like a digest', `${A}  ${B}\n`, [`sha256 ${B}`]],
  ['a GNU line is GNU, though its name looks like a tag', `${A}  MD5 (x) = ${MD5}\n`, [`sha256 MD5 (x) = ${MD5}`]],
  ['blanks after the separator belong to the name', `${A}   a \n`, ['sha256  a ']],
  ['a backslash is an escape only after the marker', `${A}  a\\nb\n\\${A}  a\\nb\n`, ['sha256 a\\nb', 'sha256 a\nb']],
  ['a tagged name may hold brackets', `SHA256 (a) = (b)) = ${A}\n`, ['sha256 a) = (b)']],
  ['NUL ends records if there is one', `${A}  a\nb\0${B}  c\0`, ['sha256 a\nb', 'sha256 c']],
  ['an SFV name may start with eight digits', '20240101 photo.jpg 1A2B3C4D\n', ['crc32 20240101 photo.jpg']],
  ["xxhsum's prefix names XXH3", 'XXH3_2d06800538d394c2  a\n', ['xxh3 a']],
  ['old certutil spaces its digits', `MD5 hash of file a:\n${MD5.replace(/../g, '$& ').trim()}\n`, ['md5 a']],
  ['joined files have a byte order mark each', `\ufeff${A}  a\n\ufeff${B}  b\n`, ['sha256 a', 'sha256 b']],
])('%s', (_, text, expected) => expect(pairs(text)).toEqual(expected));

test("a digest alone is about the sidecar's file, and the name states the algorithm", () => {
  expect(pairs(`${A}\n`, { name: 'dl/app.tgz.sha256' })).toEqual(['sha256 app.tgz']);
  expect(pairs(`${A}  a\n`, { name: 'B3SUMS' })).toEqual(['blake3 a']);
});

test.each([
  [`${A.slice(1)}  a`, /63 digits/],
  [`${A.slice(1)}g  a`, /not a hex digit/],
  [`HMAC-SHA1 (a) = ${A.slice(0, 40)}`, /not a known checksum/],
  [`\\${A}  a\\qb`, /escape/],
  [`#${A.slice(1)}  a`, /not a hex digit/],
  [A, /no name/],
  [`# note\r${A}  a`, /line ends are mixed/],
])('%j is a damaged line', (line, reason) => {
  const { entries, malformed } = parseManifest(`${B}  b\n${line}\n`);
  expect(entries).toHaveLength(1);
  expect(malformed).toEqual([{ kind: 'malformed', line: 2, damaged: true, reason: expect.stringMatching(reason) }]);
});

test.each([
  ['a line after the signature', `${textOf('clear-signed.txt')}${A}  a\n`, /outside the signed part/],
  ['a line before the message', `${A}  a\n${textOf('clear-signed.txt')}`, /before its signed part/],
  ['a signed message cut short', textOf('clear-signed.txt').slice(0, 200), /signature is missing/],
  ['JSON cut short', textOf('sumgate.json').slice(0, 200), /not valid JSON/],
  ['a later JSON version', textOf('sumgate.json').replace(': 1,', ': 2,'), /schemaVersion is 2/],
  ['two files in one JSON object', textOf('sumgate.json').replace('}},\n    {', '},'), /one key twice/],
  ['other JSON', '{"files": []}', /not sumgate's manifest/],
])('%s makes the manifest unusable', (_, text, message) => expect(() => parseManifest(text)).toThrow(message));

test('the shortcut for usual lines changes nothing, whatever stands around them', () => {
  const hex = fc.constantFrom(
    A,
    B,
    A.slice(32),
    A.slice(24),
    A.slice(56),
    A.slice(62),
    A.slice(1),
    `${A}${B}`,
    `${A.slice(1)}g`,
    `${A.slice(1)}:`,
  );
  const rest = fc.constantFrom(
    '  a',
    ' *a',
    '  ',
    ' *',
    '   ',
    ' a',
    '  a  b',
    '  é*',
    '  a 1A2B3C4D',
    '\t a',
    '  a\\n',
  );
  const other = fc.constantFrom('# note', '', 'SHA256:', 'File: a', `MD5 (a) = ${A.slice(32)}`, 'SHA256 hash of a:', A);
  const lines = fc.array(fc.oneof(fc.tuple(hex, rest), fc.tuple(hex, rest), fc.tuple(other)), { maxLength: 8 });
  // A byte order mark may start any line, and the shortcut takes no line that has one.
  const read = (list, mark, options) => {
    try {
      return parseManifest(list.map((line) => `${mark}${line.join('')}\n`).join(''), options);
    } catch (error) {
      return error.message;
    }
  };
  const names = fc.constantFrom('SUMS', 'SHA256SUMS', 'B2SUMS', 'RELEASES', 'x.sfv', 'x.blake3');
  const settings = fc.oneof(
    fc.record({ name: names }),
    fc.record({ algorithm: fc.constantFrom('crc32', 'blake2b-8') }),
  );
  const same = (list, options) => expect(read(list, '', options)).toEqual(read(list, '\ufeff', options));
  fc.assert(
    fc.property(lines, settings, (list, options) => void same(list, options)),
    seeded(3000),
  );
});
