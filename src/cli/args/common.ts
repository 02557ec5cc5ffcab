/** What several commands share: the reading of their operands and common flags, and the loop that they all run. */

import { statOf } from '../../files/lookup.js';
import { asPath } from '../../files/path.js';
import { readStandardInput } from '../../files/read.js';
import { discardTemporaries } from '../../files/temporary.js';
import type { WalkOptions } from '../../glob/globs.js';
import type { RunOptions } from '../../hash/task.js';
import { usageError } from '../../model/error.js';
import { listOf } from '../../model/list.js';
import type { Shard } from '../../model/shard.js';
import { shown } from '../../model/text.js';
import { parseHeaders, parseUrl } from '../../model/url.js';
import type { Source } from '../../run/input.js';
import type { ArchiveOptions } from '../../run/inside.js';
import type { Operation, WebOptions } from '../../run/run.js';
import { beforeSignal } from '../../terminal/signals.js';
import { tuneForManyFiles } from '../../terminal/tuning.js';
import type { Screen } from '../screen/screen.js';
import type { ArchiveFlags, CommonFlags, WebFlags } from './flags.js';

const MANY_EVENTS = 256;

function wholeNumber(flag: string, text: string | undefined, least: 0 | 1): number | undefined {
  if (text === undefined || (/^\d{1,9}$/.test(text) && Number(text) >= least)) return text ? Number(text) : undefined;
  throw usageError(`${flag} takes a whole number from ${least} up, not '${shown(text)}'`);
}

export function seconds(flag: string, text: string | undefined): number | undefined {
  if (text === undefined || /^(?:\d+\.?|\d*\.\d+)$/.test(text)) return text ? Number(text) : undefined;
  throw usageError(`${flag} takes a number of seconds, not '${shown(text)}'`);
}

export function commonOptions(flags: CommonFlags, screen: Screen): WalkOptions & RunOptions {
  const { include, exclude, skipHidden, skipLinks, progress = true } = flags;
  const excludeFrom = flags.excludeFrom && listOf(flags.excludeFrom).map(pathWord);
  const jobs = wholeNumber('--jobs', flags.jobs, 1);
  return { include, exclude, excludeFrom, skipHidden, skipLinks, jobs, onProgress: screen.progress(progress) };
}

export function archiveOptions({ inside, stripComponents }: ArchiveFlags): ArchiveOptions {
  return {
    inside: inside === undefined ? undefined : sourceOf(inside),
    stripComponents: wholeNumber('--strip-components', stripComponents, 0),
  };
}

export async function webOptions({ header = [], timeout }: WebFlags): Promise<WebOptions> {
  const lines: string[] = [];
  for (const value of header) {
    if (!value.startsWith('@')) lines.push(value);
    else lines.push(...(await (await import('./path-list.js')).readLines(value.slice(1), false)));
  }
  return { headers: lines.length > 0 ? parseHeaders(lines) : undefined, timeout: seconds('--timeout', timeout) };
}

export function parseShard(text: string | undefined): Shard | undefined {
  if (text === undefined) return undefined;
  const match = /^(\d+)\/(\d+)$/.exec(text);
  if (!match) throw usageError(`--shard takes K/N, such as 2/4, not '${shown(text)}'`);
  return { index: Number(match[1]), count: Number(match[2]) };
}

/** One object however often it is asked for, so that an operation can tell when it is named twice. */
const standardInput: AsyncIterable<Uint8Array> = { [Symbol.asyncIterator]: () => readStandardInput() };

/** Refuses a URL where only a path will do. It is not shown, since it may hold a password or a token. */
export function pathWord<Word extends string | undefined>(word: Word): Word {
  if (!word || !/^https?:\/\//i.test(word) || statOf(asPath(word))) return word;
  throw usageError('a URL was given where only a path is taken', 'download the file first');
}

/** On the command line, and only there, `-` is standard input. */
export function localSourceOf(word: string): Source {
  return word === '-' ? standardInput : pathWord(word);
}

/** The same, and a word that starts with `http://` or `https://` is a URL. */
export function sourceOf(word: string): Source {
  return parseUrl(word) ?? localSourceOf(word);
}

/** For a command that is about to change files: a signal then ends it only between steps, and leaves no litter. */
export function guardFiles(): void {
  beforeSignal(discardTemporaries);
}

/** Hands each event to `show`, prints after each batch, and returns the operation's result. */
export async function consume<Event, Result>(
  operation: Operation<Event, Result>,
  screen: Screen,
  show: (event: Event) => void,
): Promise<Result> {
  try {
    for (let events = 0; ; ) {
      const next = await operation.next();
      if (next.done) return next.value;
      events += next.value.length;
      if (events >= MANY_EVENTS) tuneForManyFiles();
      next.value.forEach(show);
      await screen.flush();
    }
  } finally {
    screen.endProgress();
    await operation.return(undefined as Result);
  }
}
