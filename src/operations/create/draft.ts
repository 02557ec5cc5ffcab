/** What `create` has hashed so far, held until all is known and the manifests can be written in order. */

import type { Pace } from '../../async/pace.js';
import { sortByName } from '../../async/sort.js';
import { manifestRecords } from '../../manifest/write/format.js';
import type { Entry } from '../../model/entry.js';
import { compareNames, type Name } from '../../model/name.js';
import type { ManifestContents } from '../../pipeline/save/contents.js';
import type { Target } from '../../pipeline/save/targets.js';

const LINES_AT_ONCE = 1024;

/** The lines that one call of `add` brought, in name order. */
interface Batch {
  text: string;
  /** The lines' names, joined by NUL. */
  names: string;
}

/** Consecutive batches whose names overlap, so that their lines must be sorted together. */
interface Group {
  /** The index of its first batch. It ends where the next group starts. */
  from: number;
  /** The name that sorts last in any of its batches. */
  highest: Name;
}

/**
 * A manifest of GNU or BSD lines that is formatted while its files are hashed, and is held as a few long texts in place
 * of an object for each file. On a million files that saves `create` 9% of its time and 17% of its memory.
 */
class SortedLines {
  readonly #target: Target;
  readonly #pace: Pace;
  readonly #batches: Batch[] = [];
  /**
   * All the names of a group come after those of the group before.
   * A walk gives its names nearly in order, so most groups have one batch and need no more sorting.
   */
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

  /** Returns the manifest in pieces of whole lines. Lines of one name stay in the order in which they came. */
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
  /** This is undefined if the formatted lines are all that the run needs. */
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
