import { type FormatOptions, manifestRecords } from '../../manifest/format.js';
import type { Entry } from '../../model/entry.js';
import { hexEscape } from '../../model/text.js';
import { isTerminal, STDOUT } from '../../terminal/streams.js';
import type { Screen } from '../screen.js';

/** Every control character but the ends of records. */
const CONTROL = /[\x01-\x09\x0b-\x1f\x7f-\x9f\udc80-\udc9f]/gu;

/** Exact bytes into a file or a pipe. A terminal gets control bytes as `\xNN`, so that a name cannot drive it. */
export function manifestPrinter(options: FormatOptions, screen: Screen): (entries: readonly Entry[]) => void {
  const terminal = isTerminal(STDOUT);
  return (entries) => {
    // SFV can refuse a name, and half a manifest would pass for a whole one.
    const texts = options.format === 'sfv' ? [...manifestRecords(entries, options)] : manifestRecords(entries, options);
    for (const text of texts) screen.result(terminal ? text.replace(CONTROL, hexEscape) : text);
  };
}
