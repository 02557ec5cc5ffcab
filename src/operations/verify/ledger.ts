import type { Algorithm } from '../../model/algorithm.js';
import type { EntryLine } from '../../model/entry.js';
import { type Problem, problem } from '../../model/finding.js';
import type { Name } from '../../model/name.js';
import { count, shown } from '../../model/text.js';
import type { Manifest } from '../read-manifest.js';
import { Fingerprints } from './fingerprints.js';

const MOST_NAMED = 5;

/** Enough of a digest to tell two apart for a hint. */
function markOf(digest: string): number {
  let mark = 0;
  for (let at = 0; at < digest.length; at++) mark = (Math.imul(mark, 31) + digest.charCodeAt(at)) & 0x3fffffff;
  return mark;
}

/** Remembers, in a few bytes a name, what one manifest has said so far. Lines for one file may lie far apart. */
export class Ledger {
  readonly #manifest: Manifest;
  readonly #digests = new Map<Algorithm, Fingerprints>();
  /** Names that were met on lines of another algorithm than the stated one before any line of that one. */
  readonly #foreign = new Fingerprints();
  readonly #examples = new Map<Name, Algorithm>();
  #uncheckedFiles = 0;

  constructor(manifest: Manifest) {
    this.#manifest = manifest;
  }

  /** Whether an entry is to be checked: where an algorithm is stated, a line of another never is. */
  counts({ algorithm }: EntryLine): boolean {
    return this.#manifest.stated === undefined || this.#manifest.stated === algorithm;
  }

  /** Records an entry under its plain name. Returns whether an earlier line gave that name another digest. */
  record(name: Name, entry: EntryLine): boolean {
    if (!this.counts(entry)) {
      const checked = this.#digestsOf(this.#manifest.stated as Algorithm).firstValue(name) !== undefined;
      if (checked || this.#foreign.firstValue(name, 0) !== undefined) return false;
      this.#uncheckedFiles++;
      if (this.#examples.size < MOST_NAMED) this.#examples.set(name, entry.algorithm);
      return false;
    }
    const { digest } = entry;
    const mark = markOf(digest);
    const earlier = this.#digestsOf(entry.algorithm).firstValue(name, mark);
    if (earlier === undefined && this.#uncheckedFiles > 0 && this.#foreign.firstValue(name) !== undefined) {
      this.#uncheckedFiles--;
      this.#examples.delete(name);
    }
    return earlier !== undefined && earlier !== mark;
  }

  /** At the manifest's end: files that it lists only by lines of another algorithm make it unusable. */
  problems(): Problem[] {
    if (this.#uncheckedFiles === 0) return [];
    const { name, stated } = this.#manifest;
    const message = `${shown(name)}: ${count(this.#uncheckedFiles, 'file')} not checked, for lack of a ${stated} line`;
    const hints = [...this.#examples].map(([file, algorithm]) => `${shown(file)} is listed only by ${algorithm}`);
    return [problem('MANIFEST', message, hints)];
  }

  #digestsOf(algorithm: Algorithm): Fingerprints {
    const digests = this.#digests.get(algorithm) ?? new Fingerprints();
    this.#digests.set(algorithm, digests);
    return digests;
  }
}
