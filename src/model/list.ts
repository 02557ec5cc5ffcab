/**
 * An empty list for objects, in a loop over many files. V8 makes `[]` a list of integers, and when the first object
 * arrives it throws away the compiled code of the whole loop.
 */
export function objectList<T>(): T[] {
  return [null as T].slice(1);
}
