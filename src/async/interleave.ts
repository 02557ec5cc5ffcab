import { release } from './pace.js';

/** Past this many waiting messages, the requests before them are finished first, so that memory stays bounded. */
const MOST_WAITING = 16_384;

/**
 * `steps` holds requests, mixed with messages that need no work. This sends the requests through `read`, and yields
 * their results and the messages in the original order. `read` must give one result for each request, in order. When
 * messages cannot wait for its next result, its input is ended, and it is called again for the later requests.
 */
export async function* interleave<Step, Request extends Step, Result>(
  steps: AsyncIterable<readonly Step[]>,
  isRequest: (step: Step) => step is Request,
  read: (requests: AsyncIterable<readonly Request[]>) => AsyncIterable<Result[]>,
): AsyncGenerator<(Result | Exclude<Step, Request>)[]> {
  type Message = Exclude<Step, Request>;
  const source = steps[Symbol.asyncIterator]();
  /** Each message, with the number of requests before it. */
  const waiting: { after: number; message: Message }[] = [];
  let sent = 0;
  let answered = 0;

  /** Returns a batch's requests, and keeps its messages. */
  function split(batch: readonly Step[]): readonly Request[] {
    if (batch.every(isRequest)) {
      sent += batch.length;
      return batch;
    }
    const requests: Request[] = [];
    for (const step of batch) {
      if (isRequest(step)) requests.push(step);
      else waiting.push({ after: sent + requests.length, message: step as Message });
    }
    sent += requests.length;
    return requests;
  }

  /** Returns the requests of the next batch, or undefined when the source has ended. */
  async function pull(): Promise<readonly Request[] | undefined> {
    const next = await source.next();
    return next.done ? undefined : split(next.value);
  }

  async function* from(first: readonly Request[]): AsyncGenerator<readonly Request[]> {
    for (let requests: typeof first | undefined = first; requests; requests = await pull()) {
      if (requests.length > 0) yield requests;
      if (waiting.length > MOST_WAITING || (waiting.length > 0 && answered === sent)) return;
    }
  }

  function withMessages(results: Result[]): (Result | Message)[] {
    const before = answered;
    answered += results.length;
    if (waiting.length === 0) return results;
    const merged: (Result | Message)[] = [];
    let taken = 0;
    for (let at = 0; at <= results.length; at++) {
      for (let next = waiting[taken]; next && next.after <= before + at; next = waiting[++taken]) {
        merged.push(next.message);
      }
      if (at < results.length) merged.push(results[at] as Result);
    }
    waiting.splice(0, taken);
    return merged;
  }

  try {
    for (let first = await pull(); first; first = await pull()) {
      yield withMessages([]);
      if (first.length === 0) continue;
      for await (const results of read(from(first))) yield withMessages(results);
      if (answered !== sent) throw new Error('a file got no result');
      yield withMessages([]);
    }
  } finally {
    await release(source);
  }
}
