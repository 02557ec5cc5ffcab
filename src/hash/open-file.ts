import { closeSync, constants, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { fsPath, type Name } from '../model/name.js';
import { sleep } from '../model/pace.js';
import { attempt, systemCode } from '../model/system-error.js';
import type { Failed, Outcome } from './task.js';

/** Non-blocking, in case a FIFO takes the file's place between `stat` and `open`. */
const FLAGS = constants.O_RDONLY | (constants.O_NONBLOCK ?? 0);

const DESCRIPTOR_TRIES = 20;

/** Another thread's files may use up the descriptors for a moment. */
function openPatiently(path: string | Buffer): number {
  for (let tries = 1; ; tries++) {
    try {
      return openSync(path, FLAGS);
    } catch (error) {
      if (systemCode(error) !== 'EMFILE' || tries === DESCRIPTOR_TRIES) throw error;
      sleep(2);
    }
  }
}

/** A file's size, for planning only: 0 where there is none. */
export function sizeOf(path: Name): number {
  return attempt(() => statSync(fsPath(path), { throwIfNoEntry: false })?.size) ?? 0;
}

/** A regular file that is being read to its end. `finish`, `fail` or `close` frees its descriptor. */
export class OpenFile {
  /** The bytes read so far. */
  offset = 0;
  ended = false;
  #reads = 0;

  private constructor(
    readonly fd: number,
    readonly size: number,
  ) {}

  /** Opens nothing but a regular file: merely opening a FIFO or a device can have effects. */
  static open(path: Name): OpenFile | Failed {
    try {
      const target = fsPath(path);
      const stats = statSync(target);
      if (stats.isFile()) return new OpenFile(openPatiently(target), stats.size);
      return { kind: 'failed', code: stats.isDirectory() ? 'EISDIR' : 'Not a regular file' };
    } catch (error) {
      return { kind: 'failed', code: systemCode(error) };
    }
  }

  read(buffer: Uint8Array, at: number, room: number): number {
    return this.advance(readSync(this.fd, buffer, at, room, null), room);
  }

  /**
   * Counts a read. A short read alone is no proof of the end (files under /proc give them), nor is the size;
   * the two together are, which saves one system call for each small file.
   */
  advance(length: number, room: number): number {
    this.#reads++;
    this.offset += length;
    this.ended = length === 0 || (length < room && this.offset === this.size);
    return length;
  }

  finish(digests: string[]): Outcome {
    const instant = this.#reads === 1 && this.offset === this.size;
    const resized = !instant && attempt(() => fstatSync(this.fd).size) !== this.size;
    this.close();
    return resized
      ? { kind: 'hashed', size: this.offset, digests, resized }
      : { kind: 'hashed', size: this.offset, digests };
  }

  fail(error: unknown): Failed {
    this.close();
    return { kind: 'failed', code: systemCode(error) };
  }

  close(): void {
    try {
      closeSync(this.fd);
    } catch {
      // The descriptor is freed whatever `close` says, and nothing was written.
    }
  }
}
