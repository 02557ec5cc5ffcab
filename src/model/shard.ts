import { usageError } from './error.js';
import { type Name, nameBytes } from './name.js';

/** The `index`-th of `count` parts of a job, counted from 1. */
export interface Shard {
  index: number;
  count: number;
}

export function checkShard(shard: Shard | undefined): void {
  if (!shard) return;
  if (typeof shard !== 'object') throw usageError('a shard is given as { index, count }');
  const { index, count } = shard;
  if (Number.isSafeInteger(index) && Number.isSafeInteger(count) && index >= 1 && index <= count) return;
  throw usageError(`there is no shard ${index}/${count}: in K/N, K runs from 1 to N`);
}

/**
 * A plain name belongs to shard 1 + (the first four bytes of its SHA-256, big-endian, modulo the count).
 * Machines that run different releases share one job, so this function never changes.
 */
export function inShard(name: Name, shard: Shard | undefined): boolean {
  if (!shard) return true;
  const digest = process.getBuiltinModule('node:crypto').hash('sha256', nameBytes(name));
  return (Number.parseInt(digest.slice(0, 8), 16) % shard.count) + 1 === shard.index;
}
