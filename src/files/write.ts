import { closeSync, open, write, writeSync } from 'node:fs';
import { promisify } from 'node:util';
import { sleep } from '../async/pace.js';
import { asPath, fsPath, type Path, WINDOWS } from './path.js';
import { systemCode } from './system-error.js';

/** @internal */
export type Content = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** Writes every byte or throws. A non-blocking pipe takes part of a write, then refuses until its reader catches up. */
export function writeAll(fd: number, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length; ) {
    try {
      at += writeSync(fd, bytes, at);
    } catch (error) {
      if (systemCode(error) !== 'EAGAIN') throw error;
      sleep(1);
    }
  }
}

/** Like `writeAll`, but it waits off the main thread, so that signals and timers are served while a pipe is full. */
export async function writeWhenReady(fd: number, bytes: Uint8Array): Promise<void> {
  for (let at = 0; at < bytes.length; ) {
    at += await new Promise<number>((resolve, reject) =>
      write(fd, bytes, at, bytes.length - at, null, (error, length) => {
        if (!error) resolve(length);
        else if (systemCode(error) === 'EAGAIN') setTimeout(resolve, 1, 0);
        else reject(error);
      }),
    );
  }
}

/** Appends to a file, a pipe or a device. A FIFO that is full or has no reader does not block the main thread. */
export async function appendTo(path: Path, content: Content): Promise<void> {
  // Node would turn a bare NUL into the path of an ordinary file.
  const target = WINDOWS && /^nul:?$/i.test(path) ? asPath('\\\\.\\NUL') : path;
  const fd = path === '/dev/stdout' ? 1 : await promisify(open)(fsPath(target), 'a');
  try {
    for await (const chunk of content) await writeWhenReady(fd, chunk);
  } finally {
    if (fd !== 1) closeSync(fd);
  }
}
