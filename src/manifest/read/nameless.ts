import { type Algorithm, fitsStated } from '../../model/algorithm.js';
import type { EntryLine, Line } from '../../model/entry.js';
import type { Name } from '../../model/name.js';
import { NAMELESS_LIMIT, unusable } from './limits.js';
import { passedOver, recordLine, unknownTag } from './merged.js';

/** A line that names no file for certain. It has one of `entry`, `unknown` and `fault`. */
export interface HeldDigest {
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

function malformed({ line, unknown, fault, literal }: HeldDigest): Line {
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
  readonly held: HeldDigest[] = [];
  /** How many of the held lines have no word that could be a file's name, apart from an algorithm's label. */
  #nameless = 0;

  hold(one: HeldDigest): void {
    this.held.push(one);
    const mayBeNamed = one.literal.some(({ name }) => !/^[\w/-]{1,32}$/.test(name));
    if (mayBeNamed || ++this.#nameless <= NAMELESS_LIMIT) return;
    throw unusable(`it starts with more than ${NAMELESS_LIMIT.toLocaleString('en')} digests that name no file`);
  }

  /** Once any line has a name, the held ones are names too, or else lines that were cut short. */
  *amongNamed(): Generator<Line> {
    this.#nameless = 0;
    for (const one of this.held.splice(0)) {
      if (this.namesComeFirst && one.literal.length > 0) yield* one.literal;
      else yield malformed(one);
    }
  }

  /**
   * At the end of a manifest with no named line: its digests are all about one file, `implied` if there is one.
   * One line carries every literal reading, so that either all the doubtful words are names or none is.
   */
  *alone(implied: Name | undefined, stated: Algorithm | undefined): Generator<Line> {
    const held = this.held.splice(0);
    const name = implied ?? '-';
    const entries = held.flatMap(({ entry }) => (entry ? { ...entry, name, unnamed: true } : []));
    const literal = held.flatMap((one) => one.literal);
    const fault = disagreement(entries.filter(({ algorithm }) => fitsStated(algorithm, stated)));
    if (fault && new Set(literal.map((entry) => entry.name)).size < held.length) {
      throw unusable(fault, 'pass the right one with --expect');
    }
    const [first] = entries;
    // A line that may have a name leaves it open which file the others are about.
    const unclear = held.find((one) => one.literal.length > 0 && (fault || !first || one.fault));
    if (unclear || !first) {
      for (const one of held) if (one.literal.length === 0) yield malformed(one);
      if (unclear) yield malformed({ ...unclear, fault: fault ?? unclear.fault, literal });
      return;
    }
    for (const one of held) {
      if (one.unknown !== undefined) yield passedOver(one.unknown, one.line);
      else if (one.fault !== undefined) yield malformed(one);
    }
    if (literal.length === 0) return yield* entries;
    const digests = entries.map(({ algorithm, digest }) => ({ algorithm, digest }));
    yield { ...recordLine(name, first.line, digests, undefined, literal), unnamed: true };
  }
}
