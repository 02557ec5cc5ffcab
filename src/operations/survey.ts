/** The files that `dupes` and `stamp` may touch, and how they tell that one has changed under their hands. */

import { type BigIntStats, lstatSync } from 'node:fs';
import { dirname } from 'node:path/posix';
import type { WalkOptions } from '../files/globs.js';
import { identity, realPath } from '../files/paths.js';
import { walk } from '../files/walk.js';
import { type Note, note, type Problem } from '../model/finding.js';
import { fsPath, joinName, type Name } from '../model/name.js';
import { Pace } from '../model/pace.js';
import { sortByName } from '../model/sort.js';
import { attempt, systemText } from '../model/system-error.js';
import { shown } from '../model/text.js';
import { placesOf } from './create/places.js';
import type { Operation, OperationOptions } from './run.js';
import { fileProblem } from './scan.js';

/** A regular file, as it was before it was hashed. */
export interface Surveyed {
  name: Name;
  path: Name;
  stats: BigIntStats;
}

export function lstatOf(path: Name): BigIntStats {
  return lstatSync(fsPath(path), { bigint: true });
}

/** Not by the change time, which our own linking moves. */
export function isUnchanged({ path, stats }: Surveyed): boolean {
  const now = attempt(() => lstatOf(path));
  if (!now || identity(now) !== identity(stats)) return false;
  return (
    now.size === stats.size &&
    now.mtimeNs === stats.mtimeNs &&
    now.mode === stats.mode &&
    now.uid === stats.uid &&
    now.gid === stats.gid
  );
}

/** Returns the test for a folder entry that no earlier path has reached, by whatever way. */
function firstVisits(): (path: Name) => boolean {
  const folders = new Map<Name, Name>();
  const places = new Set<Name>();
  return (path) => {
    const folder = dirname(path);
    if (!folders.has(folder)) folders.set(folder, realPath(folder) ?? folder);
    const place = joinName(folders.get(folder) as Name, path.slice(path.lastIndexOf('/') + 1));
    return places.size < places.add(place).size;
  };
}

/** The regular files at and below the paths, in name order. No link is followed, and each entry comes once. */
export async function* survey(
  paths: readonly Name[],
  options: WalkOptions & OperationOptions,
): Operation<Note | Problem, Surveyed[]> {
  const places = await placesOf(paths, '.', false);
  const links = new Set(places.filter(({ path }) => attempt(() => lstatOf(path).isSymbolicLink())));
  yield [...links].map(({ path }) => note(`${shown(path)}: skipped: it is a link`));
  const isFirst = places.length > 1 ? firstVisits() : () => true;
  const files: Surveyed[] = [];
  for await (const batch of walk(
    places.filter((place) => !links.has(place)),
    { ...options, skipLinks: true },
  )) {
    const problems: Problem[] = [];
    for (const found of batch) {
      const { name, path } = found;
      try {
        const stats = found.kind === 'file' && isFirst(path) ? lstatOf(path) : undefined;
        if (stats?.isFile()) files.push({ name, path, stats });
        if (found.kind === 'failed') problems.push(fileProblem(path, found.reason));
      } catch (error) {
        problems.push(fileProblem(path, systemText(error)));
      }
    }
    yield problems;
  }
  return sortByName(files, new Pace(options.signal));
}
