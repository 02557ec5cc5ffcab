import { compareNames, comparesAsBytes, type Name } from '../model/name.js';
import { Pace } from './pace.js';

/** The built-in sort takes a few milliseconds on this many names. */
const RUN = 4096;

/** A quick test that spares most folders and walks their sort. It may say no for a sorted list with unusual names. */
function isSorted(items: readonly { name: Name }[]): boolean {
  return items.every(({ name }, at) => comparesAsBytes(name) && (at === 0 || name >= (items[at - 1]?.name as Name)));
}

/** A stable sort by the bytes of `name` that keeps the event loop turning, however long the list. */
export async function sortByName<T extends { name: Name }>(items: T[], pace = new Pace()): Promise<T[]> {
  if (items.length <= RUN) {
    if (pace.due) await pace.rest();
    return isSorted(items) ? items : items.toSorted((a, b) => compareNames(a.name, b.name));
  }
  const half = items.length >> 1;
  const left = await sortByName(items.slice(0, half), pace);
  const right = await sortByName(items.slice(half), pace);
  if (compareNames((left.at(-1) as T).name, (right[0] as T).name) <= 0) return left.concat(right);
  const merged: T[] = [];
  for (let l = 0, r = 0; merged.length < items.length; ) {
    const a = left[l];
    const b = right[r];
    merged.push((a && (!b || compareNames(a.name, b.name) <= 0) ? left[l++] : right[r++]) as T);
    if (merged.length % RUN === 0 && pace.due) await pace.rest();
  }
  return merged;
}
