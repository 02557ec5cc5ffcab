/** Windows' shells pass `*` and `?` on as they are, and leave it to each program to expand them. */

import { listFolder } from '../files/folder.js';
import { tryLstat } from '../files/lookup.js';
import { asPath, WINDOWS } from '../files/path.js';
import { attempt } from '../files/system-error.js';
import { compileWildcard } from '../glob/pattern.js';
import { compareNames } from '../model/name.js';

/** The paths that add one part to `folder`, which is empty or ends in a separator. As in sh, `*` takes no hidden name. */
function matchesIn(folder: string, part: string): string[] {
  if (!/[*?]/.test(part)) return [folder + part];
  const matches = compileWildcard(part);
  return (attempt(() => listFolder(asPath(folder || '.'))) ?? [])
    .filter(({ name }) => matches(name) && (part.startsWith('.') || !name.startsWith('.')))
    .map(({ name }) => folder + name)
    .sort(compareNames);
}

/** An operand that matches nothing stays as it is, so that it is reported as missing. */
function expand(operand: string): string[] {
  const [, prefix = '', rest = ''] = /^(\\\\[?.]\\(?:[a-z]:)?|[a-z]:)?(.*)$/is.exec(operand) ?? [];
  if (!/[*?]/.test(rest) || /^https?:\/\//i.test(operand)) return [operand];
  let paths = [prefix];
  for (const part of rest.split(/([\\/])/)) paths = paths.flatMap((folder) => matchesIn(folder, part));
  const found = paths.filter((path) => tryLstat(asPath(path)));
  return found.length > 0 ? found : [operand];
}

export function withWildcards(operands: string[]): string[] {
  return WINDOWS ? operands.flatMap(expand) : operands;
}
