import { closeSync, fchmodSync, fstatSync, ftruncateSync, writeSync } from 'node:fs';
import { throwIfAborted } from '../async/pace.js';
import { checkReplaceable, checkWritable, inheritMode } from './atomic.js';
import { finalTarget } from './lookup.js';
import { type Path, parentOf } from './path.js';
import { attempt, systemError } from './system-error.js';
import { createTemporary, discard, renameOver, syncFile, syncFolders } from './temporary.js';

/** The mode that a new file gets in a folder, under the umask and any default access list. */
function usualMode(folder: Path): number {
  const { path, fd } = createTemporary(folder);
  try {
    return fstatSync(fd).mode & 0o777;
  } finally {
    closeSync(fd);
    discard(path);
  }
}

/**
 * A file that is written under a hidden name with mode 0600, beside its output, so that it needs room only once.
 * `release` gives it its name. Close it in the end, released or not.
 */
export class StagedFile {
  readonly #output: Path;
  readonly #target: Path;
  readonly #temporary: Path;
  #fd: number | undefined;
  #size = 0;

  /** `unnamed` is as in `Replacement`: a link under that name is replaced itself. */
  constructor(output: Path, unnamed: boolean) {
    if (unnamed) checkReplaceable(output);
    else checkWritable(output);
    this.#output = output;
    this.#target = unnamed ? output : finalTarget(output);
    const { path, fd } = this.#orExplain(() => createTemporary(parentOf(this.#target), 0o600));
    this.#temporary = path;
    this.#fd = fd;
  }

  write(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; ) {
      const written = this.#orExplain(() => writeSync(this.#fd as number, bytes, at, bytes.length - at, this.#size));
      at += written;
      this.#size += written;
    }
  }

  /** Forgets all that has been written. */
  restart(): void {
    this.#orExplain(() => ftruncateSync(this.#fd as number, 0));
    this.#size = 0;
  }

  async release(signal: AbortSignal | undefined): Promise<void> {
    const fd = this.#fd as number;
    const folder = parentOf(this.#target);
    try {
      await syncFile(fd);
      throwIfAborted(signal);
      if (!inheritMode(fd, this.#target)) attempt(() => fchmodSync(fd, usualMode(folder)));
      this.#fd = undefined;
      closeSync(fd);
      renameOver(this.#temporary, this.#target);
    } catch (error) {
      throw systemError('OUTPUT', this.#output, error);
    }
    await syncFolders([folder]);
  }

  close(): void {
    const fd = this.#fd;
    if (fd !== undefined) attempt(() => closeSync(fd));
    this.#fd = undefined;
    discard(this.#temporary);
  }

  #orExplain<T>(call: () => T): T {
    try {
      return call();
    } catch (error) {
      throw systemError('OUTPUT', this.#output, error);
    }
  }
}
