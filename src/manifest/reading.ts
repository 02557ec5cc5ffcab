import { type Algorithm, digitsOf, spelledAlgorithm, usualAlgorithm } from '../model/algorithm.js';
import type { EntryLine, Line } from '../model/entry.js';
import type { Name } from '../model/name.js';
import { excerpt } from '../model/text.js';
import { decodeDigest, digestFault } from './digest-text.js';

/** What a form's reader found on a line, before any of it is checked. */
export interface Claim {
  /** Absent for a digest that stands alone. */
  name: Name | undefined;
  digest: string;
  tag?: string | undefined;
  size?: number;
  /** Where an entry of several lines began. */
  line?: number;
}

/** An entry of several lines, while it is being read. */
export interface Block {
  /** Whether this line belongs to it. */
  takes(text: string): boolean;
  end(): void;
}

/** Reads a line if it has this form, and says whether it did. */
export type Form = (text: string, reading: Reading) => boolean;

/** The state of one manifest's parse that the forms share, and the one place where a claim becomes an entry. */
export class Reading {
  /** What `-a` or the manifest's name states. */
  readonly stated: Algorithm | undefined;
  /** Lines that the caller has not collected yet. */
  readonly lines: Line[] = [];
  line = 0;
  /** Records end at NUL. */
  zero = false;
  block: Block | undefined;
  /** The columns of a hashdeep list, once its header has been read. */
  columns: string[] | undefined;
  /** Digests without a name count only if no line has one. Otherwise they are lines that were cut short. */
  #unnamed: EntryLine[] = [];
  #named = false;

  constructor(stated: Algorithm | undefined) {
    this.stated = stated;
  }

  /** The algorithm of an untagged digest. One that is not the stated one is still named, so that it can be refused. */
  algorithmFor(digits: number): Algorithm | undefined {
    return this.stated && digitsOf(this.stated) === digits ? this.stated : usualAlgorithm(digits);
  }

  /** Returns true, as `malformed` does, so that a form can end with it. */
  claim({ name, digest: text, tag, size, line = this.line }: Claim): true {
    const algorithm = tag === undefined ? this.algorithmFor(text.length) : spelledAlgorithm(tag);
    if (!algorithm && tag !== undefined) return this.malformed(`'${excerpt(tag)}' is not a known checksum`, true, line);
    const digest = algorithm && decodeDigest(text, algorithm);
    if (!algorithm || !digest) return this.malformed(digestFault(text, algorithm ?? this.stated), true, line);
    if (name === '') return this.malformed('the name is empty', true, line);
    if (name?.includes('\0')) return this.malformed('the name holds a NUL', true, line);
    const entry: EntryLine = { kind: 'entry', name: name ?? '-', algorithm, digest, line };
    if (size !== undefined) entry.size = size;
    if (name === undefined) this.#unnamed.push(entry);
    else this.#named = true;
    if (this.#named && this.#unnamed.length > 0) {
      for (const cut of this.#unnamed.splice(0)) this.malformed('the digest has no name', true, cut.line);
    }
    if (name !== undefined) this.lines.push(entry);
    return true;
  }

  malformed(reason: string, damaged: boolean, line = this.line): true {
    this.lines.push({ kind: 'malformed', line, reason, damaged });
    return true;
  }

  endBlock(): void {
    const { block } = this;
    this.block = undefined;
    block?.end();
  }

  /** `implied` is the name that a digest alone stands for, where the manifest's own name gives one. */
  end(implied: Name | undefined): void {
    this.endBlock();
    for (const entry of this.#unnamed) this.lines.push({ ...entry, name: implied ?? '-', unnamed: true });
    this.#unnamed = [];
  }
}
