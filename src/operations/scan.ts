/** Walk and hash: what `create`, `digest` and `diff` have in common. */

import type { WalkOptions } from '../files/globs.js';
import { type Found, type Place, walk } from '../files/walk.js';
import type { Outcome } from '../hash/task.js';
import type { Algorithm } from '../model/algorithm.js';
import type { Entry } from '../model/entry.js';
import { type Note, note, type Problem, problem } from '../model/finding.js';
import type { Name } from '../model/name.js';
import { codeText } from '../model/system-error.js';
import { shown } from '../model/text.js';
import { engineOf, type OperationOptions } from './run.js';

export interface ScanOptions extends WalkOptions, OperationOptions {
  /** A thing with no content, such as a FIFO or a dangling link, is a problem and not a note. */
  strict?: boolean;
}

/** A file that has been hashed with one algorithm. */
export interface HashedFile extends Entry {
  kind: 'entry';
  size: number;
  /** From the working folder. */
  path: Name;
}

export type ScanEvent = HashedFile | Note | Problem;

export function fileProblem(path: Name, reason: string): Problem {
  return problem('FILE', `${shown(path)}: ${reason}`);
}

/** Why a file's digests cannot be recorded, if they cannot. */
export function faultOf(outcome: Outcome): string | undefined {
  if (outcome.kind === 'failed') return codeText(outcome.code);
  return outcome.kind === 'hashed' && outcome.resized ? 'its size changed while it was being read' : undefined;
}

/** What to say about something that a walk met, and that is no file. */
export function remarkOn(found: Exclude<Found, { kind: 'file' }>, strict = false): Note | Problem {
  if (found.kind === 'failed') return fileProblem(found.path, found.reason);
  const reason = `${found.reason} has no content`;
  return strict ? fileProblem(found.path, reason) : note(`${shown(found.path)}: skipped: ${reason}`);
}

/** Hashes what is at and below `starts`, as far as `wanted` lets it through, in the walk's order. */
export async function* scan(
  starts: Iterable<Place>,
  algorithms: readonly Algorithm[],
  wanted: (found: Found) => boolean,
  options: ScanOptions,
): AsyncGenerator<ScanEvent[]> {
  async function* tasks(): AsyncGenerator<{ found: Found; path: Name; algorithms: readonly Algorithm[] }[]> {
    for await (const batch of walk(starts, options)) {
      yield batch
        .filter(wanted)
        .map((found) => ({ found, path: found.path, algorithms: found.kind === 'file' ? algorithms : [] }));
    }
  }
  for await (const batch of engineOf(options)(tasks(), { ...options, largestFirst: true })) {
    const events: ScanEvent[] = [];
    for (const { task, outcome } of batch) {
      const { found, path } = task;
      const fault = faultOf(outcome);
      if (found.kind !== 'file') events.push(remarkOn(found, options.strict));
      else if (fault !== undefined || outcome.kind !== 'hashed') events.push(fileProblem(path, fault ?? 'not read'));
      else {
        const { size, digests } = outcome;
        algorithms.forEach((algorithm, at) => {
          events.push({ kind: 'entry', name: found.name, path, algorithm, digest: digests[at] as string, size });
        });
      }
    }
    yield events;
  }
}
