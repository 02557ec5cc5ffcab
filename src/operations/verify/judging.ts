import type { Outcome } from '../../hash/task.js';
import type { Finding, VerifyEvent } from '../../model/finding.js';
import { engineOf } from '../run.js';
import { type Check, judge, type Step } from './check.js';
import type { VerifyOptions } from './options.js';

/** Hints can cost a second read, and when thousands of files fail they have one cause. */
const MOST_HINTED = 10;

/** Turns outcomes into findings, with hints for the first failures. */
export class Judging {
  /** Files that `ignoreMissing` passed over, and why the first may have been missing. */
  skipped = 0;
  #firstSkipped: { finding: Finding; check: Check } | undefined;
  readonly #options: VerifyOptions;
  #hinted = 0;

  constructor(options: VerifyOptions) {
    this.#options = options;
  }

  /** Hashes the steps' files, and yields the events in the steps' order. */
  async *run(steps: AsyncIterable<Step[]>): AsyncGenerator<VerifyEvent[]> {
    const { ignoreMissing, file } = this.#options;
    for await (const batch of engineOf(this.#options)(steps, this.#options)) {
      const events: VerifyEvent[] = [];
      for (const { task, outcome } of batch) {
        if (task.kind === 'passenger') {
          events.push(task.event);
          continue;
        }
        const finding = judge(task, outcome);
        if (finding.kind === 'missing' && ignoreMissing && file === undefined) {
          this.skipped++;
          this.#firstSkipped ??= { finding, check: task };
        } else events.push(finding.kind === 'ok' && !task.disputed ? finding : await this.#hint(finding, task, true));
      }
      yield events;
    }
  }

  /** For what the engine does not hash: a stream or a folder. */
  single(check: Check, outcome: Outcome): Promise<Finding> {
    return this.#hint(judge(check, outcome), check, false);
  }

  async whySkipped(): Promise<string[]> {
    const first = this.#firstSkipped;
    return first ? ((await this.#hint(first.finding, first.check, true)).hints ?? []) : [];
  }

  async #hint(finding: Finding, check: Check, readable: boolean): Promise<Finding> {
    if (this.#options.hints === false) return finding;
    if (check.disputed)
      return { ...finding, hints: ['the manifest lists this name with two digests, and both cannot match'] };
    if (finding.kind === 'ok' || this.#hinted++ >= MOST_HINTED) return finding;
    const hints = await (await import('./hints.js')).hintsFor(finding, check, readable);
    return hints.length > 0 ? { ...finding, hints } : finding;
  }
}
