// Every algorithm on every back end. The inputs are the standards' own: nothing, "abc", and a million "a".

import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import VECTORS from '../../fixtures/vectors.json';
import { BACKENDS } from '../../src/hash/backends.js';
import { tinySha256 } from '../../src/hash/tiny-sha256.js';
import { ALGORITHMS } from '../../src/model/algorithm.js';
import { noise } from '../support/library.mjs';

const INPUTS = { empty: Buffer.alloc(0), abc: Buffer.from('abc'), million: Buffer.alloc(1e6, 'a') };

const pairs = [];
for (const [backend, load] of Object.entries(BACKENDS)) {
  for (const algorithm of Object.keys(VECTORS)) {
    const hasher = await load(algorithm).catch(() => null);
    if (hasher !== undefined) pairs.push({ backend, algorithm, hasher });
  }
}

function inPieces(hasher, bytes, size) {
  hasher.reset();
  for (let at = 0; at < bytes.length; at += size) hasher.update(bytes.subarray(at, at + size));
  return hasher.digest();
}

describe.each(pairs)('$algorithm from $backend', ({ algorithm, hasher }) => {
  // An optional package may be absent.
  test.skipIf(!hasher)('gives the known digests, in pieces of any size, and can be used again', () => {
    for (const [name, bytes] of Object.entries(INPUTS)) {
      for (const size of [1e6, 4099]) expect(inPieces(hasher, bytes, size)).toBe(VECTORS[algorithm][name]);
      if (hasher.once) expect(hasher.once(bytes)).toBe(VECTORS[algorithm][name]);
    }
  });
});

test('every algorithm has vectors, and hash-wasm stands behind all but SHA-512/256', () => {
  const inWasm = pairs.filter(({ backend }) => backend === 'wasm').map(({ algorithm }) => algorithm);
  expect(ALGORITHMS.filter((algorithm) => !(algorithm in VECTORS))).toEqual([]);
  expect(ALGORITHMS.filter((algorithm) => !inWasm.includes(algorithm))).toEqual(['sha512-256']);
});

test('the SHA-256 for tiny jobs equals node:crypto at every length to 300, and on a long input', () => {
  const hasher = tinySha256();
  for (const length of [...Array(301).keys(), 100_000]) {
    const bytes = noise(length, length);
    expect(inPieces(hasher, bytes, 1000)).toBe(createHash('sha256').update(bytes).digest('hex'));
  }
});
