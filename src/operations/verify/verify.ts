import { throwIfAborted } from '../../async/pace.js';
import { isManifestName, isReleaseListName, statedAlgorithm } from '../../manifest/file-name.js';
import { DEFAULT_ALGORITHM } from '../../model/algorithm.js';
import type { Verdict, VerifyEvent } from '../../model/finding.js';
import { listOf } from '../../model/list.js';
import { lastPart, type Name } from '../../model/name.js';
import { requireModes } from '../../model/record.js';
import { Checker } from '../../pipeline/check/check.js';
import type { Gate } from '../../pipeline/save/gate.js';
import { type Context, inContext } from '../../run/context.js';
import { fileNameOf, type Source } from '../../run/input.js';
import { checkLibraryOptions } from '../../run/library-options.js';
import { asRun, type Operation, type Run } from '../../run/run.js';
import { SIGNATURE_FILE_ENDINGS } from '../../signature/sniff.js';
import type { Tree } from '../../tree/tree.js';
import { listedEvents } from './listed.js';
import { type Settings, settingsOf, type VerifyOptions } from './options.js';

/** The archive is told what will probably be asked of it, so that it is usually read once. */
function openArchive({ openInside, manifests, expected, algorithm, embedded }: Settings): Promise<Tree> | undefined {
  const stated = manifests.map((input) => statedAlgorithm(fileNameOf(input) ?? '') ?? DEFAULT_ALGORITHM);
  const known = expected?.algorithm ?? algorithm;
  const mayBeRead = (name: Name): boolean => {
    const ending = SIGNATURE_FILE_ENDINGS.find((one) => name.endsWith(one));
    const stem = lastPart(ending ? name.slice(0, -ending.length) : name);
    return isManifestName(stem) || isReleaseListName(stem);
  };
  return openInside?.(known ? [known] : stated, embedded ? mayBeRead : undefined);
}

async function* eventsOf(
  given: Settings,
  gate: Gate | undefined,
  checker: Checker,
  context: Context,
): AsyncGenerator<VerifyEvent[]> {
  const settings = { ...given, root: given.root ?? (await openArchive(given)) };
  if (settings.files.length === 0 && !settings.expected) return yield* listedEvents(settings, checker, context);
  return yield* (await import('./named.js')).namedEvents(settings, gate, checker, context);
}

/** @internal */
export function verifyManifests(sources: readonly Source[], options: VerifyOptions): Operation<VerifyEvent, Verdict> {
  return inContext(options, async function* (context) {
    const settings = await settingsOf(sources, options, context);
    throwIfAborted(context.signal);
    const { files, output, strict } = settings;
    // A file that was named must be there, even under --ignore-missing.
    const ignoreMissing = Boolean(options.ignoreMissing) && files.length === 0;
    const modes = options.modes === undefined ? undefined : requireModes(options.modes);
    const policy = { strict, ignoreMissing, hints: options.hints !== false, modes };
    const checker = new Checker(policy, context);
    const gate = output === undefined ? undefined : new (await import('../../pipeline/save/gate.js')).Gate(output);
    try {
      const verdict = yield* checker.conclude(eventsOf(settings, gate, checker, context));
      if (verdict.ok) await gate?.release(context.signal);
      return verdict;
    } finally {
      gate?.close();
    }
  });
}

/**
 * Verifies the files that manifests list. A manifest is a path, a folder that holds manifests, bytes, a stream or a URL.
 * The verdict is `ok` only if at least one file verified and nothing failed.
 *
 * ```ts
 * const { ok, failures } = await verify('dist/SHA256SUMS', { exact: true });
 * const download = await verify([], { file: 'app.tgz', expect: 'sha256:...' });
 * ```
 */
export function verify(manifests: Source | readonly Source[], options: VerifyOptions = {}): Run<VerifyEvent, Verdict> {
  async function* operation(): Operation<VerifyEvent, Verdict> {
    checkLibraryOptions('verify', options);
    return yield* verifyManifests([...listOf(manifests)], options);
  }
  return asRun(operation());
}
