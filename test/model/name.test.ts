import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sortByName } from '../../src/async/sort.js';
import { compareNames, nameBytes, nameFromBytes, plainName } from '../../src/model/name.js';
import { shellWord, shown } from '../../src/model/text.js';
import { nameBytesArbitrary } from '../support/names.mjs';
import { inSandbox, seeded } from '../support/shell.mjs';

const anyBytes = fc.oneof(
  nameBytesArbitrary,
  fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  fc.string({ unit: 'binary' }).map((text) => Buffer.from(text)),
);

test('a name holds any bytes, and names sort as their bytes do', () => {
  const holds = (a, b) => {
    expect(nameBytes(nameFromBytes(a))).toEqual(a);
    expect(compareNames(nameFromBytes(a), nameFromBytes(b))).toBe(Buffer.compare(a, b));
  };
  fc.assert(fc.property(anyBytes, anyBytes, holds), seeded(2000));
});

test('a long list is sorted by bytes', async () => {
  const names = fc.sample(anyBytes, seeded(10_000));
  const sorted = await sortByName(names.map((bytes) => ({ name: nameFromBytes(bytes) })));
  expect(sorted.map(({ name }) => nameBytes(name).toString('hex'))).toEqual(
    names.sort(Buffer.compare).map((bytes) => bytes.toString('hex')),
  );
});

test.each([
  ['./a', 'a'],
  ['a//b/./c/', 'a/b/c'],
  ['a/../b', 'a/../b'],
  ['/./a', '/a'],
])('the plain form of %s is %s', (name, plain) => expect(plainName(name)).toBe(plain));

test.each([
  ['é b', 'é b'],
  ['a\\b\nc\rd', 'a\\\\b\\nc\\rd'],
  ['\x1b[2J\x7f\t', '\\x1b[2J\\x7f\\x09'],
  ['\x9b', '\\xc2\\x9b'],
  ['::error::x', '\\x3a:error::x'],
  [' ::stop', ' \\x3a:stop'],
  ['x##[error]', 'x\\x23#[error]'],
])('%j is shown as %s', (name, text) => expect(shown(name)).toBe(text));

test('a name in a suggested command is one word that the shell reads back', () =>
  inSandbox({}, async (box) => {
    const names = ['a b', "it's", '$(touch x)', 'a\nb\\', '`x`;\x1b', '*'];
    const { stdout } = await box.run(`printf '%s\\0' ${names.map(shellWord).join(' ')}`);
    expect(stdout).toBe(`${names.join('\0')}\0`);
  }));
