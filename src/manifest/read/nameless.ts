import { type Algorithm, fitsStated } from '../../model/algorithm.js';
import type { EntryLine, Line } from '../../model/entry.js';
import type { Name } from '../../model/name.js';
import { NAMELESS_LIMIT, unusable } from './limits.js';
import { passedOver, recordOf, unknownTag } from './merged.js';

/** A line that names no file for certain. It has one of `entry`, `unknown` and `fault`. */
export interface Doubt {
  line: number;
  /** Its digest, which stands alone or after a label. */
  entry?: EntryLine;
  /** Its label, where that is an algorithm that sumgate lacks. */
  unknown?: string;
  /** Why it cannot be used. */
  fault?: string;
  /** The line as a name and a digest, where it can be read so. */
  literal: EntryLine[];
}

function malformed({ line, unknown, fault, literal }: Doubt): Line {
  const reason = fault ?? (unknown === undefined ? 'the digest has no name' : unknownTag(unknown));
  return { kind: 'malformed', line, reason, damaged: true, ...(literal.length > 0 && { literal }) };
}

function disagreement(entries: readonly EntryLine[]): string | undefined {
  const first = new Map<Algorithm, EntryLine>();
  for (const entry of entries) {
    const earlier = first.get(entry.algorithm) ?? entry;
    if (earlier.digest !== entry.digest) {
      return `lines ${earlier.line} and ${entry.line} have different ${entry.algorithm} digests, and name no file`;
    }
    first.set(entry.algorithm, earlier);
  }
  return undefined;
}

/** Holds the lines that name no file for certain, until the rest of the manifest shows what they are. */
export class Nameless {
  /** Some line is `name HEX` beyond doubt, so `sha256 HEX` is one too. */
  namesComeFirst = false;
  readonly doubts: Doubt[] = [];
  /** How many of the held lines have no word that could be a file's name, apart from an algorithm's label. */
  #nameless = 0;

  hold(doubt: Doubt): void {
    this.doubts.push(doubt);
    const mayBeNamed = doubt.literal.some(({ name }) => !/^[\w/-]{1,32}$/.test(name));
    if (mayBeNamed || ++this.#nameless <= NAMELESS_LIMIT) return;
    throw unusable(`it starts with more than ${NAMELESS_LIMIT.toLocaleString('en')} digests that name no file`);
  }

  /** Once any line has a name, the held ones are names too, or else lines that were cut short. */
  *amongNamed(): Generator<Line> {
    this.#nameless = 0;
    for (const doubt of this.doubts.splice(0)) {
      if (this.namesComeFirst && doubt.literal.length > 0) yield* doubt.literal;
      else yield malformed(doubt);
    }
  }

  /**
   * At the end of a manifest with no named line: its digests are all about one file, `implied` if there is one.
   * One line carries every literal reading, so that either all the doubtful words are names or none is.
   */
  *alone(implied: Name | undefined, stated: Algorithm | undefined): Generator<Line> {
    const doubts = this.doubts.splice(0);
    const name = implied ?? '-';
    const entries = doubts.flatMap(({ entry }) => (entry ? { ...entry, name, unnamed: true } : []));
    const literal = doubts.flatMap((doubt) => doubt.literal);
    const fault = disagreement(entries.filter(({ algorithm }) => fitsStated(algorithm, stated)));
    if (fault && new Set(literal.map((entry) => entry.name)).size < doubts.length) {
      throw unusable(fault, 'pass the right one with --expect');
    }
    const [first] = entries;
    // A line that may have a name leaves it open which file the others are about.
    const unclear = doubts.find((doubt) => doubt.literal.length > 0 && (fault || !first || doubt.fault));
    if (unclear || !first) {
      for (const doubt of doubts) if (doubt.literal.length === 0) yield malformed(doubt);
      if (unclear) yield malformed({ ...unclear, fault: fault ?? unclear.fault, literal });
      return;
    }
    for (const doubt of doubts) {
      if (doubt.unknown !== undefined) yield passedOver(doubt.unknown, doubt.line);
      else if (doubt.fault !== undefined) yield malformed(doubt);
    }
    if (literal.length === 0) return yield* entries;
    const digests = entries.map(({ algorithm, digest }) => ({ algorithm, digest }));
    yield { ...recordOf(name, first.line, digests, undefined, literal), unnamed: true };
  }
}
