import { closeSync, fstatSync, open, openSync, read, readSync } from 'node:fs';
import { OpenLimit } from '../async/open-limit.js';
import { Pace } from '../async/pace.js';
import { usageError } from '../model/error.js';
import { tryStat } from './lookup.js';
import { fsPath, type Path } from './path.js';
import { attempt, systemCode } from './system-error.js';

const CHUNK_BYTES = 64 * 1024;
const SMALL_BYTES = 1024;
const RETRY_MS = 2;

/** Only regular files wait their turn here. A pipe must not, since its writer may be waiting for another run. */
const openInputs = new OpenLimit();

/** Reads once, and waits off the main thread, so that signals and timers are served while a pipe is silent. */
function readWhenReady(fd: number, buffer: Buffer): Promise<number> {
  return new Promise((resolve, reject) => {
    const ask = (): void =>
      read(fd, buffer, 0, buffer.length, null, (error, length) => {
        if (!error) resolve(length);
        // Someone else made the descriptor non-blocking.
        else if (systemCode(error) === 'EAGAIN') setTimeout(ask, RETRY_MS);
        else reject(error);
      });
    ask();
  });
}

/** @internal What is left to read on a descriptor, from wherever it stands. Each chunk is the caller's to keep. */
export async function* readDescriptor(fd: number): AsyncGenerator<Buffer> {
  const stats = fstatSync(fd);
  const regular = stats.isFile();
  // A small file gets a small buffer, since a run may read 50,000 sidecars of one line each.
  const buffer = Buffer.allocUnsafe(regular && stats.size > 0 && stats.size < SMALL_BYTES ? SMALL_BYTES : CHUNK_BYTES);
  const pace = new Pace();
  for (;;) {
    const length = regular ? readSync(fd, buffer, 0, buffer.length, null) : await readWhenReady(fd, buffer);
    if (length === 0) return;
    yield Buffer.from(buffer.subarray(0, length));
    if (pace.due) await pace.rest();
  }
}

let isStandardInputTaken = false;

/** @internal Reads standard input, once only. A second reader would find it empty, and a check might then pass. */
export async function* readStandardInput(): AsyncGenerator<Buffer> {
  if (isStandardInputTaken) throw usageError('standard input can be read only once');
  isStandardInputTaken = true;
  yield* readDescriptor(0);
}

/** Like `readPath`, but a path such as `/dev/stdin` uses up the one reading of standard input that is allowed. */
export function readInput(path: Path): AsyncGenerator<Uint8Array> {
  return /^\/(?:dev\/stdin|(?:dev|proc\/self)\/fd\/0)$/.test(path) ? readStandardInput() : readPath(path);
}

/** Opens any kind of file for reading. Opening a FIFO waits for its writer, so that is done off the main thread. */
export async function openForReading(path: Path): Promise<number> {
  if (tryStat(path)?.isFile()) return openSync(fsPath(path), 'r');
  return new Promise((resolve, reject) =>
    open(fsPath(path), 'r', (error, fd) => (error ? reject(error) : resolve(fd))),
  );
}

/** The bytes of any kind of file, from its start. System errors are thrown as they are. */
export async function* readPath(path: Path): AsyncGenerator<Uint8Array> {
  // Standard input cannot be opened by its path when it is a socket, as under Node's own `spawn`.
  if (path === '/dev/stdin') return yield* readDescriptor(0);
  const limit = tryStat(path)?.isFile() ? openInputs : undefined;
  await limit?.enter();
  let fd: number | undefined;
  try {
    fd = limit ? openSync(fsPath(path), 'r') : await openForReading(path);
    yield* readDescriptor(fd);
  } finally {
    limit?.leave();
    if (fd !== undefined) closeSync(fd);
  }
}

/** @internal Reads all the bytes of a stream. It returns undefined as soon as there are more than `limit`. */
export async function readWhole(stream: AsyncIterable<Uint8Array>, limit: number): Promise<Buffer | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > limit) return undefined;
    chunks.push(Buffer.from(chunk));
  }
  return Buffer.concat(chunks);
}

/** @internal Reads the start of a stream until `isEnough` says so. `bytes` gives the whole stream, `head` included. */
export async function peek(
  stream: AsyncIterable<Uint8Array>,
  isEnough: (head: Buffer) => boolean,
): Promise<{ head: Buffer; bytes: AsyncIterable<Uint8Array> }> {
  const source = stream[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  let next: IteratorResult<Uint8Array> | undefined;
  while (!next?.done && !isEnough(head)) {
    next = await source.next();
    if (!next.done) head = Buffer.concat([head, next.value]);
  }
  async function* bytes(): AsyncGenerator<Uint8Array> {
    try {
      yield head;
      if (!next?.done) yield* { [Symbol.asyncIterator]: () => source };
    } finally {
      await source.return?.();
    }
  }
  return { head, bytes: bytes() };
}

/** @internal The first bytes of a regular file, for a guess at what it is. It is empty if they cannot be read. */
export function readStart(path: Path, length: number): Buffer {
  const buffer = Buffer.alloc(length);
  const fd = tryStat(path)?.isFile() ? attempt(() => openSync(fsPath(path), 'r')) : undefined;
  if (fd === undefined) return buffer.subarray(0, 0);
  const got = attempt(() => readSync(fd, buffer, 0, length, 0)) ?? 0;
  closeSync(fd);
  return buffer.subarray(0, got);
}

/** A stream that is longer than this can be read only once. */
const MOST_REPLAYED_BYTES = 16 * 2 ** 20;

/**
 * Wraps a stream so that several readers can each read it from its start, even ahead of the first reader.
 * Past `MOST_REPLAYED_BYTES` it stops keeping the bytes, and every reader but the first then fails.
 */
export function replayable(stream: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  const source = stream[Symbol.asyncIterator]();
  const chunks: Promise<Uint8Array | undefined>[] = [];
  let size = 0;
  let readers = 0;
  // Each chunk is copied, since a stream may use its buffer again.
  const pull = async (): Promise<Uint8Array | undefined> => {
    const { done, value } = await source.next();
    size += done ? 0 : value.length;
    return done ? undefined : Buffer.from(value);
  };
  async function* read(isFirst: boolean): AsyncGenerator<Uint8Array> {
    try {
      for (let at = 0; ; at++) {
        const isPastLimit = size > MOST_REPLAYED_BYTES;
        if (isPastLimit && !isFirst) throw new Error('it is too long to be read again');
        const next = chunks[at] ?? pull();
        if (!isPastLimit) chunks[at] = next;
        const chunk = await next;
        if (!chunk) return;
        yield chunk;
      }
    } finally {
      if (isFirst) await source.return?.();
    }
  }
  return { [Symbol.asyncIterator]: () => read(readers++ === 0) };
}
