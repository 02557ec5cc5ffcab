/** Downloads one file, and releases it only if it matches. */

import { throwIfAborted } from '../async/pace.js';
import { isStreamPath, tryLstat, tryStat } from '../files/lookup.js';
import { asPath, type Path, pathOf } from '../files/path.js';
import { parseExpected } from '../manifest/read/digest-text.js';
import { type Algorithm, requireAlgorithm } from '../model/algorithm.js';
import { refuser, SumgateError, usageError } from '../model/error.js';
import { note, problem, type Verdict, type VerifyEvent } from '../model/finding.js';
import type { FileRecord } from '../model/record.js';
import { shellWord, shown } from '../model/text.js';
import { plainFileName, servedName, shownUrl } from '../model/url.js';
import { type Check, checkAgainst, isCheck, matches, recordToServe } from '../pipeline/check/check.js';
import { conclude } from '../pipeline/check/conclusion.js';
import type { Evidence } from '../pipeline/check/evidence.js';
import { EntryIndex } from '../pipeline/check/wanted/entry-index.js';
import { fileToCheck, keyOf, type Wanted } from '../pipeline/check/wanted/wanted.js';
import { rooted } from '../pipeline/load/manifest.js';
import { namesSigner, SIGNER_TYPES, type SignerOptions } from '../pipeline/load/signer-options.js';
import { loadTrust } from '../pipeline/load/signers.js';
import { type Held, holdBeside, holdInSpool, type Sink } from '../pipeline/save/held.js';
import { refuseOverwrite, signaturePaths } from '../pipeline/save/overwrite.js';
import type { Context } from '../run/context.js';
import { inContext } from '../run/frame.js';
import { resolveInput, type Source } from '../run/input.js';
import {
  ANY,
  checkLibraryOptions,
  type OptionTypes,
  RUN_TYPES,
  TEXT,
  TEXT_OR_FUNCTION,
  WEB_TYPES,
} from '../run/library-options.js';
import { asRun, type Operation, type OperationOptions, passOn, type Run, type WebOptions } from '../run/run.js';
import { isUnread } from '../tree/tree.js';

export interface DownloadOptions extends SignerOptions, WebOptions, OperationOptions {
  /** The digest that the file must have: hex, `sha256:HEX`, SRI or base64. */
  expect?: string;
  /** In place of `expect`: the manifest that lists the file. It and its signature are checked before the download. */
  manifest?: Source;
  /** The name of its entry. The default is the last part of the URL's path. */
  as?: string;
  /** A path, or a function that takes the bytes. The default is the URL's file name, in the working folder. */
  output?: string | Sink;
  /** The algorithm to expect. */
  algorithm?: string;
  /** A malformed line in the manifest fails the run. */
  strict?: boolean;
  /** @internal */
  hints?: boolean;
}

/** @internal What the command adds to the library's options. */
export interface DownloadRequest extends DownloadOptions {
  /** The run's reports. Like the output, they may not replace an input. */
  reports?: readonly string[];
}

/** @internal */
export const DOWNLOAD_TYPES: OptionTypes<DownloadOptions> = {
  ...{ ...RUN_TYPES, ...WEB_TYPES, ...SIGNER_TYPES },
  expect: TEXT,
  manifest: ANY,
  as: TEXT,
  output: TEXT_OR_FUNCTION,
  algorithm: TEXT,
  strict: ANY,
  hints: ANY,
};

function checkCombination(options: DownloadOptions): void {
  const { expect, manifest, as } = options;
  if (expect === undefined && manifest === undefined) {
    throw usageError('a download needs --expect or --manifest', 'sumgate never fetches a file unchecked');
  }
  if (as === '') throw usageError('--as needs the name of an entry');
  const refuse = refuser({
    '--as': as !== undefined,
    '--expect': expect !== undefined,
    '--manifest': manifest !== undefined,
    'a signer': namesSigner(options),
  });
  refuse('--expect', '--manifest', 'a signer', '--as');
}

function resolveOutput(url: URL, { output }: DownloadOptions): Path | Sink {
  const chosen = output ?? plainFileName(url);
  if (chosen === undefined)
    throw usageError(`${shownUrl(url)} does not end in a plain file name`, 'name the output with -o');
  if (typeof output === 'string' && tryStat(asPath(output))?.isDirectory()) {
    const hints = [
      `-o names the file itself: try -o ${shellWord(pathOf(asPath(output), plainFileName(url) ?? 'FILE'))}`,
    ];
    throw new SumgateError('OUTPUT', `${shown(output)}: Is a directory`, { hints });
  }
  return typeof chosen === 'string' ? asPath(chosen) : chosen;
}

interface Settings {
  url: URL;
  wanted: Wanted;
  algorithm: Algorithm | undefined;
  output: Path | Sink;
  /** The output, if it is a file in a folder and not a pipe or a function. */
  path: Path | undefined;
  /** The output's name was taken from the URL, so a link of that name is replaced and not followed. */
  isDerived: boolean;
}

