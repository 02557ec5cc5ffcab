import { hexEscape } from '../../model/text.js';
import { type ManifestContents, recordsOf } from '../../pipeline/save/contents.js';
import type { Target } from '../../pipeline/save/targets.js';
import { isTerminal, STDOUT } from '../../terminal/streams.js';
import type { Screen } from '../screen/screen.js';

/** Every control character but the ends of records. */
const CONTROL = /[\x01-\x09\x0b-\x1f\x7f-\x9f\udc80-\udc9f]/gu;

/**
 * Returns a function that prints a manifest's records. A file or a pipe gets the exact bytes.
 * A terminal gets control bytes as `\xNN`, so that a name cannot drive it.
 */
export function recordPrinter(screen: Screen): (record: string) => void {
  const terminal = isTerminal(STDOUT);
  return (record) => screen.result(terminal ? record.replace(CONTROL, hexEscape) : record);
}

export async function printManifest(target: Target, contents: ManifestContents, screen: Screen): Promise<void> {
  const records = recordsOf(target, contents);
  const print = recordPrinter(screen);
  // SFV and mtree can refuse a name, so all their records are made first. Half a manifest would pass for a whole one.
  for (const record of target.format === 'sfv' || target.format === 'mtree' ? [...records] : records) {
    print(record);
    if (screen.isWaiting) await screen.flush();
  }
}
