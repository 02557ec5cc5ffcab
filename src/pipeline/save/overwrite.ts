/** Keeps a run from writing over a file that it reads. */

import { finalTarget, Resolver } from '../../files/lookup.js';
import { asPath, type Path } from '../../files/path.js';
import { SumgateError } from '../../model/error.js';
import { shown } from '../../model/text.js';
import { SIGNATURE_FILE_ENDINGS } from '../../signature/sniff.js';
import { namesSigner, type SignerOptions } from '../load/signer-options.js';

/** @internal */
export class OverwritesInput extends SumgateError {
  readonly path: Path;

  constructor(path: Path) {
    super('USAGE', `${shown(path)} is an input of this run, and would be overwritten`);
    this.path = path;
  }
}

/** @internal The paths at which the signatures of some manifests would be looked for, if a signer is named. */
export function signaturePaths(manifests: readonly unknown[], options: SignerOptions): string[] {
  const paths = namesSigner(options) ? manifests.filter((manifest) => typeof manifest === 'string') : [];
  return paths.flatMap((path) => SIGNATURE_FILE_ENDINGS.map((ending) => path + ending));
}

/**
 * @internal Throws if an output is also an input. `inputs` holds option values as the caller gave them, each one source
 * or a list of sources. Only those that are paths are compared.
 */
export function refuseOverwrite(outputs: readonly Path[], inputs: readonly unknown[]): void {
  const resolver = new Resolver();
  const placeOf = (path: string): Path => resolver.entry(finalTarget(asPath(path)));
  const paths = outputs.length > 0 ? inputs.flat().filter((input) => typeof input === 'string') : [];
  const read = new Set(paths.map(placeOf));
  const clash = outputs.find((path) => read.has(placeOf(path)));
  if (clash) throw new OverwritesInput(clash);
}
