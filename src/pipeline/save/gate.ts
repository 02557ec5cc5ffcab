import { Pace } from '../../async/pace.js';
import { checkWritable, replaceFiles } from '../../files/atomic.js';
import type { Path } from '../../files/path.js';
import { Spool } from '../../files/spool.js';

/** Takes the bytes that have verified, a chunk at a time. */
export type Sink = (bytes: Uint8Array) => void | Promise<void>;

/** @internal Holds a stream's bytes back while they are verified. Close it in the end, released or not. */
export class Gate extends Spool {
  readonly #output: Path | Sink;

  constructor(output: Path | Sink) {
    if (typeof output === 'string') checkWritable(output);
    super(typeof output === 'string' ? output : undefined);
    this.#output = output;
  }

  async release(signal: AbortSignal | undefined): Promise<void> {
    if (typeof this.#output === 'string') return replaceFiles([{ path: this.#output, content: this.chunks() }], signal);
    const pace = new Pace(signal);
    for (const chunk of this.chunks()) {
      await this.#output(chunk);
      if (pace.due) await pace.rest();
    }
  }
}
