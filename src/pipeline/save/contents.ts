/** What the manifests of a run are written from, and their text. */

import type { Pace } from '../../async/pace.js';
import { sortByName } from '../../async/sort.js';
import type { Replacement } from '../../files/atomic.js';
import { type MtreeThing, mtreeLines } from '../../manifest/mtree.js';
import { manifestRecords, textChunks } from '../../manifest/write/format.js';
import type { Entry } from '../../model/entry.js';
import { SumgateError } from '../../model/error.js';
import type { Name } from '../../model/name.js';
import { shown } from '../../model/text.js';
import type { Inventory, Item } from '../load/inventory.js';

import type { Target } from './targets.js';

/**
 * @internal What is to be written, sorted by name. `things` holds whole records of files, links and folders. If it is
 * present, an mtree manifest is written from it and not from `entries`.
 */
export interface ManifestContents {
  entries: Entry[];
  things?: readonly MtreeThing[];
  /** Comment lines to put first. */
  comments?: readonly string[];
  /** The records of the targets that have been formatted already. */
  formatted?: ReadonlyMap<Target, readonly string[]>;
}

/** Refuses a name that lies under a listed file or link, since the mtree manifest would contradict itself. */
function checkNesting(name: Name, files: Inventory['files']): void {
  for (let end = name.indexOf('/'); end > 0; end = name.indexOf('/', end + 1)) {
    const parent = files.get(name.slice(0, end));
    if (!parent || parent.type === 'folder') continue;
    const what = `${shown(name.slice(0, end))} is listed as a ${parent.type ?? 'file'}`;
    throw new SumgateError('MANIFEST', `${what}, so ${shown(name)} cannot be listed under it`);
  }
}

/** @internal The contents for an inventory's files, under their plain names unless `spelling` gives others. */
export async function gatherContents(
  files: Inventory['files'],
  targets: readonly Target[],
  pace: Pace,
  spelling?: (plain: Name, item: Item) => Pick<Entry, 'name' | 'unnamed'>,
): Promise<ManifestContents> {
  const algorithms = [...new Set(targets.flatMap((target) => target.algorithms))];
  const entries: Entry[] = [];
  const things: MtreeThing[] | undefined = targets.some(({ format }) => format === 'mtree') ? [] : undefined;
  const add = ([plain, item]: [Name, Item]): void => {
    const { size } = item;
    const digests = algorithms
      .map((algorithm) => item.digests.find((one) => one.algorithm === algorithm))
      .filter((digest) => digest !== undefined);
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

/** @internal Picks one target's part of the contents, and gives its text in pieces that each hold whole records. */
export function recordsOf(
  target: Target,
  { entries, things, comments, formatted }: ManifestContents,
): Iterable<string> {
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
export function replacementsOf(targets: readonly Target[], contents: ManifestContents): Replacement[] {
  return targets.flatMap((target) =>
    target.path ? { path: target.path, content: textChunks(recordsOf(target, contents)) } : [],
  );
}
