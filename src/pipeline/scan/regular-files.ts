/** Finds the files that `dupes` and `stamp` may touch, and tells whether one has changed during the run. */

import { lstatSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { Pace } from '../../async/pace.js';
import { sortByName } from '../../async/sort.js';
import { tryLstat } from '../../files/lookup.js';
import { fsPath, type Path, WORKING_FOLDER } from '../../files/path.js';
import { attempt, systemText } from '../../files/system-error.js';
import { type NamedPath, walk } from '../../files/walk.js';
import { fileProblem, type Note, note, type Problem } from '../../model/finding.js';
import { folderOf, leavesRoot, type Name } from '../../model/name.js';
import { shown } from '../../model/text.js';
import type { Context } from '../../run/context.js';
import type { Filter } from './filter.js';
import { FilterAudit } from './filter-audit.js';
import { namePaths } from './named-paths.js';

/** What is known of a file without reading it. The change time is left out, since our own linking alters it. */
interface FileState {
  /** All hard links to one file share this id. Its size and time tell apart files whose inode numbers collide. */
  id: string;
  device: number;
  size: number;
  mode: number;
  uid: number;
  gid: number;
}

/** A regular file, as it was before it was hashed. */
export interface RegularFile extends NamedPath {
  /** The index of the earliest operand that contains the file, counted from 0. */
  operand: number;
  state: FileState;
}

/** Returns undefined for anything but a regular file. */
function readState(path: Path): FileState | undefined {
  const stats = lstatSync(fsPath(path));
  const { dev, ino, size, mtimeMs, mode, uid, gid } = stats;
  if (!stats.isFile()) return undefined;
  const id = `${dev}:${Number.isSafeInteger(ino) ? ino : tryLstat(path)?.ino}:${size}:${mtimeMs}`;
  return { id, device: dev, size, mode, uid, gid };
}

export function isUnchanged({ location, state }: RegularFile): boolean {
  const current = attempt(() => readState(location));
  return isDeepStrictEqual(current, state);
}

/** A file that was found, or a note or problem about something that was skipped or could not be examined. */
export type SearchItem = (RegularFile & { kind: 'file' }) | Note | Problem;

/** Returns the function that says which is the earliest of these places to hold a name. */
function operandFinder(places: readonly NamedPath[]): (name: Name) => number {
  const operands = new Map(places.map(({ name }, at): [Name, number] => [name, at]).reverse());
  return (name) => {
    let earliest = (leavesRoot(name) ? undefined : operands.get('')) ?? places.length;
    for (let start = name; start !== '' && places.length > 1; start = folderOf(start)) {
      earliest = Math.min(earliest, operands.get(start) ?? earliest);
    }
    return earliest;
  };
}

function examine({ name, location }: NamedPath, operand: number): SearchItem[] {
  try {
    const state = readState(location);
    return state ? [{ kind: 'file', name, location, operand, state }] : [];
  } catch (error) {
    return [fileProblem(location, systemText(error))];
  }
}

/** The regular files at and below some paths, as they are found. No link is followed, and each entry comes once. */
export async function* findRegularFiles(
  paths: readonly Path[],
  filter: Filter,
  context: Context,
): AsyncGenerator<SearchItem[]> {
  const { resolver, signal } = context;
  const named = await namePaths(paths, WORKING_FOLDER, undefined, resolver);
  const links = new Set(named.filter(({ location }) => tryLstat(location)?.isSymbolicLink()));
  yield [...links].map(({ location }) => note(`${shown(location)}: skipped: it is a link`));

  const places = named.filter((place) => !links.has(place));
  const operandOf = operandFinder(places);
  const audit = new FilterAudit(filter);
  // Only several operands can lead to one entry twice.
  const seen = places.length > 1 ? new Set<Path>() : undefined;
  for await (const batch of walk(places, { ...audit.walkSettings(undefined), skipLinks: true, signal })) {
    yield batch.flatMap((found) => {
      if (found.kind === 'failed') return fileProblem(found.location, found.reason);
      if (found.kind !== 'file' || seen?.has(resolver.entry(found.location))) return [];
      seen?.add(resolver.entry(found.location));
      return examine(found, operandOf(found.name));
    });
  }
  yield audit.warnings();
}

/** Splits a search's items into its files, in name order, and its notes and problems. */
export async function sortFound(
  searched: readonly SearchItem[],
  signal: AbortSignal | undefined,
): Promise<{ files: RegularFile[]; diagnostics: (Note | Problem)[] }> {
  const files = await sortByName(
    searched.filter((item) => item.kind === 'file'),
    new Pace(signal),
  );
  return { files, diagnostics: searched.filter((item) => item.kind !== 'file') };
}
