import { sizeOf } from './open-file.js';
import { type Batch, packBatch } from './queue.js';
import type { Done, Outcome, Task } from './task.js';

/** Asking for sizes costs a system call each, which only a short list repays. */
const MOST_TO_SORT = 256;

interface Slot<T> {
  batch: Batch;
  tasks: readonly T[];
  outcomes: (Outcome | undefined)[];
  /** How many of the tasks have been handed on. */
  taken: number;
}

function startOrder(tasks: readonly Task[], largestFirst: boolean): Uint32Array {
  const order = new Uint32Array(tasks.length).map((_, index) => index);
  if (!largestFirst || tasks.length < 3 || tasks.length > MOST_TO_SORT) return order;
  const sizes = tasks.map(({ path }) => sizeOf(path));
  return order.sort((a, b) => (sizes[b] as number) - (sizes[a] as number) || a - b);
}

/** The tasks that are under way. Outcomes arrive in any order, and leave in the tasks' order. */
export class Window<T extends Task> {
  readonly #slots: Slot<T>[] = [];
  #nextId = 0;
  /** Tasks added and not yet handed on. */
  size = 0;

  get batches(): Batch[] {
    return this.#slots.map(({ batch }) => batch);
  }

  add(tasks: readonly T[], largestFirst: boolean): Batch {
    const batch = packBatch(this.#nextId++, tasks, startOrder(tasks, largestFirst));
    this.#slots.push({ batch, tasks, outcomes: new Array(tasks.length), taken: 0 });
    this.size += tasks.length;
    return batch;
  }

  settle(batch: number, index: number, outcome: Outcome): void {
    const firstId = this.#nextId - this.#slots.length;
    (this.#slots[batch - firstId] as Slot<T>).outcomes[index] = outcome;
  }

  /** The next tasks whose outcomes are in, from one batch at most. */
  take(): Done<T>[] {
    const slot = this.#slots[0];
    const done: Done<T>[] = [];
    if (!slot) return done;
    for (let outcome = slot.outcomes[slot.taken]; outcome; outcome = slot.outcomes[slot.taken]) {
      done.push({ task: slot.tasks[slot.taken++] as T, outcome });
    }
    if (slot.taken === slot.tasks.length) this.#slots.shift();
    this.size -= done.length;
    return done;
  }
}
