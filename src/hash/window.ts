import { sizeOf } from './open-file.js';
import { type Batch, packBatch } from './queue.js';
import type { Done, Outcome, Task } from './task.js';

/** Asking for sizes costs a system call each, which only a short list repays. */
const MOST_TO_SORT = 256;

/** Tasks in a batch at most. */
export const BATCH = 512;

const IN_ORDER = new Int32Array(BATCH).map((_, index) => index);

interface Slot<T> {
  batch: Batch;
  tasks: readonly T[];
  outcomes: (Outcome | undefined)[];
  /** How many of the tasks have been handed on. */
  taken: number;
}

function startOrder(tasks: readonly Task[], largestFirst: boolean): Int32Array {
  const order = IN_ORDER.slice(0, tasks.length);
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

  /** The batch that these tasks will be, if they are the next to be added. */
  pack(tasks: readonly T[], largestFirst: boolean): Batch {
    return packBatch(this.#nextId, tasks, startOrder(tasks, largestFirst));
  }

  add(batch: Batch, tasks: readonly T[]): void {
    this.#nextId++;
    this.#slots.push({ batch, tasks, outcomes: new Array(tasks.length).fill(undefined), taken: 0 });
    this.size += tasks.length;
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
    const { tasks, outcomes } = slot;
    while (slot.taken < tasks.length && outcomes[slot.taken]) {
      done.push({ task: tasks[slot.taken] as T, outcome: outcomes[slot.taken++] as Outcome });
    }
    if (slot.taken === slot.tasks.length) this.#slots.shift();
    this.size -= done.length;
    return done;
  }
}
