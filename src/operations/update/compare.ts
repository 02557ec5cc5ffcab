/** Compares a manifest's entries with the files as they are now, and decides whether the changes may be recorded. */

import { inPieces, Pace } from '../../async/pace.js';
import { sortByName } from '../../async/sort.js';
import type { FoundOnDisk } from '../../files/walk.js';
import type { Algorithm } from '../../model/algorithm.js';
import { type Note, type Problem, problem } from '../../model/finding.js';
import type { Name } from '../../model/name.js';
import type { FileRecord } from '../../model/record.js';
import { type Change, changesBetween } from '../../pipeline/check/changes.js';
import type { Inventory } from '../../pipeline/load/inventory.js';
import type { Target } from '../../pipeline/save/targets.js';
import { scan } from '../../pipeline/scan/scan.js';
import type { Context } from '../../run/context.js';
import { hasProblem } from '../../run/frame.js';
import type { Operation } from '../../run/run.js';
import { damagedFiles, damageProblems, findsNoListedFile, flagAdvice, movedDamageNotes } from './advice.js';
import { confirmAlgorithm } from './algorithm.js';
import { makePlan, type Plan, type Scope } from './plan.js';

type RecordsByName = Map<Name, FileRecord>;

/**
 * Returns the current records of all that the plan looks at. `isWhole` is false if any could not be read. A digest that
 * is not computed again, or a mode that cannot be seen, keeps its listed value.
 */
async function* recordsNow(
  plan: Plan,
  { files, isDescribed: describe }: Inventory,
  algorithms: readonly Algorithm[],
  { tree }: Scope,
  context: Context,
): Operation<Note | Problem, { records: RecordsByName; isWhole: boolean }> {
  const records: RecordsByName = new Map();
  let isWhole = true;
  const passes: [FoundOnDisk[], readonly Algorithm[]][] = [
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
      isWhole &&= !hasProblem(batch);
      yield batch.filter((item) => item.kind !== 'scanned');
    }
  }
  return { records, isWhole };
}

/** Brings the inventory up to date, and returns what that changed. */
async function apply(listed: Inventory, plan: Plan, now: RecordsByName, pace: Pace): Promise<Change[]> {
  const { files } = listed;
  const before: RecordsByName = new Map();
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

/** Yields the changes between the listed files and the present ones, and brings the inventory up to date with them. */
export async function* compareWithDisk(
  listed: Inventory,
  target: Target,
  scope: Scope,
  options: { refresh?: boolean; prune?: boolean },
  context: Context,
): Operation<Change | Note | Problem, { plan: Plan; changes: Change[]; mayRecord: boolean }> {
  const pace = new Pace(context.signal);
  const plan = await makePlan(listed, scope, context);
  const { records: now, isWhole } = yield* recordsNow(plan, listed, target.algorithms, scope, context);
  const unconfirmed = await confirmAlgorithm(scope, target, listed, now, context);
  const foundNone = await findsNoListedFile(listed, plan, scope.root, pace);
  const damaged = damagedFiles(listed, plan, now);
  const changes = await apply(listed, plan, now, pace);
  yield* inPieces(changes, context.signal);
  const remarks = [
    ...plan.diagnostics,
    ...unconfirmed,
    ...scope.audit.warnings(),
    ...movedDamageNotes(changes, now, scope),
    ...damageProblems(damaged),
    ...flagAdvice(changes, options, foundNone),
    ...(listed.files.size === 0
      ? [problem('NO_FILES', 'no file would be left in the manifest', ['is --root right?'])]
      : []),
  ];
  yield remarks;
  return { plan, changes, mayRecord: isWhole && !hasProblem(remarks) };
}
