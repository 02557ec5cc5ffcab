import { tooLargeToHold, WHOLE_LIMIT } from '../limits.js';
import type { Form, HeldLine } from '../reading.js';
import { isDebianRow, readDebian } from './debian.js';
import { readElectron } from './electron.js';
import { fitsStanza, hasStanza } from './label.js';

const FIELD = /^[A-Za-z][\w -]{0,80}:(?:[ \t]|$)/;
const BETWEEN_FIELDS = /^(?:[ \t#]|- |$)/;
const DIGEST_FIELD = /^[^:]+:[ \t]+(?:[\w-]{2,16} = )?[\da-f][\da-f ]{15}/i;

/**
 * A run of `Field: value` lines. What they are shows only further down, so they are held, and then offered to each
 * reader of such a document. If none takes them, they are read one by one after all.
 */
export const fields: Form = (text, reading) => {
  if (!FIELD.test(text) || DIGEST_FIELD.test(text)) return false;
  const held: HeldLine[] = [];
  let characters = 0;
  let hasRow = false;
  const takes = (next: string): boolean => {
    hasRow ||= isDebianRow(next);
    if (!hasRow && !FIELD.test(next) && !BETWEEN_FIELDS.test(next) && !fitsStanza(next)) return false;
    characters += next.length + 1;
    if (characters > WHOLE_LIMIT) throw tooLargeToHold();
    held.push({ text: next, line: reading.line });
    return true;
  };
  const end = (): void => {
    if (readDebian(held, reading) || readElectron(held, reading)) return;
    const start = reading.lines.length;
    reading.replay(held, fields);
    if (!hasStanza(held)) return;
    const isField = new Set(held.flatMap((next) => (FIELD.test(next.text) ? next.line : [])));
    for (const line of reading.lines.splice(start)) {
      if (line.kind !== 'malformed' || line.damaged || !isField.has(line.line)) reading.lines.push(line);
    }
  };
  reading.block = { takes, end };
  return takes(text);
};
