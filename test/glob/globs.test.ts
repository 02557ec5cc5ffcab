import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { expandBraces } from '../../src/glob/braces.js';
import { compileGlobs } from '../../src/glob/globs.js';
import { compileGlob, compileWildcard } from '../../src/glob/pattern.js';
import { nameBytes, nameFromBytes } from '../../src/model/name.js';
import { inSandbox, onLinux, seeded, word } from '../support/shell.mjs';

const admits = (options, name) => compileGlobs(options).admitsPath(name, false);

test.each([
  [{ include: ['*.js'] }, 'deep/down/a.js', true],
  [{ include: ['*.js'] }, '.hidden.js', true],
  [{ include: ['*.js'] }, 'chart.js/README', false],
  [{ include: ['src/*.js'] }, 'lib/src/a.js', false],
  [{ include: ['**/*.php'] }, 'new\nline/a.php', true],
  [{ include: ['docs'] }, 'docs/a/b', true],
  [{ include: ['*.js'], exclude: ['a.*'] }, 'a.js', false],
  [{ exclude: ['node_modules'] }, 'x/node_modules/y/z', false],
  [{ exclude: ['build/'] }, 'build', true],
  [{ exclude: ['./top'] }, 'deep/top', true],
  [{ exclude: ['!keep'] }, 'other', true],
  [{ exclude: ['app/(admin)'] }, 'app/admin/x', true],
  [{ include: ['app/(admin)/**'] }, 'app/(admin)/x', true],
  [{ exclude: '* (1).txt' }, 'Copy (1).txt', false],
  [{ exclude: ['a|b*'] }, 'a', true],
  [{ exclude: ['*.@(js|css)'] }, 'a.css', false],
  [{ exclude: ['[id].js'] }, '[id].js', false],
  [{ exclude: '[!a-z]*' }, 'shell.php', true],
  [{ exclude: '/top' }, 'top/a', false],
  [{ exclude: 'a/**' }, 'a', true],
  [{ exclude: '{a,b}/' }, 'deep/b/c', false],
  [{ exclude: '{a,b/c}' }, 'deep/a', true],
  [{ include: '!(a)' }, 'd/a', false],
  [{ include: '@(a|d)' }, 'd/b', true],
  [{ include: '{2000..2030}/{01..12}/*.jpg' }, '2024/07/a.jpg', true],
  [{ exclude: '*(*).txt' }, 'Minutes of the annual general meeting of members.pdf', true],
  [{ exclude: '*(*).txt' }, 'report (1).txt', false],
  [{ include: 'img{0001..9999}.*' }, 'img0420.png', true],
])('%j on %j is %s', (options, name, expected) => expect(admits(options, name)).toBe(expected));

const FILES = [
  ...String.raw`a b c A Z ab ba aa abc aab a.b a-b .a -a a,b 1 2 01 03 10 11 -1 ] [ ! ^ - \ * ? (a) a|b {a} a] _ é É ß 😀 a😀 éa 中`.split(
    ' ',
  ),
  ...['a b', 'a\nb', '\udcff', 'a\udcfe', 'é\udcff'],
  ...'d/a d/b d/.a d/é d/d/a d/d/d/ab d/e/1 .d/a e/d/b e/e \udcfe/é'.split(' '),
];
const FOLDERS = 'd d/d d/d/d d/e .d e e/d \udcfe'.split(' ');

function isContrived(glob) {
  try {
    return !compileGlob(glob);
  } catch (error) {
    if (/too complex/.test(error.message)) return true;
    throw error;
  }
}

/** Expects each glob to match the names that bash expands it to. */
function compareWithBash(globs) {
  const bytes = (text) => nameBytes(text).toString('latin1');
  const words = (names) => names.map((name) => word(nameBytes(`./${name}`))).join(' ');
  // A word with no wildcard expands to itself, so each result is looked for.
  const script = `mkdir ${words(FOLDERS)}; touch ${words(FILES)}; shopt -s dotglob extglob globstar nullglob
    show() { for name; do [ -e "$name" ] && printf '%s\\0' "$name"; done; printf '\\1'; }
    ${globs.map((glob) => `show ./${bytes(glob)}`).join('\n')}`;
  return inSandbox({}, async (box) => {
    const { stdout, stderr } = await box.run('bash', { input: Buffer.from(script, 'latin1'), encoding: 'latin1' });
    expect(stderr).toBe('');
    const answers = nameFromBytes(Buffer.from(stdout, 'latin1')).split('\x01');
    const differences = globs.flatMap((glob, at) => {
      const theirs = answers[at].split('\0').map((name) =>
        name
          .split('/')
          .filter((part) => part && part !== '.')
          .join('/'),
      );
      const matches = compileGlob(`./${glob}`);
      return [...FILES, ...FOLDERS]
        .filter((name) => name !== glob && matches(name, FOLDERS.includes(name)) !== theirs.includes(name))
        .map((name) => `${glob} ${theirs.includes(name) ? 'misses' : 'matches'} ${name}`);
    });
    expect(differences).toEqual([]);
  });
}

