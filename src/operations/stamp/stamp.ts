import { accessSync, constants, lstatSync } from 'node:fs';
import { inPieces } from '../../async/pace.js';
import { asPath, baseNameOf, fsPath, type Path, parentOf, siblingOf } from '../../files/path.js';
import { isHalfRenamed, renameWithoutReplacing } from '../../files/relink.js';
import { codeText, systemText } from '../../files/system-error.js';
import { syncFolders } from '../../files/temporary.js';
import type { WalkOptions } from '../../glob/globs.js';
import { type Algorithm, DEFAULT_ALGORITHM, digitsOf, usualAlgorithm } from '../../model/algorithm.js';
import {
  type Ending,
  fileProblem,
  type Note,
  note,
  type Problem,
  type Verdict,
  type VerifyEvent,
} from '../../model/finding.js';
import type { Name } from '../../model/name.js';
import { shown } from '../../model/text.js';
import { checkAgainst, observe, unlisted } from '../../pipeline/check/check.js';
import { conclude } from '../../pipeline/check/conclusion.js';
import type { CheckStep, Evidence } from '../../pipeline/check/evidence.js';
import { loadFilter } from '../../pipeline/scan/filter.js';
import {
  findRegularFiles,
  isUnchanged,
  type RegularFile,
  type SearchItem,
  sortFound,
} from '../../pipeline/scan/regular-files.js';
import type { Context } from '../../run/context.js';
import { frame, hasProblem, inContext } from '../../run/frame.js';
import type { Operation, OperationOptions } from '../../run/run.js';
import { NO_FILE_FOUND } from '../../run/verdict.js';
import { isUnread } from '../../tree/tree.js';
import { splitStamp, stampedName } from './names.js';

export interface StampOptions extends WalkOptions, OperationOptions {
  /** The default is sha256 for stamping. For checking, it is the usual algorithm for each stamp's length. */
  algorithm?: Algorithm;
  dryRun?: boolean;
}

export interface Renamed {
  kind: 'renamed';
  name: Name;
  to: Name;
}

export type StampEvent = Renamed | Note | Problem;

async function findVisibleFiles(
  paths: readonly string[],
  options: WalkOptions,
  context: Context,
): ReturnType<typeof sortFound> {
  const visible = paths.map(asPath).filter((path) => !/^\.(?!\.?$)/.test(baseNameOf(path)));
  const filter = await loadFilter(options, context);
  const admits = (name: Name, isFolder: boolean): boolean =>
    filter.admits(name, isFolder) && !/(?:^|\/)\.[^/]*$/.test(name);
  const batches: SearchItem[][] = [];
  for await (const batch of findRegularFiles(visible, { ...filter, admits }, context)) batches.push(batch);
  return sortFound(batches.flat(), context.signal);
}

/**
 * Returns a function that renames a file, or in a dry run only predicts the outcome. That function returns the reason
 * for a failure, and undefined on success.
 */
function renamer(dryRun: boolean): (from: Path, to: Path) => string | undefined {
  const foreseen = new Map<Path, 'taken' | 'free'>();
  return (from, to) => {
    try {
      if (!dryRun) return void renameWithoutReplacing(from, to);
      const isTaken = lstatSync(fsPath(to), { throwIfNoEntry: false }) && !isHalfRenamed(from, to);
      const state = foreseen.get(to) ?? (isTaken ? 'taken' : 'free');
      if (state === 'taken') return codeText('EEXIST');
      accessSync(fsPath(parentOf(from)), constants.W_OK);
      foreseen.set(from, 'free').set(to, 'taken');
      return undefined;
    } catch (error) {
      return systemText(error);
    }
  };
}

/** The walk ends before the first rename, so no file is met twice. */
async function* renameFiles(
  paths: readonly string[],
  options: StampOptions,
  context: Context,
): Operation<StampEvent, undefined> {
  const { files, diagnostics } = await findVisibleFiles(paths, options, context);
  yield diagnostics;
  if (files.length === 0 && !hasProblem(diagnostics)) yield [NO_FILE_FOUND];
  const algorithms = [options.algorithm ?? DEFAULT_ALGORITHM];
  const rename = renamer(Boolean(options.dryRun));
  const changedFolders = new Set<Path>();
  const stampOne = (file: RegularFile, digest: string): StampEvent[] => {
    const { name, location } = file;
    const stamped = stampedName(baseNameOf(location), digest);
    if (stamped === baseNameOf(location)) return [];
    const reason = isUnchanged(file)
      ? rename(location, siblingOf(location, stamped))
      : 'it has changed since it was hashed';
    if (reason !== undefined) return [fileProblem(location, `not renamed to ${shown(stamped)}: ${reason}`)];
    changedFolders.add(parentOf(location));
    const renamed: Renamed = { kind: 'renamed', name, to: stampedName(name, digest) };
    if (splitStamp(name, (digits) => digits === digest.length).stamp === undefined) return [renamed];
    const doubt = 'its earlier stamp no longer matches, and is replaced; if nobody edited the file, it is damaged';
    return [note(`${shown(name)}: ${doubt}`), renamed];
  };
  const requests = files.map((file) => ({ ...file, algorithms }));
  for await (const batch of context.folder().read(inPieces(requests, context.signal), context.options)) {
    const events = batch.flatMap(({ request: file, found }) => {
      return isUnread(found)
        ? fileProblem(file.location, found.reason)
        : stampOne(file, found.digests[0]?.digest as string);
    });
    yield events;
  }
  if (!options.dryRun) await syncFolders(changedFolders);
}

/** Puts each file's digest into its name. */
export async function* stamp(paths: readonly string[], options: StampOptions): Operation<StampEvent, Ending> {
  return (yield* frame(options, (context) => renameFiles(paths, options, context))).ending;
}

async function* observeStamps(
  paths: readonly string[],
  options: StampOptions,
  context: Context,
): AsyncGenerator<Evidence[]> {
  const { algorithm: asked } = options;
  const tree = context.folder();
  const algorithmFor = (digits: number): Algorithm | undefined =>
    asked ? (digitsOf(asked) === digits ? asked : undefined) : usualAlgorithm(digits);
  const stepFor = ({ name, location }: RegularFile): CheckStep => {
    const digest = splitStamp(baseNameOf(location), (digits) => algorithmFor(digits) !== undefined).stamp;
    const algorithm = digest && algorithmFor(digest.length);
    return algorithm
      ? checkAgainst({ name, location, tree }, { algorithm, digest })
      : unlisted(name, location, 'it has no stamp');
  };
  const { files, diagnostics } = await findVisibleFiles(paths, options, context);
  yield diagnostics;
  yield* observe<Evidence>(tree, inPieces(files.map(stepFor), context.signal), context.options);
}

/** Verifies files against their stamps. A file with no stamp is unlisted. */
export function checkStamps(paths: readonly string[], options: StampOptions): Operation<VerifyEvent, Verdict> {
  return inContext(options, (context) => conclude(observeStamps(paths, options, context), { hints: true }, context));
}
