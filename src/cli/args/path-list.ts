import { readWhole } from '../../files/read.js';
import { systemError } from '../../files/system-error.js';
import { Transcoder } from '../../manifest/read/encoding.js';
import { usageError } from '../../model/error.js';
import { nameFromBytes } from '../../model/name.js';
import { shown } from '../../model/text.js';
import { Context } from '../../run/context.js';
import { resolveInput } from '../../run/input.js';
import { parseLocalSource } from './values.js';

const LIST_LIMIT = 256 * 2 ** 20;

/** The paths or headers in a file, one a line or NUL-ended. A list of lines may have been saved on Windows. */
export async function readLines(list: string, zero: boolean): Promise<string[]> {
  const bytes = await readWhole(new Context({}).bytesOf(resolveInput(parseLocalSource(list))), LIST_LIMIT).catch(
    (error) => {
      throw systemError('USAGE', list, error);
    },
  );
  if (!bytes) throw usageError(`${shown(list)}: a list may have at most 256 MiB`);
  const text = nameFromBytes(zero ? bytes : new Transcoder().push(bytes, true));
  if (!zero && text.includes('\0')) throw usageError(`${shown(list)}: its paths are NUL-ended`, 'use --files0-from');
  return (zero ? text.split('\0') : text.replace(/^\ufeff/, '').split(/\r?\n/)).filter((line) => line !== '');
}
