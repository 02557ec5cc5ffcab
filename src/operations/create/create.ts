import { Pace } from '../../async/pace.js';
import { sortByName } from '../../async/sort.js';
import { replaceFiles } from '../../files/atomic.js';
import { isTemporaryName } from '../../files/temporary.js';
import type { Algorithm } from '../../model/algorithm.js';
import type { Entry } from '../../model/entry.js';
import { usageError } from '../../model/error.js';
import { asProblem, type Ending, fileProblem, type Note, note, type Problem } from '../../model/finding.js';
import { listOf } from '../../model/list.js';
import { lastPart, type Name } from '../../model/name.js';
import type { Digest } from '../../model/record.js';
import { inShard } from '../../model/shard.js';
import { shown } from '../../model/text.js';
import { type Contents, replacementsOf, type Target, warningsOn } from '../../pipeline/save/targets.js';
import { type Scanned, scan } from '../../pipeline/scan/scan.js';
import { type Context, inContext } from '../../run/context.js';
import type { Input, Source } from '../../run/input.js';
import { checkLibraryOptions } from '../../run/library-options.js';
import { asRun, type Operation, type Run } from '../../run/run.js';
import { endingOf, NO_FILE_FOUND, recorder } from '../../run/verdict.js';
import { isUnread, type Listed, type Location } from '../../tree/tree.js';
import { Draft } from './draft.js';
import { type CreateOptions, settingsOf } from './options.js';
import { isSidecar, sidecarsOf } from './sidecars.js';

/** A file that has been hashed with one algorithm. */
export interface HashedFile extends Entry {
  kind: 'entry';
  size: number;
  /** From the working folder. */
  path: string;
}

export type CreateEvent = HashedFile | Note | Problem;

export interface CreateResult extends Ending {
  /** Sorted by the bytes of the name. Empty unless `ok`: a manifest with a file left out would pass for whole. */
  entries: Entry[];
}

/** Says which of the things in a listing are to be recorded. */
class Selection {
  /** How many files were left to other shards. */
  leftToOthers = 0;
  /** Files whose base names are taken, under `baseNames`. */
  readonly clashes: Problem[] = [];
  /** Warnings about temporary files that are being listed. */
  readonly leftovers: Note[] = [];
  readonly #options: CreateOptions;
  /** Only where operands could overlap. */
  readonly #seen: Set<Name> | undefined;
  readonly #baseNames = new Map<Name, Location>();

  constructor(options: CreateOptions, mayRepeat: boolean) {
    this.#options = options;
    this.#seen = mayRepeat ? new Set() : undefined;
  }

