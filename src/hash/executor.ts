/** The contract between the engine, which orders results, and an executor, which reads and hashes files. */

import type { Capacity } from './capacity.js';
import type { Outcome, Task } from './task.js';

/** Tasks that are submitted together. The executor stores each task's outcome at its index, once, in any order. */
export interface Batch<T extends Task = Task> {
  readonly tasks: readonly T[];
  readonly outcomes: (Outcome | undefined)[];
}

/** What an executor knows of the run that it works for. */
export interface Client {
  /** What the run may use. The first call asks the system, so a tiny run does without. */
  capacity(): Capacity;
  /** Says how many more outcomes have been stored, and how many more bytes read. It also comes within a large file. */
  advance(files: number, bytes: number): void;
  /** Ends the run with this error. A file that cannot be read is an outcome instead. */
  fail(error: unknown): void;
}

/** Turns batches of paths into outcomes, for one run. */
export interface Executor {
  /**
   * Queues a batch, or returns false to leave it to the portable executor, which declines none. That one throws if an
   * algorithm cannot be computed here. Either way, nothing of the batch has then been queued.
   */
  submit(batch: Batch): Promise<boolean>;
  /**
   * While the run is waiting for outcomes, the executor keeps the process alive and may hash on the calling thread.
   * At other times it does neither, so a run that its consumer has dropped lets the process end.
   */
  setWaiting(waiting: boolean): void;
  /** Abandons what is queued, and resolves once every thread has ended and every file is closed. */
  close(): Promise<void>;
}

/**
 * An executor's batches that still lack an outcome, numbered in the order of their submission. They are not in a `Map`,
 * since V8 links each table that a map discards to the next, which keeps finished batches from being collected young.
 */
export class Unfinished {
  readonly #batches: { batch: Batch; left: number }[] = [];
  #firstId = 0;

  get nextId(): number {
    return this.#firstId + this.#batches.length;
  }

  get isEmpty(): boolean {
    return this.#batches.length === 0;
  }

  add(batch: Batch): void {
    this.#batches.push({ batch, left: batch.tasks.length });
  }

  store(id: number, index: number, outcome: Outcome): void {
    const entry = this.#batches[id - this.#firstId] as { batch: Batch; left: number };
    entry.batch.outcomes[index] = outcome;
    if (--entry.left === 0) this.#dropFinished();
  }

  /** It never reads past the list's end, which would make V8 discard the compiled code of its callers. */
  #dropFinished(): void {
    for (; !this.isEmpty && this.#batches[0]?.left === 0; this.#firstId++) this.#batches.shift();
  }
}
