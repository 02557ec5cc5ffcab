/** Where `verify` and `fetch` release the data that has verified. */

import { asPath } from '../../files/path.js';
import { checkDistinct } from '../../files/writable.js';
import type { Sink } from '../../pipeline/save/held.js';
import { guardFiles } from '../../terminal/signals.js';
import type { Screen } from '../screen/screen.js';

export function isStandardOutput(word: string | undefined): boolean {
  return word !== undefined && /^(?:-|\/dev\/(?:stdout|fd\/1))$/.test(word);
}

/**
 * Turns the word after `-o` into the operation's `output` option: a path, or a sink that writes to stdout.
 * It throws if any two of the reports and the output are one file.
 */
export function openDataOutput(
  word: string | undefined,
  reports: readonly string[],
  screen: Screen,
): string | Sink | undefined {
  const saved = word === undefined || isStandardOutput(word) ? [] : [word];
  checkDistinct([...reports, ...saved].map(asPath));
  if (saved.length > 0) guardFiles();
  return isStandardOutput(word) ? (bytes) => screen.bytes(bytes) : word;
}
