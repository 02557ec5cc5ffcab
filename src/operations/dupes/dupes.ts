import type { WalkOptions } from '../../files/globs.js';
import { identity } from '../../files/paths.js';
import type { LinkKind } from '../../files/relink.js';
import type { Algorithm } from '../../model/algorithm.js';
import { type Ending, type Note, type Problem, problem } from '../../model/finding.js';
import type { Name } from '../../model/name.js';
import { inPieces, Pace } from '../../model/pace.js';
import { endingOf, engineOf, type Operation, type OperationOptions, passOn } from '../run.js';
import { faultOf, fileProblem, isSound } from '../scan.js';
import { type Surveyed, survey } from '../survey.js';
import { type Linking, linkCopy } from './link.js';

export interface DupesOptions extends WalkOptions, OperationOptions {
  algorithm: Algorithm;
  link?: LinkKind;
  dryRun?: boolean;
}

/** Identical files, of which at least two take up space of their own. */
export interface Group {
  kind: 'group';
  digest: string;
  size: number;
  /** In name order. */
  names: Name[];
  reclaimable: number;
  /** The copies that were replaced by a link to the first, or that would be. */
  linked: Name[];
}

export type DupesEvent = Group | Note | Problem;

function groupBy<T, Key>(items: Iterable<T>, keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}

/** One name for each file: hard links are read once, and are not copies of each other. */
function distinct(files: readonly Surveyed[]): Surveyed[] {
  return [...groupBy(files, ({ stats }) => identity(stats)).values()].map(([first]) => first as Surveyed);
}

/** The digests, by identity, of the files that share their size with another. */
async function* hashSuspects(files: Surveyed[], options: DupesOptions): Operation<Problem, Map<string, string>> {
  const algorithms = [options.algorithm];
  const tasks = [...groupBy(distinct(files), ({ stats }) => Number(stats.size))]
    .filter(([size, peers]) => size > 0 && peers.length > 1)
    .sort(([a], [b]) => b - a)
    .flatMap(([, peers]) => peers.map((file) => ({ file, path: file.path, algorithms })));
  const digests = new Map<string, string>();
  for await (const batch of engineOf(options)(inPieces(tasks, options.signal), options)) {
    yield batch.flatMap(({ task: { file }, outcome }) => {
      if (!isSound(outcome)) return fileProblem(file.path, faultOf(outcome));
      digests.set(identity(file.stats), `${outcome.size} ${outcome.digests[0]}`);
      return [];
    });
  }
  return digests;
}

async function eventsFor(
  key: string,
  files: Surveyed[],
  copies: number,
  linking: Linking | undefined,
): Promise<DupesEvent[]> {
  const [size, digest] = key.split(' ') as [string, string];
  const names = files.map(({ name }) => name);
  const group: Group = {
    kind: 'group',
    digest,
    size: Number(size),
    names,
    reclaimable: Number(size) * copies,
    linked: [],
  };
  const events: DupesEvent[] = [group];
  const original = files[0] as Surveyed;
  for (const copy of files) {
    if (!linking || identity(copy.stats) === identity(original.stats)) continue;
    const reason = await linkCopy(original, copy, linking);
    if (reason === undefined) group.linked.push(copy.name);
    else events.push(fileProblem(copy.path, `not linked: ${reason}`));
  }
  return events;
}

/** Finds groups of identical files, in the order of their first names, and links the copies if asked to. */
export async function* dupes(paths: readonly Name[], options: DupesOptions): Operation<DupesEvent, Ending> {
  const problems: Problem[] = [];
  const record = <T extends DupesEvent>(events: T[]): T[] => {
    for (const event of events) if (event.kind === 'problem') problems.push(event);
    return events;
  };
  const files = yield* passOn(survey(paths, options), record);
  if (files.length + problems.length === 0) yield record([problem('NO_FILES', 'no file was found')]);
  const digests = yield* passOn(hashSuspects(files, options), record);
  const pace = new Pace(options.signal);
  const linking = options.link && { kind: options.link, dryRun: Boolean(options.dryRun), pace };
  const events: DupesEvent[] = [];
  for (const [key, twins] of groupBy(files, ({ stats }) => digests.get(identity(stats)))) {
    const copies = key === undefined || twins.length < 2 ? 0 : distinct(twins).length - 1;
    if (copies > 0) events.push(...(await eventsFor(key as string, twins, copies, linking)));
    // What has been linked is told at once, in case the run is interrupted.
    if (linking || pace.due) yield record(events.splice(0));
    if (pace.due) await pace.rest();
  }
  yield record(events);
  return endingOf(problems);
}
