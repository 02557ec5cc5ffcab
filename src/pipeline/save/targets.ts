/** The manifests that a run is to write: their formats and algorithms, and whether each may replace what is there. */

import type { Pace } from '../../async/pace.js';
import { sortByName } from '../../async/sort.js';
import { checkDistinct, checkWritable, type Replacement } from '../../files/atomic.js';
import { isStreamPath, statOf } from '../../files/lookup.js';
import { asPath, baseNameOf, type Path } from '../../files/path.js';
import { readPath, readStart } from '../../files/read.js';
import { statedAlgorithm } from '../../manifest/file-name.js';
import { type MtreeThing, mtreeLines } from '../../manifest/mtree.js';
import { Parser } from '../../manifest/read/parser.js';
import {
  checkFormat,
  defaultFormat,
  type Format,
  type FormatOptions,
  manifestRecords,
  textChunks,
} from '../../manifest/write/format.js';
import { type Algorithm, DEFAULT_ALGORITHM, requireAlgorithm } from '../../model/algorithm.js';
import type { Entry, Line } from '../../model/entry.js';
import { SumgateError, usageError } from '../../model/error.js';
import { type Note, note } from '../../model/finding.js';
import { listOf } from '../../model/list.js';
import type { Name } from '../../model/name.js';
import { looksBinary } from '../../model/sniff.js';
import { shown } from '../../model/text.js';
import type { Inventory, Item } from '../load/inventory.js';

/** How much of an existing output is looked at, to tell a manifest from a payload. */
const SAMPLE_BYTES = 64 * 1024;

export interface OutputOptions extends FormatOptions {
  /** The manifests to write, atomically. Without any, the entries are only returned. */
  output?: string | readonly string[];
  /** The default is what each output's name states, else sha256. */
  algorithm?: string | readonly string[];
  /** Replace an output even if it is no manifest, and is an operand, ends as the operands do, or is binary data. */
  force?: boolean;
}

/** @internal */
export interface Target extends FormatOptions {
  /** Absent for the manifest that the caller prints. */
  path: Path | undefined;
  algorithms: readonly Algorithm[];
  format: Format;
}

/** @internal `asked` is what `-a` says. */
export function targetFor(path: Path | undefined, asked: readonly Algorithm[], options: FormatOptions): Target {
  const stated = path === undefined ? undefined : statedAlgorithm(baseNameOf(path));
  if (stated && asked.length > 0 && !asked.includes(stated)) {
    throw usageError(`the name ${shown(path ?? '')} states ${stated}, but -a says ${asked.join(' and ')}`);
  }
  const extension = (['sfv', 'json'] as const).find((format) => path?.toLowerCase().endsWith(`.${format}`));
  const format = options.format ?? extension;
  const fallback = format === 'sfv' ? 'crc32' : DEFAULT_ALGORITHM;
  const algorithms: readonly Algorithm[] = stated ? [stated] : asked.length > 0 ? asked : [fallback];
  const { binary, zero } = options;
  const target = { path, algorithms, binary, zero, format: format ?? defaultFormat(algorithms, stated) };
  checkFormat(target, algorithms);
  return target;
}

/** @internal One target for each output, or one to print. It refuses outputs that plainly cannot be written. */
export function targetsOf(options: OutputOptions): Target[] {
  const asked = [...new Set(listOf(options.algorithm).map(requireAlgorithm))];
  const outputs = listOf(options.output).map(asPath);
  const targets = (outputs.length > 0 ? outputs : [undefined]).map((path) => targetFor(path, asked, options));
  const unused = asked.find((algorithm) => !targets.some(({ algorithms }) => algorithms.includes(algorithm)));
  if (unused) throw usageError(`-a says ${unused}, but the name of every output states another algorithm`);
  outputs.forEach(checkWritable);
  checkDistinct(outputs);
  return targets;
}

/** @internal An output that ends in `.mtree` had its meaning before sumgate wrote mtree, and keeps it. */
export function warningsOn(targets: readonly Target[], { format }: FormatOptions): Note[] {
  return targets
    .filter((target) => !format && target.format !== 'mtree' && target.path?.toLowerCase().endsWith('.mtree'))
    .map(({ path = '' }) => note(`${shown(path)} gets checksum lines; for mtree, add --format mtree`));
}

/** @internal The outputs that are files in a folder. */
export function savedPaths(targets: readonly Target[]): Path[] {
  return targets.flatMap(({ path }) => (path === undefined || isStreamPath(path) ? [] : path));
}

