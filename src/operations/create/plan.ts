/** Resolves `create`'s options into the manifests to write, or refuses them before any file is read. */

import { dirname } from 'node:path/posix';
import { checkDistinct, checkWritable } from '../../files/atomic.js';
import { absolutePath, isStreamPath, realPath, statOf } from '../../files/paths.js';
import { statedAlgorithm } from '../../manifest/file-name.js';
import { checkFormat, defaultFormat, type Format, type FormatOptions } from '../../manifest/format.js';
import { type Algorithm, DEFAULT_ALGORITHM, requireAlgorithm } from '../../model/algorithm.js';
import { usageError } from '../../model/error.js';
import { listOf } from '../../model/list.js';
import type { Name } from '../../model/name.js';
import { checkShard, type Shard } from '../../model/shard.js';
import { shown } from '../../model/text.js';
import type { ScanOptions } from '../scan.js';

export interface CreateOptions extends ScanOptions, FormatOptions {
  /** The manifests to write, atomically and from one read. Without any, the entries are only returned. */
  output?: Name | readonly Name[];
  /** The default is what each output's name states, else sha256. */
  algorithm?: string | readonly string[];
  /** Names are relative to this folder. The default is the output's folder, else the working folder. */
  root?: Name;
  /** Write `FILE.sha256` beside each file, in place of a manifest. */
  sidecar?: boolean;
  shard?: Shard;
  /** @internal The descriptor that the manifest will be printed to, so that a file behind it is not listed. */
  printedTo?: number;
}

export interface Target extends FormatOptions {
  /** Absent for the manifest that the caller prints. */
  path: Name | undefined;
  algorithms: readonly Algorithm[];
  format: Format;
}

export interface Plan {
  root: Name;
  /** Whether a file outside the root is refused, as it is when a manifest is saved in a folder. */
  confined: boolean;
  algorithms: Algorithm[];
  targets: Target[];
}

function targetFor(path: Name | undefined, asked: Algorithm[], options: CreateOptions): Target {
  const stated = statedAlgorithm(path ?? '');
  if (stated && asked.length > 0 && !asked.includes(stated)) {
    throw usageError(`the name ${shown(path ?? '')} states ${stated}, but -a says ${asked.join(' and ')}`);
  }
  const extension = (['sfv', 'json'] as const).find((format) => path?.toLowerCase().endsWith(`.${format}`));
  const format = options.format ?? extension;
  const fallback = format === 'sfv' ? 'crc32' : DEFAULT_ALGORITHM;
  const algorithms: Algorithm[] = stated ? [stated] : asked.length > 0 ? asked : [fallback];
  const { binary, zero } = options;
  const target = { path, algorithms, binary, zero, format: format ?? defaultFormat(algorithms, stated) };
  checkFormat(target, algorithms);
  return target;
}

function rootFor(files: Name[], root: Name | undefined): Name {
  if (root !== undefined) return checkRoot(root);
  const folders = new Set(files.map((path) => realPath(dirname(path)) ?? absolutePath(dirname(path))));
  if (folders.size > 1) throw usageError('the outputs lie in different folders', 'say where names start, with --root');
  return dirname(files[0] ?? '.');
}

export function checkRoot(root: Name): Name {
  if (statOf(root)?.isDirectory()) return root;
  throw usageError(`--root ${shown(root)}: ${statOf(root) ? 'Not a directory' : 'No such file or directory'}`);
}

export function planCreate(options: CreateOptions): Plan {
  checkShard(options.shard);
  const asked = [...new Set(listOf(options.algorithm).map(requireAlgorithm))];
  const outputs = listOf(options.output);
  if (options.sidecar && (outputs.length > 0 || options.root !== undefined)) {
    throw usageError('--sidecar writes beside each file, so it takes neither --output nor --root');
  }
  checkDistinct(outputs);
  const targets = (outputs.length > 0 ? outputs : [undefined]).map((path) => targetFor(path, asked, options));
  const algorithms = [...new Set(targets.flatMap((target) => target.algorithms))];
  const unused = asked.find((algorithm) => !algorithms.includes(algorithm));
  if (unused) throw usageError(`-a says ${unused}, but the name of every output states another algorithm`);
  const files = outputs.filter((path) => !isStreamPath(path));
  const root = rootFor(files, options.root);
  files.forEach(checkWritable);
  return { root, confined: files.length > 0, algorithms, targets };
}
