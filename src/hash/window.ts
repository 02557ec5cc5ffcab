import { objectList } from '../model/list.js';
import type { Batch } from './queue.js';
import type { Done, Outcome, Task } from './task.js';

interface Slot<T> {
  batch: Batch;
  tasks: readonly T[];
  outcomes: (Outcome | undefined)[];
  /** How many of the tasks have been handed on. */
  taken: number;
}

/** The tasks that are under way. Outcomes arrive in any order, and leave in the tasks' order. */
export class Window<T extends Task> {
  readonly #slots: Slot<T>[] = [];
  /** The id that the next batch must have. */
  nextId = 0;
  /** Tasks added and not yet handed on. */
  size = 0;

  get batches(): Batch[] {
    return this.#slots.map(({ batch }) => batch);
  }

  add(batch: Batch, tasks: readonly T[]): void {
    this.nextId++;
    this.#slots.push({ batch, tasks, outcomes: new Array(tasks.length).fill(undefined), taken: 0 });
    this.size += tasks.length;
  }

  settle(batch: number, index: number, outcome: Outcome): void {
    const firstId = this.nextId - this.#slots.length;
    (this.#slots[batch - firstId] as Slot<T>).outcomes[index] = outcome;
  }

  /** The next tasks whose outcomes are in, from one batch at most. */
  take(): Done<T>[] {
    const done = objectList<Done<T>>();
    if (this.#slots.length === 0) return done;
    const slot = this.#slots[0] as Slot<T>;
    const { tasks, outcomes } = slot;
    while (slot.taken < tasks.length && outcomes[slot.taken]) {
      done.push({ task: tasks[slot.taken] as T, outcome: outcomes[slot.taken++] as Outcome });
    }
    if (slot.taken === slot.tasks.length) this.#slots.shift();
    this.size -= done.length;
    return done;
  }
}
