import type { Form } from '../reading.js';

/** `HEX`, `sha256:HEX`, or old OpenSSL's `(stdin)= HEX`: a digest with no name. */
export const digestAlone: Form = (text, reading) => {
  const match = /^\s*(?:([a-z][a-z\d-]{1,15}):|\(stdin\)= )?([\da-f]{8,128})\s*$/i.exec(text);
  if (!match) return false;
  const digest = match[2] as string;
  if (match[1] ? !/^(?:sha|md5|blake)/i.test(match[1]) : !reading.algorithmFor(digest.length)) return false;
  return reading.claim({ name: undefined, digest, tag: match[1] });
};
