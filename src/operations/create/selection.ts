import { isTemporaryName } from '../../files/temporary.js';
import { fileProblem, type Note, note, type Problem } from '../../model/finding.js';
import { lastPart, type Name } from '../../model/name.js';
import { inShard } from '../../model/shard.js';
import { shown } from '../../model/text.js';
import type { Found, Location } from '../../tree/tree.js';
import type { CreateOptions } from './options.js';
import { isSidecar } from './sidecars.js';

/** Says which of the things in a listing are to be recorded. */
export class Selection {
  /** How many files were left to other shards. */
  leftToOthers = 0;
  /** Under `baseNames`, a problem for each file whose base name an earlier file has. */
  readonly clashes: Problem[] = [];
  /** Warnings about temporary files that are being listed. */
  readonly leftovers: Note[] = [];
  readonly #options: CreateOptions;
  /** The names met so far. They are tracked only if the operands could overlap. */
  readonly #seen: Set<Name> | undefined;
  readonly #baseNames = new Map<Name, Location>();

  constructor(options: CreateOptions, mayRepeat: boolean) {
    this.#options = options;
    this.#seen = mayRepeat ? new Set() : undefined;
  }

  /** Takes note of a thing, and returns whether it is to be recorded. */
  add(found: Found): boolean {
    const { sidecar, shard, baseNames } = this.#options;
    const { kind, location } = found;
    if (sidecar && isSidecar(found.name)) return false;
    if (this.#seen?.has(found.name)) return false;
    this.#seen?.add(found.name);
    const name = baseNames ? lastPart(found.name) : found.name;
    const namesake = baseNames && kind === 'file' ? this.#baseNames.get(name) : undefined;
    if (namesake !== undefined) this.clashes.push(fileProblem(location, `${shown(namesake)} has the same base name`));
    else if (baseNames && kind === 'file') this.#baseNames.set(name, location);
    if (isTemporaryName(found.name)) {
      this.leftovers.push(
        note(`${shown(location)} is a temporary file of sumgate; delete it, and write the manifest again`),
      );
    }
    // What could not be examined may be a folder, with files of any shard in it.
    if (kind === 'failed' || inShard(name, shard)) return true;
    if (kind !== 'no-content') this.leftToOthers++;
    return false;
  }
}
