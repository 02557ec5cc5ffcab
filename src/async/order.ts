/** Runs work concurrently, within limits, and gives its results in order. */

import { nextTurn, release, throwIfAborted } from './pace.js';

/** How far the work may run ahead of the oldest unfinished item. */
const WINDOW = 2048;

export type Limit = <T>(work: () => Promise<T>) => Promise<T>;

/** Runs at most `most` pieces of work at once, in the order in which they come. */
export function limitTo(most: number): Limit {
  const waiting: (() => void)[] = [];
  let running = 0;
  return async (work) => {
    if (running < most) running++;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    try {
      return await work();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else running--;
    }
  };
}

/**
 * Maps items to results, in order. A slow source does not hold back the results that are ready.
 * An error of the source or of the work is thrown in its turn. The caller stops the work that is left.
 */
export async function* mapInOrder<T, U>(
  batches: AsyncIterable<readonly T[]>,
  work: (item: T) => Promise<U>,
  signal: AbortSignal,
): AsyncGenerator<U[]> {
  const source = batches[Symbol.asyncIterator]();
  const window: { settled?: { value: U } | { error: unknown } }[] = [];
  /** The items of the current batch that have not been started, last first. */
  let unstarted: T[] = [];
  let sourceIs = 'idle' as 'idle' | 'awaited' | 'ended';
  let wake = (): void => {};

  async function start(item: T): Promise<void> {
    const place: (typeof window)[number] = {};
    window.push(place);
    place.settled = await work(item).then(
      (value) => ({ value }),
      (error: unknown) => ({ error }),
    );
    if (place === window[0]) wake();
  }

  async function pull(): Promise<void> {
    sourceIs = 'awaited';
    try {
      const next = await source.next();
      if (!next.done) unstarted = next.value.toReversed();
      sourceIs = next.done ? 'ended' : 'idle';
    } catch (error) {
      window.push({ settled: { error } });
      sourceIs = 'ended';
    }
    wake();
  }

  function takeReady(): U[] {
    const ready: U[] = [];
    for (const { settled } of window) {
      if (settled && 'error' in settled && ready.length === 0) throw settled.error;
      if (!settled || 'error' in settled) break;
      ready.push(settled.value);
    }
    window.splice(0, ready.length);
    return ready;
  }

  const onAbort = (): void => wake();
  signal.addEventListener('abort', onAbort);
  try {
    for (;;) {
      // Waiting a turn lets results gather into a batch, and keeps work that fails at once from starving the loop.
      await nextTurn();
      throwIfAborted(signal);
      const ready = takeReady();
      while (unstarted.length > 0 && window.length < WINDOW) void start(unstarted.pop() as T);
      if (unstarted.length === 0 && sourceIs === 'idle') void pull();
      if (ready.length > 0) yield ready;
      else if (window.length === 0 && sourceIs === 'ended') return;
      else await new Promise<void>((resolve) => (wake = resolve));
    }
  } finally {
    signal.removeEventListener('abort', onAbort);
    await release(source);
  }
}
