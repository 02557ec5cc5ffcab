import { LINE_LIMIT } from '../manifest/read/limits.js';

/** Lines as they arrive, split at LF only, as latin1. GNU would fill the memory with an endless line; we throw. */
export async function* linesOf(chunks: AsyncIterable<Buffer>): AsyncGenerator<string[]> {
  let held = '';
  for await (const chunk of chunks) {
    const lines = chunk.toString('latin1').split('\n');
    lines[0] = held + lines[0];
    if (lines[0].length > LINE_LIMIT) throw new RangeError('a line is longer than the limit of 1 MiB');
    held = lines.pop() as string;
    yield lines;
  }
  if (held !== '') yield [held];
}
