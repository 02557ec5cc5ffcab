/**
 * The reports that earlier runs left.
 * A job may publish its report whatever the exit code was, so a passing one must not outlive a later run that is
 * refused or killed. Each is therefore replaced by a failing one before anything else is done.
 */

import { replaceFiles } from '../../files/atomic.js';
import { isStreamPath, tryStat } from '../../files/lookup.js';
import { asPath, type Path } from '../../files/path.js';
import { readPath, readStart } from '../../files/read.js';
import { Spool } from '../../files/spool.js';
import { attempt } from '../../files/system-error.js';
import { problem } from '../../model/finding.js';
import { Account } from '../../run/account.js';
import { JsonPrinter } from './json.js';
import { JunitPrinter } from './junit.js';

/** How a report starts, even if another program has reformatted it. */
const JSON_START = /^\s*\{\s*"schemaVersion":\s*1,\s*"results":\s*\[/;
const JUNIT_START = /^<\?xml [^>]*>\s*<testsuites name="sumgate verify"/;

function kindOfReport(path: Path): 'json' | 'junit' | undefined {
  const start = isStreamPath(path) ? '' : readStart(path, 256).toString();
  if (JSON_START.test(start)) return 'json';
  return JUNIT_START.test(start) ? 'junit' : undefined;
}

/** Whether a report would destroy something: a file that is neither empty nor an earlier report. */
export function holdsOtherData(path: Path): boolean {
  const stats = isStreamPath(path) ? undefined : tryStat(path);
  return stats !== undefined && stats.size > 0 && kindOfReport(path) === undefined;
}

function unfinishedReport(kind: 'json' | 'junit'): Buffer {
  const parts: string[] = [];
  const write = (text: string): void => void parts.push(text);
  const printer = kind === 'json' ? new JsonPrinter(write) : new JunitPrinter(write);
  const cause = problem('ABORTED', 'the run was refused, or did not finish', ['its standard error says why']);
  const account = new Account();
  account.count(cause);
  printer.event(cause);
  printer.end(account.verdict());
  return Buffer.from((printer instanceof JunitPrinter ? printer.head : '') + parts.join(''));
}

/** The values of `--report`, read so loosely that no other fault of the command line hides them. */
function reportsIn(words: readonly string[]): Path[] {
  const flags = words.includes('--') ? words.slice(0, words.indexOf('--')) : words;
  if (flags[0] === 'help' || flags.some((word) => /^(?:-[hV]|--help|--version)$/.test(word))) return [];
  const values = flags.flatMap((word, at) =>
    flags[at - 1] === '--report' ? word : (/^--report=(.+)/s.exec(word)?.[1] ?? []),
  );
  return values.filter((value) => /\.(?:json|xml)$/i.test(value)).map(asPath);
}

export class EarlierReports {
  readonly #paths: Path[];
  /** A copy of each report as it was found, in case it turns out to be a file that the run was to read. */
  readonly #copies = new Map<Path, { spool: Spool; modified: Date }>();

  constructor(words: readonly string[]) {
    this.#paths = reportsIn(words);
  }

  /**
   * Replaces each earlier report with a failing one.
   * A report that cannot be replaced is left, since the run fails anyway when it opens that report.
   */
  async withdraw(): Promise<void> {
    for (const path of this.#paths) {
      const kind = kindOfReport(path);
      if (kind === undefined) continue;
      if (!this.#copies.has(path)) await this.#copy(path).catch(() => {});
      await replaceFiles([{ path, content: [unfinishedReport(kind)] }]).catch(() => {});
    }
  }

  /** Puts back a report that is one of the run's inputs. */
  async restore(path: Path): Promise<void> {
    const copy = this.#copies.get(path);
    if (!copy) return;
    await replaceFiles([{ path, content: copy.spool.chunks(), modified: copy.modified.getTime() }]);
  }

  async #copy(path: Path): Promise<void> {
    const modified = tryStat(path)?.mtime ?? new Date();
    // The temporary folder is tried first.
    // Some disks show an unlinked file until it is closed, and --exact would find one that lay beside the report.
    const spool = attempt(() => new Spool()) ?? new Spool(path);
    for await (const chunk of readPath(path)) spool.write(chunk);
    this.#copies.set(path, { spool, modified });
  }
}
