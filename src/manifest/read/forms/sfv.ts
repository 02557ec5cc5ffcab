import type { Form } from '../reading.js';
import { splitLastWord } from './name-first.js';

/** `name CRC32`. */
export const sfv: Form = (text, reading) => {
  const { head, word } = splitLastWord(text);
  if (head === '' || !/^[\da-f]{8}$/i.test(word)) return false;
  // `Date: 20240101` is prose, unless `-a` or the manifest's name states a CRC.
  if (head.endsWith(':') && !reading.stated?.startsWith('crc')) return false;
  reading.nameless.namesComeFirst = true;
  return reading.claim({ name: head, digest: word, tag: reading.algorithmFor(8) ?? 'crc32', style: 'sfv' });
};
