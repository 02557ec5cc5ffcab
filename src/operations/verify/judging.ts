import type { Done, Outcome } from '../../hash/task.js';
import type { Finding, VerifyEvent } from '../../model/finding.js';
import { objectList } from '../../model/list.js';
import { engineOf } from '../run.js';
import { type Check, judge, type Step } from './check.js';
import type { VerifyOptions } from './options.js';

/** Hints can cost a second read, and when thousands of files fail they have one cause. */
const MOST_HINTED = 10;

interface Judged {
  finding: Finding;
  check: Check;
}

/** Turns outcomes into findings, with hints for the first failures. */
export class Judging {
  /** Files that `ignoreMissing` passed over, and why the first may have been missing. */
  skipped = 0;
  #firstSkipped: Judged | undefined;
  readonly #options: VerifyOptions;
  #hinted = 0;

  constructor(options: VerifyOptions) {
    this.#options = options;
  }

  /** Hashes the steps' files, and yields the events in the steps' order. `files` is a guess at their number. */
  async *run(steps: AsyncIterable<Step[]>, files = 0): AsyncGenerator<VerifyEvent[]> {
    const options = { ...this.#options, inSight: files > 0 ? () => ({ files }) : undefined };
    for await (const batch of engineOf(options)(steps, options)) {
      const doubtful: Judged[] = [];
      const events = this.#events(batch, doubtful);
      for (const { finding, check } of doubtful) await this.#addHints(finding, check, true);
      yield events;
    }
  }

  /** Adds to `doubtful` the findings that may deserve a hint. */
  #events(batch: readonly Done<Step>[], doubtful: Judged[]): VerifyEvent[] {
    const events = objectList<VerifyEvent>();
    for (const { task, outcome } of batch) {
      if (task.kind === 'passenger') {
        events.push(task.event);
        continue;
      }
      const finding = judge(task, outcome);
      if (finding.kind === 'missing' && this.#options.ignoreMissing && this.#options.file === undefined) {
        this.skipped++;
        this.#firstSkipped ??= { finding, check: task };
        continue;
      }
      events.push(finding);
      if (finding.kind !== 'ok' || task.disputed) doubtful.push({ finding, check: task });
    }
    return events;
  }

  /** For what the engine does not hash: a stream or a folder. */
  async single(check: Check, outcome: Outcome): Promise<Finding> {
    const finding = judge(check, outcome);
    await this.#addHints(finding, check, false);
    return finding;
  }

  async whySkipped(): Promise<string[]> {
    if (this.#firstSkipped) await this.#addHints(this.#firstSkipped.finding, this.#firstSkipped.check, true);
    return this.#firstSkipped?.finding.hints ?? [];
  }

  async #addHints(finding: Finding, check: Check, readable: boolean): Promise<void> {
    if (this.#options.hints === false) return;
    if (check.disputed) finding.hints = ['the manifest lists this name with two digests, and both cannot match'];
    else if (finding.kind !== 'ok' && this.#hinted++ < MOST_HINTED) {
      const hint = await (await import('./hints.js')).hintFor(finding, check, readable);
      if (hint) finding.hints = [hint];
    }
  }
}
