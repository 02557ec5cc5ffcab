/** Turns a manifest's lines into one record for each file. */

import { tryStat } from '../../files/lookup.js';
import { siblingOf } from '../../files/path.js';
import { decodeBagItName } from '../../manifest/read/names.js';
import { type Algorithm, fitsStated } from '../../model/algorithm.js';
import type { EntryLine, Line, RecordLine } from '../../model/entry.js';
import { type Diagnostic, note } from '../../model/finding.js';
import { type Name, plainName } from '../../model/name.js';
import type { Digest, FileRecord } from '../../model/record.js';
import { shown } from '../../model/text.js';
import type { Manifest } from './manifest.js';

/** What a manifest expects of one file. Consecutive lines for one name make one expectation. */
export interface Expectation extends FileRecord {
  kind: 'expectation';
  /** The name as the manifest spells it. */
  name: Name;
  /** The name without `./` and repeated slashes. */
  plain: Name;
  line?: number;
  /** The digest was listed without a name, so `name` is the one that the manifest's file name implies, or `-`. */
  unnamed?: boolean;
  /** The algorithm of a digest that was left out because `-a` or the manifest's name states another. */
  otherAlgorithm?: Algorithm;
  /** The entry is a subject of a Sigstore bundle. A subject identifies a file by its content, not by its name. */
  isSubject?: boolean;
  /** The URLs that the manifest gives for the file, where `name` is only what it would be saved as. */
  urls?: string[];
}

/**
 * Decides between two readings of an ambiguous line. A name is "meant" if a file of that name exists, or if it is the
 * file that the user asked for.
 */
export type IsMeant = (listed: { name: Name; unnamed?: boolean }) => boolean | Promise<boolean>;

/** Adds a digest, unless it is of another algorithm than the stated one. Such a digest is never checked. */
export function addDigest(expected: Expectation, digest: Digest, stated: Algorithm | undefined): void {
  const last = expected.digests.at(-1);
  if (!fitsStated(digest.algorithm, stated)) expected.otherAlgorithm ??= digest.algorithm;
  // Pushing to an empty array reserves room for seventeen items, and nearly every entry has one digest.
  else if (!last) expected.digests = [digest];
  else if (last.digest !== digest.digest || last.algorithm !== digest.algorithm) expected.digests.push(digest);
}

function isAmbiguous(line: Line): boolean {
  return line.kind === 'entry' ? line.name.includes('%') : 'literal' in line;
}

/**
 * Groups one manifest's lines into expectations. The latest is held back until another name comes or the manifest ends,
 * since the next line may add to it.
 */
export class Expectations {
  /** The names in the rows of a wheel's `RECORD` that have no digest and could stand for the `RECORD` itself. */
  readonly #recordNames: Name[] = [];
  readonly #manifest: Manifest;
  readonly #isMeant: IsMeant | undefined;
  #open: Expectation | undefined;
  #isBag: boolean | undefined;

  constructor(manifest: Manifest, isMeant: IsMeant | undefined) {
    this.#manifest = manifest;
    this.#isMeant = isMeant;
  }

  async push(lines: readonly Line[]): Promise<(Expectation | Diagnostic)[]> {
    const decided = lines.some(isAmbiguous) ? await this.#decided(lines) : lines;
    return decided
      .map((line) => (line.kind === 'entry' || line.kind === 'record' ? this.#add(line) : this.#addOther(line)))
      .filter((item) => item !== undefined);
  }

  /**
   * The name under which a wheel's `RECORD` lists itself. If the file has been moved out of its `.dist-info` folder,
   * its path cannot tell which row that is, so a row counts only if it is the sole candidate.
   */
  selfNames(): Name[] {
    const path = `/${this.#manifest.label.replaceAll('\\', '/')}`;
    if (path.endsWith('.dist-info/RECORD')) return this.#recordNames.filter((name) => path.endsWith(`/${name}`));
    return this.#recordNames.length === 1 ? this.#recordNames : [];
  }

  end(): Expectation[] {
    const open = this.#open;
    this.#open = undefined;
    return open ? [open] : [];
  }

  #addOther(line: Exclude<Line, EntryLine | RecordLine>): Diagnostic | undefined {
    const { label } = this.#manifest;
    if (line.kind === 'note') return note(`${shown(label)}: ${line.message}`);
    if (line.kind === 'malformed') {
      return { kind: 'malformed', manifest: label, line: line.line, reason: line.reason, damaged: line.damaged };
    }
    if (line.self) this.#recordNames.push(plainName(line.name));
    return undefined;
  }

  /** Returns the earlier expectation, if this line closes it. */
  #add(from: EntryLine | RecordLine): Expectation | undefined {
    const { name, line, unnamed } = from;
    const record = from.kind === 'record' ? from.record : undefined;
    const size = from.kind === 'record' ? from.record.size : from.size;
    const urls = from.kind === 'record' ? from.urls : undefined;
    const plain = plainName(name);
    const earlier = this.#open;
    let open = earlier;
    // One record holds one size, type, mode and origin. A line that may state others starts a second record.
    if (open?.plain !== plain || (size ?? open.size) !== (open.size ?? size) || record?.type || urls) {
      open = this.#open = { kind: 'expectation', name, plain, digests: [], size, line, unnamed };
      if (urls) open.urls = urls;
      if (record?.type) Object.assign(open, record, { digests: [] });
    }
    if (open.digests.length === 0) open.line = line;
    open.size ??= size;
    const { stated } = this.#manifest;
    if (from.kind === 'entry') addDigest(open, { algorithm: from.algorithm, digest: from.digest }, stated);
    else for (const digest of from.record.digests) addDigest(open, digest, stated);
    return open === earlier ? undefined : earlier;
  }

  /**
   * Chooses a reading for each ambiguous line. The name that the parser gave the line is tried first, since otherwise
   * adding a file under the other name could hide a changed file.
   */
  async #decided(lines: readonly Line[]): Promise<Line[]> {
    const decided: Line[] = [];
    for (const line of lines) {
      if (line.kind === 'entry') decided.push(line.name.includes('%') ? await this.#decoded(line) : line);
      else if (line.kind !== 'unhashed' && line.literal && (await this.#readsLiterally(line, line.literal))) {
        decided.push(...line.literal);
      } else decided.push(line);
    }
    return decided;
  }

  async #readsLiterally(line: Line, literal: readonly EntryLine[]): Promise<boolean> {
    // With no files to look at, nothing rules out that a malformed line names a file, so it is read as doing so.
    if (!this.#isMeant) return line.kind === 'malformed';
    if (line.kind === 'record' && line.name !== '-' && (await this.#isMeant({ name: line.name }))) return false;
    for (const entry of literal) if (await this.#isMeant(entry)) return true;
    return false;
  }

  /** Undoes BagIt's percent-encoding if `bagit.txt` lies beside the manifest and `isMeant` rejects the literal name. */
  async #decoded(line: EntryLine): Promise<EntryLine> {
    const name = decodeBagItName(line.name);
    if (name === line.name || !this.#isMeant) return line;
    const { input } = this.#manifest;
    if (input.kind === 'file') this.#isBag ??= tryStat(siblingOf(input.path, 'bagit.txt')) !== undefined;
    if (input.kind === 'member') this.#isBag ??= await input.tree.has?.(input.name.replace(/[^/]*$/, 'bagit.txt'));
    return this.#isBag && !(await this.#isMeant(line)) ? { ...line, name } : line;
  }
}
