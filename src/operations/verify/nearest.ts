/** `--file` with no manifest named: finds the one that is about the file. */

import { basename, dirname } from 'node:path/posix';
import { realPath, statOf } from '../../files/paths.js';
import { sidecarTarget, statedAlgorithm } from '../../manifest/file-name.js';
import { DEFAULT_ALGORITHM, digitsOf } from '../../model/algorithm.js';
import { note, problem } from '../../model/finding.js';
import { joinName, type Name } from '../../model/name.js';
import { shown } from '../../model/text.js';
import { passenger, type Step } from './check.js';
import { agreesWithAlgorithm, located, manifestsIn } from './locate.js';
import type { VerifyOptions } from './options.js';
import { gather, stepsFor, type Wanted } from './selected.js';
import type { Aside, TrustedReader } from './trusted.js';

/** For each manifest that is passed over. */
const MOST_REMARKS = 5;

/** The file's folder and those above it, as short as they can be typed. */
function* foldersAbove(file: Name): Generator<Name> {
  let folder = dirname(file);
  for (let real = realPath(folder); real !== undefined; real = dirname(real)) {
    yield folder;
    if (real === '/') return;
    const shorter = basename(folder) === '..' || folder === '.' ? undefined : dirname(folder);
    folder = shorter !== undefined && realPath(shorter) === dirname(real) ? shorter : joinName(folder, '..');
  }
}

/** Longer digests first. A name that states no algorithm counts as SHA-256, the usual one. */
function strength(path: Name): number {
  return digitsOf(statedAlgorithm(path) ?? DEFAULT_ALGORITHM);
}

/** The manifests to try, in order: the file's sidecars, then each folder's others, going up. */
function* prospects(file: Name, options: VerifyOptions): Generator<{ path: Name; sidecar: boolean }> {
  let own = true;
  for (const folder of foldersAbove(file)) {
    const paths = manifestsIn(folder)
      .filter((path) => agreesWithAlgorithm(path, options) && !(own && basename(path) === basename(file)))
      .sort((a, b) => strength(b) - strength(a));
    const sidecars = own ? paths.filter((path) => sidecarTarget(path) === basename(file)) : [];
    for (const path of sidecars) yield { path, sidecar: true };
    for (const path of paths) if (!sidecars.includes(path)) yield { path, sidecar: false };
    own = false;
  }
}

/** A manifest that was passed over may have been the right one, so what is wrong with it is told. */
function remarksOn(aside: Aside): Aside[] {
  if (aside.kind === 'problem') return [note([aside.message, ...aside.hints].join(': '))];
  return aside.kind === 'malformed' && aside.damaged ? [aside] : [];
}

export async function nearestSteps(file: Name, reader: TrustedReader, options: VerifyOptions): Promise<Step[]> {
  const refused: Aside[] = [];
  const remarks: Aside[] = [];
  /** From a manifest that only lists another file of the same base name. */
  let lastResort: Step[] | undefined;
  for (const { path, sidecar } of prospects(file, options)) {
    const wanted: Wanted = { name: file, path: file, candidates: [] };
    const asides: Aside[] = [];
    for await (const batch of gather(located(path, sidecar, options), [wanted], reader)) asides.push(...batch);
    const problems = asides.filter((aside) => aside.kind === 'problem');
    if (problems.some(({ code }) => code === 'SIGNATURE')) refused.push(...problems);
    else if (sidecar || wanted.candidates.length > 0) {
      const told = [...remarks, note(`${shown(file)}: using ${shown(path)}`), ...asides];
      const steps = [...told.map(passenger), ...stepsFor(wanted, problems.length > 0)];
      if (sidecar || !wanted.candidates.every(({ elsewhere }) => elsewhere)) return steps;
      lastResort ??= steps;
    } else remarks.push(...asides.flatMap(remarksOn).slice(-MOST_REMARKS));
  }
  if (refused.length > 0) return refused.map(passenger);
  const hint = 'name the manifest (- for standard input), or give the digest with --expect';
  const hints = statOf(file) ? [hint] : ['there is no such file either', hint];
  const none = problem('MANIFEST', `${shown(file)}: no manifest that lists it was found`, hints);
  return lastResort ?? [...remarks, none].map(passenger);
}
