import { type Name, nameBytes } from '../model/name.js';
import { isUtf8Locale, unprintable } from './locale.js';

const LETTER_ESCAPES = 'abtnvfr';

function cEscape(character: string): string {
  const letter = LETTER_ESCAPES[character.charCodeAt(0) - 7];
  return letter
    ? `\\${letter}`
    : [...nameBytes(character)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('');
}

/** A name as GNU's messages give it: quoted for a shell, only where it needs that. */
export function quoteName(name: Name): string {
  if (/^[\w./+@%,-]+$/.test(name)) return name;
  const hidden = unprintable();
  const printable = !hidden.test(name);
  if (printable && !/[ !"$&'()*:;<=>?[\\^`|]|^[#~]|^[{}]?$/.test(name)) return name;
  if (printable && name.includes("'") && /^[#~]?[\w %+,\-./:@\]'\u0080-\uffff]*$/.test(name)) return `"${name}"`;
  let quoted = "'";
  let escaping = false;
  for (const character of name) {
    const escaped = hidden.test(character);
    if (escaped) quoted += (escaping ? '' : "'$'") + cEscape(character);
    else if (character === "'") quoted += "'\\''";
    else quoted += (escaping ? "''" : '') + character;
    escaping = escaped;
  }
  return `${quoted}'`;
}

/** An option's value as GNU's messages give it: in the locale's quotation marks, with C's escapes. */
export function quoteValue(value: string): string {
  const [open, close] = isUtf8Locale() ? ['‘', '’'] : ["'", "'"];
  const hidden = unprintable();
  const escaped = [...value].map((character) => {
    if (hidden.test(character)) return cEscape(character);
    return character === '\\' || character === close ? `\\${character}` : character;
  });
  return open + escaped.join('') + close;
}
