import { type Algorithm, digitsOf, spelledAlgorithm, tagOf, usualAlgorithm } from '../../model/algorithm.js';
import type { Entry } from '../../model/entry.js';
import { SumgateError, usageError } from '../../model/error.js';
import { nameBytes } from '../../model/name.js';
import { shown } from '../../model/text.js';
import { writeJson } from '../json.js';
import { MTREE_ALGORITHMS, type MtreeThing, mtreeLines } from '../mtree.js';
import { parseManifest } from '../read/parse.js';
import { FORMATS, type Format } from '../style.js';
import { checksumLine } from './checksum-line.js';

export interface FormatOptions {
  /** The default is `gnu`, or `bsd` where untagged lines would not tell a reader the algorithm. */
  format?: Format;
  /** GNU's `*` marker. */
  binary?: boolean;
  /** End records with NUL, and do not escape names. */
  zero?: boolean;
}

const CHUNK_CHARACTERS = 64 * 1024;
const RECORDS_AT_ONCE = 1024;

/**
 * Chooses `gnu` if a reader could tell the algorithm without a tag, and otherwise `bsd`.
 * `stated` is the algorithm that the manifest's file name states.
 */
export function defaultFormat(algorithms: readonly Algorithm[], stated?: Algorithm): Format {
  const [only, other] = algorithms;
  if (!only) return 'gnu';
  // A reader cannot tell an untagged digest of fewer than eight digits from a word.
  return !other && digitsOf(only) >= 8 && (only === stated || only === usualAlgorithm(digitsOf(only))) ? 'gnu' : 'bsd';
}

export function checkFormat({ format, binary, zero }: FormatOptions, algorithms: readonly Algorithm[]): void {
  if (format !== undefined && !FORMATS.includes(format)) {
    throw usageError(`unknown format '${shown(format)}'`, `choose from ${FORMATS.join(', ')}`);
  }
  if (format !== undefined && format !== 'gnu' && format !== 'bsd' && (binary || zero)) {
    throw usageError(`${binary ? '--binary' : '--zero'} does not apply to the ${format} format`);
  }
  const other = format === 'sfv' && algorithms.find((algorithm) => algorithm !== 'crc32');
  if (other) throw usageError(`SFV holds only crc32, not ${other}`);
  const lacking = format === 'mtree' && algorithms.find((algorithm) => !MTREE_ALGORITHMS.has(algorithm));
  if (lacking)
    throw usageError(`mtree cannot hold ${lacking}`, `choose from ${[...MTREE_ALGORITHMS.keys()].join(', ')}`);
}

/** SFV has no escaping, so a name fits only if it reads back as itself. */
function sfvLine({ name, digest }: Entry): string {
  const line = `${name} ${digest.toUpperCase()}\n`;
  if (/^[g-z][\w./-]*$/i.test(name)) return line;
  const read = /[\r\n]|^\{\s*["}]/.test(name) ? undefined : parseManifest(line, { algorithm: 'crc32' }).entries[0];
  if (read?.name === name) return line;
  throw new SumgateError('FILE', `${shown(name)}: SFV cannot hold this name`, { hints: ['use another --format'] });
}

function checksumRecord(entry: Entry, { format, binary, zero }: FormatOptions): string {
  // GNU's programs would read standard input for a bare `-`.
  const name = entry.name === '-' && !entry.unnamed ? './-' : entry.name;
  const tag = format === 'bsd' ? tagOf(entry.algorithm) : undefined;
  return checksumLine(name, entry.digest, { tag, binary, zero }) + (zero ? '\0' : '\n');
}

/** Consecutive entries of one name are one file, until an algorithm repeats. */
function* filesOf(entries: Iterable<Entry>): Generator<MtreeThing> {
  let file: MtreeThing | undefined;
  for (const { name, size, algorithm, digest } of entries) {
    if (file?.name !== name || file.record.digests.some((other) => other.algorithm === algorithm)) {
      if (file) yield file;
      file = { name, record: { size, digests: [] } };
    }
    file.record.digests.push({ algorithm, digest });
  }
  if (file) yield file;
}

/** Yields any comment lines and then the manifest's text, in whole records. The entries and options must be valid. */
export function* manifestRecords(
  entries: readonly Entry[],
  options: FormatOptions,
  comments: readonly string[] = [],
): Generator<string> {
  if (options.format === 'json') return yield* writeJson(entries);
  if (options.format === 'mtree') return yield* mtreeLines(filesOf(entries), comments);
  for (const comment of comments) yield comment + (options.zero ? '\0' : '\n');
  const record = options.format === 'sfv' ? sfvLine : (entry: Entry): string => checksumRecord(entry, options);
  for (let at = 0; at < entries.length; at += RECORDS_AT_ONCE) {
    yield entries
      .slice(at, at + RECORDS_AT_ONCE)
      .map(record)
      .join('');
  }
}

/** @internal Yields the text of `manifestRecords` as bytes, in chunks that are large enough to write efficiently. */
export function manifestChunks(
  entries: readonly Entry[],
  options: FormatOptions,
  comments: readonly string[] = [],
): Generator<Buffer> {
  return textChunks(manifestRecords(entries, options, comments));
}

/** @internal Joins lines into chunks of bytes that are large enough to write efficiently. */
export function* textChunks(lines: Iterable<string>): Generator<Buffer> {
  let text = '';
  for (const line of lines) {
    text += line;
    if (text.length < CHUNK_CHARACTERS) continue;
    yield nameBytes(text);
    text = '';
  }
  if (text !== '') yield nameBytes(text);
}

function checkEntry(entry: Entry): void {
  const { name, algorithm, digest }: Entry = Object(entry);
  if ([name, algorithm, digest].some((field) => typeof field !== 'string')) {
    throw usageError('an entry must have a name, an algorithm and a digest, all strings');
  }
  if ('alternatives' in entry) throw usageError(`${shown(name)}: its list does not say which digest is ${algorithm}`);
  if (name === '' || name.includes('\0')) throw usageError(`'${shown(name)}' cannot be a file's name`);
  if (spelledAlgorithm(algorithm) !== algorithm) throw usageError(`unknown algorithm '${shown(algorithm)}'`);
  if (digest.length !== digitsOf(algorithm) || !/^[\da-f]+$/.test(digest)) {
    throw usageError(`${shown(name)}: the digest is not ${digitsOf(algorithm)} lower-case hex digits`);
  }
}

/** Writes entries as a manifest, in the order given. The result is bytes, since names need not be UTF-8. */
export function formatManifest(entries: Iterable<Entry>, options: FormatOptions = {}): Uint8Array {
  if (!(Symbol.iterator in Object(entries))) throw usageError('the entries must be a list');
  if (typeof options !== 'object' || !options) throw usageError('the options of formatManifest must be an object');
  const list = [...entries];
  list.forEach(checkEntry);
  const algorithms = [...new Set(list.map(({ algorithm }) => algorithm))];
  checkFormat(options, algorithms);
  return Buffer.concat([...manifestChunks(list, { ...options, format: options.format ?? defaultFormat(algorithms) })]);
}
