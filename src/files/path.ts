/** The operating system's paths, and the only code that turns a path into a name or a name into a path. */

import { basename, dirname, isAbsolute, relative, resolve } from 'node:path';
import { joinName, leavesRoot, type Name, nameBytes, plainName } from '../model/name.js';

/** A path as this system spells it, absolute or from the working folder. Like a `Name`, it can hold any bytes. */
export type Path = string & { readonly brand: 'path' };

export const WINDOWS = process.platform === 'win32';

/** A part of a name that Windows takes for a drive, a stream, a device or the folder above. */
const WINDOWS_SPECIAL =
  /^\\|:|(?:^|[\\/])(?:\.\.[. ]*|(?:con(?:in\$|out\$)?|prn|aux|nul|(?:com|lpt)[\d¹²³]) *(?:\.[^\\/]*)?)(?:[\\/]|$)/i;

/** Marks a string that a user or the system gave as a `Path`. It checks nothing. */
export function asPath(text: string): Path {
  return text as Path;
}

export const WORKING_FOLDER = asPath('.');

/** @internal What `node:fs` must be given to reach the file with these very bytes. */
export function fsPath(path: Path): string | Buffer {
  return WINDOWS || path.isWellFormed() ? path : nameBytes(path);
}

/** The path that a name leads to from a folder. An absolute name stands for itself. */
export function pathOf(folder: Path, name: Name): Path {
  if (!WINDOWS) return asPath(joinName(String(folder), name));
  // The separator follows the way in which the folder was typed.
  const separator = folder.includes('/') && !folder.includes('\\') ? '/' : '\\';
  if (folder === '' || folder === '.' || isAbsoluteName(name)) return asPath(name);
  const rest = name.replaceAll('/', separator);
  return asPath(/[\\/]$|^[a-z]:$/i.test(folder) ? folder + rest : folder + separator + rest);
}

/** A path as a name, with `/` between its parts and without `./`. */
export function nameOf(path: Path): Name {
  if (!WINDOWS) return plainName(String(path));
  const name = path.replaceAll('\\', '/');
  return (name.startsWith('//') ? '/' : '') + plainName(name);
}

/** A link's target as a name. Unlike `nameOf`, it keeps every part. */
export function linkTargetName(target: Path): Name {
  return WINDOWS ? target.replaceAll('\\', '/') : String(target);
}

export function baseNameOf(path: Path): Name {
  return basename(path);
}

export function parentOf(path: Path): Path {
  return asPath(dirname(path));
}

/** The path of another file in the same folder, spelled as this one is. */
export function siblingOf(path: Path, name: Name): Path {
  return asPath(path.slice(0, path.lastIndexOf(basename(path))) + name);
}

/** The path without `.` parts, repeated separators and a final one. A `..` stays, since it may cross a link. */
export function tidyPath(path: Path): Path {
  const name = nameOf(path) || '.';
  if (!WINDOWS) return asPath(name);
  const whole = /^[a-z]:$/i.test(name) && path.length > 2 ? `${name}/` : name;
  return asPath(path.includes('\\') ? whole.replaceAll('/', '\\') : whole);
}

/** A path made absolute by its text alone. */
export function pathFrom(absoluteFolder: Path, path: Path): Path {
  return asPath(WINDOWS ? resolve(absoluteFolder, path) : plainName(joinName(String(absoluteFolder), String(path))));
}

export function relativePath(absoluteFolder: Path, absolute: Path): Path {
  return asPath(relative(absoluteFolder, absolute) || '.');
}

export function isAbsolutePath(path: Path): boolean {
  return isAbsolute(path);
}

/** The name of an absolute path under an absolute folder. It is empty for the folder, and undefined outside it. */
export function nameBelow(folder: Path, path: Path): Name | undefined {
  const [outer, inner] = WINDOWS ? [nameOf(folder), nameOf(path)] : [folder, path];
  const prefix = outer.endsWith('/') ? outer : `${outer}/`;
  const start = `${inner}/`.slice(0, prefix.length);
  const matches = start === prefix || (WINDOWS && start.toLowerCase() === prefix.toLowerCase());
  return matches ? inner.slice(prefix.length) : undefined;
}

/** Whether a name is absolute on this system. On Windows that includes a leading backslash or drive letter. */
export function isAbsoluteName(name: Name): boolean {
  return WINDOWS ? /^(?:[\\/]|[a-z]:)/i.test(name) : name.startsWith('/');
}

/** Whether a name could lead outside the root on this system, or on Windows to a device or a stream. */
export function mayLeaveRoot(name: Name): boolean {
  return leavesRoot(name) || (WINDOWS && WINDOWS_SPECIAL.test(name));
}
