import type { Sum } from '../hash/task.js';

/** What `cksum -a` takes, in the order that its message lists them, with each one's tag and full size in bits. */
export const FAMILIES = {
  bsd: { tag: 'BSD', bits: 16 },
  sysv: { tag: 'SYSV', bits: 16 },
  crc: { tag: 'CRC', bits: 32 },
  crc32b: { tag: 'CRC32B', bits: 32 },
  md5: { tag: 'MD5', bits: 128 },
  sha1: { tag: 'SHA1', bits: 160 },
  sha224: { tag: 'SHA224', bits: 224 },
  sha256: { tag: 'SHA256', bits: 256 },
  sha384: { tag: 'SHA384', bits: 384 },
  sha512: { tag: 'SHA512', bits: 512 },
  sha2: { tag: 'SHA2', bits: 512 },
  sha3: { tag: 'SHA3', bits: 512 },
  blake2b: { tag: 'BLAKE2b', bits: 512 },
  sm3: { tag: 'SM3', bits: 256 },
} as const;

export type Family = keyof typeof FAMILIES;

export const FAMILY_NAMES = Object.keys(FAMILIES) as Family[];

export const SHA_LENGTHS: readonly number[] = [224, 256, 384, 512];

/** Printed as numbers, and never checked. */
export function isNumeric(family: Family): family is 'bsd' | 'sysv' | 'crc' | 'crc32b' {
  return FAMILIES[family].bits <= 32;
}

export function hasShaLengths(family: Family): family is 'sha2' | 'sha3' {
  return family === 'sha2' || family === 'sha3';
}

export function hasLengths(family: Family): boolean {
  return family === 'blake2b' || hasShaLengths(family);
}

/** What the engine must compute. A family of one size ignores `bits`: its digest is cut short afterwards. */
export function sumOf(family: Family, bits: number): Sum {
  if (family === 'sha2') return `sha${bits}` as Sum;
  if (family === 'sha3') return `sha3-${bits}` as Sum;
  if (family === 'blake2b' && bits < 512) return `blake2b-${bits}`;
  return family === 'crc32b' ? 'crc32' : family;
}
