/**
 * An empty list for objects, in a loop over many files. V8 makes `[]` a list of integers, and when the first object
 * arrives it throws away the compiled code of the whole loop.
 */
export function objectList<T>(): T[] {
  return [null as T].slice(1);
}

/** One value or several, as a list. */
export function listOf<T>(values: T | readonly T[] | undefined): readonly T[] {
  if (values === undefined) return [];
  return Array.isArray(values) ? values : [values as T];
}
