import type { EntryLine, Line, RecordLine } from '../../model/entry.js';
import type { Name } from '../../model/name.js';
import type { Digest } from '../../model/record.js';
import { excerpt } from '../../model/text.js';

/** A record's digests as entries. */
export function entriesOf({ name, line, unnamed, record: { digests, size } }: RecordLine): EntryLine[] {
  const known = { ...(size !== undefined && { size }), ...(unnamed && { unnamed }) };
  return digests.map((digest) => ({ kind: 'entry', name, ...digest, line, ...known }));
}

export function recordLine(
  name: Name,
  line: number,
  digests: Digest[],
  size?: number,
  literal: EntryLine[] = [],
): RecordLine {
  const record = size === undefined ? { digests } : { digests, size };
  return literal.length > 0 ? { kind: 'record', line, name, record, literal } : { kind: 'record', line, name, record };
}

/** The warning for a digest of an algorithm that sumgate lacks, where the file also has one that can be checked. */
export function passedOver(tag: string, line: number): Line {
  return { kind: 'note', line, level: 'warning', message: `line ${line}: ${unknownTag(tag)}, so it is passed over` };
}

export function unknownTag(tag: string): string {
  return `'${excerpt(tag)}' is not a known checksum`;
}

/** Gathers what a document says about each file in several places, so that each file gives one record. */
export class MergedFiles {
  readonly #files = new Map<Name, RecordLine[]>();
  readonly #unknown: { name: Name; tag: string; line: number }[] = [];

  get size(): number {
    return this.#files.size;
  }

  /** A second size, or a second digest of one algorithm, starts a second record, so that nothing stated is lost. */
  add({ name, line, algorithm, digest, size }: EntryLine, literal: EntryLine[], url?: string): void {
    const records = this.#files.get(name) ?? [];
    this.#files.set(name, records);
    const last = records.at(-1);
    const earlier = last?.record.digests.find((other) => other.algorithm === algorithm);
    const otherSize = size !== undefined && (last?.record.size ?? size) !== size;
    if (!last || otherSize || (earlier && earlier.digest !== digest)) {
      const first = recordLine(name, line, [{ algorithm, digest }], size, [...literal]);
      records.push(url === undefined ? first : { ...first, urls: [url] });
      return;
    }
    if (!earlier) last.record.digests.push({ algorithm, digest });
    if (url !== undefined && !last.urls?.push(url)) last.urls = [url];
    if (size !== undefined) last.record.size = size;
    if (last.literal) last.literal.push(...literal);
    else if (literal.length > 0) last.literal = [...literal];
  }

  /** Adds a digest of an algorithm that sumgate lacks. It is malformed unless the file also has a known one. */
  addUnknown(name: Name, tag: string, line: number): void {
    this.#unknown.push({ name, tag, line });
  }

  /**
   * Yields all that was gathered, and forgets it. Unknown algorithms come first, as one warning each or as malformed
   * lines. The records follow, file by file, in the order in which the files were first named.
   */
  *drain(): Generator<Line> {
    const warned = new Set<string>();
    for (const { name, tag, line } of this.#unknown.splice(0)) {
      if (!this.#files.has(name)) yield { kind: 'malformed', line, reason: unknownTag(tag), damaged: true };
      else if (!warned.has(tag)) {
        warned.add(tag);
        yield passedOver(tag, line);
      }
    }
    for (const records of this.#files.values()) yield* records;
    this.#files.clear();
  }
}
