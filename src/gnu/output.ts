import { systemCode, systemText } from '../files/system-error.js';
import { writeAll } from '../files/write.js';
import { nameBytes } from '../model/name.js';
import { dieBy } from '../terminal/signals.js';
import { STDERR, STDOUT, writeText } from '../terminal/streams.js';
import { UsageRefusal } from './getopt.js';

/** A write of up to PIPE_BUF bytes is never mixed with another process's, so parallel runs can share a pipe. */
const ATOMIC_BYTES = 4096;

/** A GNU program's two streams, in GNU's order and with its ways of failing. */
export class Output {
  /** A message could not be written, which GNU counts as a failure. */
  mute = false;
  readonly #program: string;
  /**
   * How a failed write shows. Checksum lines end the run at once. For the numeric sums the run goes on, and the
   * reason is lost; with `-z` and `--raw` it goes on too, and the reason is lost only if a message came after.
   */
  readonly #failure: 'at once' | 'at exit' | 'at exit, no reason';
  #pending = '';
  #lost: string | undefined;

  constructor(program: string, failure: 'at once' | 'at exit' | 'at exit, no reason' = 'at once') {
    this.#program = program;
    this.#failure = failure;
  }

  /** Whole records only, so that no write ends in the middle of one. */
  record(text: string): void {
    // A character takes at most three bytes.
    if ((this.#pending.length + text.length) * 3 > ATOMIC_BYTES) this.flush();
    this.#pending += text;
  }

  flush(): void {
    const text = this.#pending;
    this.#pending = '';
    if (text !== '') this.bytes(nameBytes(text));
  }

  bytes(bytes: Uint8Array): void {
    try {
      writeAll(STDOUT, bytes);
    } catch (error) {
      if (systemCode(error) === 'EPIPE') dieBy('SIGPIPE');
      if (this.#failure === 'at once') throw new UsageRefusal(`write error: ${systemText(error)}`, false);
      this.#lost = this.#failure === 'at exit' ? `write error: ${systemText(error)}` : 'write error';
    }
  }

  error(message: string): void {
    this.flush();
    if (this.#lost) this.#lost = 'write error';
    this.errorText(`${this.#program}: ${message}\n`);
  }

  errorText(text: string): void {
    try {
      writeText(STDERR, text);
    } catch (error) {
      if (systemCode(error) === 'EPIPE') dieBy('SIGPIPE');
      this.mute = true;
    }
  }

  close(): void {
    this.flush();
    if (this.#lost) throw new UsageRefusal(this.#lost, false);
  }
}
