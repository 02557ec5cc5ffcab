/** The manifests that a run is to write, with their formats and algorithms. */

import { isStreamPath } from '../../files/lookup.js';
import { asPath, baseNameOf, type Path } from '../../files/path.js';
import { checkDistinct, checkWritable } from '../../files/writable.js';
import { statedAlgorithm } from '../../manifest/file-name.js';
import type { Format } from '../../manifest/style.js';
import { checkFormat, defaultFormat, type FormatOptions } from '../../manifest/write/format.js';
import { type Algorithm, DEFAULT_ALGORITHM, requireAlgorithm } from '../../model/algorithm.js';
import { usageError } from '../../model/error.js';
import { type Note, note } from '../../model/finding.js';
import { listOf } from '../../model/list.js';
import { shown } from '../../model/text.js';

import { ANY, NOT_TEXT, type OptionTypes, TEXT_OR_NULL, TEXTS } from '../../run/library-options.js';

export interface OutputOptions extends FormatOptions {
  /** The manifests to write, atomically. Without any, the entries are only returned. */
  output?: string | readonly string[];
  /** The default is what each output's name states, else sha256. */
  algorithm?: string | readonly string[];
  /** Replace an output even if it is no manifest, and is an operand, ends as the operands do, or is binary data. */
  force?: boolean;
}

/** @internal */
export const OUTPUT_TYPES: OptionTypes<OutputOptions> = {
  algorithm: TEXTS,
  output: TEXTS,
  format: TEXT_OR_NULL,
  binary: ANY,
  zero: ANY,
  force: NOT_TEXT,
};

/** @internal */
export interface Target extends FormatOptions {
  /** The file to write. There is none for the manifest that the caller prints. */
  path: Path | undefined;
  algorithms: readonly Algorithm[];
  format: Format;
}

/** @internal `asked` is what `-a` says. */
export function targetFor(path: Path | undefined, asked: readonly Algorithm[], options: FormatOptions): Target {
  const stated = path === undefined ? undefined : statedAlgorithm(baseNameOf(path));
  if (stated && asked.length > 0 && !asked.includes(stated)) {
    throw usageError(`the name ${shown(path ?? '')} states ${stated}, but -a says ${asked.join(' and ')}`);
  }
  const extension = (['sfv', 'json'] as const).find((format) => path?.toLowerCase().endsWith(`.${format}`));
  const format = options.format ?? extension;
  const fallback = format === 'sfv' ? 'crc32' : DEFAULT_ALGORITHM;
  const algorithms: readonly Algorithm[] = stated ? [stated] : asked.length > 0 ? asked : [fallback];
  const { binary, zero } = options;
  const target = { path, algorithms, binary, zero, format: format ?? defaultFormat(algorithms, stated) };
  checkFormat(target, algorithms);
  return target;
}

/** @internal One target for each output, or one to print. It refuses outputs that plainly cannot be written. */
export function resolveTargets(options: OutputOptions): Target[] {
  const asked = [...new Set(listOf(options.algorithm).map(requireAlgorithm))];
  const outputs = listOf(options.output).map(asPath);
  const targets = (outputs.length > 0 ? outputs : [undefined]).map((path) => targetFor(path, asked, options));
  const unused = asked.find((algorithm) => !targets.some(({ algorithms }) => algorithms.includes(algorithm)));
  if (unused) throw usageError(`-a says ${unused}, but the name of every output states another algorithm`);
  outputs.forEach(checkWritable);
  checkDistinct(outputs);
  return targets;
}

/**
 * @internal Warns of each output that ends in `.mtree` but gets checksum lines. Such an output got them before sumgate
 * could write mtree, so the ending alone does not choose that format.
 */
export function warningsOn(targets: readonly Target[], { format }: FormatOptions): Note[] {
  return targets
    .filter((target) => !format && target.format !== 'mtree' && target.path?.toLowerCase().endsWith('.mtree'))
    .map(({ path = '' }) => note(`${shown(path)} gets checksum lines; for mtree, add --format mtree`));
}

/** @internal The paths of the outputs that are ordinary files, and not pipes or devices. */
export function savedPaths(targets: readonly Target[]): Path[] {
  return targets.flatMap(({ path }) => (path === undefined || isStreamPath(path) ? [] : path));
}