describe.skipIf(!onLinux)('a glob matches what bash expands it to', () => {
  const oneOf = (text) => fc.constantFrom(...text.split(' '));
  const joined = (part, minLength, maxLength, by = '') =>
    fc.array(part, { minLength, maxLength }).map((parts) => parts.join(by));
  const CLASSES = 'alnum alpha ascii blank cntrl digit graph lower print punct space upper word xdigit unknown'
    .split(' ')
    .map((name) => `[:${name}:]`);

  test('in the corners of the syntax', () =>
    compareWithBash([
      ...CLASSES.flatMap((name) => [`[${name}]`, `a[!${name}]b`]),
      ...String.raw`[]] []a] [!]] [a-] [-a] []-a] [z-a] [a\-c] [\]] [\\] [[] [ [a [!] *[ *] [[.a.]-c] [[=a=]] [a-\c] [a/b]`.split(
        ' ',
      ),
      ...String.raw`{a} {a}* {{a,b}} {a,b {a\,b,c} \{a,b} {a}b,c} {,a}b {1..11..5} {11..1..-9} {01..3} {-1..1} {a..c..2} {1..a}`.split(
        ' ',
      ),
      ...String.raw`@((a)|b) @(a\|b) @([|]|a) @(d/a|b) !() !(*) !(!(a)) d\/a d//a d/./a d/. {d/,a/,b} ***/a **/**/a */** **/d/**/a`.split(
        ' ',
      ),
      ...['??', '???', '[é]?', '[!é]??', '*\udcff', '?\udca9', 'é?', '*/?'],
    ]));

  test('at random', () => {
    const member = fc.oneof(oneOf('a b a-c A-Z 0-9 é à-ü 😀 . \\] \\-'), fc.constantFrom(...CLASSES));
    const bracket = fc.tuple(oneOf('[ [ [! [^'), joined(member, 1, 2)).map((parts) => `${parts.join('')}]`);
    const { segment } = fc.letrec((tie) => ({
      group: fc.tuple(oneOf('? * + @ !'), joined(tie('run'), 1, 2, '|')).map(([sign, body]) => `${sign}(${body})`),
      piece: fc.oneof({ maxDepth: 2 }, oneOf('a a b d 1 - é 😀 \\* \\a'), oneOf('* ?'), bracket, tie('group')),
      run: joined(tie('piece'), 0, 2),
      braces: fc.oneof(
        joined(tie('run'), 2, 3, ',').map((body) => `{${body}}`),
        oneOf('{1..10} {a..c} {a,{b,d/}}'),
      ),
      segment: joined(fc.oneof({ arbitrary: tie('piece'), weight: 5 }, { arbitrary: tie('braces'), weight: 1 }), 1, 3),
    }));
    const path = fc.oneof(segment, joined(fc.oneof(segment, oneOf('** ** * d')), 1, 3, '/'));
    const glob = fc.tuple(path, fc.constantFrom('', '', '', '/')).map((parts) => parts.join(''));
    // Bash 5.2 breaks its own rules where a group that can match nothing comes right after a `*`: `*@(|b)` misses `a`.
    const isReliable = (text) => !expandBraces(text, () => {}).some((one) => /(?<!\\)\*[*?]*[?*+@!]\(/.test(one));
    const globs = fc.sample(glob.filter(isReliable), seeded(2000));
    const accepted = globs.filter((text) => !isContrived(text));
    expect(accepted.length / globs.length).toBeGreaterThan(0.97);
    return compareWithBash(accepted);
  });
});

// With backtracking, each of these takes longer than anyone will wait.
test.each([
  '*-*-*-*-*-*-*-*-*.js',
  '*(*).txt',
  '+(+(-|--)|*(?))x',
  `${'*!('.repeat(4)}-${')'.repeat(4)}x`,
  `${'**/*/'.repeat(30)}x/*`,
])('%s ends on a long name', (glob) =>
  expect(compileGlob(glob)(`${'-/'.repeat(100)}${'-'.repeat(250)}`, false)).toBe(false),
);

test('a glob with more states than the cache holds stays right', () => {
  const matches = compileGlob(`*a${'?'.repeat(200)}`);
  const names = fc.sample(fc.string({ unit: fc.constantFrom('a', 'b'), minLength: 250, maxLength: 250 }), seeded(60));
  expect(names.map((name) => matches(name, false))).toEqual(names.map((name) => name.at(-201) === 'a'));
});

test.each([
  ['{1..999999999999}', '10000 alternatives'],
  ['{a,b}'.repeat(40), '10000 alternatives'],
  [`{1..9999}${'x'.repeat(100)}`, '250000 characters'],
  ['x'.repeat(250_001), '250000 characters'],
  ['@('.repeat(5000), '256 opening brackets'],
  [`${'['.repeat(200)}${'x'.repeat(9000)}`, 'closing bracket'],
  ['*{1..9999}*', '20000 ways'],
  ['*!(a)'.repeat(17), '20000 ways'],
  ['/', 'not a usable glob'],
])('contrived glob %# is refused', (glob, reason) =>
  expect(() => compileGlob(glob)).toThrow(
    expect.objectContaining({ code: 'USAGE', message: expect.stringContaining(reason) }),
  ),
);

test.each([
  ['*.ZIP', 'a.zip', true],
  ['é?.*', 'É😀.txt', true],
  ['?', 'ß', true],
  ['a?', 'a', false],
  ['[ab]*', 'a', false],
  ['[ab]{c,d}*(e)', '[AB]{c,d} (e)', true],
])('the Windows wildcard %s on %s is %s', (pattern, name, expected) =>
  expect(compileWildcard(pattern)(name)).toBe(expected),
);
