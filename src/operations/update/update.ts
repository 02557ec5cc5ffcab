import { inPieces, Pace } from '../../async/pace.js';
import { sortByName } from '../../async/sort.js';
import { diskTime } from '../../files/clock.js';
import { finalTarget } from '../../files/lookup.js';
import { asPath, type Path, parentOf, tidyPath } from '../../files/path.js';
import type { Found } from '../../files/walk.js';
import type { WalkOptions } from '../../glob/globs.js';
import type { Algorithm } from '../../model/algorithm.js';
import type { Entry } from '../../model/entry.js';
import { usageError } from '../../model/error.js';
import { asProblem, type Ending, type Note, type Problem, problem } from '../../model/finding.js';
import { listOf } from '../../model/list.js';
import type { Name } from '../../model/name.js';
import type { FileRecord } from '../../model/record.js';
import { shown } from '../../model/text.js';
import { type Change, changesBetween } from '../../pipeline/check/changes.js';
import { type Inventory, inventoryOf } from '../../pipeline/load/inventory.js';
import { existsIn, manifestOf } from '../../pipeline/load/load.js';
import { contentsOf } from '../../pipeline/save/targets.js';
import { filterOf } from '../../pipeline/scan/filter.js';
import { OwnFiles } from '../../pipeline/scan/own-files.js';
import { checkRoot, placesOf } from '../../pipeline/scan/places.js';
import { scan } from '../../pipeline/scan/scan.js';
import { type Context, inContext } from '../../run/context.js';
import { fileInput, inputOf, type Source } from '../../run/input.js';
import { checkLibraryOptions } from '../../run/library-options.js';
import { asRun, type Operation, type OperationOptions, passOn, type Run } from '../../run/run.js';
import { endingOf, recorder } from '../../run/verdict.js';
import {
  damagedFiles,
  damageProblems,
  findsNoListedFile,
  flagAdvice,
  movedDamageNotes,
  rootAdviceFor,
} from './advice.js';
import { refuseMixedAlgorithms } from './algorithm.js';
import { moveTimeOn, readOriginal, rewrite, staleSignatures, targetOf } from './manifest.js';
import { type Plan, planOf, type Scope } from './plan.js';
import { historySince } from './times.js';

export interface UpdateOptions extends WalkOptions, OperationOptions {
  /** Look only at these files and folders. A file that is named here is read whatever its time. */
  paths?: string | readonly string[];
  /** The manifest's names start from this folder. The default is the manifest's own. */
  root?: string;
  /** Record the files that were edited since the manifest was written, or that are named in `paths`. Without it, such a file is a problem. */
  refresh?: boolean;
  /** Drop the entries of files that are gone. Without it, such an entry is a problem. */
  prune?: boolean;
  /** Give the same result, but write nothing. */
  dryRun?: boolean;
  /** @internal The descriptor that the changes are printed to, so that a file behind it is not listed. */
  printedTo?: number;
}

export type UpdateEvent = Change | Note | Problem;

/** `ok` means that the manifest is now up to date, or would be but for `dryRun`. */
export interface UpdateResult extends Ending {
  changes: Change[];
  /** All of the updated manifest's entries, sorted by the bytes of the name. Empty unless `ok`. */
  entries: Entry[];
  /** Whether the manifest was replaced. */
  written: boolean;
}

/** Where nothing changed, `unread` counts the listed files whose entries were kept without a reading. */
type Outcome = UpdateResult & { unread: number };

type Records = Map<Name, FileRecord>;

function pathOfManifest(source: Source): Path {
  const input = inputOf(source);
  if (input.kind === 'file') return input.path;
  if (input.kind !== 'folder') throw usageError('update rewrites its manifest, which must be a file on this machine');
  throw usageError(`${shown(input.label)} is a folder`, 'name the manifest first, and then any paths');
}

/** The present records of all that the plan looks at. What it does not read, or cannot see, stays as it is listed. */
async function* recordsNow(
  plan: Plan,
  { files, isDescribed: describe }: Inventory,
  algorithms: readonly Algorithm[],
  { tree }: Scope,
  context: Context,
): Operation<Note | Problem, Records> {
  const records: Records = new Map();
  const passes: [Found[], readonly Algorithm[]][] = [
    [plan.toDescribe, []],
    [[...plan.toRead.values()], algorithms],
  ];
  for (const [things, algorithms] of passes.filter(([{ length }]) => length > 0)) {
    for await (const batch of scan(tree, inPieces(things, context.signal), { algorithms, describe }, context)) {
      for (const item of batch) {
        if (item.kind !== 'scanned') continue;
        const { name, record } = item;
        const old = files.get(name);
        const content = old && algorithms.length === 0 ? { digests: old.digests, size: old.size } : {};
        const mode = record.mode ?? (old?.type === record.type ? old?.mode : undefined);
        records.set(name, describe ? { ...record, ...content, mode } : record);
      }
      yield batch.filter((item) => item.kind !== 'scanned');
    }
  }
  return records;
}

