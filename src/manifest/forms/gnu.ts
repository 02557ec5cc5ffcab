import { unescapeName } from '../../model/text.js';
import { isHex } from '../digest-text.js';
import type { Form } from '../reading.js';

/** The separator is one blank, and then a space or `*` unless that is all there is of the name. */
const LINE = /^[ \t]*(\\?)(XXH3_)?(\w{8,128})[ \t]([ *](?=.))?(?=.)/s;

/** `HEX  name`, `HEX *name`, `HEX name`, `\HEX  a\\b`, and xxhsum's `XXH3_HEX  name`. */
export const gnu: Form = (text, reading) => {
  const match = LINE.exec(text);
  if (!match) return false;
  const digest = match[3] as string;
  const tag = match[2] && 'xxh3';
  if ((!tag && !reading.algorithmFor(digest.length)) || !isHex(digest)) return false;
  // GNU has no digest of eight digits, and `20240101 photo.jpg 1A2B3C4D` is SFV.
  if (digest.length === 8 && !match[4] && /[ \t][\da-f]{8}[ \t]?$/i.test(text)) return false;
  const written = text.slice(match[0].length);
  const name = match[1] && !reading.zero ? unescapeName(written) : written;
  if (name === undefined) return reading.malformed('the name has an escape other than \\\\, \\n and \\r', true);
  return reading.claim({ name, digest, tag });
};
