import { type Algorithm, digitsOf, spelledAlgorithm, usualAlgorithm } from '../../model/algorithm.js';
import type { EntryLine, Line } from '../../model/entry.js';
import type { Name } from '../../model/name.js';
import { excerpt } from '../../model/text.js';
import { decodeDigest, digestFault } from './digest-text.js';
import { COMMENTS_LIMIT } from './limits.js';
import { entriesOf, MergedFiles, recordLine, unknownTag } from './merged.js';
import { type HeldDigest, Nameless } from './nameless.js';
import { looksLikeChecksumLine, speaksOfAFile, Unanswered } from './unanswered.js';

/** The ways in which `create` writes a line, and `other` for all the rest. */
export type Style = 'gnu' | 'gnu*' | 'bsd' | 'sfv' | 'json' | 'mtree' | 'other';

/** What a form's reader found on a line, before any of it is checked. */
export interface Claim {
  /** Absent for a digest that stands alone. */
  name: Name | undefined;
  digest: string;
  tag?: string | undefined;
  size?: number | undefined;
  /** Where an entry of several lines began. */
  line?: number;
  /** The default is `other`. */
  style?: Style;
  /** What `Reading.literal` gives for the same text. */
  literal?: EntryLine[];
}

/** Several lines that are read together. */
export interface Block {
  /** Whether this line belongs to it. */
  takes(text: string): boolean;
  end(): void;
}

/** A line that a block has kept. */
export interface HeldLine {
  text: string;
  line: number;
}

/** Reads a line if it has this form, and says whether it did. */
export type Form = (text: string, reading: Reading) => boolean;

/** Reads and counts as many lines as it knows, from an index on, and returns the index of the first that it left. */
export type Shortcut = (records: readonly string[], from: number, reading: Reading) => number;

export interface Forms {
  /** A faster reader for runs of the commonest line. Its results are those of the first form. */
  shortcut?: Shortcut;
  /** The first that takes a line reads it. The last takes any. */
  all: readonly Form[];
  /** Those that take a line for a name and a digest, and nothing more. */
  literal: readonly Form[];
}

/**
 * The state of one manifest's parse that the forms share, and the one place where a claim becomes an entry.
 * The methods that take a line return true, so that a form can end with one.
 */
export class Reading {
  /** What `-a` or the manifest's name states. */
  readonly stated: Algorithm | undefined;
  /** Lines that the caller has not collected yet. */
  readonly lines: Line[] = [];
  /** The comments above the first entry. It is absent once they have passed their limit. */
  comments: string[] | undefined = [];
  readonly nameless = new Nameless();
  readonly merged = new MergedFiles();
  line = 0;
  /** Records end at NUL. */
  zero = false;
  /** The style of every line so far. */
  style: Style | undefined;
  block: Block | undefined;
  /** The columns of a hashdeep list, once its header has been read. */
  columns: string[] | undefined;
  /** The name that the merged lines stand under may be no file's. If it is the only one, they also serve as a digest alone does. */
  mayStandAlone = false;
  #forms: Forms;
  readonly #implied: Name | undefined;
  #unmixed: (HeldLine & { entry: EntryLine | undefined })[] = [];
  #named = false;
  #commentCharacters = 0;
  readonly #unanswered = new Unanswered();

  /** `implied` is the name that a digest alone stands for, where the manifest's own name gives one. */
  constructor(forms: Forms, stated: Algorithm | undefined, implied?: Name) {
    this.#forms = forms;
    this.stated = stated;
    this.#implied = implied;
  }

  read(text: string): void {
    this.#unanswered.watch(this.line, text, () => this.#offer(text));
  }

  #offer(text: string): void {
    while (this.block) {
      if (this.block.takes(text)) return;
      this.#closeBlock();
    }
    for (const form of this.#forms.all) if (form(text, this)) return;
  }

