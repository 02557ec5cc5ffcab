import { type Algorithm, digitsOf, spelledAlgorithm, usualAlgorithm } from '../model/algorithm.js';
import { usageError } from '../model/error.js';
import { decodeBase64, excerpt } from '../model/text.js';

export interface Digest {
  algorithm: Algorithm;
  /** Lower-case hex. */
  digest: string;
}

/** By character code: 1 for a lower-case hex digit, 3 for an upper-case one. */
const HEX_DIGITS = new Uint8Array(128).fill(1, 48, 58).fill(1, 97, 103).fill(3, 65, 71);

/** The text in lower case, if it is hex. A table is several times as fast as a pattern, whose branches are coin tosses. */
function lowerHex(text: string): string | undefined {
  let seen = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    const digit = code < 128 ? (HEX_DIGITS[code] as number) : 0;
    if (digit === 0) return undefined;
    seen |= digit;
  }
  return seen === 1 ? text : text.toLowerCase() || undefined;
}

export function isHex(text: string): boolean {
  return lowerHex(text) !== undefined;
}

/** A digest of a known algorithm, in hex or base64, as lower-case hex. */
export function decodeDigest(text: string, algorithm: Algorithm): string | undefined {
  const digits = digitsOf(algorithm);
  const plain = text.length === digits ? lowerHex(text) : undefined;
  if (plain) return plain;
  // Hex of the wrong length can also be base64 of the right one: SHA-256's hex would pass for SHA-384.
  const hex = mostlyHex(text) ? undefined : decodeBase64(text)?.toString('hex');
  return hex?.length === digits ? hex : undefined;
}

/** Real base64 of this length is all but never so. */
function mostlyHex(text: string): boolean {
  return text.length >= 24 && text.replace(/[\da-f]/gi, '').length < text.length / 10;
}

/** Why `text` is no digest of this algorithm, or of any usual one. */
export function digestFault(text: string, algorithm: Algorithm | undefined): string {
  if (!isHex(text)) return 'the digest has a character that is not a hex digit';
  const length = `the digest has ${text.length} digits`;
  if (algorithm) return `${length}, and ${algorithm} has ${digitsOf(algorithm)}`;
  return `${length}, which fits neither MD5, SHA-1 nor SHA-2; -a names another algorithm`;
}

/** `sha256:DIGEST`, or SRI's `sha256-DIGEST`. */
function splitPrefix(text: string): { algorithm: Algorithm | undefined; body: string } {
  const cut = Math.max(text.lastIndexOf(':'), text.lastIndexOf('-'));
  if (cut < 0) return { algorithm: undefined, body: text };
  const algorithm = spelledAlgorithm(text.slice(0, cut));
  if (!algorithm) throw usageError(`--expect: '${excerpt(text.slice(0, cut))}' is not an algorithm that sumgate knows`);
  return { algorithm, body: text.slice(cut + 1) };
}

/** Reads a digest that a user pasted. Anything doubtful is a usage error, so an unset variable never passes. */
export function parseExpected(pasted: string, wanted: Algorithm | undefined): Digest {
  const { algorithm: prefixed, body } = splitPrefix(pasted.replace(/[\s\u200b]/g, ''));
  const advice = /^\s*[\da-f]{32,}[ \t][ *]\S/i.test(pasted)
    ? 'give the digest without the name after it'
    : 'give it as hex, sha256:HEX, sha384-BASE64 or base64';
  if (body === '') throw usageError('--expect: the digest is empty', 'is a shell variable unset?');
  if (prefixed && wanted && prefixed !== wanted) throw usageError(`--expect gives ${prefixed}, but -a says ${wanted}`);
  const stated = prefixed ?? wanted;
  const algorithm = stated ?? usualAlgorithm(isHex(body) ? body.length : 2 * (decodeBase64(body)?.length ?? 0));
  const digest = algorithm && decodeDigest(body, algorithm);
  if (algorithm && digest) return { algorithm, digest };
  throw usageError(`--expect: ${digestFault(body, stated)}`, advice);
}
