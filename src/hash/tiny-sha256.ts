/**
 * SHA-256 (FIPS 180-4) in plain JavaScript, for jobs of a few kilobytes. Loading `node:crypto` adds a fifth to
 * Node's start and loading hash-wasm more, and either takes far longer than hashing so little does.
 */

import type { Hasher } from './backends.js';

/** A job of up to this many files and bytes is done here. */
export const TINY_FILES = 8;
export const TINY_BYTES = 4096;

/** The first 32 bits of the fractional parts of a root of the first primes. */
function constants(count: number, root: (prime: number) => number): Int32Array {
  const words = new Int32Array(count);
  for (let candidate = 2, found = 0; found < count; candidate++) {
    let divisor = 2;
    while (divisor * divisor <= candidate && candidate % divisor !== 0) divisor++;
    if (divisor * divisor > candidate) words[found++] = (root(candidate) % 1) * 2 ** 32;
  }
  return words;
}

function rotate(word: number, bits: number): number {
  return (word >>> bits) | (word << (32 - bits));
}

function compress(state: Int32Array, block: DataView, rounds: Int32Array): void {
  const schedule = new Int32Array(64);
  const word = (index: number): number => schedule[index] as number;
  let [a = 0, b = 0, c = 0, d = 0, e = 0, f = 0, g = 0, h = 0] = state;
  for (let t = 0; t < 64; t++) {
    if (t < 16) schedule[t] = block.getInt32(t * 4);
    else {
      const x = word(t - 15);
      const y = word(t - 2);
      const mixed = (rotate(x, 7) ^ rotate(x, 18) ^ (x >>> 3)) + (rotate(y, 17) ^ rotate(y, 19) ^ (y >>> 10));
      schedule[t] = mixed + word(t - 7) + word(t - 16);
    }
    const first =
      h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + ((e & f) ^ (~e & g)) + (rounds[t] as number) + word(t);
    const second = (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
    h = g;
    g = f;
    f = e;
    e = (d + first) | 0;
    d = c;
    c = b;
    b = a;
    a = (first + second) | 0;
  }
  state.set([a, b, c, d, e, f, g, h].map((value, index) => value + (state[index] as number)));
}

/** Right for an input of any size, since a file can be larger than its size says; only slow. */
export function tinySha256(): Hasher {
  const rounds = constants(64, Math.cbrt);
  const initial = constants(8, Math.sqrt);
  const state = new Int32Array(8);
  const block = new DataView(new ArrayBuffer(64));
  let length = 0;
  const take = (byte: number): void => {
    block.setUint8(length++ % 64, byte);
    if (length % 64 === 0) compress(state, block, rounds);
  };
  return {
    reset: () => {
      state.set(initial);
      length = 0;
    },
    update: (bytes) => bytes.forEach(take),
    digest: () => {
      const bits = length * 8;
      take(0x80);
      while (length % 64 !== 56) take(0);
      for (let shift = 56; shift >= 0; shift -= 8) take(Math.floor(bits / 2 ** shift) % 256);
      return Array.from(state, (word) => (word >>> 0).toString(16).padStart(8, '0')).join('');
    },
  };
}
