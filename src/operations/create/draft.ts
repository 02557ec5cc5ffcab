/** What `create` has hashed so far, held until all is known and the manifests can be written in order. */

import type { Pace } from '../../async/pace.js';
import { sortByName } from '../../async/sort.js';
import { manifestRecords } from '../../manifest/write/format.js';
import type { Entry } from '../../model/entry.js';
import { compareNames, type Name } from '../../model/name.js';
import type { ManifestContents } from '../../pipeline/save/contents.js';
import type { Target } from '../../pipeline/save/targets.js';

const LINES_AT_ONCE = 1024;

/** Sorted lines as one text, and their names with a NUL between each two. */
interface Batch {
  text: string;
  names: string;
}

/** Consecutive batches, from an index on, with the highest of their names. */
interface Group {
  from: number;
  highest: Name;
}

/**
 * A manifest of GNU or BSD lines that is formatted while its files are hashed. Holding a few long texts instead of an
 * object for each file saves a tenth of `create`'s time on many small files, and half of its memory on a million.
 */
class SortedLines {
  readonly #target: Target;
  readonly #pace: Pace;
  readonly #batches: Batch[] = [];
  /** All the names of a group come after those of the group before. A walk is nearly in order, so most have one batch. */
  readonly #groups: Group[] = [];

  constructor(target: Target, pace: Pace) {
    this.#target = target;
    this.#pace = pace;
  }

  /** Takes entries in any order, and passes over those of other targets' algorithms. */
  async add(entries: readonly Entry[]): Promise<void> {
    const own = entries.filter(({ algorithm }) => this.#target.algorithms.includes(algorithm));
    if (own.length === 0) return;
    const sorted = await sortByName(own, this.#pace);
    const names = sorted.map(({ name }) => name);
    this.#group(names[0] as Name, names.at(-1) as Name);
    this.#batches.push({ text: [...manifestRecords(sorted, this.#target)].join(''), names: names.join('\0') });
  }

  /** The manifest, some whole lines at a time. Lines of one name stay in the order in which they came. */
  async records(): Promise<string[]> {
    const records: string[] = [];
    for (const [at, { from }] of this.#groups.entries()) {
      const batches = this.#batches.slice(from, this.#groups[at + 1]?.from);
      records.push(...(batches.length > 1 ? await this.#merged(batches) : batches.map(({ text }) => text)));
    }
    return records;
  }

  /** Starts a group for the next batch. It takes in each earlier group that reaches past the batch's lowest name. */
  #group(lowest: Name, highest: Name): void {
    const groups = this.#groups;
    const group = { from: this.#batches.length, highest };
    while (groups.length > 0 && compareNames((groups.at(-1) as Group).highest, lowest) > 0) {
      const earlier = groups.pop() as Group;
      group.from = earlier.from;
      if (compareNames(earlier.highest, group.highest) > 0) group.highest = earlier.highest;
    }
    groups.push(group);
  }

  async #merged(batches: readonly Batch[]): Promise<string[]> {
    // No line holds its own terminator: a name has no NUL, and is escaped where lines end with LF.
    const end = this.#target.zero ? '\0' : '\n';
    const lines: { name: Name; line: string }[] = [];
    for (const { text, names } of batches) {
      const texts = text.split(end);
      names.split('\0').forEach((name, at) => void lines.push({ name, line: texts[at] + end }));
      if (this.#pace.due) await this.#pace.rest();
    }
    const sorted = await sortByName(lines, this.#pace);
    const records: string[] = [];
    for (let at = 0; at < sorted.length; at += LINES_AT_ONCE) {
      const piece = sorted.slice(at, at + LINES_AT_ONCE);
      records.push(piece.map(({ line }) => line).join(''));
      if (this.#pace.due) await this.#pace.rest();
    }
    return records;
  }
}

export class Draft<E extends Entry> {
  /** How many entries have been added. */
  size = 0;
  readonly #pace: Pace;
  readonly #lines = new Map<Target, SortedLines>();
  /** Absent where the lines are all that is needed. */
  readonly #entries: E[] | undefined;

  /** `withEntries` asks for the entries themselves, even where every manifest can be written without them. */
  constructor(targets: readonly Target[], withEntries: boolean, pace: Pace) {
    this.#pace = pace;
    if (withEntries || targets.some(({ format }) => format !== 'gnu' && format !== 'bsd')) this.#entries = [];
    else for (const target of targets) this.#lines.set(target, new SortedLines(target, pace));
  }

  async add(entries: readonly E[]): Promise<void> {
    this.size += entries.length;
    if (this.#entries) for (const entry of entries) this.#entries.push(entry);
    for (const lines of this.#lines.values()) await lines.add(entries);
  }

  async finish(): Promise<ManifestContents & { entries: E[] }> {
    const formatted = new Map<Target, string[]>();
    for (const [target, lines] of this.#lines) formatted.set(target, await lines.records());
    return { entries: await sortByName(this.#entries ?? [], this.#pace), formatted };
  }
}
