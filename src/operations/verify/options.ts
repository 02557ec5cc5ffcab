import type { Source } from '../../files/read.js';
import { usageError } from '../../model/error.js';
import { listOf } from '../../model/list.js';
import type { Name } from '../../model/name.js';
import { checkShard, type Shard } from '../../model/shard.js';
import { checkRoot } from '../create/plan.js';
import type { ScanOptions } from '../scan.js';

export interface VerifyOptions extends ScanOptions {
  /** Names in the manifests are relative to this folder. The default is each manifest's own. */
  root?: Name;
  /** The algorithm to expect. Lines of any other are never checked. */
  algorithm?: string;
  /** A malformed line fails the run. */
  strict?: boolean;
  /** Pass over listed files that do not exist. At least one file must still verify. */
  ignoreMissing?: boolean;
  /** Also fail on files under the root that no manifest lists. It implies `strict`, and obeys the walking options. */
  exact?: boolean;
  /** Verify only these, and fail for one that is not listed. With no manifest, each one's manifest is looked for. */
  file?: Source | readonly Source[];
  /** Verify `file` against this digest, in place of a manifest: hex, `sha256:HEX`, SRI or base64. `undefined` is refused. */
  expect?: string;
  /** Where `file`, which must be a stream, is released once it has verified: a path, or a function that takes the bytes. */
  output?: Name | ((bytes: Uint8Array) => void | Promise<void>);
  /** The path of a public key. Each manifest must have a good signature by it. `undefined` is refused. */
  key?: Name;
  /** The path of the signature, where it is neither embedded nor beside the manifest. */
  signature?: Name;
  shard?: Shard;
  /** Whether to look for the likely causes of the first failures, which can mean reading a file again. Default: true. */
  hints?: boolean;
  /** @internal The run's own reports, which `exact` does not count as unlisted. */
  reports?: readonly Name[];
  /** @internal The descriptor that a report is printed to. */
  printedTo?: number;
}

/** Refuses combinations that would check less than they seem to. The messages name the command's flags. */
export function checkOptions(manifests: readonly Source[], options: VerifyOptions): void {
  const files = listOf(options.file);
  const given = {
    '--exact': options.exact,
    '--expect': options.expect !== undefined,
    '--file': options.file !== undefined,
    '--ignore-missing': options.ignoreMissing,
    '--key': options.key !== undefined,
    '--root': options.root !== undefined,
    '--shard': options.shard !== undefined,
    'a manifest': manifests.length > 0,
  };
  const refuse = (flag: keyof typeof given, ...others: (keyof typeof given)[]): void => {
    const other = given[flag] && others.find((name) => given[name]);
    if (other) throw usageError(`${flag} cannot be combined with ${other}`);
  };
  if (given['--expect'] && given['a manifest'])
    throw usageError('--expect cannot be combined with a manifest', 'name the file to check with --file');
  refuse('--expect', '--key', '--exact', '--shard', '--root');
  refuse('--exact', '--ignore-missing', '--file');
  refuse('--shard', '--ignore-missing', '--file');
  checkShard(options.shard);
  if (options.root !== undefined) checkRoot(options.root);
  if (options.signature !== undefined && !given['--key']) throw usageError('--signature needs --key');
  if (files.length === 0 && (given['--file'] || !given['a manifest']))
    throw usageError('name a manifest, or a file to verify');
  if (given['--expect'] && files.length > 1) throw usageError('--expect takes one file');
  const streams = [...manifests, ...files].filter((source) => typeof source !== 'string');
  if (new Set(streams).size < streams.length) throw usageError('standard input can be read only once');
  const streamed = files.some((file) => typeof file !== 'string');
  if (streamed && files.length > 1) throw usageError('standard input must be the only --file');
  if (streamed && !given['--expect'] && !given['a manifest'])
    throw usageError('standard input needs a manifest or --expect');
  if (options.output !== undefined && !streamed) {
    throw usageError('--output releases data that arrives on standard input', 'use it with --expect, or with --file -');
  }
}
