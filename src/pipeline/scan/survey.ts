/** The files that `dupes` and `stamp` may touch, and how they tell that one has changed under their hands. */

import { lstatSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { Pace } from '../../async/pace.js';
import { sortByName } from '../../async/sort.js';
import { lstatOf } from '../../files/lookup.js';
import { fsPath, type Path, WORKING_FOLDER } from '../../files/path.js';
import { attempt, systemText } from '../../files/system-error.js';
import { type Place, walk } from '../../files/walk.js';
import { fileProblem, type Note, note, type Problem } from '../../model/finding.js';
import { folderOf, leavesRoot, type Name } from '../../model/name.js';
import { shown } from '../../model/text.js';
import type { Context } from '../../run/context.js';
import type { Filter } from './filter.js';
import { placesOf } from './places.js';

/** What is known of a file without reading it. Not its change time, which our own linking moves. */
interface State {
  /** The same for every hard link to one file. The size and time tell apart files whose numbers collide. */
  id: string;
  device: number;
  size: number;
  mode: number;
  uid: number;
  gid: number;
}

/** A regular file, as it was before it was hashed. */
export interface Surveyed extends Place {
  state: State;
}

/** Nothing for anything but a regular file. */
function stateOf(path: Path): State | undefined {
  const stats = lstatSync(fsPath(path));
  const { dev, ino, size, mtimeMs, mode, uid, gid } = stats;
  if (!stats.isFile()) return undefined;
  const id = `${dev}:${Number.isSafeInteger(ino) ? ino : lstatOf(path)?.ino}:${size}:${mtimeMs}`;
  return { id, device: dev, size, mode, uid, gid };
}

export function isUnchanged({ location, state }: Surveyed): boolean {
  const current = attempt(() => stateOf(location));
  return isDeepStrictEqual(current, state);
}

/** The regular files at and below some paths. No link is followed, and each entry comes once. */
export class Survey {
  /** What was skipped, or could not be examined. */
  readonly diagnostics: (Note | Problem)[] = [];
  readonly #files: Surveyed[] = [];
  /** The place of each operand among the others, by its name. */
  readonly #operands = new Map<Name, number>();
  readonly #filter: Filter;
  readonly #context: Context;

  constructor(filter: Filter, context: Context) {
    this.#filter = filter;
    this.#context = context;
  }

  /** Yields the files as they are found. */
  async *walk(paths: readonly Path[]): AsyncGenerator<Surveyed[]> {
    const { resolver, signal } = this.#context;
    const places = (await placesOf(paths, WORKING_FOLDER, undefined, resolver)).filter(({ location }) => {
      const isLink = lstatOf(location)?.isSymbolicLink();
      if (isLink) this.diagnostics.push(note(`${shown(location)}: skipped: it is a link`));
      return !isLink;
    });
    for (const [at, { name }] of places.entries()) if (!this.#operands.has(name)) this.#operands.set(name, at);
    const seen = new Set<Path>();
    const isFirst = (path: Path): boolean => places.length < 2 || seen.size < seen.add(resolver.entry(path)).size;
    for await (const batch of walk(places, { ...this.#filter, skipLinks: true, signal })) {
      const before = this.#files.length;
      for (const found of batch) {
        if (found.kind === 'failed') this.diagnostics.push(fileProblem(found.location, found.reason));
        else if (found.kind === 'file' && isFirst(found.location)) this.#add(found);
      }
      yield this.#files.slice(before);
    }
    this.diagnostics.push(...this.#filter.warnings());
  }

  /** The place of the earliest operand that holds a file. */
  operandOf({ name }: Surveyed): number {
    let earliest = (leavesRoot(name) ? undefined : this.#operands.get('')) ?? Number.POSITIVE_INFINITY;
    for (let start = name; start !== ''; start = folderOf(start)) {
      earliest = Math.min(earliest, this.#operands.get(start) ?? earliest);
    }
    return earliest;
  }

  /** Once the walk has ended. */
  inNameOrder(): Promise<Surveyed[]> {
    return sortByName(this.#files, new Pace(this.#context.signal));
  }

  #add({ name, location }: Place): void {
    try {
      const state = stateOf(location);
      if (state) this.#files.push({ name, location, state });
    } catch (error) {
      this.diagnostics.push(fileProblem(location, systemText(error)));
    }
  }
}
