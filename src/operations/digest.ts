import { statOf } from '../files/paths.js';
import type { Source } from '../files/read.js';
import { hashStream } from '../hash/stream.js';
import type { Algorithm } from '../model/algorithm.js';
import type { Note, Problem } from '../model/finding.js';
import type { Name } from '../model/name.js';
import { createManifests } from './create/create.js';
import { contentOf } from './create/outputs.js';
import type { Target } from './create/plan.js';
import { hashSource } from './hash-file.js';
import { asProblem, type Operation, passOn } from './run.js';
import type { ScanOptions } from './scan.js';

type Digested = { digest: string; size: number } | undefined;

/** A folder's digest is that of the manifest which `create --root FOLDER FOLDER` prints. */
async function* digestFolder(
  folder: Name,
  algorithm: Algorithm,
  options: ScanOptions,
): Operation<Note | Problem, Digested> {
  const { include, exclude, skipHidden, skipLinks, strict, jobs, signal, onProgress, hashAll } = options;
  const settings = { include, exclude, skipHidden, skipLinks, strict, jobs, signal, onProgress, hashAll };
  const run = createManifests([folder], { ...settings, root: folder, algorithm });
  const { ok, entries, plan } = yield* passOn(run, (events) => events.filter((event) => event.kind !== 'entry'));
  if (!ok) return undefined;
  async function* manifest(): AsyncGenerator<Uint8Array> {
    yield* contentOf(plan.targets[0] as Target, entries);
  }
  const { digests } = await hashStream(manifest(), [algorithm], { signal });
  return { digest: digests[0] as string, size: entries.reduce((total, { size }) => total + size, 0) };
}

/** The digest of a file, a stream or a folder. Nothing where the problems that it yields say why there is none. */
export async function* digestOf(
  source: Source,
  algorithm: Algorithm,
  options: ScanOptions,
): Operation<Note | Problem, Digested> {
  if (typeof source === 'string' && statOf(source)?.isDirectory())
    return yield* digestFolder(source, algorithm, options);
  try {
    const { digests, size } = await hashSource(source, [algorithm], options);
    return { digest: digests[0] as string, size };
  } catch (error) {
    yield [asProblem(error, 'FILE')];
    return undefined;
  }
}
