/** Asks the disk where a path really leads. Device and inode numbers alone prove neither sameness nor difference. */

import { type BigIntStats, lstatSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { addTo } from '../model/list.js';
import { foldedName, type Name, nameFromBytes } from '../model/name.js';
import { listFolder } from './folder.js';
import {
  asPath,
  baseNameOf,
  fsPath,
  isAbsolutePath,
  nameBelow,
  nameOf,
  type Path,
  parentOf,
  pathFrom,
  pathOf,
  WINDOWS,
  WORKING_FOLDER,
} from './path.js';
import { attempt } from './system-error.js';

const MOST_LINKS = 40;

/** Calls `stat`, and returns undefined if it fails. It asks for bigints, since inode numbers need all 64 bits. */
export function tryStat(path: Path): BigIntStats | undefined {
  return attempt(() => statSync(fsPath(path), { bigint: true, throwIfNoEntry: false }));
}

/** Like `tryStat`, but a symbolic link is described itself and not followed. */
export function tryLstat(path: Path): BigIntStats | undefined {
  return attempt(() => lstatSync(fsPath(path), { bigint: true, throwIfNoEntry: false }));
}

/**
 * A key that is equal for every name of one file, on most file systems.
 * The size and time tell apart files whose device and inode numbers collide.
 */
export function identityOf({ dev, ino, size, mtimeNs }: BigIntStats): string {
  return `${dev}:${ino}:${size}:${mtimeNs}`;
}

/** Where a link points, as it is stored. It throws for anything but a link. */
export function readLink(path: Path): Path {
  return asPath(nameFromBytes(readlinkSync(fsPath(path), 'buffer')));
}

/** The path with every link followed. Unlike `process.cwd()` and `realpathSync`, it keeps bytes that are not UTF-8. */
export function realPath(path: Path): Path | undefined {
  return attempt(() => asPath(nameFromBytes(realpathSync.native(fsPath(path), 'buffer'))));
}

export function workingFolder(): Path {
  return realPath(WORKING_FOLDER) ?? WORKING_FOLDER;
}

/** An absolute path that keeps the links it was typed with, except where a `..` climbs out of one. */
export function absolutePath(path: Path, here: Path = workingFolder()): Path {
  const whole = pathFrom(here, path);
  const climb = `${whole}/`.lastIndexOf('/../');
  if (climb < 0) return whole;
  const head = asPath(whole.slice(0, climb + 3));
  return pathFrom(realPath(head) ?? head, asPath(whole.slice(climb + 4)));
}

/** Follows a link to its end, as a shell's `>` would, even if the file there is still to be made. */
export function finalTarget(path: Path): Path {
  let current = path;
  for (let hops = 0; hops < MOST_LINKS; hops++) {
    const target = attempt(() => readLink(current));
    if (target === undefined) break;
    current = isAbsolutePath(target) ? target : pathOf(parentOf(current), nameOf(target));
  }
  return current;
}

/** Whether a path names a stream (a pipe, a device, an inherited descriptor), which lies in no folder. */
export function isStreamPath(path: Path): boolean {
  if (WINDOWS && /^(?:nul:?|\\\\\.\\(?:nul|pipe\\.*))$/i.test(path)) return true;
  if (/^\/(?:dev\/std(?:in|out|err)|(?:dev|proc\/\w+)\/fd\/\d+)$/.test(path)) return true;
  const stats = tryStat(path);
  return stats !== undefined && !stats.isFile() && !stats.isDirectory();
}

/**
 * Gives every spelling of a folder entry one absolute path, also on a disk that ignores letter case or Unicode form.
 * It remembers what it learns of each folder, so it is for one run.
 */
export class Resolver {
  readonly #folders = new Map<Path, Path>();
  /** A folder's stored names by their folded form, or `null` once the folder has proved to tell case apart. */
  readonly #listings = new Map<Path, Map<Name, Name[]> | null>();

  /** Resolves the path of a folder, following every link. */
  folder(path: Path): Path {
    let resolved = this.#folders.get(path);
    if (resolved === undefined) {
      const real = realPath(path) ?? absolutePath(path);
      const parent = parentOf(real);
      resolved = parent === real ? real : pathOf(this.folder(parent), this.#storedName(parent, baseNameOf(real)));
      this.#folders.set(path, resolved);
    }
    return resolved;
  }

  /** Resolves the path of a folder entry. Links are followed in its folders, but not in its last part. */
  entry(path: Path): Path {
    const folder = this.folder(parentOf(path));
    return pathOf(folder, this.#storedName(folder, baseNameOf(path)));
  }

  /** A name under a folder, with each of its parts spelled as the disk stores it. */
  stored(folder: Path, name: Name): Name {
    let parent = folder;
    const parts = name.split('/').map((part) => {
      const storedPart = this.#storedName(parent, part);
      parent = pathOf(parent, storedPart);
      return storedPart;
    });
    return parts.join('/');
  }

  #storedName(folder: Path, name: Name): Name {
    const matches = this.#listingFor(folder, name)?.get(foldedName(name));
    return !matches || matches.includes(name) || !tryLstat(pathOf(folder, name)) ? name : (matches[0] as Name);
  }

  /** Returns a folder's names by their folded form. It lists the folder only if a second spelling of `name` exists. */
  #listingFor(folder: Path, name: Name): Map<Name, Name[]> | undefined {
    const known = this.#listings.get(folder);
    const forms = [name.normalize('NFC'), name.normalize('NFD')].filter((form) => form !== name);
    if (known || (known === null && forms.length === 0)) return known ?? undefined;
    const aliases = [...forms, name.toUpperCase(), name.toLowerCase()].filter((alias) => alias !== name);
    if (aliases.length === 0 || !tryLstat(pathOf(folder, name))) return undefined;
    if (!aliases.some((alias) => tryLstat(pathOf(folder, alias)))) {
      if (/[a-z]/i.test(name)) this.#listings.set(folder, null);
      return undefined;
    }
    const listing = new Map<Name, Name[]>();
    for (const child of attempt(() => listFolder(folder)) ?? []) addTo(listing, foldedName(child.name), child.name);
    this.#listings.set(folder, listing);
    return listing;
  }
}

/** Returns a function that turns a path that the user typed into its name under `root`, or undefined if outside. */
export function namesUnder(root: Path, resolver = new Resolver()): (path: Path) => Name | undefined {
  const here = workingFolder();
  const typed = absolutePath(root, here);
  const real = resolver.folder(root);
  return (path) => {
    const whole = absolutePath(path, here);
    const name = nameBelow(typed, whole) ?? nameBelow(real, whole) ?? nameBelow(real, resolver.entry(whole));
    if (name !== undefined) return resolver.stored(real, name);
    return tryStat(whole)?.isDirectory() && resolver.folder(whole) === real ? '' : undefined;
  };
}
