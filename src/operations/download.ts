/** Downloads one file, and releases it only if it matches. */

import { throwIfAborted } from '../async/pace.js';
import { isStreamPath, lstatOf, statOf } from '../files/lookup.js';
import { asPath, type Path, pathOf } from '../files/path.js';
import { StagedFile } from '../files/staged.js';
import { parseExpected } from '../manifest/read/digest-text.js';
import { type Algorithm, requireAlgorithm } from '../model/algorithm.js';
import { refuser, SumgateError, usageError } from '../model/error.js';
import { note, problem, type Verdict, type VerifyEvent } from '../model/finding.js';
import { shellWord, shown } from '../model/text.js';
import { lastPart, servedName, shownUrl } from '../model/url.js';
import { Catalogue, keyOf, type Wanted } from '../pipeline/check/catalogue.js';
import { type Check, Checker, checkOf, expectationOf, matches, recordToServe } from '../pipeline/check/check.js';
import { rooted } from '../pipeline/load/load.js';
import { namesSigner, type SignerOptions, trustOf } from '../pipeline/load/signers.js';
import { Gate, type Sink } from '../pipeline/save/gate.js';
import { refuseOverwrite } from '../pipeline/save/overwrite.js';
import { type Context, inContext } from '../run/context.js';
import type { Source } from '../run/input.js';
import { checkLibraryOptions } from '../run/library-options.js';
import { asRun, type Operation, type OperationOptions, passOn, type Run, type WebOptions } from '../run/run.js';
import { isUnread } from '../tree/tree.js';

export interface DownloadOptions extends SignerOptions, WebOptions, OperationOptions {
  /** The digest that the file must have: hex, `sha256:HEX`, SRI or base64. */
  expect?: string;
  /** In place of `expect`: the manifest that lists the file. It and its signature are checked before the download. */
  manifest?: Source;
  /** The name of its entry. The default is the last part of the URL's path. */
  as?: string;
  /** A path, or a function that takes the bytes. The default is the last part of the URL's path, in the working folder. */
  output?: string | Sink;
  /** The algorithm to expect. */
  algorithm?: string;
  /** A malformed line in the manifest fails the run. */
  strict?: boolean;
  /** @internal */
  hints?: boolean;
  /** @internal The run's reports, which may not replace an input either. */
  reports?: readonly string[];
}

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

function outputOf(url: URL, { output }: DownloadOptions): Path | Sink {
  const chosen = output ?? lastPart(url);
  if (chosen === undefined)
    throw usageError(`${shownUrl(url)} does not end in a plain file name`, 'name the output with -o');
  if (typeof output === 'string' && statOf(asPath(output))?.isDirectory()) {
    const hints = [`-o names the file itself: try -o ${shellWord(pathOf(asPath(output), lastPart(url) ?? 'FILE'))}`];
    throw new SumgateError('OUTPUT', `${shown(output)}: Is a directory`, { hints });
  }
  return typeof chosen === 'string' ? asPath(chosen) : chosen;
}

/** The check that the download must pass. There is none if the manifest cannot be relied on, and the events say why. */
async function* checkFor(
  wanted: Wanted,
  algorithm: Algorithm | undefined,
  options: DownloadOptions,
  checker: Checker,
  context: Context,
): Operation<VerifyEvent, Check | undefined> {
  const { label, location } = wanted;
  if (options.manifest === undefined) {
    return checkOf(
      label,
      location,
      expectationOf(label, { digests: [parseExpected(options.expect ?? '', algorithm)] }),
    );
  }
  const manifest = rooted(context.input(options.manifest), context.folder(), algorithm, true);
  const catalogue = new Catalogue(new Set([keyOf(wanted.name)]), context);
  const kinds = new Set<VerifyEvent['kind']>();
  const { signatures } = yield* passOn(catalogue.read(manifest, await trustOf(options, context)), (events) => {
    for (const { kind } of events) kinds.add(kind);
    return events;
  });
  checker.addSignatures(signatures);
  const steps = catalogue.stepsFor(wanted);
  if (kinds.has('problem')) return undefined;
  if (kinds.has('malformed') && options.strict) {
    yield [
      problem('MANIFEST', `${shown(manifest.label)}: it has a malformed line, so nothing is downloaded`, [
        '--warn shows which',
      ]),
    ];
    return undefined;
  }
  const events = steps.length > 0 ? steps.filter((step) => step.kind !== 'check') : [await catalogue.notListed(wanted)];
  yield events;
  return events.length > 0 ? undefined : steps.find((step) => step.kind === 'check');
}

/** @internal */
export function downloadFile(url: URL, options: DownloadOptions): Operation<VerifyEvent, Verdict> {
  return inContext(options, async function* (context) {
    checkCombination(options);
    const { label: location } = context.input(url);
    const output = outputOf(url, options);
    const { manifest, key, signature, trustedRoot, reports = [] } = options;
    const outputs = [...reports, ...(typeof output === 'string' ? [output] : [])].map(asPath);
    refuseOverwrite(outputs, [manifest, key, signature, trustedRoot]);
    const algorithm = options.algorithm === undefined ? undefined : requireAlgorithm(options.algorithm);
    throwIfAborted(context.signal);
    const isUnnamed = options.output === undefined;
    const path = typeof output === 'string' && (isUnnamed || !isStreamPath(output)) ? output : undefined;
    const label: string = path ?? (servedName(url) || '-');
    const entry = options.as === undefined ? { name: servedName(url), url } : { name: options.as, isRenamed: true };
    const wanted = { label, location, place: undefined, isStreamed: true, ...entry };
    const checker = new Checker({ strict: options.strict, hints: options.hints !== false, modes: 'none' }, context);
    let staging: Gate | StagedFile | undefined;

    async function* events(): AsyncGenerator<VerifyEvent[]> {
      const check = yield* checkFor(wanted, algorithm, options, checker, context);
      if (!check) return;
      if (path !== undefined && (isUnnamed ? lstatOf : statOf)(path)?.isFile()) {
        const old = await context.readOne(context.folder(), { location: path, algorithms: check.algorithms });
        if (!isUnread(old) && matches(check, old)) {
          yield [note(`${shown(path)}: it is there already, so nothing is downloaded`), ...checker.judge(check, old)];
          return;
        }
      }
      staging = path === undefined ? new Gate(output) : new StagedFile(path, isUnnamed);
      const found = await (await context.web()).download(url, recordToServe(check), staging, context.options);
      // The result is named after the output, so a failure of the request must say whose it was.
      yield checker.judge(check, isUnread(found) ? { ...found, reason: `${location}: ${found.reason}` } : found);
    }
    try {
      const verdict = yield* checker.conclude(events());
      if (verdict.ok) await staging?.release(context.signal);
      return verdict;
    } finally {
      staging?.close();
    }
  });
}

/**
 * Downloads a file and verifies it. No byte is released unless the verdict is `ok`, and until then an old file stays whole.
 *
 * ```ts
 * const { ok } = await download(new URL('https://example.org/tool.tgz'), { expect: 'sha256:...' });
 * ```
 */
export function download(url: URL, options: DownloadOptions): Run<VerifyEvent, Verdict> {
  async function* operation(): Operation<VerifyEvent, Verdict> {
    checkLibraryOptions('download', options);
    if (!(url instanceof URL)) throw usageError('download takes a URL object', 'a string is always a path');
    return yield* downloadFile(new URL(url), options);
  }
  return asRun(operation());
}
