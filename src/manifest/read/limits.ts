import { SumgateError } from '../../model/error.js';

export const LINE_LIMIT = 2 ** 20;
export const WHOLE_LIMIT = 256 * 2 ** 20;

/** For the comments above the first entry, together. More can be read, but are not kept. */
export const COMMENTS_LIMIT = 2 ** 20;

/** For the digests that have no name yet. They would all be about one file. */
export const NAMELESS_LIMIT = 10_000;

/** The message lacks the manifest's name: whoever opened the manifest adds it. */
export function unusable(reason: string, ...hints: string[]): SumgateError {
  return new SumgateError('MANIFEST', reason, { hints });
}

export function tooLargeToHold(): SumgateError {
  return unusable('larger than 256 MiB, the limit for a signed or JSON manifest');
}