/** Brings the inventory up to date, and returns what that changed. */
async function apply(listed: Inventory, plan: Plan, now: Records, pace: Pace): Promise<Change[]> {
  const { files } = listed;
  const before: Records = new Map();
  for (const name of [...plan.lost, ...now.keys()]) {
    const old = files.get(name);
    if (old) before.set(name, old);
  }
  const rules = { modes: 'exact', renamesEmptyFiles: false } as const;
  const changes = await changesBetween({ ...listed, files: before }, { ...listed, files: now }, rules, pace);
  for (const name of plan.lost) files.delete(name);
  for (const [name, record] of now) files.set(name, record);
  for (const [name, to] of plan.respellings) {
    files.set(to, files.get(name) as FileRecord).delete(name);
    changes.push({ kind: 'renamed', name, to });
  }
  return sortByName(changes, pace);
}

/** Fills `result` in as it goes. The caller adds each problem that is yielded to it. */
async function* bringUpToDate(
  path: Path,
  options: UpdateOptions,
  result: Omit<Outcome, 'ok' | 'exitCode'>,
  context: Context,
): Operation<UpdateEvent, void> {
  const { signal } = context;
  const root = options.root === undefined ? tidyPath(parentOf(path)) : checkRoot(options.root);
  const tree = context.folder(root);
  const filter = await filterOf(options, context);
  const original = readOriginal(path);
  const manifest = manifestOf({ ...fileInput(path), held: original.bytes }, undefined);
  const listed = yield* inventoryOf(manifest, { isMeant: existsIn(tree) }, context);
  if (result.problems.length > 0) return;
  const target = targetOf(path, listed);
  const paths = listOf(options.paths).map(asPath);
  const places =
    options.paths === undefined
      ? [{ name: '', location: root }]
      : await placesOf(paths, root, rootAdviceFor(listed, root), context.resolver);

  const started = options.dryRun ? undefined : diskTime(parentOf(finalTarget(path)));
  const own = new OwnFiles(context).addOutputs([path], options.printedTo, true);
  const scope = { root, tree, places, filter, own, manifest: path, history: historySince(original.stats, started) };
  const plan = await planOf(listed, scope, context);
  const now = yield* recordsNow(plan, listed, target.algorithms, scope, context);
  const pace = new Pace(signal);
  await refuseMixedAlgorithms(scope, target, listed, now, context);
  const foundNone = await findsNoListedFile(listed, plan, root, pace);
  const damaged = damagedFiles(listed, plan, now);
  const changes = await apply(listed, plan, now, pace);
  result.changes = changes;
  yield* inPieces(changes, signal);
  yield [
    ...plan.diagnostics,
    ...filter.warnings(),
    ...movedDamageNotes(changes, now, scope),
    ...damageProblems(damaged),
    ...flagAdvice(changes, options, foundNone),
  ];
  if (listed.files.size === 0)
    yield [problem('NO_FILES', 'no file would be left in the manifest', ['is --root right?'])];
  if (result.problems.length > 0) return;

  const contents = { ...(await contentsOf(listed.files, [target], pace)), comments: listed.form?.leadingComments };
  if (changes.length > 0 && started !== undefined) {
    await rewrite(original, target, contents, started, signal);
    result.written = true;
    yield staleSignatures(path);
  } else if (plan.hasNewerTimes && started !== undefined) yield await moveTimeOn(original, started);
  result.entries = contents.entries;
  if (changes.length > 0) return;
  for (const [name, { digests }] of listed.files) if (digests.length > 0 && !plan.toRead.has(name)) result.unread++;
}

/** @internal */
export async function* updateManifest(source: Source, options: UpdateOptions): Operation<UpdateEvent, Outcome> {
  const path = pathOfManifest(source);
  const result: Omit<Outcome, 'ok' | 'exitCode'> = {
    problems: [],
    changes: [],
    entries: [],
    written: false,
    unread: 0,
  };
  const record = recorder(result.problems);
  try {
    yield* passOn(
      inContext(options, (context) => bringUpToDate(path, options, result, context)),
      record,
    );
  } catch (error) {
    yield record([asProblem(error, 'MANIFEST', 'FILE')]);
  }
  return { ...endingOf(result.problems), ...result };
}

/**
 * Brings a manifest up to date. It reads only new files, files modified since the manifest was written, and files
 * named in `paths`, so it never records rot. Unless the result is `ok`, nothing is written.
 *
 * ```ts
 * const { ok, changes } = await update('photos/SHA256SUMS', { prune: true });
 * ```
 */
export function update(manifest: string, options: UpdateOptions = {}): Run<UpdateEvent, UpdateResult> {
  async function* operation(): Operation<UpdateEvent, UpdateResult> {
    checkLibraryOptions('update', options);
    const { unread: _, ...result } = yield* updateManifest(manifest, options);
    return result;
  }
  return asRun(operation());
}
