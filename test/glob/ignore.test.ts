import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileIgnore } from '../../src/glob/ignore.js';
import { nameBytes, nameFromBytes } from '../../src/model/name.js';
import { has, inSandbox, onLinux, seeded, word } from '../support/shell.mjs';

const PARTS = ['a', 'b', 'ab', 'A', '1', 'é', '\udcff', 'a\nb', 'a ', '#', '!a', '*', ']', '-', '\\'];
const FOLDERS = ['a', 'ab', 'é', 'a\nb', 'a/a', 'a/b', 'a/a/b', 'ab/a'];
const FILES = ['', ...FOLDERS.map((name) => `${name}/`)]
  .flatMap((folder) => PARTS.map((part) => folder + part))
  .filter((name) => !FOLDERS.includes(name));
const NAMES = [...FOLDERS, ...FILES];
const PIECES = [
  ...[
    'a',
    'a',
    'b',
    'é',
    '\udcff',
    '*',
    '*',
    '?',
    '?',
    ' ',
    '\\ ',
    '\\*',
    '\\\\',
    '\\',
    '#',
    '\\#',
    '!',
    '\\!',
    '[',
    ']',
    '-',
  ],
  ...[
    '[ab]',
    '[!a]',
    '[^a-b]',
    '[b-a]',
    '[]-]',
    '[a/]',
    '[\\]]',
    '[é]',
    '[[:digit:][:upper:]]',
    '[[:punct:]]',
    '[[:no:]]',
  ],
];

// Older versions of git take the stars in `a**` for a globstar, against their own manual.
const segment = fc.oneof(
  fc.constantFrom('**', '*', 'a', 'b'),
  fc
    .array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 3 })
    .map((pieces) => pieces.join('').replace(/\*+/g, '*')),
);
const rule = fc
  .tuple(
    fc.constantFrom('', '', '/', '!', '!/'),
    fc.array(segment, { minLength: 1, maxLength: 3 }).map((segments) => segments.join('/').replaceAll('**\\/', '*/')),
    fc.constantFrom('\n', '\n', '/\n', '  \n', '\r\n'),
  )
  .map((parts) => parts.join(''));

test.skipIf(!onLinux || !has('git'))('rules leave out what git check-ignore names', () =>
  inSandbox({}, async (box) => {
    const words = (names) => names.map((name) => word(nameBytes(name))).join(' ');
    expect((await box.run(`git init -q && mkdir -- ${words(FOLDERS)} && touch -- ${words(FILES)}`)).code).toBe(0);
    const input = nameBytes(NAMES.map((name) => `./${name}\0`).join(''));
    const env = { PATH: process.env.PATH, HOME: box.top, GIT_CONFIG_NOSYSTEM: '1' };
    const property = fc.property(fc.array(rule, { minLength: 1, maxLength: 5 }), (rules) => {
      box.write({ '.git/info/exclude': nameBytes(rules.join('')) });
      const git = spawnSync('git', ['check-ignore', '--no-index', '-z', '--stdin'], { cwd: box.folder, input, env });
      const isIgnored = compileIgnore(rules.join(''));
      const ours = NAMES.filter((name) => isIgnored(name, FOLDERS.includes(name))).map((name) => `./${name}`);
      expect(ours).toEqual(nameFromBytes(git.stdout).split('\0').slice(0, -1));
    });
    fc.assert(property, seeded(400));
  }),
);

test.for([
  [`${'*a'.repeat(100)}*b`, 'a'.repeat(255)],
  [`${'**/a/'.repeat(100)}b`, `${'a/'.repeat(500)}c`],
  ['[[:'.repeat(100_000), 'a'],
  [`${' '.repeat(1_000_000)}b`, 'a'],
])('a rule that would stall a backtracking matcher ends (%#)', ([rules, name]) => {
  expect(compileIgnore(rules)(name, false)).toBe(false);
});
