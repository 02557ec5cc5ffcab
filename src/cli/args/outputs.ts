/** The flags that say which manifests to write, for the commands that write them. */

import type { Format } from '../../manifest/write/format.js';
import { usageError } from '../../model/error.js';
import { shown } from '../../model/text.js';
import type { OutputOptions } from '../../pipeline/save/targets.js';
import { pathWord } from './common.js';

export interface OutputFlags {
  output?: string[];
  algorithm?: string[];
  format?: Format;
  tag?: boolean;
  binary?: boolean;
  zero?: boolean;
  force?: boolean;
}

/** With no path in `output`, the manifest is to be printed. */
export function outputOptions(flags: OutputFlags): OutputOptions & { output: string[] } {
  const { output = [], algorithm, format, tag, binary, zero, force } = flags;
  if (tag && (format ?? 'bsd') !== 'bsd')
    throw usageError(`--tag cannot be combined with --format ${shown(format ?? '')}`);
  if (output.includes('-') && output.length > 1) throw usageError('-o - cannot be combined with another output');
  return {
    algorithm,
    binary,
    zero,
    force,
    format: tag ? 'bsd' : format,
    output: output.filter((path) => path !== '-').map(pathWord),
  };
}
