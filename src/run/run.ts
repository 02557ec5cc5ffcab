import type { HashAll, RunOptions } from '../hash/task.js';
import { SumgateError } from '../model/error.js';

/**
 * A long operation. Await it for its result; or loop over it for its events as they happen, and then await it.
 * Nothing happens until it is awaited or looped over. Leaving the loop early stops it and frees what it holds,
 * and it then has no result: awaiting it throws an error with the code `ABORTED`.
 */
export interface Run<Event, Result> extends AsyncIterable<Event>, Promise<Result> {}

/** An operation as the command consumes it: events come in batches, so that output can be written in batches. */
export type Operation<Event, Result> = AsyncGenerator<Event[], Result>;

export interface OperationOptions extends RunOptions {
  /** @internal The function that hashes. Tests pass one that fails on demand. */
  hashAll?: HashAll;
}

/** The options for a run that is given a `URL`. */
export interface WebOptions {
  /** Sent only to the origins of the URLs that the caller gave. */
  headers?: Record<string, string>;
  /** For how many seconds a server may send nothing. The default is 30. */
  timeout?: number;
}

/** Runs an operation and yields what `change` makes of each batch. Closing this generator closes the operation too. */
export async function* passOn<Event, Result, Changed>(
  operation: Operation<Event, Result>,
  change: (events: Event[]) => Changed | Promise<Changed>,
): AsyncGenerator<Changed, Result> {
  try {
    for (;;) {
      const next = await operation.next();
      if (next.done) return next.value;
      yield change(next.value);
    }
  } finally {
    await operation.return(undefined as Result);
  }
}

export function asRun<Event, Result>(operation: Operation<Event, Result>): Run<Event, Result> {
  let ending: { result: Result } | { error: unknown } | undefined;
  async function* batches(): AsyncGenerator<Event[]> {
    try {
      ending = { result: yield* operation };
    } catch (error) {
      ending = { error };
      throw error;
    }
  }
  async function* flatten(): AsyncGenerator<Event> {
    for await (const batch of batches()) for (const event of batch) yield event;
  }
  const events = flatten();
  async function drain(): Promise<Result> {
    while (!(await events.next()).done);
    if (ending && 'result' in ending) return ending.result;
    throw ending?.error ?? new SumgateError('ABORTED', 'the run was left before it ended, so it has no result');
  }
  let drained: Promise<Result> | undefined;
  const result = (): Promise<Result> => {
    drained ??= drain();
    return drained;
  };
  return {
    [Symbol.asyncIterator]: () => events,
    [Symbol.toStringTag]: 'Run',
    // biome-ignore lint/suspicious/noThenProperty: a run is meant to be awaited
    then: (onResult, onError) => result().then(onResult, onError),
    catch: (onError) => result().catch(onError),
    finally: (onEnd) => result().finally(onEnd),
  };
}
