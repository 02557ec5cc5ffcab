import type { Algorithm } from '../../model/algorithm.js';
import { type Problem, problem } from '../../model/finding.js';
import type { Name } from '../../model/name.js';
import type { Digest } from '../../model/record.js';
import { count, shown } from '../../model/text.js';
import type { Expectation } from './expectations.js';
import { Fingerprints } from './fingerprints.js';
import type { Manifest } from './manifest.js';

const MOST_NAMED = 5;

/** Folds a digest's first and last four digits into a number, which is enough to tell two apart for a hint. */
function markOf(digest: string): number {
  let mark = 0;
  for (let at = 0; at < 4; at++) {
    mark =
      (Math.imul(mark, 5987) + 71 * digest.charCodeAt(at) + digest.charCodeAt(digest.length - 1 - at)) & 0x3fffffff;
  }
  return mark;
}

/**
 * Finds the files that a manifest lists without a digest that can be checked, and those that it lists with two.
 * The lines for one file may lie far apart, so it remembers each name, in a few bytes.
 */
export class Coverage {
  readonly #manifest: Manifest;
  readonly #digests = new Map<Algorithm, Fingerprints>();
  /** The names whose first entry had no usable digest. A later entry may still give them one. */
  readonly #bare = new Fingerprints();
  readonly #examples = new Map<Name, Algorithm | undefined>();
  #uncovered = 0;

  constructor(manifest: Manifest) {
    this.#manifest = manifest;
  }

  add(name: Name, { digests, otherAlgorithm, type = 'file' }: Expectation): void {
    if (type !== 'file') return;
    if (digests.length === 0) this.#addBare(name, otherAlgorithm);
    else if (this.#uncovered > 0 && this.#bare.get(name) !== undefined && !this.#isCovered(name)) {
      this.#uncovered--;
      this.#examples.delete(name);
    }
    for (let at = 0; at < digests.length; at++) {
      const { algorithm, digest } = digests[at] as Digest;
      this.#marksOf(algorithm).add(name, markOf(digest));
    }
  }

  /** Whether the manifest gave this name another digest before one of these, as far as a hint needs to know. */
  disputes(name: Name, digests: readonly Digest[]): boolean {
    return digests.some(
      ({ algorithm, digest }) => (this.#marksOf(algorithm).get(name) ?? markOf(digest)) !== markOf(digest),
    );
  }

  /** Call this at the manifest's end. A file that could not be checked makes the manifest unusable. */
  problems(): Problem[] {
    if (this.#uncovered === 0) return [];
    const { label, stated } = this.#manifest;
    const lacking = stated ? `${stated} line` : 'digest';
    const hints = [...this.#examples].map(([name, other]) => {
      return `${shown(name)} is listed ${other ? `only by ${other}` : 'without a digest'}`;
    });
    const message = `${shown(label)}: ${count(this.#uncovered, 'file')} not checked, for lack of a ${lacking}`;
    return [problem('MANIFEST', message, hints)];
  }

  #addBare(name: Name, otherAlgorithm: Algorithm | undefined): void {
    if (this.#isCovered(name) || this.#bare.get(name) !== undefined) return;
    this.#bare.add(name);
    this.#uncovered++;
    if (this.#examples.size < MOST_NAMED) this.#examples.set(name, otherAlgorithm);
  }

  #isCovered(name: Name): boolean {
    return [...this.#digests.values()].some((marks) => marks.get(name) !== undefined);
  }

  #marksOf(algorithm: Algorithm): Fingerprints {
    let marks = this.#digests.get(algorithm);
    if (!marks) {
      marks = new Fingerprints();
      this.#digests.set(algorithm, marks);
    }
    return marks;
  }
}
