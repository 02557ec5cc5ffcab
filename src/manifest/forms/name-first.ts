import { spelledAlgorithm } from '../../model/algorithm.js';
import { trimBlanks } from '../../model/text.js';
import type { Form } from '../reading.js';

const DIGEST = /^(?:([A-Za-z][\w-]{1,15}):)?([\da-fA-F]{8,128})$/;

/** A line's last word, and what stands before the blanks before it. */
export function splitLastWord(text: string): { head: string; word: string } {
  const line = trimBlanks(text, ' \t\r');
  const cut = Math.max(line.lastIndexOf(' '), line.lastIndexOf('\t'));
  return { head: trimBlanks(line.slice(0, Math.max(cut, 0))), word: line.slice(cut + 1) };
}

/** `name HEX`, `name: HEX`, `name<TAB>HEX` and `name sha256:HEX`. */
export const nameFirst: Form = (text, reading) => {
  const { head, word } = splitLastWord(text);
  const [, tag, digest] = DIGEST.exec(word) ?? [];
  if (head === '' || !digest || (tag ? digest.length < 32 && !spelledAlgorithm(tag) : digest.length === 8))
    return false;
  if (!tag && !reading.algorithmFor(digest.length)) return false;
  // A tagged line that lost a bracket, or prose such as `sum = HEX`, names no file.
  if (head.endsWith('=')) return false;
  const name = head.endsWith(':') ? trimBlanks(head.slice(0, -1)) : head;
  // `SHA256: HEX` gives the algorithm, not a file called SHA256.
  if (!tag && name !== head && /^[A-Z\d-]+$/.test(name) && spelledAlgorithm(name)) {
    return reading.claim({ name: undefined, digest, tag: name });
  }
  return reading.claim({ name: name.replace(/^[ \t]+/, ''), digest, tag });
};
