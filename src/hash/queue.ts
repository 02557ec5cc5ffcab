import { objectList } from '../model/list.js';
import type { Name } from '../model/name.js';
import { arePlainPaths } from './open-file.js';
import type { Sum, Task } from './task.js';

/** Tasks as they cross threads. Every thread gets every batch, and they share the counter that hands tasks out. */
export interface Batch {
  id: number;
  /** Joined by NUL: one string is far cheaper to send than many. */
  paths: string;
  /** The distinct lists of algorithms, and which of them each task has. */
  lists: (readonly Sum[])[];
  listOf: Int32Array;
  /** The tasks' indexes, in the order to start them. */
  order: Int32Array;
  claimed: Int32Array;
  /** The size of all the files together. Infinite where nobody has asked. */
  bytes: number;
}

/** A task that one thread has taken. */
export interface Claim extends Task {
  batch: number;
  index: number;
}

/** A batch with its paths split. */
interface Front {
  batch: Batch;
  paths: Name[];
  /** See `arePlainPaths`. */
  plain: boolean;
}

export function claimOf({ batch, paths }: Front, index: number): Claim {
  const algorithms = batch.lists[batch.listOf[index] as number] as readonly Sum[];
  return { batch: batch.id, index, path: paths[index] as Name, algorithms };
}

function sameList(a: readonly Sum[], b: readonly Sum[]): boolean {
  return a === b || (a.length === b.length && (a.length === 1 ? a[0] === b[0] : a.join() === b.join()));
}

function indexIn(lists: (readonly Sum[])[], algorithms: readonly Sum[]): number {
  for (let at = 0; at < lists.length; at++) if (sameList(lists[at] as Sum[], algorithms)) return at;
  return lists.push(algorithms) - 1;
}

/** `sizes` are the files', where known. With `largestFirst`, no thread is left with a large file when the rest are done. */
export function packBatch(
  id: number,
  tasks: readonly Task[],
  sizes: number[] | undefined,
  largestFirst: boolean,
): Batch {
  const order = new Int32Array(tasks.length);
  const bytes = sizes?.reduce((total, size) => total + size, 0) ?? Number.POSITIVE_INFINITY;
  const lists = objectList<readonly Sum[]>();
  const listOf = new Int32Array(tasks.length);
  const paths = tasks.map(({ path, algorithms }, index) => {
    order[index] = index;
    listOf[index] = indexIn(lists, algorithms);
    // No path holds a NUL, and one in a task must not shift the paths after it.
    return path.includes('\0') ? '' : path;
  });
  if (sizes && largestFirst) order.sort((a, b) => (sizes[b] as number) - (sizes[a] as number) || a - b);
  return {
    id,
    paths: paths.join('\0'),
    lists,
    listOf,
    order,
    bytes,
    claimed: new Int32Array(new SharedArrayBuffer(4)),
  };
}

/** One thread's view of the tasks that are still to be started. */
export class Queue {
  readonly #batches: Batch[] = [];
  #front: Front | undefined;
  /** How many tasks have ever been added. */
  added = 0;

  add(batch: Batch): void {
    this.#batches.push(batch);
    this.added += batch.order.length;
  }

  /** Tasks that no thread has taken yet, counted up to `enough`. */
  waiting(enough = Number.POSITIVE_INFINITY): number {
    let total = 0;
    for (const { order, claimed } of this.#batches) {
      total += Math.max(0, order.length - Atomics.load(claimed, 0));
      if (total >= enough) break;
    }
    return total;
  }

  /** Takes the next task for this thread. */
  claim(): Claim | undefined {
    return this.#next(1);
  }

  /** The task that `claim` would return if no other thread came first. */
  peek(): Claim | undefined {
    return this.#next(0);
  }

  /** The first batch that may still have a task for this thread. */
  front(): Front | undefined {
    for (; this.#batches.length > 0; this.#batches.shift()) {
      const batch = this.#batches[0] as Batch;
      if (Atomics.load(batch.claimed, 0) >= batch.order.length) continue;
      if (this.#front?.batch !== batch)
        this.#front = { batch, paths: batch.paths.split('\0'), plain: arePlainPaths(batch.paths) };
      return this.#front;
    }
    return undefined;
  }

  #next(step: 0 | 1): Claim | undefined {
    for (let front = this.front(); front; front = this.front()) {
      const { claimed, order } = front.batch;
      const turn = Atomics.add(claimed, 0, step);
      if (turn < order.length) return claimOf(front, order[turn] as number);
    }
    return undefined;
  }
}
