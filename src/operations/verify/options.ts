/** What `verify` takes, and the settings that it makes of them at the door. */

import { asPath, type Path } from '../../files/path.js';
import type { WalkOptions } from '../../glob/globs.js';
import { parseExpected } from '../../manifest/read/digest-text.js';
import { type Algorithm, requireAlgorithm } from '../../model/algorithm.js';
import { refuser, usageError } from '../../model/error.js';
import { listOf } from '../../model/list.js';
import type { Name } from '../../model/name.js';
import type { Digest, Modes } from '../../model/record.js';
import { checkShard, type Shard } from '../../model/shard.js';
import type { Trust } from '../../pipeline/load/signed.js';
import { namesSigner, type SignerOptions, trustOf } from '../../pipeline/load/signers.js';
import type { Sink } from '../../pipeline/save/gate.js';
import { refuseOverwrite } from '../../pipeline/save/overwrite.js';
import { type Filter, filterOf } from '../../pipeline/scan/filter.js';
import { OwnFiles } from '../../pipeline/scan/own-files.js';
import { checkRoot } from '../../pipeline/scan/places.js';
import type { Context } from '../../run/context.js';
import { checkReadOnce, fileInput, type Input, type Source } from '../../run/input.js';
import { type ArchiveOptions, insideOf, type OpenInside } from '../../run/inside.js';
import type { OperationOptions, WebOptions } from '../../run/run.js';
import type { Tree } from '../../tree/tree.js';
import type { Only } from './only.js';

export interface VerifyOptions extends WalkOptions, SignerOptions, ArchiveOptions, WebOptions, OperationOptions {
  /** Names in the manifests are relative to this folder, on a disk or on a site. The default is each manifest's own. */
  root?: string | URL;
  /** With `inside`, and in place of manifests: take those at the archive's top, with their signatures. */
  embedded?: boolean;
  /** The algorithm to expect. Lines of any other are never checked. */
  algorithm?: string;
  /** A malformed line fails the run. */
  strict?: boolean;
  /** Pass over listed files that do not exist. At least one file must still verify. */
  ignoreMissing?: boolean;
  /** Also fail on files under the root that no manifest lists. It implies `strict`, and obeys the walking options. */
  exact?: boolean;
  /** Check only the entries that match one of these globs. A glob that matches none fails the run. */
  only?: string | readonly string[];
  /** Which bits of an mtree manifest's modes must agree. The default is `exact`. */
  modes?: Modes;
  /** Verify only these, and fail for one that is not listed. With no manifest, each one's manifest is looked for. */
  file?: Source | readonly Source[];
  /** The name of the entry that a single `file` is checked against. */
  as?: string;
  /** Verify `file` against this digest, in place of a manifest: hex, `sha256:HEX`, SRI or base64. `undefined` is refused. */
  expect?: string;
  /** Where `file`, which must be a stream, is released once it has verified: a path, or a function that takes the bytes. */
  output?: string | Sink;
  /** For how many seconds to ask a site again for the files that fail. */
  wait?: number;
  shard?: Shard;
  /** Whether to look for the likely causes of the first failures, which can mean reading a file again. Default: true. */
  hints?: boolean;
  /** @internal The run's own reports, which `exact` does not count as unlisted. */
  reports?: readonly string[];
  /** @internal The descriptor that a report is printed to. */
  printedTo?: number;
}

/** @internal */
export interface Settings {
  manifests: Input[];
  embedded: boolean;
  /** What `--file` names. Under `--inside` only their labels count, which are the names of members. */
  files: Input[];
  as: Name | undefined;
  expected: Digest | undefined;
  output: Path | Sink | undefined;
  /** What `--root` names, or the archive once it is open. */
  root: Tree | undefined;
  openInside: OpenInside | undefined;
  algorithm: Algorithm | undefined;
  trust: Trust | undefined;
  filter: Filter;
  only: Only | undefined;
  strict: boolean;
  /** Under `--exact`: the run's own files, to which the manifests are added as they are read. */
  exact: OwnFiles | undefined;
  shard: Shard | undefined;
}

/** @internal The site whose files a run checks: the one that `root` names, or else that of a manifest's URL. */
export function siteOf(manifests: readonly Source[], { root, file, inside }: VerifyOptions): URL | undefined {
  if (root !== undefined || file !== undefined || inside !== undefined) return root instanceof URL ? root : undefined;
  return manifests.find((manifest) => manifest instanceof URL);
}

