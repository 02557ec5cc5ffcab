/** One digest for a file, a stream or a whole tree. */

import { Pace } from '../../async/pace.js';
import { sortByName } from '../../async/sort.js';
import { hashStream } from '../../hash/stream.js';
import { defaultFormat, manifestChunks } from '../../manifest/write/format.js';
import type { Algorithm } from '../../model/algorithm.js';
import type { Entry } from '../../model/entry.js';
import { fileProblem, type Note, type Problem } from '../../model/finding.js';
import type { FileRecord } from '../../model/record.js';
import type { Context } from '../../run/context.js';
import type { Input } from '../../run/input.js';
import type { Operation } from '../../run/run.js';
import { NO_FILE_FOUND } from '../../run/verdict.js';
import { isUnread, type Tree } from '../../tree/tree.js';
import type { FilterAudit } from './filter-audit.js';
import { listTree, scan } from './scan.js';

export interface DigestSettings {
  algorithm: Algorithm;
  audit: FilterAudit;
  strict?: boolean;
}

/**
 * A tree's digest is that of the manifest which `create` prints for it, and its size is the sum of its files' sizes.
 * Returns undefined if a problem was yielded.
 */
export async function* digestTree(
  tree: Tree,
  { algorithm, audit, strict }: DigestSettings,
  context: Context,
): Operation<Note | Problem, FileRecord | undefined> {
  const entries: Entry[] = [];
  let size = 0;
  let isWhole = true;
  for await (const batch of scan(tree, listTree(tree, audit, context), { algorithms: [algorithm], strict }, context)) {
    for (const item of batch) {
      if (item.kind === 'problem') isWhole = false;
      if (item.kind !== 'scanned') continue;
      entries.push({ name: item.name, algorithm, digest: item.record.digests[0]?.digest as string });
      size += item.record.size ?? 0;
    }
    yield batch.filter((item) => item.kind !== 'scanned');
  }
  if (isWhole && entries.length === 0) yield [NO_FILE_FOUND];
  if (!isWhole || entries.length === 0) return undefined;
  async function* manifest(): AsyncGenerator<Uint8Array> {
    yield* manifestChunks(await sortByName(entries, new Pace(context.signal)), { format: defaultFormat([algorithm]) });
  }
  const { digests } = await hashStream(manifest(), [algorithm], { signal: context.signal });
  return { digests: [{ algorithm, digest: digests[0] as string }], size };
}

/** Digests a folder as `digestTree` does, and any other input by its bytes. Returns undefined after a problem. */
export async function* digestInput(
  input: Input,
  settings: DigestSettings,
  context: Context,
): Operation<Note | Problem, FileRecord | undefined> {
  if (input.kind === 'folder') return yield* digestTree(context.folder(input.path), settings, context);
  const found = await context.hash(input, [settings.algorithm]);
  if (!isUnread(found)) return found;
  yield [fileProblem(input.label, found.reason)];
  return undefined;
}
