import { nameFromBytes } from '../../model/name.js';
import { LINE_LIMIT, unusable } from './limits.js';

const NUL = 0;
const LF = 10;
const CR = 13;

/** How much of the text's start is searched to decide which byte ends a record. */
const START_BYTES = 64 * 1024;

/**
 * Chooses the byte that ends records: NUL if the start of the text has one, else LF, else CR.
 * It returns undefined while there is too little text to tell.
 */
function recognise(text: Buffer, last: boolean): number | undefined {
  const start = text.subarray(0, START_BYTES);
  if (start.includes(NUL)) return NUL;
  const complete = last || text.length >= START_BYTES;
  const feed = start.indexOf(LF);
  // One LF may be part of a NUL-ended name, so wait for a second. No result can be given before then anyway.
  if (feed >= 0) return complete || start.includes(LF, feed + 1) ? LF : undefined;
  if (!complete) return undefined;
  return start.subarray(0, last ? undefined : -1).includes(CR) ? CR : LF;
}

/** Cuts decoded bytes into records as they arrive. */
export class Records {
  #terminator: number | undefined;
  #held: Buffer = Buffer.alloc(0);
  #count = 0;

  /** Whether records end at NUL, so that names in them are not escaped. */
  get zero(): boolean {
    return this.#terminator === NUL;
  }

  /** The records that these bytes complete, without their ends. A chunk must be shorter than the line limit. */
  push(chunk: Buffer, last: boolean): string[] {
    const bytes = this.#held.length > 0 ? Buffer.concat([this.#held, chunk]) : chunk;
    this.#terminator ??= recognise(bytes, last);
    const terminator = this.#terminator;
    if (terminator !== undefined) this.#checkLength(bytes, terminator);
    const end = terminator === undefined ? 0 : last ? bytes.length : bytes.lastIndexOf(terminator) + 1;
    this.#held = Buffer.from(bytes.subarray(end));
    if (terminator === undefined || end === 0) return [];
    const text = nameFromBytes(bytes.subarray(0, end));
    const records = text.split(String.fromCharCode(terminator));
    if (records.at(-1) === '') records.pop();
    this.#count += records.length;
    if (terminator !== LF || !text.includes('\r')) return records;
    return records.map((record) => (record.endsWith('\r') ? record.slice(0, -1) : record));
  }

  /** Checks the first record's length. No other can be too long, since only the first began before this chunk. */
  #checkLength(bytes: Buffer, terminator: number): void {
    if (bytes.length <= LINE_LIMIT) return;
    const end = bytes.indexOf(terminator);
    const length = end < 0 ? bytes.length : end;
    if (length - (bytes[length - 1] === CR ? 1 : 0) <= LINE_LIMIT) return;
    throw unusable(`line ${this.#count + 1} is longer than the limit of 1 MiB`);
  }
}
