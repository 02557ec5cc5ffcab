import { parseHeaders } from '../../model/url.js';
import { readLines } from './path-list.js';

/** The headers that `--header` gives, each by itself or as the lines of an `@FILE`. */
export async function readHeaders(words: readonly string[] = []): Promise<Record<string, string> | undefined> {
  let lines: string[] = [];
  for (const word of words) lines = lines.concat(word.startsWith('@') ? await readLines(word.slice(1), false) : word);
  return lines.length > 0 ? parseHeaders(lines) : undefined;
}
