/** Replaces files so that a reader, a crash or a failure finds either the whole old content or the whole new. */

import { accessSync, closeSync, constants, fchmodSync, fchownSync, fstatSync, futimesSync } from 'node:fs';
import { Pace, throwIfAborted } from '../async/pace.js';
import { SumgateError, usageError } from '../model/error.js';
import { shown } from '../model/text.js';
import { finalTarget, isStreamPath, lstatOf, statOf } from './lookup.js';
import { asPath, fsPath, type Path, parentOf, WINDOWS } from './path.js';
import { attempt, codeText, systemError } from './system-error.js';
import { createTemporary, discard, isSameEntry, renameOver, syncFile, syncFolders } from './temporary.js';
import { appendTo, type Content, writeAll } from './write.js';

export interface Replacement {
  path: Path;
  content: Content;
  /**
   * The user did not name this path, so a link there is replaced itself, and a pipe or device is refused.
   * A path that the user named is written through a link, and into a pipe or device, as a shell would.
   */
  unnamed?: boolean;
  /** The modification time to give it, in milliseconds, in place of the time of writing. */
  modified?: number;
  /** Refuse to replace a file whose owner cannot be kept. Otherwise the owner is kept only where that is allowed. */
  mustKeepOwner?: boolean;
}

function refusal(path: Path, reason: string): SumgateError {
  return new SumgateError('OUTPUT', `${shown(path)}: ${reason}`);
}

/** Fails now, and not after an hour of hashing, where an output plainly cannot be written. */
export function checkWritable(path: Path): void {
  if (isStreamPath(path)) return;
  if ((WINDOWS ? /[\\/]$/ : /\/$/).test(path) || statOf(path)?.isDirectory()) throw refusal(path, codeText('EISDIR'));
  try {
    accessSync(fsPath(asPath(`${parentOf(finalTarget(path))}/`)), constants.W_OK);
  } catch (error) {
    throw systemError('OUTPUT', path, error);
  }
}

/** Refuses a path that the user did not name, unless a file, a link or nothing is there. */
export function checkReplaceable(path: Path): void {
  const stats = lstatOf(path);
  if (!stats || stats.isFile() || stats.isSymbolicLink()) return;
  throw refusal(path, stats.isDirectory() ? codeText('EISDIR') : 'a FIFO, socket or device has this name');
}

/** The later of two outputs that are one file would replace the earlier. */
export function checkDistinct(outputs: readonly Path[]): void {
  outputs.forEach((path, at) => {
    const isSame = (other: Path): boolean =>
      other === path ||
      Boolean(!isStreamPath(path) && attempt(() => isSameEntry(finalTarget(path), finalTarget(other))));
    const twin = outputs.slice(0, at).find(isSame);
    if (twin === path) throw usageError(`one output is named twice: ${shown(path)}`);
    if (twin !== undefined)
      throw usageError(`one output is named twice: ${shown(twin)} and ${shown(path)} are one file`);
  });
}

/** Gives a new file the permissions of the regular file that it is to replace. It returns false if there is none. */
export function inheritMode(fd: number, old: Path): boolean {
  const stats = lstatOf(old);
  if (stats?.isFile()) attempt(() => fchmodSync(fd, Number(stats.mode) & 0o777));
  return Boolean(stats?.isFile());
}

/** Gives a new file the owner and group of the one that it is to replace, as writing into that one would keep them. */
function inheritOwner(fd: number, old: Path, { path, mustKeepOwner }: Replacement): void {
  const stats = WINDOWS ? undefined : lstatOf(old);
  if (!stats?.isFile()) return;
  const [uid, gid] = [Number(stats.uid), Number(stats.gid)];
  const made = fstatSync(fd);
  if (made.gid !== gid) attempt(() => fchownSync(fd, -1, gid));
  if (made.uid !== uid) attempt(() => fchownSync(fd, uid, -1));
  if (!mustKeepOwner || fstatSync(fd).uid === uid) return;
  throw new SumgateError('OUTPUT', `${shown(path)} belongs to another user, and replacing it would change its owner`, {
    hints: ['run this as its owner'],
  });
}

async function fill(fd: number, { content, modified }: Replacement, pace: Pace): Promise<void> {
  for await (const chunk of content) {
    writeAll(fd, chunk);
    if (pace.due) await pace.rest();
  }
  if (modified !== undefined) futimesSync(fd, new Date(), new Date(modified));
  await syncFile(fd);
}

/**
 * Writes each file beside its target and, only when all are on disk, renames them into place.
 * Until then a failure leaves every old file as it was. `guard` does the renames, and may throw to call them off.
 */
export async function replaceFiles(
  replacements: Iterable<Replacement>,
  signal?: AbortSignal,
  guard: (renameAll: () => void) => void | Promise<void> = (renameAll) => renameAll(),
): Promise<void> {
  const pace = new Pace(signal);
  const staged: { temporary: Path; target: Path }[] = [];
  let current = '';
  try {
    for (const replacement of replacements) {
      const { path, content, unnamed } = replacement;
      current = path;
      if (unnamed) checkReplaceable(path);
      else checkWritable(path);
      if (!unnamed && isStreamPath(path)) {
        await appendTo(path, content);
        continue;
      }
      const target = unnamed ? path : finalTarget(path);
      const { path: temporary, fd } = createTemporary(parentOf(target));
      staged.push({ temporary, target });
      try {
        inheritMode(fd, target);
        await fill(fd, replacement, pace);
        if (!unnamed) inheritOwner(fd, target, replacement);
      } finally {
        closeSync(fd);
      }
    }
    throwIfAborted(signal);
    await guard(() => {
      for (const { temporary, target } of staged) {
        current = target;
        renameOver(temporary, target);
      }
    });
  } catch (error) {
    throw systemError('OUTPUT', current, error);
  } finally {
    for (const { temporary } of staged) discard(temporary);
  }
  await syncFolders(staged.map(({ target }) => parentOf(target)));
}
