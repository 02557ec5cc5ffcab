import { Pace } from '../../async/pace.js';
import { asPath, type Path, parentOf } from '../../files/path.js';
import type { LinkKind } from '../../files/relink.js';
import { syncFolders } from '../../files/temporary.js';
import type { WalkOptions } from '../../glob/globs.js';
import type { Algorithm } from '../../model/algorithm.js';
import { type Ending, fileProblem, type Note, type Problem } from '../../model/finding.js';
import { addTo } from '../../model/list.js';
import type { Name } from '../../model/name.js';
import { loadFilter } from '../../pipeline/scan/filter.js';
import { findRegularFiles, type RegularFile, sortFound } from '../../pipeline/scan/regular-files.js';
import type { Context } from '../../run/context.js';
import { frame, hasProblem } from '../../run/frame.js';
import type { Operation, OperationOptions } from '../../run/run.js';
import { NO_FILE_FOUND } from '../../run/verdict.js';
import { type Linking, linkCopy } from './link.js';
import { hashSameSized } from './same-size.js';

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
  /** The files' names, in order. */
  names: Name[];
  reclaimable: number;
  /** The copy that the links lead to: the first in the earliest operand. It is absent unless links were asked for. */
  kept?: Name;
  /** The copies that were replaced by a link, or that would be. */
  linked: Name[];
}

export type DupesEvent = Group | Note | Problem;

/** The groups in the order of their first files, each with its files. */
function* groupsOf(files: readonly RegularFile[], digests: Map<string, string>): Generator<[Group, RegularFile[]]> {
  const byDigest = new Map<string, RegularFile[]>();
  for (const file of files) {
    const key = digests.get(file.state.id);
    if (key !== undefined) addTo(byDigest, key, file);
  }
  for (const [key, twins] of byDigest) {
    const copies = twins.length < 2 ? 0 : new Set(twins.map(({ state }) => state.id)).size - 1;
    if (copies === 0) continue;
    const { size } = (twins[0] as RegularFile).state;
    const digest = key.slice(key.indexOf(' ') + 1);
    const names = twins.map(({ name }) => name);
    yield [{ kind: 'group', digest, size, names, reclaimable: size * copies, linked: [] }, twins];
  }
}

/** Links a group's copies, and records them in `group`. Returns a problem for each copy that was not linked. */
async function linkGroup(group: Group, twins: RegularFile[], linking: Linking): Promise<Problem[]> {
  const original = twins.reduce((best, twin) => (twin.operand < best.operand ? twin : best));
  group.kept = original.name;
  const problems: Problem[] = [];
  for (const copy of twins) {
    if (copy.state.id === original.state.id) continue;
    const reason = await linkCopy(original, copy, linking);
    if (reason === undefined) group.linked.push(copy.name);
    else problems.push(fileProblem(copy.location, `not linked: ${reason}`));
  }
  return problems;
}

async function* findGroups(
  paths: readonly Path[],
  options: DupesOptions,
  context: Context,
): Operation<DupesEvent, undefined> {
  const search = findRegularFiles(paths, await loadFilter(options, context), context);
  const hashed = await hashSameSized(search, options.algorithm, context);
  const { files, diagnostics } = await sortFound(hashed.searched, context.signal);
  yield [...diagnostics, ...hashed.problems];
  if (files.length === 0 && !hasProblem(diagnostics)) yield [NO_FILE_FOUND];
  const pace = new Pace(options.signal);
  const linking = options.link && { kind: options.link, dryRun: Boolean(options.dryRun), pace };
  const groups: Group[] = [];
  const changedFolders = new Set<Path>();
  for (const [group, twins] of groupsOf(files, hashed.digests)) {
    // A linked group is reported at once, in case the run is interrupted.
    if (linking) yield [group, ...(await linkGroup(group, twins, linking))];
    else groups.push(group);
    if (group.linked.length > 0) for (const { location } of twins) changedFolders.add(parentOf(location));
  }
  if (!options.dryRun) await syncFolders(changedFolders);
  yield groups;
}

/** Finds groups of identical files, in the order of their first names, and links the copies if asked to. */
export async function* dupes(paths: readonly string[], options: DupesOptions): Operation<DupesEvent, Ending> {
  return (yield* frame(options, (context) => findGroups(paths.map(asPath), options, context))).ending;
}
