import { realPath } from '../../../files/lookup.js';
import { baseNameOf, type Path } from '../../../files/path.js';
import { readStart } from '../../../files/read.js';
import { loadHasher } from '../../../hash/backends.js';
import { hashStream } from '../../../hash/stream.js';
import { type Algorithm, sameLengthAs } from '../../../model/algorithm.js';
import type { Comparison, Finding } from '../../../model/finding.js';
import { lastPart, type Name } from '../../../model/name.js';
import { isMismatch } from '../../../model/record.js';
import { isUnexpectedPage } from '../../../model/sniff.js';
import { HEAD_BYTES, signatureOf } from '../../../tree/archive/sniff.js';
import { withoutCompression } from '../../load/spellings.js';
import type { Check } from '../check.js';

/** A larger file is not read again for the sake of a hint. */
export const MOST_BYTES = 32 * 2 ** 20;

const MOST_UNCOMPRESSED_BYTES = 256 * 2 ** 20;

/** Hashes some bytes. Returns undefined if the algorithm is not available on this machine. */
export async function tryDigest(bytes: Buffer, algorithm: Algorithm): Promise<string | undefined> {
  const hasher = await loadHasher(algorithm).catch(() => undefined);
  hasher?.reset();
  hasher?.update(bytes);
  return hasher?.digest();
}

async function withOtherLineEnds(bytes: Buffer, { algorithm, expected }: Comparison): Promise<string | undefined> {
  if (bytes.includes(0) || bytes.length > MOST_BYTES / 8) return undefined;
  const lf = bytes.toString('latin1').replaceAll('\r\n', '\n');
  for (const [ends, text] of Object.entries({ LF: lf, CRLF: lf.replaceAll('\n', '\r\n') })) {
    if ((await tryDigest(Buffer.from(text, 'latin1'), algorithm)) !== expected) continue;
    return `it would match with ${ends} line ends; a Git checkout or a text-mode transfer may have changed them`;
  }
  return undefined;
}

async function underOtherAlgorithm(bytes: Buffer, { algorithm, expected }: Comparison): Promise<string | undefined> {
  for (const other of sameLengthAs(algorithm)) {
    if ((await tryDigest(bytes, other)) === expected) return `it matches under ${other}: try -a ${other}`;
  }
  return undefined;
}

/**
 * Gives a hint if the listed digest is of the file once uncompressed. A large file is not uncompressed to find out. It
 * gets a tentative hint if its name is the listed one plus a compression ending.
 */
async function onceUncompressed(
  path: Path,
  size: number,
  listed: Name,
  wrong: Comparison,
): Promise<string | undefined> {
  const format = signatureOf(readStart(path, HEAD_BYTES));
  if (!format || format === 'zip') return undefined;
  const hint = `the digest is of the file once uncompressed; unpack it with ${format} first`;
  const { decompressed } = await import('../../../tree/archive/decompressed.js');
  async function* chunks(): AsyncGenerator<Uint8Array> {
    let room = MOST_UNCOMPRESSED_BYTES;
    for await (const chunk of (await decompressed(path))?.chunks ?? []) {
      room -= chunk.length;
      if (room < 0) throw new RangeError('too large');
      yield chunk;
    }
  }
  const hashed = size <= MOST_BYTES ? await hashStream(chunks(), [wrong.algorithm]).catch(() => undefined) : undefined;
  if (hashed) return hashed.digests[0] === wrong.expected ? hint : undefined;
  return withoutCompression(baseNameOf(path)) === lastPart(listed) ? `probably ${hint}` : undefined;
}

/** `path` is absent unless the file lies on a disk, where it can be read again. */
export async function changedHint(
  { digests, size }: Finding,
  { manifest, expected }: Check,
  path?: Path,
): Promise<string | undefined> {
  if (path && manifest?.input.kind === 'file' && realPath(manifest.input.path) === realPath(path)) {
    return 'the manifest lists itself, which can never match; sumgate create leaves its own output out';
  }
  const wrong = digests.find(isMismatch);
  if (wrong && size === 0) return 'the file is empty';
  if (!path || !wrong || size === undefined) return undefined;
  const bytes = readStart(path, size <= MOST_BYTES ? size : 1024);
  const proven =
    bytes.length === size && ((await withOtherLineEnds(bytes, wrong)) ?? (await underOtherAlgorithm(bytes, wrong)));
  const hint = proven || (await onceUncompressed(path, size, expected.name, wrong));
  if (hint) return hint;
  return isUnexpectedPage(path, bytes) ? 'the file is an HTML page, so its download probably failed' : undefined;
}
