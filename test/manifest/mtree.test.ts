import { chmodSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatManifest } from '../../src/index.js';
import { mtreeLines } from '../../src/manifest/mtree.js';
import { manifestChunks } from '../../src/manifest/write/format.js';
import { compareNames, nameBytes, nameFromBytes } from '../../src/model/name.js';
import { A, B, digest } from '../support/examples.mjs';
import { nameBytesArbitrary } from '../support/names.mjs';
import { has, inSandbox, onLinux, seeded, TOP } from '../support/shell.mjs';
import { parse, summary } from './lines.mjs';

const byName = (a, b) => compareNames(a.name, b.name);
const written = (things) => [...mtreeLines(things)].join('');
const read = (text) => parse(text).lines.flatMap(({ kind, name, record }) => (kind === 'note' ? [] : { name, record }));
const folder = (name, mode) => ({ name, record: { type: 'folder', mode, digests: [] } });
const file = (name, content, mode) => ({
  name,
  record: { type: 'file', mode, size: content.length, digests: [{ algorithm: 'sha256', digest: digest(content) }] },
});

/** Fills a folder with awkward names, and returns what it holds. */
function plant(top) {
  const names = new Set(['*', 'a*', 'ab', '[a]', 'a', '#a', 'a\\', 'sub.x', '\udcdc', '\x1c']);
  for (const bytes of fc.sample(nameBytesArbitrary, seeded(60))) names.add(nameFromBytes(bytes));
  const things = [folder('empty', 0o700), folder('sub', 0o755), folder('sub/é [x]', 0o750)];
  for (const name of names) {
    things.push(file(name, `${things.length}`, 0o644), file(`sub/é [x]/${name}`, `${things.length}.`, 0o4755));
    things.push({ name: `sub/link ${name}`, record: { type: 'link', target: name, digests: [] } });
  }
  mkdirSync(top);
  const contents = new Map(things.flatMap((_, at) => [`${at}`, `${at}.`].map((text) => [digest(text), text])));
  for (const { name, record } of things) {
    const path = nameBytes(`${top}/${name}`);
    if (record.type === 'link') symlinkSync(nameBytes(record.target), path);
    else if (record.type === 'folder') mkdirSync(path);
    else writeFileSync(path, contents.get(record.digests[0].digest));
    if (record.mode) chmodSync(path, record.mode);
  }
  return things.sort(byName);
}

test.skipIf(!onLinux || !has('mtree', 'bsdtar'))("BSD's mtree and bsdtar accept what we write", () =>
  inSandbox({}, async (box) => {
    const things = plant(`${box.folder}/d`);
    writeFileSync(`${box.folder}/ours`, written(things));
    expect(await box.run('mtree -f ours -p d')).toMatchObject({ code: 0, stdout: '', stderr: '' });
    const copied = await box.run('cd d && bsdtar -cf - --format=mtree --options=sha256 @../ours');
    expect(copied).toMatchObject({ code: 0, stderr: '' });
    expect(read(copied.stdout).sort(byName)).toEqual(things);
    expect((await box.run('chmod 600 d/ab; mtree -f ours -p d')).code).toBe(2);
  }),
);

test
  .skipIf(!onLinux || !has('mtree', 'bsdtar'))
  .each([
    'mtree -c -K sha256 -p d',
    'bsdtar -C d -cf - --format=mtree --options=sha256 .',
    'bsdtar -C d -cf - --format=mtree --options=sha256,use-set,indent .',
    'bsdtar -C d -cf - --format=mtree-classic --options=sha256 .',
  ])('we read %s', (command) =>
  inSandbox({}, async (box) => {
    const things = plant(`${box.folder}/d`);
    const { stdout } = await box.run(command);
    expect(read(stdout).sort(byName)).toEqual(things);
    expect(parse(stdout).lines.filter(({ kind }) => kind === 'note')).toMatchObject([
      { level: 'note', message: expect.stringMatching(/not checked: .*gid, .*time, uid/) },
    ]);
  }),
);

test('any name and target survive writing and reading', () => {
  const name = nameBytesArbitrary.map(nameFromBytes);
  const survives = (link, target) => {
    const things = [{ name: link, record: { type: 'link', target, digests: [] } }];
    expect(read(written(things))).toEqual(things);
  };
  fc.assert(fc.property(name, name, survives), seeded(500));
});

test('the stored sample is what we write', () => {
  const sample = (name) => file(name, readFileSync(`${TOP}fixtures/sample/${name}`), 0o644);
  const things = [sample('app.js'), folder('docs', 0o755), sample('docs/read me.txt'), sample('index.html')];
  expect(written(things)).toBe(readFileSync(`${TOP}fixtures/written/tree.mtree`, 'utf8'));
});

test('entries are written as files, under their comments and their folders', () => {
  const md5 = digest('', 'md5');
  const entries = [
    { name: 'd/e/a', algorithm: 'sha256', digest: A },
    { name: 'd/e/a', algorithm: 'md5', digest: md5 },
  ];
  expect(Buffer.concat([...manifestChunks(entries, { format: 'mtree' }, ['# note'])]).toString()).toBe(
    `#mtree\n# note\n. type=dir\n./d type=dir\n./d/e type=dir\n./d/e/a type=file sha256digest=${A} md5digest=${md5}\n`,
  );
});

test.each([
  [{ name: '../a' }, {}, /outside the root/],
  [{ algorithm: 'blake3' }, {}, /mtree cannot hold blake3/],
  [{}, { zero: true }, /--zero does not apply/],
])('%j with %j is refused', (entry, options, message) => {
  const entries = [{ name: 'a', algorithm: 'sha256', digest: A, ...entry }];
  expect(() => formatManifest(entries, { format: 'mtree', ...options })).toThrow(message);
});

test('/set holds until /unset, and a file may have no digest', () => {
  const text = '/set type=dir mode=700 size=1\na\n/unset mode\nb\n/unset all\nc mode=644 # why\n..\n..\nd link=x\n';
  expect(read(text)).toEqual([
    folder('a', 0o700),
    folder('a/b', undefined),
    { name: 'a/b/c', record: { type: 'file', mode: 0o644, digests: [] } },
    { name: 'd', record: { type: 'link', target: 'x', digests: [] } },
  ]);
});

test.each([
  './a type=fifo',
  './a type=link link=',
  './a mode=rw',
  './a size=6x',
  `./a sha256=${A.slice(1)}`,
  `./a sha256=${A.slice(1)}g`,
  `./a sha256=${B} sha256digest=${A}`,
  './a mode=644 ./b',
  './a\\q mode=644',
  './a\\000 mode=644',
  './a',
  '/a mode=644',
  '. type=link link=a',
  '..\n..',
  './a mode=644 \\',
  '# note\r./a mode=644',
])('%j is a damaged line', (line) =>
  expect(summary(`. type=dir\n${line}\n`)).toEqual([expect.stringMatching(/^damaged/)]),
);

test('a line or a name cannot grow without bound', () => {
  expect(() => parse(`. type=dir \\\n${`${'x'.repeat(999)} \\\n`.repeat(1100)}`)).toThrow(/limit of 1 MiB/);
  expect(() => parse(`${'x'.repeat(999)} type=dir\n`.repeat(40))).toThrow(/name of over 32767/);
});

test('a list that only resembles mtree is not taken for it', () => {
  expect(summary(`a type=file ${A}\n`)).toEqual(['a type=file: sha256']);
  expect(summary(`${A}  a\nb type=file\n${B}  c\n`)).toEqual(['a: sha256', 'prose 2', 'c: sha256']);
});
