/** The manifest that `update` works on: whether it can be written again without loss, and the writing. */

import { readFileSync, type Stats, statSync } from 'node:fs';
import { replaceFiles } from '../../files/atomic.js';
import { finalTarget, lstatOf } from '../../files/lookup.js';
import { fsPath, type Path } from '../../files/path.js';
import { attempt } from '../../files/system-error.js';
import { DEFAULT_ALGORITHM } from '../../model/algorithm.js';
import { SumgateError } from '../../model/error.js';
import { type Note, note } from '../../model/finding.js';
import { shown } from '../../model/text.js';
import { fileInput } from '../core/input.js';
import type { Inventory } from '../core/inventory.js';
import { unreadable } from '../core/lines.js';
import { type Loaded, manifestOf } from '../core/load.js';
import { signaturesBeside } from '../core/own-files.js';
import { type Contents, replacementsOf, type Target } from '../core/targets.js';

/** A manifest as it was when the run began. */
export interface Original {
  path: Path;
  stats: Stats;
  bytes: Buffer;
}

export function readOriginal(path: Path): Original {
  try {
    return { path, stats: statSync(fsPath(path)), bytes: readFileSync(fsPath(path)) };
  } catch (error) {
    throw unreadable(manifestOf(fileInput(path), undefined), error);
  }
}

/** How to write it again. Throws an error with the code MANIFEST if that would drop something that it says. */
export function targetOf(path: Path, { form, files, algorithms, isDescribed }: Inventory & Loaded): Target {
  const refusal = (reason: string, hint: string): SumgateError =>
    new SumgateError('MANIFEST', `${shown(path)}: ${reason}`, { hints: [hint] });
  const convert = 'sumgate merge writes its entries in a form that can be updated';
  if (form?.signed) throw refusal('it has an embedded signature, which an update would break', convert);
  if (!form?.style) throw refusal('it is in a form that sumgate does not write, or in several', convert);
  if (!form.leadingComments) throw refusal('the comments at its top take more than 1 MiB', convert);
  for (const [name, { otherAlgorithm, line }] of files) {
    if (otherAlgorithm) throw refusal(`its name states one algorithm, but it also has ${otherAlgorithm}`, 'rename it');
    if (name === '') throw refusal(`line ${line} names no file`, 'remove that line');
  }
  return {
    path,
    ...form.style,
    algorithms: isDescribed && algorithms.size === 0 ? [DEFAULT_ALGORITHM] : [...algorithms],
  };
}

/** `started` becomes the manifest's time, so that the next run reads a file that was modified during this one. */
export function rewrite(
  { path, stats, bytes }: Original,
  target: Target,
  contents: Contents,
  started: number,
  signal: AbortSignal | undefined,
): Promise<void> {
  const replacements = replacementsOf([target], contents).map((file) => ({ ...file, modified: started }));
  return replaceFiles(replacements, signal, () => {
    const now = attempt(() => readOriginal(path));
    if (now?.stats.mtimeMs === stats.mtimeMs && now.bytes.equals(bytes)) return;
    throw new SumgateError('OUTPUT', `${shown(path)} changed during the run, so it was not replaced`, {
      hints: ['run the update again'],
    });
  });
}

export function staleSignatures(path: Path): Note[] {
  return [...new Set([path, finalTarget(path)])]
    .flatMap((manifest) => signaturesBeside(fileInput(manifest)))
    .filter((signature) => signature.path && lstatOf(signature.path))
    .map(({ label }) => note(`${shown(label)} is of the old manifest, so the signature must be made again`));
}
