import { type Name, nameBytes } from './name.js';

const ESCAPES: Record<string, string> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r' };
const UNESCAPES: Record<string, string> = { '\\\\': '\\', '\\n': '\n', '\\r': '\r' };

/** The C0 controls, DEL and the C1 controls. C1 is also matched as single bytes that are not valid UTF-8. */
const CONTROL = /[\x00-\x1f\x7f-\x9f\udc80-\udc9f]+/gu;

/**
 * Matches the first character of a CI log command: `::` at the start, or `##word[` anywhere.
 * A name that is only `:` counts too, because a result line puts another colon after the name.
 */
const LOG_COMMAND = /:(?<=^\s*:)(?=:|$)|#(?=#\w*\[)/g;

const ESCAPED_BY_GNU = /[\\\n\r]/;
const MAY_NEED_ESCAPE = /[\x00-\x1f\x7f-\x9f\udc80-\udc9f\\:#]/;

/** GNU's escaping of a name in a manifest line. */
export function escapeName(name: string): string {
  if (!ESCAPED_BY_GNU.test(name)) return name;
  return name.replace(/[\\\n\r]/g, (character) => ESCAPES[character] ?? character);
}

/** Undoes `escapeName`. Any other escape makes the text invalid. */
export function unescapeName(text: string): Name | undefined {
  let valid = true;
  const name = text.replace(/\\.?/gs, (sequence) => {
    valid &&= sequence in UNESCAPES;
    return UNESCAPES[sequence] ?? '';
  });
  return valid ? name : undefined;
}

/** Each byte of `text` as `\xNN`. */
export function hexEscape(text: string): string {
  return nameBytes(text).toString('hex').replace(/../g, '\\x$&');
}

/** A name as results and messages print it: it cannot drive a terminal, break a line or start a CI log command. */
export function shown(name: string): string {
  if (!MAY_NEED_ESCAPE.test(name)) return name;
  // On Windows a backslash is the path separator, so it is shown as it was typed and not doubled.
  const escaped = process.platform === 'win32' ? name.split('\\').map(escapeName).join('\\') : escapeName(name);
  return escaped.replace(CONTROL, hexEscape).replace(LOG_COMMAND, hexEscape);
}

/** A name as one word of a suggested shell command. */
export function shellWord(name: string): string {
  if ((process.platform === 'win32' ? /^[\w./+:\\-]+$/ : /^[\w./+@-]+$/).test(name)) return name;
  const text = shown(name);
  return text === name ? `'${name.replaceAll("'", "'\\''")}'` : `$'${text.replaceAll("'", "\\'")}'`;
}

/** A glob that matches only this name. */
export function literalGlob(name: string): string {
  return name.replace(/[*?[\]{}()\\]/g, '\\$&');
}

/** The first 200 characters of a text that may be long, escaped for printing. */
export function excerpt(text: string): string {
  return text.length > 200 ? `${shown(text.slice(0, 200))}...` : shown(text);
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

export function byteSize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return power === 0 ? `${Math.round(bytes)} B` : `${(bytes / 1024 ** power).toFixed(1)} ${'KMGT'[power - 1]}iB`;
}

/** Drops spaces and tabs from the end. A regular expression would take quadratic time on a long line. */
export function trimBlanks(text: string, blanks = ' \t'): string {
  let end = text.length;
  while (end > 0 && blanks.includes(text.charAt(end - 1))) end--;
  return text.slice(0, end);
}

/** Decodes base64 only in its one canonical spelling: `Buffer.from` skips what it does not understand. */
export function decodeBase64(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, 'base64');
  return bytes.toString('base64') === text ? bytes : undefined;
}
