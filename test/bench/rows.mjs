// What is compared with what. `must` and `aim` are the peer's time over ours, unless `slower` turns that round.

import { deepStrictEqual, ok } from 'node:assert';
import { readdirSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { inspect } from './measure.mjs';

const BIN = fileURLToPath(new URL('../../dist/bin.js', import.meta.url));
const sumgate = (...words) => [process.execPath, BIN, ...words];
const filesOf = (folder) => readdirSync(folder).map((name) => `${folder}/${name}`);
const sorted = (text, pattern) => text.match(pattern).sort();

const sameLines = (ours, theirs) => deepStrictEqual(sorted(ours, /.+/g), sorted(theirs, /.+/g));
const sameDigests = (ours, theirs) =>
  deepStrictEqual(sorted(ours, /\b[\da-f]{32,}/g), sorted(theirs, /\b[\da-f]{32,}/g));

/** A manifest that a peer wrote, so that a pass of ours is an agreement with it. */
function manifest(name, command) {
  writeFileSync(name, inspect(command).output);
  return name;
}

const allPass = (count) => (ours) => ok(ours.match(/: OK$|"status":"ok"/gm).length === count, 'not every file passed');
const rhash = (folder) => ['rhash', '--sha256', '-r', folder];
const shaList = (folder) => manifest(`${folder}.sha256`, rhash(folder));

/** The words that verify a folder as its own root. */
function inside(folder) {
  writeFileSync(`${folder}.inside`, inspect(rhash(folder)).output.replaceAll(`  ${folder}/`, '  '));
  return ['--root', folder, `${folder}.inside`];
}

function groupsOf(text) {
  const groups = text.trim().split('\n\n');
  return groups.map((group) => sorted(group, /copies\d\/.+/g).join()).sort();
}

function dupesRow(workload, target) {
  return {
    ...{ workload, work: '`dupes`', peerName: 'jdupes', slower: true, ...target },
    commands: () => [sumgate('dupes', workload), ['jdupes', '-rq', workload]],
    agree: (ours, theirs) => deepStrictEqual(groupsOf(ours), groupsOf(theirs)),
  };
}

function shaRows(workload, count, must, aim) {
  const row = { workload, peerName: 'rhash', must, aim, limit: 'sha256' };
  return [
    {
      ...row,
      work: 'SHA-256, create',
      commands: () => [sumgate('create', workload), rhash(workload)],
      agree: sameLines,
    },
    {
      ...row,
      work: 'SHA-256, verify',
      commands: () => [sumgate('verify', shaList(workload)), ['rhash', '--sha256', '-c', `${workload}.sha256`]],
      agree: allPass(count),
    },
  ];
}

function gnuRow(workload, count) {
  const commands = () => [sumgate('sha256sum', '-c', shaList(workload)), ['sha256sum', '-c', `${workload}.sha256`]];
  return {
    workload,
    work: '`sumgate sha256sum -c`',
    peerName: 'sha256sum',
    must: 1,
    limit: 'sha256',
    commands,
    agree: allPass(count),
  };
}

function scaleRow(work, megabytes, words, agree = allPass(1e6)) {
  const commands = () => ['1m', '100k'].map((size) => sumgate(...words(size)));
  return {
    workload: '1m',
    also: '100k',
    work,
    peerName: '100k',
    slower: true,
    must: 12,
    megabytes,
    rounds: 5,
    commands,
    agree,
  };
}

function tinyRow(work, words, agree) {
  const commands = () => {
    writeFileSync('empty.cjs', '');
    return [sumgate(...words()), [process.execPath, 'empty.cjs']];
  };
  return {
    workload: 'tiny',
    work,
    peerName: 'empty script',
    slower: true,
    must: 1.4,
    aim: 1.15,
    rounds: 101,
    commands,
    agree,
  };
}

const md5sum = () => ['md5sum', ...filesOf('release')];
const md5Row = { workload: 'release', peerName: 'md5sum', must: 4, aim: 6, limit: 'md5' };

export const ROWS = [
  ...shaRows('release', 32, 1.6, 1.9),
  {
    ...md5Row,
    work: 'MD5, create',
    commands: () => [sumgate('create', '-a', 'md5', 'release'), md5sum()],
    agree: sameLines,
  },
  {
    ...md5Row,
    work: 'MD5, verify',
    commands: () => [sumgate('verify', manifest('release.md5', md5sum())), ['md5sum', '-c', 'release.md5']],
    agree: allPass(32),
  },
  {
    ...{ workload: 'release', work: 'BLAKE3, create', peerName: 'b3sum', must: 0.6, aim: 1, agree: sameDigests },
    commands: () => [sumgate('create', '-a', 'blake3', 'release'), ['b3sum', ...filesOf('release')]],
  },
  gnuRow('release', 32),
  ...shaRows('tree', 50_000, 1.3, 2),
  gnuRow('tree', 50_000),
  {
    ...{
      workload: 'tree',
      work: '`verify --exact`',
      peerName: 'plain verify',
      slower: true,
      must: 1.3,
      agree: allPass(50_000),
    },
    commands: () => [sumgate('verify', '--exact', ...inside('tree')), sumgate('verify', ...inside('tree'))],
  },
  {
    ...{
      workload: 'image',
      work: 'SHA-256',
      peerName: 'rhash',
      must: 0.95,
      aim: 1.1,
      limit: 'sha256',
      agree: sameLines,
    },
    commands: () => [sumgate('create', 'image'), rhash('image')],
  },
  {
    ...{ workload: 'image', work: 'SHA-256 and SHA-512', peerName: 'rhash', must: 1.3, aim: 1.5, agree: sameDigests },
    commands: () => [sumgate('create', '-a', 'sha256', '-a', 'sha512', 'image'), [...rhash('image'), '--sha512']],
  },
  {
    ...{ workload: 'image', work: '`sumgate cksum`', peerName: 'cksum', agree: sameLines },
    commands: () => [sumgate('cksum', 'image/disk'), ['cksum', 'image/disk']],
  },
  tinyRow(
    'create',
    () => ['create', 'tiny'],
    (ours) => sameLines(ours, inspect(rhash('tiny')).output),
  ),
  tinyRow('verify', () => ['verify', shaList('tiny')], allPass(1)),
  dupesRow('copies2', { aim: 1.5 }),
  dupesRow('copies4', { must: 1.5 }),
  scaleRow(
    'create',
    600,
    (size) => ['create', '-j2', size],
    (ours) => sameLines(ours, inspect(rhash('1m')).output),
  ),
  scaleRow('verify', 250, (size) => ['verify', '-j2', shaList(size)]),
  scaleRow('`sumgate sha256sum -c`', 250, (size) => ['sha256sum', '-c', shaList(size)]),
  scaleRow('`verify --exact --json`', 600, (size) => ['verify', '-j2', '--exact', '--json', ...inside(size)]),
];
