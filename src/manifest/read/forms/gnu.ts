import { spelledAlgorithm } from '../../../model/algorithm.js';
import { decodeBase64, unescapeName } from '../../../model/text.js';
import { decodeDigest, isHex } from '../digest-text.js';
import type { Claim, Form, Reading, Shortcut } from '../reading.js';

/** One blank follows the digest. A space or `*` after it is GNU's marker, unless it is the whole of the name. */
const LINE = /^[ \t]*(\\?)(XXH3_)?(\w{8,128})[ \t]([ *](?=.))?(?=.)/s;
const ANY_LENGTH = /^(\\?)([\da-f]{2,126}) [ *](?=.)/is;
const BASE64 = /^(\\?)([A-Za-z\d+/]{2,86}={0,2}) [ *](?=.)/s;

/** Claims a line whose name is escaped if the line starts with a backslash. */
function claimLine(reading: Reading, marker: string | undefined, claim: Claim & { name: string }): true {
  if (!marker || reading.zero) return reading.claim(claim);
  const name = unescapeName(claim.name);
  if (name === undefined) return reading.malformed('the name has an escape other than \\\\, \\n and \\r', true);
  return reading.claim({ ...claim, name });
}

/**
 * Matches lower-case hex, a space, a marker and a name. The hex is written as the range from `0` to `f`, less the range
 * from `:` to the backtick. V8 matches two such ranges faster than one class of digits and letters.
 */
const USUAL_LINE = /^(?=[0-f]+ )[^ :-`]+ [ *][^\0]+$/;

/** A faster `gnu` for the lines that nearly every manifest is made of. It saves 5% of verifying many small files. */
export const usualLines: Shortcut = (records, from, reading) => {
  const digits = records[from]?.indexOf(' ') ?? 0;
  const algorithm = digits >= 32 && reading.algorithmFor(digits);
  let at = from;
  for (; algorithm && at < records.length; at++) {
    const text = records[at] as string;
    if (text.indexOf(' ') !== digits || !USUAL_LINE.test(text)) break;
    const line = ++reading.line;
    reading.add(
      { kind: 'entry', name: text.slice(digits + 2), algorithm, digest: text.slice(0, digits), line },
      text[digits + 1] === '*' ? 'gnu*' : 'gnu',
    );
  }
  return at;
};

/** `HEX  name`, `HEX *name`, `HEX name`, `\HEX  a\\b`, and xxhsum's `XXH3_HEX  name`. */
export const gnu: Form = (text, reading) => {
  const match = LINE.exec(text);
  if (!match) return false;
  const digest = match[3] as string;
  const tag = match[2] && 'xxh3';
  if ((!tag && !reading.algorithmFor(digest.length)) || !isHex(digest)) return false;
  // GNU has no digest of eight digits, and `20240101 photo.jpg 1A2B3C4D` is SFV.
  if (digest.length === 8 && !match[4] && /[ \t][\da-f]{8}[ \t]?$/i.test(text)) return false;
  const style = tag || !match[4] ? 'other' : match[4] === '*' ? 'gnu*' : 'gnu';
  return claimLine(reading, match[1], { name: text.slice(match[0].length), digest, tag, style });
};

/** The lines of `b2sum -l`. Their digests may have any length, so this is tried only where BLAKE2b is stated. */
export const shortBlake2b: Form = (text, reading) => {
  const [head = '', marker, digest = ''] = ANY_LENGTH.exec(text) ?? [];
  if (head === '') return false;
  const tag = spelledAlgorithm(`blake2b-${digest.length * 4}`);
  const style = head.endsWith('*') ? 'gnu*' : 'gnu';
  return tag !== undefined && claimLine(reading, marker, { name: text.slice(head.length), digest, tag, style });
};

/** `BASE64  name`, as `cksum --base64 --untagged` writes it. */
export const gnuBase64: Form = (text, reading) => {
  const [head = '', marker, digest = ''] = BASE64.exec(text) ?? [];
  if (head === '') return false;
  const bytes = decodeBase64(digest)?.length ?? 0;
  const padded = digest.endsWith('=');
  const blake2b = reading.stated === 'blake2b' && (padded || bytes >= 16) && spelledAlgorithm(`blake2b-${bytes * 8}`);
  const tag = blake2b || reading.algorithmFor(bytes * 2);
  if (!tag || !decodeDigest(digest, tag)) return false;
  const literal = reading.literal(text);
  // Without padding, base64 could also be a long name or a word.
  // So it must have both letter cases, and the line must have no literal reading.
  if (!padded && (literal.length > 0 || !/[A-Z]/.test(digest) || !/[a-z]/.test(digest))) return false;
  return claimLine(reading, marker, { name: text.slice(head.length), digest, tag, literal });
};
