import { DEFAULT_ALGORITHM, requireAlgorithm } from '../model/algorithm.js';
import { SumgateError } from '../model/error.js';
import { shown } from '../model/text.js';
import { Context } from '../run/context.js';
import type { Source } from '../run/input.js';
import { checkLibraryOptions } from '../run/library-options.js';
import type { OperationOptions, WebOptions } from '../run/run.js';
import { isUnread } from '../tree/tree.js';

export interface HashFileOptions extends WebOptions, OperationOptions {
  /** The default is sha256. */
  algorithm?: string;
}

/**
 * The digest of one file, stream or URL, in lower-case hex. Throws an error with the code `FILE` if it cannot be read.
 *
 * ```ts
 * const digest = await hashFile('app.tgz', { algorithm: 'sha512' });
 * ```
 */
export async function hashFile(file: Source, options: HashFileOptions = {}): Promise<string> {
  checkLibraryOptions('hashFile', options);
  const context = new Context(options);
  const input = context.input(file);
  const algorithm = requireAlgorithm(options.algorithm ?? DEFAULT_ALGORITHM);
  const found = await context.hash(input, [algorithm]).finally(() => context.close());
  if (!isUnread(found)) return found.digests[0]?.digest as string;
  const details = 'cause' in found ? { cause: found.cause } : {};
  throw new SumgateError('FILE', `${shown(input.label)}: ${found.reason}`, details);
}
