/** Keeps a run from writing over a file that it reads. */

import { finalTarget, Resolver } from '../../files/lookup.js';
import { asPath, type Path } from '../../files/path.js';
import { SumgateError } from '../../model/error.js';
import { shown } from '../../model/text.js';

/** @internal */
export class OverwritesInput extends SumgateError {
  readonly path: Path;

  constructor(path: Path) {
    super('USAGE', `${shown(path)} is an input of this run, and would be overwritten`);
    this.path = path;
  }
}

/** @internal `inputs` are options as a caller gave them, each one source or a list. Only those that are paths count. */
export function refuseOverwrite(outputs: readonly Path[], inputs: readonly unknown[]): void {
  const resolver = new Resolver();
  const placeOf = (path: string): Path => resolver.entry(finalTarget(asPath(path)));
  const paths = outputs.length > 0 ? inputs.flat().filter((input) => typeof input === 'string') : [];
  const read = new Set(paths.map(placeOf));
  const clash = outputs.find((path) => read.has(placeOf(path)));
  if (clash) throw new OverwritesInput(clash);
}
