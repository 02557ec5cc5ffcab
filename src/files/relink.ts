import { closeSync, linkSync, openSync, readSync, symlinkSync, unlinkSync } from 'node:fs';
import type { Pace } from '../async/pace.js';
import { foldedName } from '../model/name.js';
import { identityOf, Resolver, tryLstat } from './lookup.js';
import { baseNameOf, fsPath, type Path, parentOf, relativePath } from './path.js';
import { readBuffer } from './read-buffer.js';
import { attempt, systemCode } from './system-error.js';
import { renameOver, temporaryPath } from './temporary.js';

const CHUNK_BYTES = 128 * 1024;

export type LinkKind = 'hard' | 'symbolic';

/** Runs a step, and removes `litter` if it fails. */
function orRemove(litter: Path, step: () => void): void {
  try {
    step();
  } catch (error) {
    attempt(() => unlinkSync(fsPath(litter)));
    throw error;
  }
}

/** Puts a link to `original` in the place of `copy`. At every moment the name `copy` leads to the content. */
export function replaceWithLink(original: Path, copy: Path, kind: LinkKind): void {
  const temporary = temporaryPath(parentOf(copy));
  const resolver = new Resolver();
  if (kind === 'hard') linkSync(fsPath(original), fsPath(temporary));
  else symlinkSync(fsPath(relativePath(resolver.folder(parentOf(copy)), resolver.entry(original))), fsPath(temporary));
  orRemove(temporary, () => renameOver(temporary, copy));
}

/** Whether two names in one folder are hard links to one file, as an interrupted `renameWithoutReplacing` leaves. */
export function isHalfRenamed(from: Path, to: Path): boolean {
  const [old, renamed] = [tryLstat(from), tryLstat(to)];
  const isAnotherName = foldedName(baseNameOf(from)) !== foldedName(baseNameOf(to));
  return Boolean(old?.isFile() && renamed && old.nlink > 1 && isAnotherName && identityOf(old) === identityOf(renamed));
}

/** Renames, but fails with EEXIST where `rename` would replace a file. Node has no call for that. */
export function renameWithoutReplacing(from: Path, to: Path): void {
  const wasLinked = isHalfRenamed(from, to);
  try {
    if (!wasLinked) linkSync(fsPath(from), fsPath(to));
  } catch (error) {
    if (!/^(?:EPERM|ENOTSUP|EOPNOTSUPP|ENOSYS|EMLINK|EISDIR)$/.test(systemCode(error))) throw error;
    // This disk has no hard links (Windows says so with EISDIR).
    // So reserve the name with an empty file, and then rename over that.
    closeSync(openSync(fsPath(to), 'wx'));
    orRemove(to, () => renameOver(from, to));
    return;
  }
  try {
    unlinkSync(fsPath(from));
  } catch (error) {
    // If the old name is gone already, the new one is all that holds the content.
    if (systemCode(error) === 'ENOENT') return;
    if (!wasLinked) attempt(() => unlinkSync(fsPath(to)));
    throw error;
  }
}

function readFully(fd: number, buffer: Buffer): Buffer {
  let length = 0;
  for (let got = -1; got !== 0 && length < buffer.length; length += got) {
    got = readSync(fd, buffer, length, buffer.length - length, null);
  }
  return buffer.subarray(0, length);
}

/** Every comparison shares these, since none needs their content across an `await`. */
let buffers: Buffer[] | undefined;

export async function sameBytes(a: Path, b: Path, pace: Pace): Promise<boolean> {
  buffers ??= [a, b].map(() => readBuffer(CHUNK_BYTES));
  const fds: number[] = [];
  try {
    for (const path of [a, b]) fds.push(openSync(fsPath(path), 'r'));
    for (;;) {
      if (pace.due) await pace.rest();
      const left = readFully(fds[0] as number, buffers[0] as Buffer);
      if (!left.equals(readFully(fds[1] as number, buffers[1] as Buffer))) return false;
      if (left.length < CHUNK_BYTES) return true;
    }
  } finally {
    for (const fd of fds) closeSync(fd);
  }
}