/** @internal Most of its first lines must be checksum lines: a payload may hold a few by chance. */
export async function readsAsManifest(path: Path): Promise<boolean> {
  const parser = new Parser(baseNameOf(path), statedAlgorithm(baseNameOf(path)));
  const counts = { entries: 0, malformed: 0 };
  const count = (batches: Iterable<Line[]>): void => {
    for (const lines of batches)
      for (const { kind } of lines) if (kind !== 'note') counts[kind === 'malformed' ? 'malformed' : 'entries']++;
  };
  try {
    let size = 0;
    for await (const chunk of readPath(path)) {
      count(parser.push(chunk));
      size += chunk.length;
      if (size >= SAMPLE_BYTES && counts.entries + counts.malformed > 0) return counts.entries >= counts.malformed;
    }
    count(parser.end());
    return (
      counts.entries >= counts.malformed &&
      (counts.entries > 0 || /^#mtree|"schemaVersion"/.test(parser.start.toString()))
    );
  } catch {
    return false;
  }
}

function endingOf(path: Path): string | undefined {
  return /(?<=.)\.[^.]+$/.exec(baseNameOf(path))?.[0].toLowerCase();
}

/**
 * @internal Refuses to replace a file that is no manifest, if it is binary data, is one of the `inputs`, or has the
 * ending of one of the `operands`. A shell turns `-o *.sh` into an output and operands of that kind.
 */
export async function refusePayload(
  output: Path,
  inputs: readonly Path[],
  operands: readonly Path[] = [],
): Promise<void> {
  const old = statOf(output);
  if (!old?.isFile() || old.size === 0n) return;
  const start = readStart(output, Math.min(SAMPLE_BYTES, Number(old.size)));
  const isBinary = start.includes(0) || looksBinary(start);
  if ((!isBinary && inputs.length === 0) || (await readsAsManifest(output))) return;
  // Through two mounts, or in another letter case, one file can have two inode numbers.
  const isOutput = (path: Path): boolean => {
    const stats = statOf(path);
    if (stats?.size !== old.size || stats.mtimeNs !== old.mtimeNs) return false;
    return stats.ino === old.ino || readStart(path, start.length).equals(start);
  };
  const ending = endingOf(output);
  let what: string;
  if (isBinary) what = 'is binary data';
  else if (inputs.some(isOutput)) what = 'is an input of this run';
  else if (ending && operands.some((path) => endingOf(path) === ending)) what = 'ends as the files to list do';
  else return;
  throw usageError(
    `${shown(output)} ${what}, and a manifest would replace it`,
    'give -o the name of the manifest to write; --force replaces this file all the same',
  );
}

/** @internal What is to be written, sorted by name. An mtree manifest is written from `things`, where there are any. */
export interface Contents {
  entries: Entry[];
  things?: readonly MtreeThing[];
  /** Comment lines to put first. */
  comments?: readonly string[];
  /** The records of the targets that have been formatted already. */
  formatted?: ReadonlyMap<Target, readonly string[]>;
}

/** An mtree manifest that has something under a file or a link contradicts itself. */
function checkNesting(name: Name, files: Inventory['files']): void {
  for (let end = name.indexOf('/'); end > 0; end = name.indexOf('/', end + 1)) {
    const parent = files.get(name.slice(0, end));
    if (!parent || parent.type === 'folder') continue;
    const what = `${shown(name.slice(0, end))} is listed as a ${parent.type ?? 'file'}`;
    throw new SumgateError('MANIFEST', `${what}, so ${shown(name)} cannot be listed under it`);
  }
}

/** @internal The contents for an inventory's files, under their plain names unless `spelling` gives others. */
export async function contentsOf(
  files: Inventory['files'],
  targets: readonly Target[],
  pace: Pace,
  spelling?: (plain: Name, item: Item) => Pick<Entry, 'name' | 'unnamed'>,
): Promise<Contents> {
  const algorithms = [...new Set(targets.flatMap((target) => target.algorithms))];
  const entries: Entry[] = [];
  const things: MtreeThing[] | undefined = targets.some(({ format }) => format === 'mtree') ? [] : undefined;
  const add = ([plain, item]: [Name, Item]): void => {
    const { size } = item;
    const isUsual = item.digests.length === 1 && item.digests[0]?.algorithm === algorithms[0];
    const digests = isUsual
      ? item.digests
      : algorithms.flatMap((algorithm) => item.digests.find((one) => one.algorithm === algorithm) ?? []);
    const spelled = spelling?.(plain, item);
    for (const { algorithm, digest } of digests) {
      const entry: Entry =
        size === undefined ? { name: plain, algorithm, digest } : { name: plain, algorithm, digest, size };
      entries.push(spelled ? Object.assign(entry, spelled) : entry);
    }
    if (things) checkNesting(plain, files);
    things?.push({ name: plain, record: { ...item, digests } });
  };
  let added = 0;
  for (const file of files) {
    add(file);
    if (++added % 512 === 0 && pace.due) await pace.rest();
  }
  return { entries: await sortByName(entries, pace), things: things && (await sortByName(things, pace)) };
}

/** @internal One target's text, some whole records at a time, from the contents of all the targets. */
export function recordsOf(target: Target, { entries, things, comments, formatted }: Contents): Iterable<string> {
  const records = formatted?.get(target);
  if (records) return records;
  const isOwn = ({ algorithm }: Pick<Entry, 'algorithm'>): boolean => target.algorithms.includes(algorithm);
  function* ownThings(): Generator<MtreeThing> {
    for (const { name, record } of things ?? [])
      yield { name, record: { ...record, digests: record.digests.filter(isOwn) } };
  }
  return things && target.format === 'mtree'
    ? mtreeLines(ownThings(), comments)
    : manifestRecords(entries.filter(isOwn), target, comments);
}

/** @internal The files to write for the targets that have a path. */
export function replacementsOf(targets: readonly Target[], contents: Contents): Replacement[] {
  return targets.flatMap((target) =>
    target.path ? { path: target.path, content: textChunks(recordsOf(target, contents)) } : [],
  );
}
