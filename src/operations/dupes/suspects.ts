import { sameBytes } from '../../files/relink.js';
import type { Task } from '../../hash/task.js';
import type { Algorithm } from '../../model/algorithm.js';
import { SumgateError } from '../../model/error.js';
import type { Problem } from '../../model/finding.js';
import { inPieces, Pace } from '../../model/pace.js';
import { engineOf, type Operation, type OperationOptions } from '../run.js';
import { faultOf, fileProblem, isSound } from '../scan.js';
import type { Surveyed } from '../survey.js';

/** From this size on, comparing a file with another is cheaper than hashing it. */
const WORTH_COMPARING = 256 * 1024;

export function groupBy<T, Key>(items: Iterable<T>, keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** One name for each file: hard links are read once, and are not copies of each other. */
export function distinct(files: readonly Surveyed[]): Surveyed[] {
  const seen = new Set<string>();
  return files.filter(({ state }) => seen.size < seen.add(state.id).size);
}

/** A file that cannot be read counts as different, so that hashing it tells why. */
async function isCopy(original: Surveyed, file: Surveyed, pace: Pace): Promise<boolean> {
  return sameBytes(original.path, file.path, pace).catch((error) => {
    if (error instanceof SumgateError) throw error;
    return false;
  });
}

/**
 * For each file that shares its size with another, by its id: `SIZE DIGEST`. A large file that is byte for byte
 * the first of its size takes that one's digest.
 */
export async function* hashSuspects(
  files: Surveyed[],
  algorithm: Algorithm,
  options: OperationOptions,
): Operation<Problem, Map<string, string>> {
  const sizes = groupBy(distinct(files), ({ state }) => state.size);
  const groups = [...sizes].filter(([size, peers]) => size > 0 && peers.length > 1).sort(([a], [b]) => b - a);
  const algorithms = [algorithm];
  const taskOf = (file: Surveyed): Task & { file: Surveyed } => ({ file, path: file.path, algorithms });
  const copies = new Map<Surveyed, Surveyed>();
  async function* tasks(): AsyncGenerator<ReturnType<typeof taskOf>[]> {
    const large = groups
      .filter(([size]) => size >= WORTH_COMPARING)
      .map(([, peers]) => peers as [Surveyed, ...Surveyed[]]);
    yield* inPieces(
      large.map(([first]) => taskOf(first)),
      options.signal,
    );
    yield* inPieces(
      groups.slice(large.length).flatMap(([, peers]) => peers.map(taskOf)),
      options.signal,
    );
    const pace = new Pace(options.signal);
    for (const [first, ...others] of large) {
      for (const file of others) {
        if (await isCopy(first, file, pace)) copies.set(file, first);
        else yield [taskOf(file)];
      }
    }
  }
  const digests = new Map<string, string>();
  for await (const batch of engineOf(options)(tasks(), options)) {
    yield batch.flatMap(({ task: { file }, outcome }) => {
      if (!isSound(outcome)) return fileProblem(file.path, faultOf(outcome));
      digests.set(file.state.id, `${outcome.size} ${outcome.digests[0]}`);
      return [];
    });
  }
  for (const [copy, { state }] of copies) {
    const digest = digests.get(state.id);
    if (digest) digests.set(copy.state.id, digest);
  }
  return digests;
}