  readUsual(records: readonly string[], from: number): number {
    return this.block ? from : (this.#forms.shortcut?.(records, from, this) ?? from);
  }

  /** Reads lines that a block turned out not to understand, without the forms that would only hold them again. */
  replay(held: readonly HeldLine[], ...without: Form[]): void {
    const [line, forms] = [this.line, this.#forms];
    this.#forms = { ...forms, all: forms.all.filter((form) => !without.includes(form)) };
    for (const next of held) {
      this.line = next.line;
      this.read(next.text);
    }
    this.line = line;
    this.#forms = forms;
  }

  /** What a line would give if it were the whole manifest. This reading is left as it was. */
  readAlone(text: string, forms = this.#forms.all, line = this.line): Line[] {
    const alone = new Reading({ ...this.#forms, all: forms }, this.stated);
    Object.assign(alone, { line, zero: this.zero, columns: this.columns });
    alone.read(text);
    alone.end();
    return alone.lines;
  }

  /** A line's entry if all that stands beside its digest is taken for a name. */
  literal(text: string, line = this.line): EntryLine[] {
    return this.readAlone(text, this.#forms.literal, line).flatMap((read) =>
      read.kind === 'entry' && !read.unnamed ? read : [],
    );
  }

  /** The algorithm of an untagged digest. One that is not the stated one is still named, so that it can be refused. */
  algorithmFor(digits: number): Algorithm | undefined {
    return this.stated && digitsOf(this.stated) === digits ? this.stated : usualAlgorithm(digits);
  }

  /** Checks a claim. One that is not valid becomes a malformed line, and gives nothing. */
  entry({ name, digest: text, tag, size, literal, line = this.line }: Claim): EntryLine | undefined {
    this.#unanswered.answer(line);
    const algorithm = tag === undefined ? this.algorithmFor(text.length) : spelledAlgorithm(tag);
    const digest = algorithm && decodeDigest(text, algorithm);
    let reason: string;
    if (!algorithm && tag !== undefined) reason = unknownTag(tag);
    else if (!algorithm || !digest) reason = digestFault(text, algorithm ?? this.stated);
    else if (name === '') reason = 'the name is empty';
    else if (name?.includes('\0')) reason = 'the name holds a NUL';
    else {
      const entry: EntryLine = { kind: 'entry', name: name ?? '-', algorithm, digest, line };
      if (size !== undefined) entry.size = size;
      return entry;
    }
    this.lines.push({ kind: 'malformed', line, reason, damaged: true, ...(literal?.length ? { literal } : {}) });
    return undefined;
  }

  claim(claim: Claim): true {
    const entry = this.entry(claim);
    if (!entry) return true;
    const { name, literal, style } = claim;
    if (name === undefined) return this.holdUnnamed({ line: entry.line, entry, literal: literal ?? [] });
    if (!literal?.length) return this.add(entry, style);
    const { line, algorithm, digest, size } = entry;
    return this.add(recordLine(name, line, [{ algorithm, digest }], size, literal));
  }

  /** As `claim`, where other parts of the document may say more about the same file. */
  merge(claim: Claim & { name: Name; url?: string }): true {
    const { name, tag, line = this.line, literal = [] } = claim;
    this.#unanswered.answer(line);
    if (tag !== undefined && !spelledAlgorithm(tag)) this.merged.addUnknown(name, tag, line);
    else {
      const entry = this.entry(claim);
      if (entry) this.merged.add(entry, literal, claim.url);
    }
    return this.field();
  }

  /** Takes a line that names a file. */
  add(line: Line, style: Style = 'other'): true {
    this.#named = true;
    if (style !== this.style) this.restyle(style);
    if (this.nameless.held.length > 0) this.#push(this.nameless.amongNamed());
    this.tell(line);
    return true;
  }

  /** Takes what a line gives, where that names no file to check. */
  tell(line: Line): void {
    this.#unanswered.answer(line.line);
    this.lines.push(line);
  }

  /** Takes a line that is one part of an entry of several lines. The entry, or its fault, is told under another. */
  partOfEntry(line = this.line): true {
    this.#unanswered.answer(line);
    return true;
  }

  /** Takes a line of a field that holds free text. One that looks like a checksum line still owes an entry. */
  freeText({ text, line }: HeldLine): void {
    if (!looksLikeChecksumLine(text)) this.#unanswered.answer(line);
  }

  /** Takes a comment. Those above the first entry are kept, so that `update` can write them again. */
  comment(text: string): true {
    if (this.style !== undefined) return true;
    this.#commentCharacters += text.length + 1;
    if (this.#commentCharacters > COMMENTS_LIMIT) this.comments = undefined;
    this.comments?.push(text);
    return true;
  }

  /** Takes a line that names no file for certain. */
  holdUnnamed(unnamed: Omit<HeldDigest, 'line'> & { line?: number }): true {
    this.#unanswered.answer(unnamed.line ?? this.line);
    this.nameless.hold({ line: this.line, ...unnamed });
    if (this.#named) this.#push(this.nameless.amongNamed());
    return this.field();
  }

  /** Takes a line of a form so loose that it counts only in a list with no other: `commit:HEX` may be a remark. */
  unlessMixed(text: string, entry: EntryLine | undefined): true {
    this.#unanswered.answer(this.line);
    this.#unmixed.push({ text, line: this.line, entry });
    return this.field();
  }

  /** Takes a line that is a part of its document, and lists nothing by itself. */
  field(): true {
    this.style = 'other';
    return true;
  }

  /** Lines with and without GNU's `*` are one style, which the first decides. */
  restyle(style: Style): void {
    if (this.style === undefined) this.style = style;
    else if (this.style.replace('*', '') !== style.replace('*', '')) this.style = 'other';
  }

  malformed(reason: string, damaged: boolean, line = this.line): true {
    this.tell({ kind: 'malformed', line, reason, damaged });
    return true;
  }

  /** A line that no form understands. */
  unknown(text: string, looksDamaged: boolean, line = this.line): true {
    const damaged = looksDamaged || speaksOfAFile(text);
    return this.malformed(damaged ? `it fits no known form: ${excerpt(text)}` : 'not a checksum line', damaged, line);
  }

  endBlock(): void {
    while (this.block) this.#closeBlock();
  }

  /** Gives up all that was held. It throws an error with the code MANIFEST if nameless digests disagree. */
  end(): void {
    this.endBlock();
    this.#endMerged();
    const unmixed = this.#unmixed.splice(0);
    const isMixed = this.#named || this.nameless.held.some(({ entry, literal }) => entry || literal.length > 0);
    const counts = !isMixed && unmixed.some(({ entry }) => entry);
    for (const { text, line, entry } of unmixed) {
      if (!counts) this.unknown(text, entry !== undefined, line);
      else if (entry) this.add(entry);
    }
    this.#push(this.nameless.alone(this.#implied, this.stated));
    this.#push(this.#unanswered.drain());
  }

  #endMerged(): void {
    const isOnly = this.merged.size === 1 && !this.#named && this.nameless.held.length === 0;
    const name = this.#implied ?? '-';
    for (const line of this.merged.drain()) {
      if (line.kind !== 'record') this.lines.push(line);
      else if (isOnly && this.mayStandAlone)
        this.add({ ...line, literal: entriesOf({ ...line, name, unnamed: true }) });
      // A sidecar may name its own file by the path that it was built under.
      else if (isOnly && line.name !== name && line.name.split(/[\\/]/).at(-1) === name) {
        this.add({ ...line, literal: entriesOf({ ...line, name }) });
      } else this.add(line);
    }
  }

  #closeBlock(): void {
    const { block } = this;
    this.block = undefined;
    block?.end();
  }

  #push(lines: Iterable<Line>): void {
    for (const line of lines) this.lines.push(line);
  }
}
