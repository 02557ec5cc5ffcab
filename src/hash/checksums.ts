import type { Hasher } from './backends.js';

/** A hasher whose whole state is one 32-bit value and the input's length. */
function folding(
  digits: number,
  step: (value: number, bytes: Uint8Array) => number,
  finish: (value: number, length: number) => number = (value) => value,
): Hasher {
  let value = 0;
  let length = 0;
  return {
    reset: () => {
      value = 0;
      length = 0;
    },
    update: (bytes) => {
      // zlib restarts its CRC when it is handed an empty buffer.
      if (bytes.length > 0) value = step(value, bytes);
      length += bytes.length;
    },
    digest: () => (finish(value, length) >>> 0).toString(16).padStart(digits, '0'),
  };
}

/** Row K holds the CRC of each byte followed by K zero bytes, so sixteen rows advance sixteen bytes a step. */
function crcTable(): Int32Array {
  const table = new Int32Array(16 * 256);
  for (let at = 0; at < table.length; at++) {
    let value = at < 256 ? at << 24 : (table[at - 256] as number);
    for (let bit = 0; bit < 8; bit++) value = (value << 1) ^ (value < 0 ? 0x04c11db7 : 0);
    table[at] = value;
  }
  return table;
}

/** The share of one big-endian word whose last byte is looked up in the row that starts at `row`. */
function crcWord(table: Int32Array, word: number, row: number): number {
  return (
    (table[row + 768 + (word >>> 24)] as number) ^
    (table[row + 512 + ((word >>> 16) & 255)] as number) ^
    (table[row + 256 + ((word >>> 8) & 255)] as number) ^
    (table[row + (word & 255)] as number)
  );
}

function crcStep(table: Int32Array, start: number, bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const whole = bytes.length & ~15;
  let value = start | 0;
  for (let at = 0; at < whole; at += 16) {
    value =
      crcWord(table, view.getInt32(at + 12), 0) ^
      crcWord(table, view.getInt32(at + 8), 1024) ^
      crcWord(table, view.getInt32(at + 4), 2048) ^
      crcWord(table, view.getInt32(at) ^ value, 3072);
  }
  for (let at = whole; at < bytes.length; at++) {
    value = (value << 8) ^ (table[(value >>> 24) ^ view.getUint8(at)] as number);
  }
  return value;
}

/** POSIX `cksum`: the data, then its length low byte first in as few bytes as it needs, then inverted. */
function posixCrc(): Hasher {
  const table = crcTable();
  return folding(
    8,
    (value, bytes) => crcStep(table, value, bytes),
    (value, length) => {
      const tail: number[] = [];
      for (let rest = length; rest > 0; rest = Math.floor(rest / 256)) tail.push(rest % 256);
      return ~crcStep(table, value, Uint8Array.from(tail));
    },
  );
}

function bsdStep(start: number, bytes: Uint8Array): number {
  let value = start;
  for (let at = 0; at < bytes.length; at++) value = ((value >> 1) + (value << 15) + (bytes[at] as number)) & 0xffff;
  return value;
}

function sysvStep(start: number, bytes: Uint8Array): number {
  let value = start;
  for (let at = 0; at < bytes.length; at++) value = (value + (bytes[at] as number)) | 0;
  return value;
}

function addHalves(value: number): number {
  return (value & 0xffff) + (value >>> 16);
}

/** The sums that are no cryptographic hash. Neither Node nor hash-wasm has the last three. */
export const CHECKSUMS: Record<'crc32' | 'crc' | 'bsd' | 'sysv', () => Hasher> = {
  crc32: () => {
    const { crc32 } = process.getBuiltinModule('node:zlib');
    return folding(8, (value, bytes) => crc32(bytes, value));
  },
  crc: posixCrc,
  bsd: () => folding(4, bsdStep),
  sysv: () => folding(4, sysvStep, (value) => addHalves(addHalves(value))),
};
