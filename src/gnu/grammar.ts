/** The lines that GNU's `--check` accepts, oddities included. Texts here are latin1: one character for each byte. */

import { unescapeName } from '../model/text.js';
import { FAMILIES, FAMILY_NAMES, type Family, hasLengths, hasShaLengths, isNumeric, SHA_LENGTHS } from './families.js';
import type { Settings } from './options.js';

export interface CheckLine {
  name: string;
  family: Family;
  bits: number;
  /** As written. */
  digest: string;
  base64: boolean;
}

function base64Length(bits: number): number {
  return Math.ceil(bits / 24) * 4;
}

function base64Padding(bits: number): number {
  return (3 - ((bits / 8) % 3)) % 3;
}

function runLength(pattern: RegExp, text: string): number {
  return pattern.exec(text)?.[0].length ?? 0;
}

/** A number as C's `strtoul` reads it with base 0, and the digits that it takes. */
function cNumber(text: string): { value: number; length: number } | undefined {
  const digits = /^(?:0[xX][\da-fA-F]+|0[0-7]*|\d+)/.exec(text)?.[0];
  if (digits === undefined) return undefined;
  return { value: /^0\d/.test(digits) ? Number.parseInt(digits, 8) : Number(digits), length: digits.length };
}

function unescapedName(written: string, escaped: boolean): string | undefined {
  if (!written.includes('\0')) return escaped ? unescapeName(written) : written;
  return escaped ? undefined : written.slice(0, written.indexOf('\0'));
}

/** The algorithm, the length and the column style last for the whole process, even when set by a malformed line. */
export class Grammar {
  family: Family;
  #bits: number;
  #style: 'undecided' | 'one-column' | 'two-column' = 'undecided';
  readonly #settings: Settings;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.family = settings.family;
    this.#bits = settings.bits;
  }

  get #cksum(): boolean {
    return this.#settings.program === 'cksum';
  }

  /** b2sum and cksum, which take a length from the line. */
  get #sized(): boolean {
    return this.#cksum || this.#settings.program === 'b2sum';
  }

  /** Nothing for a malformed line. */
  parse(line: string): CheckLine | undefined {
    const lead = runLength(/^[ \t]*\\?/, line);
    const escaped = line[lead - 1] === '\\';
    const text = line.slice(lead);
    if (this.#cksum && !this.#chooseFamily(text)) return undefined;
    const { tag } = FAMILIES[this.family];
    if (!text.startsWith(tag)) return this.#untagged(text, escaped);
    const rest = this.#afterLength(text.slice(tag.length));
    if (rest === undefined) return undefined;
    const open = runLength(/^ ?\(/, rest);
    return open > 0 ? this.#tagged(rest.slice(open), escaped) : this.#untagged(text, escaped);
  }

  #chooseFamily(text: string): boolean {
    const word = /^[^ \t(\0-]*/.exec(text)?.[0];
    const named = FAMILY_NAMES.find((family) => FAMILIES[family].tag === word && !isNumeric(family));
    const narrows = this.family === 'sha2' && /^sha\d{3}$/.test(named ?? '');
    if (named && (narrows || !this.#settings.familyGiven)) this.family = named;
    return this.#settings.familyGiven || named !== undefined;
  }

  /** Takes the `-N` that may follow a tag. */
  #afterLength(text: string): string | undefined {
    if (!this.#sized) return text;
    const full = FAMILIES[this.family].bits;
    this.#bits = full;
    if (!text.startsWith('-')) return text;
    const { value = 0, length = 0 } = cNumber(text.slice(1)) ?? {};
    if (hasShaLengths(this.family) ? !SHA_LENGTHS.includes(value) : value === 0 || value > full || value % 8 !== 0)
      return undefined;
    this.#bits = value;
    return text.slice(1 + length);
  }

  #tagged(text: string, escaped: boolean): CheckLine | undefined {
    const close = text.lastIndexOf(')');
    const equals = close < 0 ? 0 : runLength(/^\)[ \t]*=[ \t]*/, text.slice(close));
    const name = equals > 0 ? unescapedName(text.slice(0, close), escaped) : undefined;
    return name === undefined ? undefined : this.#withDigest(name, text.slice(close + equals));
  }

  #untagged(text: string, escaped: boolean): CheckLine | undefined {
    if (text.length < (this.#sized ? 3 : this.#bits / 4 + 2)) return undefined;
    if (hasLengths(this.family) && !this.#inferLength(text)) return undefined;
    const end = text.search(/[ \t\0]/);
    const line = end < 0 ? undefined : this.#withDigest('', text.slice(0, end));
    if (!line) return undefined;
    const rest = text.slice(end + 1);
    const oneColumn = rest.length === 1 || !/^[ *]/.test(rest);
    if (oneColumn && this.#style === 'two-column') return undefined;
    if (this.#style === 'undecided') this.#style = oneColumn ? 'one-column' : 'two-column';
    const name = unescapedName(this.#style === 'two-column' ? rest.slice(1) : rest, escaped);
    return name === undefined ? undefined : { ...line, name };
  }

  #inferLength(text: string): boolean {
    let digits = runLength(/^[\da-fA-F]*/, text);
    const letters = runLength(/^[\dA-Za-z+/]*/, text);
    const padding = runLength(/^=*/, text.slice(letters));
    const fits = (bits: number): boolean => base64Length(bits) === letters + padding;
    if (this.#cksum && hasShaLengths(this.family) && !SHA_LENGTHS.includes(Math.floor(digits / 2) * 8)) {
      digits = (SHA_LENGTHS.find(fits) ?? 0) / 4;
    } else if (this.#cksum && this.family === 'blake2b' && letters > digits) {
      const bits = ((letters + padding) / 4) * 24 - padding * 8;
      if (bits % 8 === 0 && bits >= 8 && bits <= 512 && fits(bits) && base64Padding(bits) === padding)
        digits = bits / 4;
    }
    if (digits % 2 !== 0 || digits < 2 || digits > 128) return false;
    this.#bits = digits * 4;
    return true;
  }

  #withDigest(name: string, digest: string): CheckLine | undefined {
    const bits = this.#bits;
    const base64 = this.#cksum && digest.length === base64Length(bits);
    const valid = base64
      ? /^[\dA-Za-z+/]*(=*)$/.exec(digest)?.[1]?.length === base64Padding(bits)
      : digest.length === bits / 4 && /^[\da-fA-F]*$/.test(digest);
    return valid ? { name, family: this.family, bits, digest, base64 } : undefined;
  }
}
