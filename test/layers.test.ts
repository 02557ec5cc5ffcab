import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { TOP } from './support/shell.mjs';

/** The rooms of src/, from the top down. A room imports only from lower rows, and never from its own row. */
const ORDER = [
  ['bin.ts'],
  ['index.ts', 'cli', 'gnu'],
  ['terminal'],
  ['operations'],
  ['pipeline/check', 'pipeline/save'],
  ['pipeline/load'],
  ['pipeline/scan'],
  ['run'],
  ['tree'],
  ['manifest'],
  ['signature'],
  ['hash'],
  ['files', 'glob'],
  ['async'],
  ['model'],
];
const LAYERS = ORDER.flat();
const from = (layer) => LAYERS.slice(LAYERS.indexOf(layer));

const layerOf = (path) => LAYERS.find((layer) => path === layer || path.startsWith(`${layer}/`));
const rowOf = (path) => ORDER.findIndex((row) => row.includes(layerOf(path)));

const sources = readdirSync(`${TOP}src`, { recursive: true })
  .filter((path) => path.endsWith('.ts') && path !== 'embedded.d.ts')
  .map((path) => ({ path, layer: layerOf(path), text: readFileSync(`${TOP}src/${path}`, 'utf8') }));

const offenders = (layers, pattern) =>
  sources.filter(({ layer, text }) => layers.includes(layer) && pattern.test(text)).map(({ path }) => path);

/** Imports of values, of types, and by `import()`. */
const imports = sources.flatMap(({ path, text }) =>
  [...text.matchAll(/(from |import\()'(\.[^']+)\.js'/g)].map(([, how, to]) => ({
    path,
    to: `${join(path, '..', to)}.ts`,
    isLate: how === 'import(',
  })),
);

test('every file lies in a room, and imports run down', () => {
  expect(sources.filter(({ layer }) => layer === undefined).map(({ path }) => path)).toEqual([]);
  expect(imports.length).toBeGreaterThan(sources.length);
  expect(imports.filter(({ path, to }) => layerOf(to) !== layerOf(path) && rowOf(to) <= rowOf(path))).toEqual([]);
});

test('operations share nothing with each other', () => {
  const partOf = (path) => path.split('/')[1];
  const among = imports.filter(({ path, to }) => path.startsWith('operations/') && to.startsWith('operations/'));
  expect(among.filter(({ path, to }) => partOf(to) !== partOf(path))).toEqual([]);
});

test('no import leads in a circle, not even through a type or import()', () => {
  const circles = [];
  const done = new Set();
  const visit = (path, trail) => {
    if (trail.includes(path)) circles.push([...trail.slice(trail.indexOf(path)), path].join(' -> '));
    if (trail.includes(path) || done.has(path)) return;
    for (const { to } of imports.filter((one) => one.path === path)) visit(to, [...trail, path]);
    done.add(path);
  };
  for (const { path } of sources) visit(path, []);
  expect(circles).toEqual([]);
});

test('only front ends, commands, archives, HTTP, signatures and what holds a worker or a kernel are loaded late', () => {
  const large =
    /^(?:(?:cli|gnu)\/main|cli\/commands\/|tree\/(?:archive|site)\/|signature\/|pipeline\/load\/trust\.|hash\/portable\/(?:executor|start-worker|md5-lanes))/;
  expect(imports.filter(({ to, isLate }) => isLate && !large.test(to))).toEqual([]);
});

test('outside tree/, a tree is asked what it can do, and its noun is only a word in a message', () => {
  const outside = LAYERS.filter((layer) => layer !== 'tree');
  expect(offenders(outside, /(?<!\$\{\w+)\.noun\b|\{[^{}]*\bnoun\b[^{}]*\} = /)).toEqual([]);
  expect(offenders(outside, /\b(?:tree|root|archive)\??\.kind\b|asPath\([\w.]*(?:location|locate)\b/)).toEqual([]);
  expect(readFileSync(`${TOP}src/tree/tree.ts`, 'utf8')).not.toMatch(/readonly kind/);
});

test('one module turns names into paths, and model imports nothing', () => {
  expect(offenders(LAYERS, /from 'node:path/).filter((path) => !path.startsWith('signature/'))).toEqual([
    'files/path.ts',
  ]);
  expect(offenders(['model'], /from '(?!\.\/)|require\(/)).toEqual([]);
});

test('one function decides whether a run passed', () => {
  expect(offenders(LAYERS.slice(0, LAYERS.indexOf('tree')), /\bok: (?:true|false|exitCode ===)|exitCode: \d/)).toEqual([
    'run/verdict.ts',
  ]);
});

test('nothing from operations down prints, reads argv or sets an exit code', () => {
  expect(offenders(from('operations'), /console\.|(?<!`)process\.(?:argv|exit|std)/)).toEqual([]);
});

test('manifests and globs touch no disk, and gnu loads neither cac nor colour nor progress', () => {
  expect(offenders(['manifest', 'glob'], /'node:fs/)).toEqual([]);
  expect(offenders(['gnu', 'terminal'], /'(?:cac|picocolors|cli-progress)'/)).toEqual([]);
});
