import { spelledAlgorithm, tagOf } from '../../../model/algorithm.js';
import { unescapeName } from '../../../model/text.js';
import { isHex } from '../digest-text.js';
import type { Form } from '../reading.js';

const HEAD = /^[ \t]*(\\?)([A-Za-z][\w/-]{0,31}) {0,8}\(/;
const TAIL = /^[ \t]*=[ \t]*(\S+)( bytes)?[ \t\r]*$/;

/** `SHA256 (name) = DIGEST`, OpenSSL's `SHA2-256(name)= DIGEST`, and the `SIZE` lines of the BSD ports' `distinfo`. */
export const bsd: Form = (text, reading) => {
  const head = HEAD.exec(text);
  const close = text.lastIndexOf(')');
  const tail = head && close > 0 && TAIL.exec(text.slice(close + 1));
  if (!head || !tail) return false;
  const tag = head[2] as string;
  const digest = tail[1] as string;
  if (/^size$/i.test(tag) && /^\d{1,20}$/.test(digest)) return reading.field();
  if (tail[2] || (digest.length < 8 && !spelledAlgorithm(tag))) return false;
  const written = text.slice(head[0].length, close);
  const name = head[1] && !reading.zero ? unescapeName(written) : written;
  if (name === undefined) return reading.malformed('the name has an escape other than \\\\, \\n and \\r', true);
  const algorithm = spelledAlgorithm(tag);
  const ours = algorithm && head[0] === `${head[1]}${tagOf(algorithm)} (` && tail[0].startsWith(' = ') && isHex(digest);
  return reading.claim({ name, digest, tag, style: ours ? 'bsd' : 'other' });
};
