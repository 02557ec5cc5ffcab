/** What a manifest's file name says about it. */

import { type Algorithm, spelledAlgorithm } from '../model/algorithm.js';
import type { Name } from '../model/name.js';

export const SIGNATURE_EXTENSIONS = ['.minisig', '.sig', '.asc', '.gpg'] as const;

/** Endings that leave a manifest a manifest. Any other, as in `md5.js`, makes it some other file. */
const NEUTRAL_ENDINGS = /(?:\.(?:txt|te?xt|lst|list|asc|sig|gpg|minisig|sign|signed|bak|old|new|orig|tmp))+$/i;

const SPELLING =
  'sha(?:sums?)?[-_]?(?:512[-_t]256|[23][-_](?:224|256|384|512)|224|256|384|512|1)|md5|blake2b(?:-\\d{1,3})?|blake2s|' +
  'blake3|sm3|(?:ripemd|rmd)-?160|whirlpool|xxh(?:64|128|3)|crc32c?|b[23](?=sum|$)';

/** An algorithm as a word of a name. A closing `sum` or `sums` may also be glued to the next word. */
const MENTION = new RegExp(`(?<![a-z\\d])(${SPELLING})(?:(?:check)?sums?)?(?![a-z\\d])`, 'gi');

function baseName(path: Name): Name {
  return path.slice(path.lastIndexOf('/') + 1);
}

function algorithmOf(mention: string): Algorithm | undefined {
  return spelledAlgorithm(mention.replace(/(?:check)?sums?/i, ''));
}

/** The algorithm that the name states. Where it states two, the last. */
export function statedAlgorithm(path: Name): Algorithm | undefined {
  const name = baseName(path)
    .replace(NEUTRAL_ENDINGS, '')
    .replace(/(?<=sums\d{0,3})\.json$/i, '');
  const last = [...name.matchAll(MENTION)].at(-1);
  const rest = last ? name.slice(last.index + last[0].length) : name;
  if (/\.sfv$/i.test(name)) return 'crc32';
  if (!last || /\.(?!(?:check)?sums?$|hash$)\d?[a-z][a-z\d]*$/i.test(rest)) return undefined;
  // `b2` and `b3` are too common as words to count, except as an extension or before `sum`.
  if (/^b[23]$/i.test(last[0]) && name[last.index - 1] !== '.') return undefined;
  return algorithmOf(last[1] as string);
}

/** The file that a sidecar such as `app.tgz.sha256` belongs to, by its base name. Nothing for any other name. */
export function sidecarTarget(path: Name): Name | undefined {
  const name = baseName(path).replace(/\.txt$/i, '');
  const dot = name.lastIndexOf('.');
  return dot > 0 && algorithmOf(name.slice(dot + 1)) ? name.slice(0, dot) : undefined;
}

/** The file that a digest alone is about: the manifest's name less its extension, unless that only names a list. */
export function impliedName(path: Name): Name | undefined {
  const name = baseName(path).replace(NEUTRAL_ENDINGS, '');
  const dot = name.lastIndexOf('.');
  return dot > 0 && !/^checksums?$/i.test(name.slice(0, dot)) ? name.slice(0, dot) : undefined;
}

/** Whether a file that lies in a folder operand is taken for a manifest. */
export function isManifestName(path: Name): boolean {
  return statedAlgorithm(path) !== undefined || /^checksums(?:\.txt)?(?:\.asc|\.sig)?$/i.test(baseName(path));
}
