import type { Algorithm } from '../model/algorithm.js';
import { usageError } from '../model/error.js';
import type { Name } from '../model/name.js';
import type { Tree } from '../tree/tree.js';
import type { Context } from './context.js';
import { resolveInput, type Source } from './input.js';
import { ANY, COUNT, type OptionTypes } from './library-options.js';

export interface ArchiveOptions {
  /** Take the files from inside this tar or zip archive, in place of a folder. Nothing is unpacked. */
  inside?: Source;
  /** How many leading parts to drop from each member's name, counted as tar does. */
  stripComponents?: number;
}

/** @internal Opens the archive. `algorithms` and `keep` say what will be asked of it, which spares a second pass. */
export type OpenInside = (algorithms: readonly Algorithm[], keep?: (name: Name) => boolean) => Promise<Tree>;

/** @internal Checks the archive options, and returns the function that opens the archive if `inside` names one. */
export function resolveInside(
  { inside, stripComponents: strip }: ArchiveOptions,
  context: Context,
): OpenInside | undefined {
  if (inside === undefined && strip !== undefined) throw usageError('--strip-components needs --inside');
  const input = inside === undefined ? undefined : resolveInput(inside);
  return input && ((algorithms, keep) => context.archive(input, { strip, algorithms, keep }));
}

/** @internal */
export const ARCHIVE_TYPES: OptionTypes<ArchiveOptions> = { inside: ANY, stripComponents: COUNT };
