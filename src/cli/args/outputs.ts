/** The flags that say which manifests to write, for the commands that write them. */

import type { Format } from '../../manifest/style.js';
import { usageError } from '../../model/error.js';
import { shown } from '../../model/text.js';
import type { Values } from './declaration.js';
import type { OUTPUT } from './flags.js';

/** With no path in `output`, the manifest is to be printed. The operation refuses a format that it does not know. */
export function outputOptions({ output = [], format, tag }: Values<typeof OUTPUT.flags>): {
  output: string[];
  format: Format | undefined;
} {
  if (tag && (format ?? 'bsd') !== 'bsd')
    throw usageError(`--tag cannot be combined with --format ${shown(format ?? '')}`);
  if (output.includes('-') && output.length > 1) throw usageError('-o - cannot be combined with another output');
  return { format: tag ? 'bsd' : (format as Format | undefined), output: output.filter((path) => path !== '-') };
}