function resolveSettings(url: URL, options: DownloadRequest): Settings {
  const { manifest, key, signature, trustedRoot, as, reports = [] } = options;
  checkCombination(options);
  const { label: location } = resolveInput(url);
  const output = resolveOutput(url, options);
  refuseOverwrite([...reports, ...(typeof output === 'string' ? [output] : [])].map(asPath), [
    manifest,
    key,
    signature ?? signaturePaths([manifest], options),
    trustedRoot,
  ]);
  const algorithm = options.algorithm === undefined ? undefined : requireAlgorithm(options.algorithm);
  const isDerived = options.output === undefined;
  const path = typeof output === 'string' && (isDerived || !isStreamPath(output)) ? output : undefined;
  const entry = as === undefined ? { name: servedName(url), url } : { name: as, isRenamed: true };
  const wanted = {
    label: String(path ?? (servedName(url) || '-')),
    location,
    tree: undefined,
    identity: undefined,
    ...entry,
  };
  return { url, wanted, algorithm, output, path, isDerived };
}

/** The check that the download must pass. If the manifest cannot give one, the yielded evidence says why. */
async function* findCheck(
  { wanted, algorithm }: Settings,
  options: DownloadOptions,
  context: Context,
): Operation<Evidence, Check | undefined> {
  if (options.manifest === undefined)
    return checkAgainst(fileToCheck(wanted), parseExpected(options.expect ?? '', algorithm));
  const manifest = rooted(resolveInput(options.manifest), context.folder(), algorithm, true);
  const index = new EntryIndex(new Set([keyOf(wanted.name)]), context);
  const kinds = new Set<VerifyEvent['kind']>();
  const { signatures } = yield* passOn(index.read(manifest, await loadTrust(options, context)), (events) => {
    for (const { kind } of events) kinds.add(kind);
    return events;
  });
  yield [{ kind: 'signatures', signatures }];
  if (kinds.has('problem')) return undefined;
  if (kinds.has('malformed') && options.strict) {
    const message = `${shown(manifest.label)}: it has a malformed line, so nothing is downloaded`;
    yield [problem('MANIFEST', message, ['--warn shows which'])];
    return undefined;
  }
  const steps = index.stepsFor(wanted);
  const obstacles =
    steps.length > 0 ? steps.filter((step): step is Evidence => !isCheck(step)) : [await index.notListed(wanted)];
  yield obstacles;
  return obstacles.length > 0 ? undefined : steps.find(isCheck);
}

/** The record of the output, if it is there and passes the check already. */
async function readIfRight(
  { path, isDerived }: Settings,
  check: Check,
  context: Context,
): Promise<FileRecord | undefined> {
  if (path === undefined || !(isDerived ? tryLstat : tryStat)(path)?.isFile()) return undefined;
  const old = await context.readOne(context.folder(), { location: path, algorithms: check.algorithms });
  return !isUnread(old) && matches(check, old) ? old : undefined;
}

/** Yields the evidence about the download, and returns its bytes if there were any to fetch. */
async function* transfer(
  settings: Settings,
  options: DownloadOptions,
  context: Context,
): Operation<Evidence, Held | undefined> {
  const { url, wanted, output, path, isDerived } = settings;
  const request = yield* findCheck(settings, options, context);
  if (!request) return undefined;
  const old = await readIfRight(settings, request, context);
  if (old) {
    yield [note(`${shown(wanted.label)}: it is there already, so nothing is downloaded`), { request, found: old }];
    return undefined;
  }
  const held = path === undefined ? holdInSpool(output, context) : holdBeside(path, isDerived, context);
  const found = await (await context.web()).download(url, recordToServe(request), held.bytes, context.options);
  // The result is named after the output, so the reason for a failed request must name the URL.
  yield [{ request, found: isUnread(found) ? { ...found, reason: `${wanted.location}: ${found.reason}` } : found }];
  return held;
}

/** @internal */
export function downloadFile(url: URL, options: DownloadRequest): Operation<VerifyEvent, Verdict> {
  return inContext({ ...options, named: [url, options.manifest, options.signature] }, async function* (context) {
    const settings = resolveSettings(url, options);
    throwIfAborted(context.signal);
    let held: Held | undefined;
    async function* evidence(): AsyncGenerator<Evidence[]> {
      held = yield* transfer(settings, options, context);
    }
    const verdict = yield* conclude(
      evidence(),
      { strict: options.strict, hints: options.hints !== false, modes: 'none' },
      context,
    );
    if (verdict.ok) await held?.release();
    return verdict;
  });
}

/**
 * Downloads a file and verifies it. Unless the verdict is `ok`, no byte is released and an old file stays whole.
 *
 * ```ts
 * const { ok } = await download(new URL('https://example.org/tool.tgz'), { expect: 'sha256:...' });
 * ```
 */
export function download(url: URL, options: DownloadOptions): Run<VerifyEvent, Verdict> {
  async function* operation(): Operation<VerifyEvent, Verdict> {
    checkLibraryOptions('download', options, DOWNLOAD_TYPES);
    if (!(url instanceof URL)) throw usageError('download takes a URL object', 'a string is always a path');
    return yield* downloadFile(new URL(url), options);
  }
  return asRun(operation());
}
