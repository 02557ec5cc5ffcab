import { objectList } from '../model/list.js';
import type { Batch } from './queue.js';
import type { Swept } from './sweep.js';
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
    this.#slot(batch).outcomes[index] = outcome;
  }

  /** Returns the files' total size. */
  settleSwept({ batch, indexes, sizes, digests }: Swept): number {
    const { outcomes } = this.#slot(batch);
    let bytes = 0;
    for (let row = 0; row < indexes.length; row++) {
      const size = sizes[row] as number;
      outcomes[indexes[row] as number] = { kind: 'hashed', size, digests: [digests[row] as string] };
      bytes += size;
    }
    return bytes;
  }

  #slot(batch: number): Slot<T> {
    return this.#slots[batch - (this.nextId - this.#slots.length)] as Slot<T>;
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
