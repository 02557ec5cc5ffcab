const EMPTY = Buffer.alloc(0);

type Encoding = 'utf8' | 'utf16le' | 'utf16be';

/** Tells the encoding by the byte order mark or, without one, by the zero bytes that UTF-16 gives ASCII characters. */
function recognise(start: Buffer): Encoding {
  const [a, b, c, d] = start;
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && c && d === 0)) return 'utf16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d)) return 'utf16be';
  return 'utf8';
}

/** Turns UTF-16 into UTF-8 as it arrives. Anything else passes through, since names may be any bytes. */
export class Transcoder {
  #encoding: Encoding | undefined;
  #held: Buffer = EMPTY;

  push(chunk: Buffer, last: boolean): Buffer {
    const bytes = this.#held.length > 0 ? Buffer.concat([this.#held, chunk]) : chunk;
    if (bytes.length >= 4 || last) this.#encoding ??= recognise(bytes);
    const ready = this.#encoding === undefined ? 0 : this.#wholeCharacters(bytes, last);
    this.#held = Buffer.from(bytes.subarray(ready));
    const whole = bytes.subarray(0, ready);
    if (this.#encoding === 'utf8') return whole;
    // An odd byte at the end, such as a newline that another program appended, is kept as it is.
    const units = this.#encoding === 'utf16be' ? Buffer.from(whole).swap16() : whole;
    return Buffer.concat([Buffer.from(units.toString('utf16le')), last ? this.#held : EMPTY]);
  }

  #wholeCharacters(bytes: Buffer, last: boolean): number {
    if (this.#encoding === 'utf8') return bytes.length;
    const even = bytes.length & ~1;
    const high = bytes[this.#encoding === 'utf16le' ? even - 1 : even - 2] ?? 0;
    return !last && (high & 0xfc) === 0xd8 ? even - 2 : even;
  }
}
