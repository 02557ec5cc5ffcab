import type { Finding, Summary, Verdict, VerifyEvent } from '../../model/finding.js';
import { isMismatch } from '../../model/record.js';
import { count } from '../../model/text.js';

/** Formats a run's findings. It gets each event in order, and then the verdict once, unless the run could not go on. */
export interface Printer {
  event(event: VerifyEvent): void;
  end(verdict: Verdict): void | Promise<void>;
}

/** The words after `name: ` in a result line. */
export const RESULT_WORDS: Record<Finding['kind'], string> = {
  ok: 'OK',
  changed: 'FAILED',
  missing: 'FAILED open or read',
  unreadable: 'FAILED open or read',
  unlisted: 'FAILED not in manifest',
};

/** What is wrong with a file, a line for each thing. */
export function causesOf({ kind, reason, digests }: Finding): string[] {
  const mismatches = digests
    .filter(isMismatch)
    .map(({ algorithm, expected, actual }) => `expected ${algorithm} ${expected}, got ${actual}`);
  return [...mismatches, ...(reason ? [reason] : kind === 'unlisted' ? ['not in the manifest'] : [])];
}

/** As in `2 files OK, 1 folder OK, 1 changed, 1 left out, 1 malformed line`. */
export function totalsOf(summary: Summary): string {
  const { ok, okLinks = 0, okFolders = 0, leftOut = 0, malformed } = summary;
  const failures = ['changed', 'missing', 'unreadable', 'unlisted', 'skipped'] as const;
  const others: [number: number, text: string][] = [
    [okLinks, `${count(okLinks, 'link')} OK`],
    [okFolders, `${count(okFolders, 'folder')} OK`],
    ...failures.map((kind): [number, string] => [summary[kind], `${summary[kind]} ${kind}`]),
    [leftOut, `${leftOut} left out`],
    [malformed, count(malformed, 'malformed line')],
  ];
  const told = others.filter(([number]) => number > 0).map(([, text]) => text);
  return [`${count(ok - okLinks - okFolders, 'file')} OK`, ...told].join(', ');
}

/** What to say of malformed lines when they alone fail a run. */
export function malformedFailure({ exitCode, problems, summary }: Verdict): string | undefined {
  return exitCode === 3 && problems.length === 0
    ? `${count(summary.malformed, 'line')} of the manifest could not be read`
    : undefined;
}
