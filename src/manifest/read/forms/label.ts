/** A label and a digest, alone or in a stanza under a file's name. */

import { type Algorithm, spelledAlgorithm } from '../../../model/algorithm.js';
import type { Name } from '../../../model/name.js';
import { trimBlanks } from '../../../model/text.js';
import { decodeDigest, digestFault } from '../digest-text.js';
import { unusable } from '../limits.js';
import { passedOver } from '../merged.js';
import type { Form, HeldLine, Reading } from '../reading.js';

/** Algorithms that lists hold and sumgate lacks. Any other word before a digest may well be a file's name. */
const UNSUPPORTED =
  /^(?:md[246]|sha-?\d[\w/-]*|shake[\d-]*|blake\d[\w-]*|(?:ripemd|rmd|crc|xxh|adler|has|snefru|edon-?r|keccak|streebog|haval|k12|ph|parallelhash)[-_]?\d[\w-]*|(?:tiger|gost|streebog|hmac)(?:[\d_-][\w-]*)?|tth|ed2k|aich|btih|k12|kangarootwelve|quickxorhash|ssdeep|tlsh)$/i;

const LABELLED =
  /^[ \t]{0,16}(?:[-*] )?([A-Za-z][\w/-]{1,23}(?: (?:checksum|sum|hash|digest))?)([ \t]{0,16}[:=][ \t]{0,32}|[ \t]{1,32})([\w+/]{8,256}={0,2})$/i;
const HEADING = /^[ \t]{0,16}(?:File(?: ?name)?[ \t]{0,16}:[ \t]+(\S.*)|\[(.+)\])$/i;
/** What stands in brackets as the title of a section, and not as a file's name. */
const TITLE = /^(?:file )?(?:(?:check)?sums?|hash(?:es)?|digests?)$/i;
const FIELD = /^[ \t]{0,16}[A-Za-z][\w -]{0,40}:(?:[ \t]|$)/;
const SIZE = /^[ \t]*(?:File ?)?Size[ \t]*:[ \t]*(?:(\d{1,15})$|(?:[^(]{1,20}\()?(\d[\d,]{0,18}) ?(?:bytes?|B)\b)/i;

/**
 * The algorithm that a label such as `SHA2-256` or `MD5sum` stands for. For one that sumgate lacks, such as `Tiger`, it
 * returns the word itself. For a word that is no label, it returns undefined.
 */
export function labelOf(word: string): string | undefined {
  const bare = word.replace(/[ _-]?(?:checksum|sums?|hash|digest)$/i, '');
  return spelledAlgorithm(bare) ?? (UNSUPPORTED.test(bare) || UNSUPPORTED.test(word) ? word : undefined);
}

interface Labelled {
  word: string;
  algorithm: Algorithm | undefined;
  digest: string;
}

/** Splits a line into a word and something like a digest. The word may not be a label at all. */
function split(text: string): Labelled | undefined {
  const [, word, separator = '', digest] = LABELLED.exec(trimBlanks(text)) ?? [];
  if (!word || !digest) return undefined;
  const algorithm = spelledAlgorithm(labelOf(word) ?? '');
  // `crc32 1A2B3C4D` is SFV, and `MD5: disabled` is prose.
  if (digest.length < 16 && (!labelOf(word) || !/[:=]/.test(separator) || /[^\da-f]/i.test(digest))) return undefined;
  return { word, algorithm, digest };
}

/** `SHA2-256= HEX`, `sha3_256 HEX` or `MD4: HEX`, under no file's name. */
export const label: Form = (text, reading) => {
  const found = split(text);
  if (!found || !labelOf(found.word)) return false;
  const { word, algorithm, digest } = found;
  const literal = reading.literal(text);
  if (!algorithm) return reading.holdUnnamed({ unknown: word, literal });
  if (!decodeDigest(digest, algorithm)) return reading.holdUnnamed({ fault: digestFault(digest, algorithm), literal });
  return reading.claim({ name: undefined, digest, tag: algorithm, literal });
};

/** Whether a line is a stanza's heading, or a label and a digest. */
export function fitsStanza(text: string): boolean {
  return HEADING.test(trimBlanks(text)) || labelOf(split(text)?.word ?? '') !== undefined;
}

/** Whether some lines hold a stanza, so that their other fields belong to a document. */
export function hasStanza(lines: readonly HeldLine[]): boolean {
  return lines.some(({ text }) => HEADING.test(trimBlanks(text))) && lines.some(({ text }) => split(text)?.algorithm);
}

function readStanza(name: Name, heading: HeldLine, body: readonly HeldLine[], reading: Reading): void {
  const sizes = body.flatMap(({ text }) => SIZE.exec(trimBlanks(text))?.slice(1).filter(Boolean) ?? []);
  const size = sizes[0] === undefined ? undefined : Number(sizes[0].replaceAll(',', ''));
  const digests = new Map<Algorithm, string>();
  const isTitle = heading.text.includes(`[${name}]`) && (TITLE.test(name) || labelOf(name) !== undefined);
  reading.mayStandAlone ||=
    isTitle && body.every(({ text }) => reading.literal(text).every((entry) => labelOf(entry.name)));
  for (const { text, line } of body) {
    const { word, algorithm, digest = '' } = split(text) ?? {};
    const literal = reading.literal(text, line);
    if (algorithm) {
      const hex = decodeDigest(digest, algorithm) ?? digest;
      if ((digests.get(algorithm) ?? hex) !== hex || sizes.length > 1) {
        throw unusable(`the stanza on line ${heading.line} is about more than one file`);
      }
      digests.set(algorithm, hex);
      if (decodeDigest(digest, algorithm)) reading.partOfEntry(heading.line);
      reading.merge({ name, digest, tag: algorithm, size, line, literal });
    } else if (word && (labelOf(word) || literal.length > 0)) {
      reading.tell({ ...passedOver(word, line), ...(literal.length > 0 && { literal }) });
    } else if (labelOf(text.split(':')[0]?.trim() ?? '') || (/[\da-f]{32}/i.test(text) && !text.includes('://'))) {
      reading.unknown(text, true, line);
    }
  }
}

/** `File: name` or `[name]`, then fields and labelled digests. */
export const stanza: Form = (text, reading) => {
  const [, field, bracketed] = HEADING.exec(trimBlanks(text)) ?? [];
  const name = field ?? bracketed;
  // After a digest that has no name yet, the names may stand below their digests.
  if (!name || reading.nameless.held.some(({ entry }) => entry) || reading.literal(text).length > 0) return false;
  const heading = { text, line: reading.line };
  const body: HeldLine[] = [];
  const algorithms = new Set<Algorithm>();
  let afterGap = false;
  reading.block = {
    takes: (next) => {
      if (next.trim() === '') {
        afterGap = algorithms.size > 0;
        return true;
      }
      const found = split(next);
      const algorithm = found?.algorithm;
      // Past a blank line, only a digest of a further algorithm is surely about the same file.
      if (afterGap ? !algorithm || algorithms.has(algorithm) : !FIELD.test(next) && !labelOf(found?.word ?? ''))
        return false;
      if (HEADING.test(trimBlanks(next))) return false;
      if (algorithm) algorithms.add(algorithm);
      body.push({ text: next, line: reading.line });
      return true;
    },
    end: () => {
      if (algorithms.size > 0) return readStanza(name, heading, body, reading);
      reading.unknown(text, false, heading.line);
      reading.replay(body);
    },
  };
  return true;
};
