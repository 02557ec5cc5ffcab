import type { WalkOptions } from '../../files/globs.js';
import type { LinkKind } from '../../files/relink.js';
import type { Algorithm } from '../../model/algorithm.js';
import { type Ending, type Note, type Problem, problem } from '../../model/finding.js';
import type { Name } from '../../model/name.js';
import { Pace } from '../../model/pace.js';
import { endingOf, type Operation, type OperationOptions, passOn } from '../run.js';
import { fileProblem } from '../scan.js';
import { type Surveyed, survey } from '../survey.js';
import { type Linking, linkCopy } from './link.js';
import { distinct, groupBy, hashSuspects } from './suspects.js';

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

async function eventsFor(
  key: string,
  files: Surveyed[],
  copies: number,
  linking: Linking | undefined,
): Promise<DupesEvent[]> {
  const original = files[0] as Surveyed;
  const { size } = original.state;
  const digest = key.slice(key.indexOf(' ') + 1);
  const names = files.map(({ name }) => name);
  const group: Group = {
    kind: 'group',
    digest,
    size,
    names,
    reclaimable: size * copies,
    linked: [],
  };
  const events: DupesEvent[] = [group];
  for (const copy of files) {
    if (!linking || copy.state.id === original.state.id) continue;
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
  const digests = yield* passOn(hashSuspects(files, options.algorithm, options), record);
  const pace = new Pace(options.signal);
  const linking = options.link && { kind: options.link, dryRun: Boolean(options.dryRun), pace };
  const events: DupesEvent[] = [];
  for (const [key, twins] of groupBy(files, ({ state }) => digests.get(state.id))) {
    const copies = key === undefined || twins.length < 2 ? 0 : distinct(twins).length - 1;
    if (copies > 0) events.push(...(await eventsFor(key as string, twins, copies, linking)));
    // What has been linked is told at once, in case the run is interrupted.
    if (linking || pace.due) yield record(events.splice(0));
    if (pace.due) await pace.rest();
  }
  yield record(events);
  return endingOf(problems);
}
