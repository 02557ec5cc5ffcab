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
  /** As listed. */
  name: Name;
  /** The same without `./` and repeated slashes. */
  plain: Name;
  line?: number;
  /** The digest stood alone, and the name is only what the manifest's own name implies, or `-`. */
  unnamed?: boolean;
  /** The algorithm of a digest that was left out, since another is stated. */
  otherAlgorithm?: Algorithm;
  /** It is a subject of a Sigstore bundle, which is about a content and not about a name. */
  isSubject?: boolean;
  /** As in `RecordLine`. */
  urls?: string[];
}

/** Whether a name is the one that a list means: there is such a file, or it is the file that was asked for. */
export type IsMeant = (listed: { name: Name; unnamed?: boolean }) => boolean | Promise<boolean>;

/** Adds a digest, unless it is of another algorithm than the stated one. Such a digest is never checked. */
export function addDigest(expected: Expectation, digest: Digest, stated: Algorithm | undefined): void {
  const last = expected.digests.at(-1);
  if (!fitsStated(digest.algorithm, stated)) expected.otherAlgorithm ??= digest.algorithm;
  // A list that is pushed to takes room for seventeen items, which would be 130 MB more for a million entries.
  else if (!last) expected.digests = [digest];
  else if (last.digest !== digest.digest || last.algorithm !== digest.algorithm) expected.digests.push(digest);
}

function isAmbiguous(line: Line): boolean {
  return line.kind === 'entry' ? line.name.includes('%') : 'literal' in line;
}

/** One manifest's lines as expectations. The last one stays open until another name comes, or the manifest ends. */
export class Expectations {
  /** The names of a `RECORD`'s rows that have no digest, and that could be its own. */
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

  /** The name under which a wheel's `RECORD` lists itself. Where it has been taken out of its folder, that must be plain. */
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

  /** Settles the lines that read in two ways. A line's own name comes first, or an added file could hide a changed one. */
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
    // Without the files, nothing says that a doubtful name is not a file's.
    if (!this.#isMeant) return line.kind === 'malformed';
    if (line.kind === 'record' && line.name !== '-' && (await this.#isMeant({ name: line.name }))) return false;
    for (const entry of literal) if (await this.#isMeant(entry)) return true;
    return false;
  }

  /** BagIt's percent-encoding is undone where `bagit.txt` lies beside the list, and the literal name is not meant. */
  async #decoded(line: EntryLine): Promise<EntryLine> {
    const name = decodeBagItName(line.name);
    if (name === line.name || !this.#isMeant) return line;
    const { input } = this.#manifest;
    if (input.kind === 'file') this.#isBag ??= tryStat(siblingOf(input.path, 'bagit.txt')) !== undefined;
    if (input.kind === 'member') this.#isBag ??= await input.tree.has?.(input.name.replace(/[^/]*$/, 'bagit.txt'));
    return this.#isBag && !(await this.#isMeant(line)) ? { ...line, name } : line;
  }
}
