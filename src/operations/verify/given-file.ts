/** A file that the user gives with `--file`: where it is, and how it is read. */

import { tryStat } from '../../files/lookup.js';
import { asPath, nameOf } from '../../files/path.js';
import type { Name } from '../../model/name.js';
import {
  type Check,
  type FileToCheck,
  isCheck,
  type Observation,
  observe,
  recordToServe,
} from '../../pipeline/check/check.js';
import type { CheckStep, Evidence } from '../../pipeline/check/evidence.js';
import type { Held } from '../../pipeline/save/held.js';
import type { Context } from '../../run/context.js';
import type { Input } from '../../run/input.js';
import type { Tree } from '../../tree/tree.js';

export interface GivenFile extends FileToCheck {
  input: Input;
  /** Its name in the archive, under `--inside`. */
  member: Name | undefined;
}

/**
 * Whether an input must be read as a stream. A tree would refuse a pipe, a URL or a block device, but a user who names
 * one plainly wants it read.
 */
function isStreamed({ kind, path }: Input): boolean {
  if (kind !== 'stream' || path === undefined) return path === undefined;
  // `/dev/fd/63` is a shell's `<(...)`. Other FIFOs and devices are left out: they could keep the run waiting for ever.
  return /^\/dev\/(?:stdin$|fd\/)|^\/proc\//.test(path) || Boolean(tryStat(path)?.isBlockDevice());
}

/** `archive` is the tree that `--inside` names, if it is given. */
export function givenFile(input: Input, archive: Tree | undefined, context: Context): GivenFile {
  const name = input.label;
  if (!archive)
    return { input, name, location: name, member: undefined, tree: isStreamed(input) ? undefined : context.folder() };
  const member = nameOf(asPath(name));
  return { input, name, location: archive.locate(member), member, tree: archive };
}

/**
 * Reads a stream or a URL. A URL is read as `sumgate fetch` reads it: a listed size limits the body, and a body with a
 * content encoding may match either as it was sent or decoded.
 */
async function readStream(
  input: Input,
  check: Check,
  held: Held | undefined,
  context: Context,
): Promise<Observation['found']> {
  if (input.kind !== 'url') return context.hash(input, check.algorithms, (chunk) => held?.bytes.write(chunk));
  const staging = held?.bytes ?? { write: () => {}, restart: () => {} };
  return (await context.web()).download(input.url, recordToServe(check), staging, context.options);
}

/** Reads the files for the checks among `steps`. An input is read as a stream only if it is the only file. */
export async function* observeGiven(
  files: readonly GivenFile[],
  steps: AsyncIterable<readonly CheckStep[]>,
  held: Held | undefined,
  context: Context,
): AsyncGenerator<Evidence[]> {
  const [first, another] = files;
  if (!first || first.tree || another)
    return yield* observe<Evidence>(first?.tree ?? context.folder(), steps, context.options);
  for await (const batch of steps) {
    for (const step of batch)
      yield [isCheck(step) ? { request: step, found: await readStream(first.input, step, held, context) } : step];
  }
}
