import { inPieces, Pace } from '../async/pace.js';
import { peek, readStart } from '../files/read.js';
import type { WalkOptions } from '../glob/globs.js';
import { type Algorithm, DEFAULT_ALGORITHM, requireAlgorithm } from '../model/algorithm.js';
import { usageError } from '../model/error.js';
import { type Ending, type Note, note, type Problem, problem } from '../model/finding.js';
import { folderOf, type Name } from '../model/name.js';
import { asUnpacked, type FileRecord, type Modes, requireModes } from '../model/record.js';
import { type Change, changesBetween } from '../pipeline/check/changes.js';
import { idleModes } from '../pipeline/check/conclusion.js';
import { type Inventory, loadInventory } from '../pipeline/load/inventory.js';
import { unreadable } from '../pipeline/load/lines.js';
import { existsIn, type Loaded } from '../pipeline/load/load.js';
import { describeManifest } from '../pipeline/load/manifest.js';
import { loadFilter } from '../pipeline/scan/filter.js';
import { FilterAudit } from '../pipeline/scan/filter-audit.js';
import { OwnFiles, signaturesBeside } from '../pipeline/scan/own-files.js';
import { listTree, scan } from '../pipeline/scan/scan.js';
import type { Context } from '../run/context.js';
import { frame, ifSound } from '../run/frame.js';
import { checkReadOnce, type Input, resolveInput, type Source } from '../run/input.js';
import {
  COUNT,
  checkLibraryOptions,
  type OptionTypes,
  RUN_TYPES,
  TEXT,
  TEXT_OR_NULL,
  WALK_TYPES,
  WEB_TYPES,
} from '../run/library-options.js';
import { asRun, type Operation, type OperationOptions, type Run, type WebOptions } from '../run/run.js';
import { HEAD_BYTES, looksLikeArchive } from '../tree/archive/sniff.js';
import { type Found, isUnread, type Tree } from '../tree/tree.js';

export interface DiffOptions extends WalkOptions, WebOptions, OperationOptions {
  /** The algorithm to compare by. The default is whatever the manifests have, or else sha256. */
  algorithm?: string;
  /** How many leading parts to drop from the names in an archive. */
  stripComponents?: number;
  /** Which bits of an mtree manifest's modes must agree. The default is `exact`. */
  modes?: Modes;
}

/** @internal */
export const DIFF_TYPES: OptionTypes<DiffOptions> = {
  ...{ ...RUN_TYPES, ...WEB_TYPES, ...WALK_TYPES },
  algorithm: TEXT_OR_NULL,
  stripComponents: COUNT,
  modes: TEXT,
};

export type DiffEvent = Change | Note | Problem;

/** `ok` means that both sides were read whole, and are the same. */
export interface DiffResult extends Ending {
  changes: Change[];
}

interface Side {
  input: Input;
  kind: 'manifest' | 'folder' | 'archive';
  tree?: Tree;
  inventory?: Inventory & Partial<Loaded>;
}

/**
 * Decides whether a side is a folder, an archive or a manifest. An archive is recognised by its first bytes. A file
 * that cannot be read is taken for a manifest, so that the manifest reader reports why.
 */
async function examineSide(input: Input, context: Context): Promise<Side> {
  if (input.kind === 'folder') return { input, kind: 'folder', tree: context.folder(input.path) };
  if (input.kind === 'file')
    return { input, kind: looksLikeArchive(readStart(input.path, HEAD_BYTES)) ? 'archive' : 'manifest' };
  const { head, bytes } = await peek(context.bytesOf(input), ({ length }) => length >= HEAD_BYTES).catch((error) => {
    throw unreadable(describeManifest(input, undefined), error);
  });
  const kind = looksLikeArchive(head) ? 'archive' : 'manifest';
  // A manifest stays a URL, so that it keeps its file name and its warning about plain http. That costs a second
  // request. The loop only closes the first response.
  if (input.kind === 'url' && kind === 'manifest') for await (const _ of bytes) return { input, kind };
  return { input: { kind: 'stream', label: input.label, path: input.path, bytes }, kind };
}

/** Hashes a tree into an inventory. The other side's manifest and signatures are left out unless it lists them. */
async function* scanInventory(
  tree: Tree,
  manifest: Side | undefined,
  algorithms: Algorithm[],
  audit: FilterAudit,
  context: Context,
): Operation<Note | Problem, Inventory> {
  const listed = manifest?.inventory;
  const describe = Boolean(listed?.isDescribed);
  const own = new OwnFiles(context);
  if (manifest) own.add([manifest.input]).addSignatures(signaturesBeside(manifest.input));
  if (manifest?.input.kind === 'file') own.addOutputs([manifest.input.path], undefined, false);
  const isOwn = async (found: Found): Promise<boolean> =>
    listed?.selfNames?.includes(found.name) || own.hasOrLinksTo(tree, found) || own.hasCopy(tree, found);
  const files = new Map<Name, FileRecord>();
  /** When both sides are trees, each can show a link that leads to no content, so such a link is compared as a link. */
  const isRecordedAsLink = async ({ name, location }: Found): Promise<boolean> => {
    const found = await context.readOne(tree, { location, algorithms: [], describe: true });
    if (isUnread(found) || found.type !== 'link') return false;
    files.set(name, found);
    return true;
  };
  async function* listing(): AsyncGenerator<Found[]> {
    for await (const batch of listTree(tree, audit, context, { describe })) {
      const kept: Found[] = [];
      for (const found of batch) {
        if (!manifest && found.kind === 'no-content' && (await isRecordedAsLink(found))) continue;
        const mayBeOwn = listed && !listed.files.has(found.name) && found.kind !== 'failed' && found.kind !== 'folder';
        if (!mayBeOwn || !(await isOwn(found))) kept.push(found);
      }
      yield kept;
    }
  }
  for await (const batch of scan(tree, listing(), { algorithms, describe }, context)) {
    for (const item of batch) {
      if (item.kind !== 'scanned') continue;
      const expected = tree.shows.modes === 'stored' ? listed?.files.get(item.name) : undefined;
      if (!manifest) item.record.type = 'file';
      files.set(item.name, expected ? asUnpacked(item.record, expected) : item.record);
    }
    yield batch.filter((item) => item.kind !== 'scanned');
  }
  return { files, algorithms: new Set(algorithms), isDescribed: describe };
}

