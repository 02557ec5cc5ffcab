import { SumgateError } from '../model/error.js';

/** No signature was found at all, as opposed to one that was refused. This file loads no scheme. */
export class Unsigned extends SumgateError {
  constructor(message: string, hints: readonly string[]) {
    super('SIGNATURE', message, { hints });
  }
}
