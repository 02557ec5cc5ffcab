import { SumgateError } from '../model/error.js';

/** How long a thread works before it lets its event loop turn. */
export const SLICE_MS = 10;

export function now(): number {
  return process.uptime() * 1000;
}

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** Blocks the thread. Use it only for a brief wait between tries of a system call. */
export function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new SumgateError('ABORTED', 'the operation was aborted', { cause: signal.reason });
}

/** Waits for `promise`, but no longer than until the signal fires. */
async function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return promise;
  let onAbort = (): void => {};
  const aborted = new Promise<void>((resolve) => {
    onAbort = resolve;
  });
  signal.addEventListener('abort', onAbort);
  if (signal.aborted) onAbort();
  try {
    await Promise.race([promise, aborted]);
    throwIfAborted(signal);
    return promise;
  } finally {
    signal.removeEventListener('abort', onAbort);
  }
}

/** Ends an iterator. One that is stuck on a silent pipe is not waited for: it ends when its read returns. */
export async function release(iterator: AsyncIterator<unknown>): Promise<void> {
  await Promise.race([iterator.return?.().catch(() => {}), nextTurn().then(nextTurn)]);
}

/** Passes on the items, but throws `ABORTED` if the signal fires while it waits for the next one. */
export async function* abortable<T>(items: AsyncIterable<T>, signal: AbortSignal | undefined): AsyncGenerator<T> {
  const source = items[Symbol.asyncIterator]();
  try {
    for (;;) {
      const next = await unlessAborted(source.next(), signal);
      if (next.done) return;
      yield next.value;
    }
  } finally {
    await release(source);
  }
}

/** Cuts synchronous work into slices: `if (pace.due) await pace.rest()`. */
export class Pace {
  #since = now();
  readonly #signal: AbortSignal | undefined;

  constructor(signal?: AbortSignal) {
    this.#signal = signal;
  }

  get due(): boolean {
    return now() - this.#since >= SLICE_MS;
  }

  async rest(): Promise<void> {
    await nextTurn();
    throwIfAborted(this.#signal);
    this.#since = now();
  }
}

/** Yields a long list in pieces, and lets the event loop turn between them whenever a time slice is used up. */
export async function* inPieces<T>(items: readonly T[], signal?: AbortSignal, size = 512): AsyncGenerator<T[]> {
  const pace = new Pace(signal);
  for (let at = 0; at < items.length; at += size) {
    if (pace.due) await pace.rest();
    yield items.slice(at, at + size);
  }
}
