/** Turns the paths that a user typed into names under a root. */

import { inPieces } from '../../async/pace.js';
import { namesUnder, type Resolver, tryStat, workingFolder } from '../../files/lookup.js';
import { asPath, nameBelow, nameOf, type Path, parentOf, pathOf, relativePath } from '../../files/path.js';
import type { NamedPath } from '../../files/walk.js';
import { usageError } from '../../model/error.js';
import { shellWord, shown } from '../../model/text.js';
import { shownPath } from '../../model/url.js';

/** Refuses a `--root` that is no folder. `takesUrl` says whether the command also accepts a site there. */
export function checkRoot(root: string, takesUrl = false): Path {
  const stats = tryStat(asPath(root));
  if (stats?.isDirectory()) return asPath(root);
  const hints: string[] = [];
  if (takesUrl && /^https?:\/\//i.test(root)) hints.push('a string is a path; give a URL object to check a site');
  else if (takesUrl && !stats && /^(?:localhost|[\w-]+(?:\.[\w-]+)+)(?::\d+)?(?:\/|$)/.test(root)) {
    hints.push('if this is a site, start it with https:// or http://');
  }
  throw usageError(`--root ${shownPath(root)}: ${stats ? 'Not a directory' : 'No such file or directory'}`, ...hints);
}

/** The deepest folder that holds all these paths, as short as it can be typed. */
function commonFolder(paths: readonly Path[], resolver: Resolver): Path {
  const folders = paths.map((path) => resolver.folder(tryStat(path)?.isDirectory() ? path : parentOf(path)));
  let common = folders[0] as Path;
  for (const folder of folders) {
    while (nameBelow(common, folder) === undefined && common !== parentOf(common)) common = parentOf(common);
  }
  return common === parentOf(common) && common !== workingFolder() ? common : relativePath(workingFolder(), common);
}

/** The advice for paths outside the root, given the nearest root that would hold them all. */
export type RootAdvice = (wider: Path) => string;

export const USE_WIDER_ROOT: RootAdvice = (wider) => `add --root ${shellWord(wider)}, here and when you verify`;

/** A path outside the root is refused if there is `advice` for that, and is otherwise named as it was typed. */
export async function namePaths(
  paths: readonly Path[],
  root: Path,
  advice: RootAdvice | undefined,
  resolver: Resolver,
): Promise<NamedPath[]> {
  const nameUnderRoot = namesUnder(root, resolver);
  const placeOf = (location: Path): NamedPath => {
    if (location === '' || location.includes('\0')) throw usageError(`'${shown(location)}' cannot be a path`);
    const name = nameUnderRoot(location);
    const typed = name ?? nameOf(location);
    // A path that does not exist is let through, so that the walk reports it as missing.
    if (name !== undefined || !tryStat(location)) return { name: typed, location };
    if (advice) {
      throw usageError(
        `${shown(location)} lies outside the root, ${shown(root)}, which the manifest's names start from`,
        advice(commonFolder(paths.filter(tryStat), resolver)),
      );
    }
    // A reader of the manifest would look for the typed name under the root, and might find another file there.
    const misread = pathOf(root, typed || '.');
    if (!/^\.\.(?:\/|$)/.test(typed) && String(misread) !== typed && tryStat(misread)) {
      throw usageError(`${shown(location)} lies outside the root, which has another file of that name`);
    }
    return { name: typed, location };
  };
  const places: NamedPath[] = [];
  for await (const piece of inPieces(paths)) places.push(...piece.map(placeOf));
  return places;
}
