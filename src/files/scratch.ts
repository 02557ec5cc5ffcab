import { closeSync, ftruncateSync, readSync, writeSync } from 'node:fs';
import type { Path } from './path.js';
import { attempt, systemError } from './system-error.js';

const CHUNK_BYTES = 256 * 1024;

/**
 * An open file that holds bytes until they may be released. There are two kinds: a `Spool` has no name, and a
 * `StagedFile` has a hidden one until it is renamed to its output. Always close it, whether or not the work succeeded.
 */
export class ScratchFile {
  /** Callers may read from this descriptor at any position, but must not close it. */
  readonly fd: number;
  readonly #label: Path;
  #size = 0;
  #isOpen = true;

  /** `label` is the path that an error names. */
  protected constructor(label: Path, open: () => number) {
    this.#label = label;
    this.fd = this.orExplain(open);
  }

  write(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; ) {
      const written = this.orExplain(() => writeSync(this.fd, bytes, at, bytes.length - at, this.#size));
      at += written;
      this.#size += written;
    }
  }

  /** Forgets all that has been written. */
  restart(): void {
    this.orExplain(() => ftruncateSync(this.fd, 0));
    this.#size = 0;
  }

  *chunks(): Generator<Uint8Array> {
    for (let position = 0; ; ) {
      const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(this.fd, buffer, 0, CHUNK_BYTES, position);
      if (length === 0) return;
      position += length;
      yield buffer.subarray(0, length);
    }
  }

  close(): void {
    attempt(() => this.closeDescriptor());
  }

  /** Unlike `close`, this throws on failure, since some disks report a failed write only when the file is closed. */
  protected closeDescriptor(): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    closeSync(this.fd);
  }

  protected orExplain<T>(call: () => T): T {
    try {
      return call();
    } catch (error) {
      throw systemError('OUTPUT', this.#label, error);
    }
  }
}
