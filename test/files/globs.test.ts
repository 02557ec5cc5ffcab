import fc from 'fast-check';
import picomatch from 'picomatch';
import { expect, test } from 'vitest';
import { compileGlobs } from '../../src/files/globs.js';
import { seeded } from '../support/shell.mjs';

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
])('%j on %j is %s', (options, name, expected) => expect(admits(options, name)).toBe(expected));

test('the rewritten patterns match what picomatch matches', () => {
  const joined = (pieces, maxLength) =>
    fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength }).map((list) => list.join(''));
  const glob = joined(['*', '*', '*', 'a', 'b', '-', '.', '?', '[ab]', '{a,b}', '{a,ab}'], 7);
  const agree = (pattern, name) => {
    fc.pre(!/^\.\.?$/.test(name) && !/^\.\.?$/.test(pattern));
    expect(admits({ include: [pattern] }, name)).toBe(picomatch(pattern, { dot: true })(name));
  };
  fc.assert(fc.property(glob, joined([...'ab-.'], 8), agree), seeded(5000));
});

test('a pattern with many stars ends on a long name', () => {
  // With backtracking this takes longer than anyone will wait.
  expect(admits({ include: ['*-*-*-*-*-*-*-*-*.js'] }, '-'.repeat(250))).toBe(false);
});
