import { usageError } from './error.js';
import { shown } from './text.js';

/** Each algorithm's tag in a BSD line, and its digest's length in hex digits. */
const TABLE = {
  md5: ['MD5', 32],
  sha1: ['SHA1', 40],
  sha224: ['SHA224', 56],
  sha256: ['SHA256', 64],
  sha384: ['SHA384', 96],
  sha512: ['SHA512', 128],
  // This is FreeBSD's tag. GNU's cksum would read `SHA512-256` as SHA-512 cut short, which is another function.
  'sha512-256': ['SHA512t256', 64],
  'sha3-224': ['SHA3-224', 56],
  'sha3-256': ['SHA3-256', 64],
  'sha3-384': ['SHA3-384', 96],
  'sha3-512': ['SHA3-512', 128],
  blake2b: ['BLAKE2b', 128],
  blake2s: ['BLAKE2s', 64],
  blake3: ['BLAKE3', 64],
  sm3: ['SM3', 64],
  ripemd160: ['RMD160', 40],
  whirlpool: ['WHIRLPOOL', 128],
  xxh64: ['XXH64', 16],
  xxh3: ['XXH3', 16],
  xxh128: ['XXH128', 32],
  crc32: ['CRC32', 8],
  crc32c: ['CRC32C', 8],
} as const;

type TableAlgorithm = keyof typeof TABLE;

/** An algorithm's canonical name. `blake2b-N` is BLAKE2b with N bits of output. */
export type Algorithm = TableAlgorithm | `blake2b-${number}`;

export const ALGORITHMS = Object.keys(TABLE) as readonly TableAlgorithm[];

export const DEFAULT_ALGORITHM: Algorithm = 'sha256';

/** Other spellings, in lower case and without separators. */
const ALIASES: Record<string, Algorithm> = {
  sha2224: 'sha224',
  sha2256: 'sha256',
  sha2384: 'sha384',
  sha2512: 'sha512',
  sha2512256: 'sha512-256',
  sha512t256: 'sha512-256',
  b2: 'blake2b',
  blake2b512: 'blake2b',
  blake2s256: 'blake2s',
  b3: 'blake3',
  rmd160: 'ripemd160',
  xxhash64: 'xxh64',
  xxhash3: 'xxh3',
  xxh364: 'xxh3',
  xxhash128: 'xxh128',
  xxh3128: 'xxh128',
  crc32b: 'crc32',
};

const SPELLINGS = new Map<string, Algorithm>([
  ...ALGORITHMS.map((name) => [name.replace('-', ''), name] as const),
  ...ALGORITHMS.map((name) => [TABLE[name][0], name] as const),
  ...Object.entries(ALIASES),
]);

const USUAL: Record<number, Algorithm> = {
  32: 'md5',
  40: 'sha1',
  56: 'sha224',
  64: 'sha256',
  96: 'sha384',
  128: 'sha512',
};

/** The algorithm that a name or tag spells, in any case and with any separators. */
export function spelledAlgorithm(spelling: string): Algorithm | undefined {
  // Nearly every tag is spelled as we write it, and a list may have millions.
  const exact = SPELLINGS.get(spelling);
  if (exact) return exact;
  const bare = spelling.toLowerCase().replace(/(?<=[a-z\d])[-_/](?=[a-z\d])/g, '');
  const known = SPELLINGS.get(bare);
  if (known) return known;
  const bits = Number(/^blake2b([1-9]\d{0,2})$/.exec(bare)?.[1]);
  return bits % 8 === 0 && bits < 512 ? `blake2b-${bits}` : undefined;
}

/** The algorithm that a user named, in any spelling. An unknown name is a usage error. */
export function requireAlgorithm(spelling: string): Algorithm {
  const algorithm = spelledAlgorithm(spelling);
  if (algorithm) return algorithm;
  throw usageError(`unknown algorithm '${shown(spelling)}'`, `choose from ${ALGORITHMS.join(', ')} and blake2b-N`);
}

/** The algorithm that an untagged digest of this many hex digits is taken for. */
export function usualAlgorithm(digits: number): Algorithm | undefined {
  return USUAL[digits];
}

/**
 * Whether an algorithm agrees with the one that `-a` or a manifest's name states, if one is stated.
 * A stated `blake2b` accepts every length, since `B2SUMS` may hold any.
 */
export function fitsStated(algorithm: Algorithm, stated: Algorithm | undefined): boolean {
  return stated === undefined || algorithm === stated || (stated === 'blake2b' && algorithm.startsWith('blake2b-'));
}

export function digitsOf(algorithm: Algorithm): number {
  return TABLE[algorithm as TableAlgorithm]?.[1] ?? Number(algorithm.slice('blake2b-'.length)) / 4;
}

export function tagOf(algorithm: Algorithm): string {
  return TABLE[algorithm as TableAlgorithm]?.[0] ?? algorithm.replace('blake', 'BLAKE');
}

/** @internal The other algorithms whose digests are as long as this one's. */
export function sameLengthAs(algorithm: Algorithm): Algorithm[] {
  const digits = digitsOf(algorithm);
  const alike: Algorithm[] = ALGORITHMS.filter((other) => digitsOf(other) === digits);
  if (digits < 128) alike.push(`blake2b-${digits * 4}`);
  return alike.filter((other) => other !== algorithm);
}