  takes(found: Listed): boolean {
    const { sidecar, shard, baseNames } = this.#options;
    const { kind, location } = found;
    if (sidecar && isSidecar(found.name)) return false;
    if (this.#seen?.has(found.name)) return false;
    this.#seen?.add(found.name);
    const name = baseNames ? lastPart(found.name) : found.name;
    const namesake = baseNames && kind === 'file' ? this.#baseNames.get(name) : undefined;
    if (namesake !== undefined) this.clashes.push(fileProblem(location, `${shown(namesake)} has the same base name`));
    else if (baseNames && kind === 'file') this.#baseNames.set(name, location);
    if (isTemporaryName(found.name)) {
      this.leftovers.push(
        note(`${shown(location)} is a temporary file of sumgate; delete it, and write the manifest again`),
      );
    }
    // What could not be examined may be a folder, with files of any shard in it.
    if (kind === 'failed' || inShard(name, shard)) return true;
    if (kind !== 'no-content') this.leftToOthers++;
    return false;
  }
}

async function streamEvents(stream: Input, algorithms: Algorithm[], context: Context): Promise<CreateEvent[]> {
  const record = await context.hash(stream, algorithms);
  if (isUnread(record)) return [fileProblem('-', record.reason)];
  return record.digests.map((digest) => {
    return { kind: 'entry', name: '-', path: '-', unnamed: true, size: record.size ?? 0, ...digest };
  });
}

function eventsOf(batch: readonly (Scanned | Note | Problem)[], baseNames = false): CreateEvent[] {
  const entryOf = ({ name, location: path, record }: Scanned, { algorithm, digest }: Digest): HashedFile => {
    return { kind: 'entry', name: baseNames ? lastPart(name) : name, path, algorithm, digest, size: record.size ?? 0 };
  };
  const hasOneDigest = (item: Scanned | Note | Problem): item is Scanned =>
    item.kind === 'scanned' && item.record.digests.length === 1;
  if (batch.every(hasOneDigest)) return batch.map((file) => entryOf(file, file.record.digests[0] as Digest));
  return batch.flatMap((item): CreateEvent | CreateEvent[] =>
    item.kind === 'scanned' ? item.record.digests.map((digest) => entryOf(item, digest)) : item,
  );
}

/**
 * @internal The result has all that a caller needs to print the manifest of a target without a path. Its `entries` may
 * be empty unless `withEntries` is set.
 */
export function createManifests(
  sources: readonly Source[],
  options: CreateOptions,
  withEntries = false,
): Operation<CreateEvent, Ending & Contents & { targets: Target[]; fileCount: number }> {
  return inContext(options, async function* (context) {
    const { targets, algorithms, describe, stream, filter, own, started, open } = await settingsOf(
      sources,
      options,
      context,
    );
    const { strict, shard, baseNames, sidecar } = options;
    const selection = new Selection(options, sources.length > 1);
    const pace = new Pace(context.signal);
    const draft = new Draft<HashedFile>(targets, withEntries || Boolean(sidecar), pace);
    const described: Scanned[] = [];
    const problems: Problem[] = [];
    const record = async (events: CreateEvent[]): Promise<CreateEvent[]> => {
      const entries = events.filter((event) => event.kind === 'entry');
      if (entries.length < events.length) recorder(problems)(events);
      await draft.add(entries);
      return events;
    };
    yield warningsOn(targets, options);
    try {
      if (stream && inShard('-', shard)) yield record(await streamEvents(stream, algorithms, context));
      else if (stream) selection.leftToOthers++;
      const { tree, listing } = await open();
      const choose = (batch: Listed[]): Listed[] =>
        own.recordable(tree, batch).filter((found) => selection.takes(found));
      for await (const batch of scan(tree, listing, { algorithms, strict, describe, choose }, context)) {
        if (describe) described.push(...batch.filter((item) => item.kind === 'scanned'));
        yield record(eventsOf(batch, baseNames));
      }
      yield selection.leftovers;
      yield record(selection.clashes);
      if (problems.length === 0) yield filter.warnings();
      const found = draft.size + described.length + selection.leftToOthers;
      if (found + problems.length === 0) yield record([NO_FILE_FOUND]);
      if (problems.length === 0) {
        const contents = {
          ...(await draft.finish()),
          things: describe ? await sortByName(described, pace) : undefined,
        };
        const files = sidecar
          ? await sidecarsOf(contents.entries, options, context.signal)
          : replacementsOf(targets, contents);
        await replaceFiles(
          files.map((file) => ({ ...file, modified: started })),
          context.signal,
        );
        return { ...endingOf(problems), ...contents, targets, fileCount: draft.size / algorithms.length };
      }
    } catch (error) {
      yield record([asProblem(error, 'FILE')]);
    }
    return { ...endingOf(problems), entries: [], targets, fileCount: 0 };
  });
}

/**
 * Hashes files, folders and at most one stream, and writes the manifests that `output` names.
 * If any file cannot be read, or none is found, the result is not `ok` and nothing is written.
 *
 * ```ts
 * const { ok } = await create('dist', { output: 'dist/SHA256SUMS' });
 * ```
 */
export function create(paths: Source | readonly Source[], options: CreateOptions = {}): Run<CreateEvent, CreateResult> {
  async function* operation(): Operation<CreateEvent, CreateResult> {
    checkLibraryOptions('create', options);
    const sources = [...listOf(paths)];
    if (sources.length === 0 && options.inside === undefined) throw usageError('name at least one file or folder');
    if (sources.filter((source) => typeof source !== 'string').length > 1) throw usageError('give at most one stream');
    const { ok, exitCode, problems, entries } = yield* createManifests(sources, options, true);
    return { ok, exitCode, problems, entries };
  }
  return asRun(operation());
}
