import { digestFault } from '../digest-text.js';
import type { Form } from '../reading.js';

const NOTHING_TO_CHECK = /^(?:[\s\x1a]*$|[ \t]*[#;]|TIMESTAMP ?= ?\d+\s*$|\$NetBSD[:$])/;

/** Blank lines, `#` and `;` comments, and the `TIMESTAMP` and `$NetBSD` lines of the BSD ports' `distinfo` files. */
export const comment: Form = (text, reading) => {
  if (!NOTHING_TO_CHECK.test(text)) return false;
  // One flipped bit turns a digest's first digit into `#` or `;`. A line that was commented out has all its digits.
  const rest = /^[#;]([\da-f]{31,127})[ \t]/i.exec(text)?.[1];
  if (rest && reading.algorithmFor(rest.length + 1)) return reading.malformed(digestFault('#', undefined), true);
  const base64 = /^[#;]([A-Za-z\d+/]{21,85}={1,2}) [ *]/.exec(text)?.[1];
  if (base64 && base64.length % 4 === 3) return reading.unknown(text, true);
  // With mixed line ends, a comment would swallow the checksum lines after it.
  const lineEnd = text.search(/[\r\n]/);
  const hides = lineEnd >= 0 && /[\da-f]{8}/i.test(text.slice(lineEnd));
  if (hides) return reading.malformed('a comment runs into the next line, since line ends are mixed', true);
  if (/^[T$]/.test(text)) return reading.field();
  return /[#;]/.test(text) ? reading.comment(text) : true;
};