/** Folders are compared only where both sides record them. A folder that is only implied by a name then counts too. */
function evenOut(side: Inventory, other: Inventory): void {
  for (const [name, { type }] of side.isDescribed ? side.files : []) {
    if (!other.isDescribed && type === 'folder') side.files.delete(name);
    const parent = folderOf(name);
    if (other.isDescribed && parent !== '' && !side.files.has(parent))
      side.files.set(parent, { type: 'folder', digests: [] });
  }
}

/**
 * The notes for an archive whose top folder is why the sides differ, and for a side that cannot show the modes that the
 * other side records.
 */
async function notesOn({ tree, inventory }: Side, other: Inventory, differ: boolean, modes: Modes): Promise<Note[]> {
  const strip = differ ? await tree?.stripHint?.((name) => other.files.has(name)) : undefined;
  const notes = strip === undefined ? [] : [note(`more names would match with --strip-components ${strip}`)];
  const lacksMode = ([name, { mode }]: [Name, FileRecord]): boolean =>
    mode === undefined && other.files.get(name)?.mode !== undefined;
  const isUnseen = modes !== 'none' && other.isDescribed && [...(inventory?.files ?? [])].some(lacksMode);
  return isUnseen ? [...notes, note('modes were not checked where they cannot be seen')] : notes;
}

async function* findChanges(
  inputs: Input[],
  options: DiffOptions,
  context: Context,
): Operation<Note | Problem, Change[]> {
  const { stripComponents: strip } = options;
  const asked = typeof options.algorithm === 'string' ? requireAlgorithm(options.algorithm) : undefined;
  const modes = requireModes(options.modes);
  const audit = new FilterAudit(await loadFilter(options, context));
  const sides: Side[] = [];
  for (const input of inputs) sides.push(await examineSide(input, context));
  if (strip !== undefined && !sides.some(({ kind }) => kind === 'archive')) {
    throw usageError('--strip-components applies to archives, and neither side is one');
  }

  // Manifests are read first, since they say which algorithms a folder must be hashed with.
  const manifest = sides.find(({ kind }) => kind === 'manifest');
  const guess = (manifest && describeManifest(manifest.input, asked).stated) ?? asked ?? DEFAULT_ALGORITHM;
  for (const side of sides)
    if (side.kind === 'archive') side.tree = await context.archive(side.input, { strip, algorithms: [guess] });
  const tree = sides.find((side) => side.tree)?.tree;
  for (const side of sides.filter(({ kind }) => kind === 'manifest')) {
    const settings = { audit, isMeant: tree && existsIn(tree) };
    side.inventory = yield* ifSound(loadInventory(describeManifest(side.input, asked), settings, context));
  }
  if (sides.some((side) => side.kind === 'manifest' && !side.inventory)) return [];
  const algorithms = manifest?.inventory?.algorithms.size ? [...manifest.inventory.algorithms] : [guess];
  for (const side of sides) {
    if (!side.tree) continue;
    side.inventory = yield* ifSound(scanInventory(side.tree, manifest, algorithms, audit, context));
    if (!side.inventory) break;
  }

  // A side that was read only in part would show files as removed that are not.
  const [before, after] = sides;
  if (!before?.inventory || !after?.inventory) return [];
  const [old, now] = [before.inventory, after.inventory];
  evenOut(old, now);
  evenOut(now, old);
  const changes = await changesBetween(old, now, { modes, renamesEmptyFiles: true }, new Pace(context.signal));
  const differ = changes.length > 0;
  const hasModes = ({ files }: Inventory): boolean => [...files.values()].some(({ mode }) => mode !== undefined);
  yield [
    ...audit.warnings(),
    ...(options.modes && !hasModes(old) && !hasModes(now) ? idleModes(options.modes) : []),
    ...(await notesOn(before, now, differ, modes)),
    ...(await notesOn(after, old, differ, modes)),
  ];
  if (old.files.size + now.files.size === 0) yield [problem('NO_FILES', 'no file was found on either side')];
  return changes;
}

/** @internal */
export async function* diffSides(
  before: Source,
  after: Source,
  options: DiffOptions,
): Operation<DiffEvent, DiffResult> {
  checkReadOnce([before, after]);
  const { ending, value: changes = [] } = yield* frame(
    { ...options, named: [before, after] },
    (context) => findChanges([resolveInput(before), resolveInput(after)], options, context),
    ({ length }) => length,
  );
  yield* inPieces(changes, options.signal);
  return { ...ending, changes };
}

/**
 * Compares two manifests, folders or archives, in any pairing. Two manifests are compared without touching their files.
 *
 * ```ts
 * const { ok, changes } = await diff('v1/SHA256SUMS', 'dist');
 * ```
 */
export function diff(before: Source, after: Source, options: DiffOptions = {}): Run<DiffEvent, DiffResult> {
  async function* operation(): Operation<DiffEvent, DiffResult> {
    checkLibraryOptions('diff', options, DIFF_TYPES);
    return yield* diffSides(before, after, options);
  }
  return asRun(operation());
}
