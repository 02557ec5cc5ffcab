import { digestFault } from '../digest-text.js';
import type { Form } from '../reading.js';
import { bsd } from './bsd.js';
import { certutil } from './certutil.js';
import { comment } from './comment.js';
import { digestAlone } from './digest-alone.js';
import { gnu } from './gnu.js';
import { gpg } from './gpg.js';
import { hashdeep } from './hashdeep.js';
import { nameFirst } from './name-first.js';
import { powershellList, powershellTable } from './powershell.js';
import { sfv } from './sfv.js';

/** A line that starts with most of a digest is a damaged GNU line, whatever its name ends in. */
const damagedGnu: Form = (text, reading) => {
  const digest = /^[ \t]*\\?(\w{30,130})[ \t][ *]/.exec(text)?.[1];
  if (!digest || digest.replace(/[\da-f]/gi, '').length > 2) return false;
  return reading.malformed(digestFault(digest, reading.stated), true);
};

const prose: Form = (text, reading) => {
  const digits = /[\da-f]{16,}/i.exec(text)?.[0];
  if (digits && !reading.algorithmFor(digits.length)) {
    const spoilt = new RegExp(`[g-z]${digits.slice(0, 16)}|${digits.slice(-16)}[g-z]`, 'i').test(text);
    return reading.malformed(digestFault(spoilt ? '?' : digits, reading.stated), true);
  }
  const shortDigest = /^\s*[\da-f]{7,15}[ \t][ *]|[ \t](?=[a-f]{0,8}\d)[\da-f]{7,9}$/i.test(text);
  const damaged = digits !== undefined || shortDigest || /\)\s?=|^\s*(?:MD5|SHA[\d-]+) ?\(/.test(text);
  return reading.malformed(damaged ? 'it fits no known form' : 'not a checksum line', damaged);
};

/** The first form that takes a line reads it. GNU is first, so a valid GNU line is never anything else. */
export const FORMS: readonly Form[] = [
  gnu,
  bsd,
  comment,
  hashdeep,
  damagedGnu,
  certutil,
  powershellTable,
  powershellList,
  digestAlone,
  gpg,
  nameFirst,
  sfv,
  prose,
];