/** Refuses combinations that would check less than they seem to. The messages name the command's flags. */
function checkCombination(manifests: readonly Source[], options: VerifyOptions): void {
  const given = {
    '--as': options.as !== undefined,
    '--embedded': options.embedded,
    '--exact': options.exact,
    '--expect': options.expect !== undefined,
    '--file': options.file !== undefined,
    '--ignore-missing': options.ignoreMissing,
    '--inside': options.inside !== undefined,
    '--only': listOf(options.only).length > 0,
    '--root': options.root !== undefined,
    '--shard': options.shard !== undefined,
    '--key, --identity or --repo': namesSigner(options),
    'a manifest': manifests.length > 0,
  };
  const refuse = refuser(given);
  if (given['--expect'] && given['a manifest']) {
    throw usageError('--expect cannot be combined with a manifest', 'name the file to check with --file');
  }
  refuse('--expect', '--key, --identity or --repo', '--exact', '--shard', '--root', '--embedded', '--only', '--as');
  refuse('--exact', '--ignore-missing', '--file');
  refuse('--shard', '--ignore-missing', '--file');
  refuse('--only', '--file');
  refuse('--inside', '--root');
  refuse('--embedded', 'a manifest');
  if (given['--embedded'] && !given['--inside']) throw usageError('--embedded needs --inside');
  if (given['--inside'] && !given['--embedded'] && !given['--expect'] && !given['a manifest']) {
    throw usageError('name the manifest to check the archive against', 'add --embedded to take the one inside it');
  }
  const isSite = siteOf(manifests, options) !== undefined;
  if (isSite && given['--exact']) throw usageError('--exact cannot be used on a site, which cannot be listed');
  if (isSite && given['--file'])
    throw usageError('--file cannot be combined with --root URL', 'choose among its files with --only');
  if (isSite && given['--ignore-missing'] && !given['--root']) {
    throw usageError(
      "with a manifest's URL, --ignore-missing needs --root",
      'for the files that you downloaded, add --root .',
    );
  }
  if (!isSite && options.wait !== undefined) throw usageError('--wait asks a site again, and no site is being checked');
}

function checkFiles(manifests: readonly Source[], files: readonly Source[], options: VerifyOptions): void {
  const { file, expect, inside, embedded, as, output } = options;
  if (files.length === 0 && (file !== undefined || (manifests.length === 0 && !embedded && inside === undefined))) {
    throw usageError('name a manifest, or a file to verify');
  }
  if (expect !== undefined && files.length > 1) throw usageError('--expect takes one file');
  if (as !== undefined && (files.length !== 1 || as === ''))
    throw usageError('--as names the entry of a single --file');
  checkReadOnce([...manifests, ...files, inside, options.signature]);
  const streamed = files.some((source) => typeof source !== 'string');
  if (streamed && inside !== undefined) throw usageError('with --inside, --file takes the name of a member');
  if (streamed && files.length > 1) throw usageError('standard input or a URL must be the only --file');
  if (streamed && expect === undefined && manifests.length === 0) {
    throw usageError('standard input or a URL needs a manifest or --expect');
  }
  if (output !== undefined && !streamed) {
    throw usageError('--output releases data that arrives on standard input', 'use it with --expect, or with --file -');
  }
}

/** @internal */
export async function settingsOf(
  sources: readonly Source[],
  options: VerifyOptions,
  context: Context,
): Promise<Settings> {
  const { expect, output, shard, root, as } = options;
  const named = [...listOf(options.file)];
  checkCombination(sources, options);
  checkFiles(sources, named, options);
  checkShard(shard);
  const { key, signature, trustedRoot, excludeFrom, inside } = options;
  const reports = listOf(options.reports).map(asPath);
  const outputs = typeof output === 'string' ? [...reports, asPath(output)] : reports;
  refuseOverwrite(outputs, [sources, inside ?? named, key, signature, trustedRoot, excludeFrom]);
  const manifests = sources.map((source) => context.input(source));
  const openInside = insideOf(options, context);
  const files = [...new Set(named)].map((file) => (openInside ? fileInput(asPath(String(file))) : context.input(file)));
  const trust = await trustOf(options, context);
  const algorithm = options.algorithm === undefined ? undefined : requireAlgorithm(options.algorithm);
  const site = root instanceof URL && context.input(root) && (await context.web()).site(root);
  const only = listOf(options.only);
  return {
    ...{ manifests, files, as, openInside, trust, algorithm, shard },
    embedded: Boolean(options.embedded),
    expected: expect === undefined ? undefined : parseExpected(expect, algorithm),
    output: typeof output === 'string' ? asPath(output) : output,
    root: site || (typeof root === 'string' ? context.folder(checkRoot(root, true)) : undefined),
    filter: await filterOf(options, context),
    only: only.length > 0 ? new (await import('./only.js')).Only(only) : undefined,
    strict: Boolean(options.strict || options.exact),
    exact: options.exact ? new OwnFiles(context).addOutputs(reports, options.printedTo, false) : undefined,
  };
}
