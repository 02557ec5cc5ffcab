import { type Algorithm, fitsStated } from '../../model/algorithm.js';
import type { EntryLine, Line } from '../../model/entry.js';
import type { Name } from '../../model/name.js';
import { NAMELESS_LIMIT, unusable } from './limits.js';
import { passedOver, recordLine, unknownTag } from './merged.js';

/** A line whose digest has no name, or a doubtful one. It has one of `entry`, `unknown` and `fault`. */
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

/**
 * Holds the lines whose digests have no name, or a doubtful one, until the rest of the manifest shows what they are.
 */
export class Nameless {
  /** Set once some line is `name HEX` beyond doubt. `sha256 HEX` is then read as a file called `sha256`. */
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

  /**
   * Releases the held lines once some other line has named a file. If names come first in this manifest, each gives its
   * literal reading. Any other is malformed, since it may be a line that was cut short.
   */
  *amongNamed(): Generator<Line> {
    this.#nameless = 0;
    for (const one of this.held.splice(0)) {
      if (this.namesComeFirst && one.literal.length > 0) yield* one.literal;
      else yield malformed(one);
    }
  }

  /**
   * Releases the held lines at the end of a manifest in which no line named a file.
   * Their digests are then all about one file, which is `implied` if there is one.
   * All the literal readings are put on one line, so that either all the doubtful words are taken for names or none is.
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
