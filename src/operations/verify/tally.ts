import { type ExitCode, exitCodeOf, gravest } from '../../model/error.js';
import {
  type Finding,
  type Problem,
  problem,
  type Summary,
  type Verdict,
  type VerifyEvent,
} from '../../model/finding.js';

const MOST_FAILURES_KEPT = 100;

export interface Policy {
  /** A malformed line fails the run. */
  strict: boolean;
  /** Other shards have files to verify, so this one need not. */
  sharedWithOthers: boolean;
}

/** The verdict, as a pure function. A pass needs a verified file, no failed one, and no problem. */
function exitCodeFor(summary: Summary, problems: readonly Problem[], policy: Policy): ExitCode {
  const codes = problems.map(({ code }) => exitCodeOf(code));
  if (summary.changed + summary.missing + summary.unreadable + summary.unlisted > 0) codes.push(1);
  // An unusable manifest is the better explanation of why nothing was verified.
  if (summary.ok === 0 && !policy.sharedWithOthers && problems.length === 0) codes.push(1);
  if (policy.strict && summary.malformed > 0) codes.push(3);
  return gravest(codes);
}

/** Counts a run's events. */
export class Tally {
  readonly summary: Summary = {
    ok: 0,
    changed: 0,
    missing: 0,
    unreadable: 0,
    unlisted: 0,
    malformed: 0,
    skipped: 0,
    bytes: 0,
  };
  readonly #failures: Finding[] = [];
  readonly #problems: Problem[] = [];

  /** Returns the events, so that they can be counted on their way out. */
  count<T extends VerifyEvent>(events: T[]): T[] {
    for (const event of events) {
      if (event.kind === 'note') continue;
      if (event.kind === 'problem') this.#problems.push(event);
      else this.summary[event.kind]++;
      if (event.kind === 'problem' || event.kind === 'malformed') continue;
      this.summary.bytes += event.size ?? 0;
      if (event.kind !== 'ok' && this.#failures.length < MOST_FAILURES_KEPT) this.#failures.push(event);
    }
    return events;
  }

  /** The problem to tell of when nothing failed and yet nothing was verified. */
  idleness(policy: Policy, hints: readonly string[]): Problem[] {
    const idle = this.#failures.length === 0 && exitCodeFor(this.summary, this.#problems, policy) === 1;
    return idle && this.#problems.length === 0 ? [problem('NO_FILES', 'no file was verified', hints)] : [];
  }

  verdict(policy: Policy): Verdict {
    const exitCode = exitCodeFor(this.summary, this.#problems, policy);
    return { ok: exitCode === 0, exitCode, summary: this.summary, failures: this.#failures, problems: this.#problems };
  }
}
