/**
 * Reads zip. Some unpackers go by the central directory and others by the local headers, so the two must agree, and
 * the members must fill the file from its first byte to the directory. yauzl reads only the first of the two.
 */

import { crc32 } from 'node:zlib';
import type { Pace } from '../../../async/pace.js';
import type { SumgateError } from '../../../model/error.js';
import { type Name, nameBytes, nameFromBytes } from '../../../model/name.js';
import { excerpt } from '../../../model/text.js';
import { type ArchiveFile, CHUNK_BYTES } from '../file.js';
import { ambiguous, damaged, fault, type Member, MOST_NAME_BYTES } from '../member.js';
import { DEFLATED, openMember, readMember, STORED } from './content.js';
import { headerAt, LOCAL, peekHeader, readDirectory, readExtraFields, uint64At, type ZipEntry } from './directory.js';
import { type Hashing, SecondThread } from './thread.js';

const DESCRIPTOR_SIGNATURE = 0x08074b50;

const [DOS, UNIX, HPFS, NTFS] = [0, 3, 6, 11];
const [DOS_LABEL, DOS_FOLDER] = [0x08, 0x10];

/** Flags. */
const ENCRYPTED = 0x2041;
const HAS_DESCRIPTOR = 0x0008;
const PATCH = 0x0020;
const UTF8 = 0x0800;

/** Types in a Unix mode. `zip` marks what it read from a pipe as a FIFO, and everyone unpacks that as a file. */
const TYPE_BITS = 0o170000;
const [FOLDER, LINK] = [0o040000, 0o120000];
const FILE_TYPES = [0, 0o100000, 0o010000];

/** The upper half of code page 437, in which Python reads a name that is not marked as UTF-8. */
const CP437 =
  'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\xa0';

/** What unzip makes of each byte from 0x80 up in a name from DOS, as measured. Many become one, such as `+` or `-`. */
const CP850_AS_LATIN1 = Buffer.from(
  [
    'c7fce9e2e4e0e5e7eaebe8efeeecc4c5c9e6c6f4f6f2fbf9ffd6dcf8a3d8d783',
    'e1edf3faf1d1aababfaeacbdbca1abbba6a6a6a6a6c1c2c0a9a6a62b2ba2a52b',
    '2b2d2d2b2d2be3c32b2b2d2da62d2ba4f0d0cacbc869cdcecf2b2ba65fa6ccaf',
    'd3dfd4d2f5d5b5fededadbd9fdddafb4adb13dbeb6a7f7b8b0a8b7b9b3b2a6a0',
  ].join(''),
  'hex',
);

function differs({ name }: ZipEntry, what: string): SumgateError {
  return ambiguous(`the local and central headers of ${excerpt(name)} disagree on its ${what}`);
}

/** Checks a member's local header, and returns where its content starts. */
function readLocalHeader(file: ArchiveFile, entry: ZipEntry): number {
  const parts = peekHeader(file, entry.offset, LOCAL);
  if (!parts) throw damaged(`${excerpt(entry.name)} has no local header`);
  const { fixed, name, extra } = parts;
  const local = headerAt(fixed, 6, nameFromBytes(name));
  if (local.name !== entry.name) throw differs(entry, `name, which is also ${excerpt(local.name)}`);
  readExtraFields(extra, local, name, entry.unixMode);
  const meaningful = ENCRYPTED | HAS_DESCRIPTOR | PATCH | (name.length === entry.name.length ? 0 : UTF8);
  if (local.method !== entry.method || (local.flags ^ entry.flags) & meaningful)
    throw differs(entry, 'method or flags');
  // With a descriptor, any of these may be left at zero. An encrypted member may have a time in place of its checksum.
  const agrees = (a: number, b: number): boolean => a === b || (a === 0 && (entry.flags & HAS_DESCRIPTOR) !== 0);
  if (!agrees(local.size, entry.size) || !agrees(local.packedSize, entry.packedSize)) throw differs(entry, 'size');
  if (!agrees(local.crc, entry.crc) && !(entry.flags & ENCRYPTED)) throw differs(entry, 'checksum');
  return entry.offset + LOCAL.bytes + name.length + extra.length;
}

/** Between a member's content and what comes next there may be its descriptor, and nothing else. */
function checkGap(file: ArchiveFile, entry: ZipEntry, start: number, length: number): void {
  if (length < 0) throw fault(`the zip member ${excerpt(entry.name)} overlaps what follows it`);
  if (!(entry.flags & HAS_DESCRIPTOR ? [12, 16, 20, 24] : [0]).includes(length)) {
    throw ambiguous(`what follows ${excerpt(entry.name)} is not in the zip directory`);
  }
  if (length === 0) return;
  // The signature is optional, and the two sizes have four bytes each or eight.
  const descriptor = file.peek(start, length);
  const at = length % 8 === 0 ? 4 : 0;
  const sizeAt = (index: number): number =>
    length < 20 ? descriptor.readUInt32LE(at + 4 + 4 * index) : uint64At(descriptor, at + 4 + 8 * index);
  const isSigned = at === 0 || descriptor.readUInt32LE(0) === DESCRIPTOR_SIGNATURE;
  if (
    !isSigned ||
    descriptor.readUInt32LE(at) !== entry.crc ||
    sizeAt(0) !== entry.packedSize ||
    sizeAt(1) !== entry.size
  ) {
    throw differs(entry, 'size or checksum');
  }
}

/**
 * An unpacker that reads from a pipe finds the end of a stored member by searching for its descriptor.
 * So the content must hold nothing that fits as one for the bytes before it.
 */
async function refuseEarlyDescriptor(file: ArchiveFile, entry: ZipEntry, start: number, pace: Pace): Promise<void> {
  let crc = 0;
  for (let offset = 0; offset < entry.packedSize; offset += CHUNK_BYTES) {
    const length = Math.min(CHUNK_BYTES, entry.packedSize - offset);
    const bytes = file.peek(start + offset, length + 12);
    let summed = 0;
    for (let at = bytes.indexOf('PK\x07\x08'); at >= 0 && at < length; at = bytes.indexOf('PK\x07\x08', at + 1)) {
      if (at > summed) crc = crc32(bytes.subarray(summed, at), crc);
      summed = at;
      if (bytes.readUInt32LE(at + 4) === crc || bytes.readUInt32LE(at + 8) === (offset + at) % 2 ** 32) {
        throw ambiguous(`${excerpt(entry.name)} holds what looks like its own end`);
      }
    }
    if (offset + length < entry.packedSize) crc = crc32(bytes.subarray(summed, length), crc);
    if (pace.due) await pace.rest();
  }
}

/** Whether unzip takes a name for code page 850. It heeds the mark for UTF-8 only where there is an extra field. */
function isConvertedByUnzip({ host, flags, hasExtraField }: ZipEntry): boolean {
  return [DOS, HPFS, NTFS].includes(host) && !(flags & UTF8 && hasExtraField);
}

/**
 * The other names that unpackers give a member. unzip drops control characters and a version number as in `a;1`, and
 * converts a name from DOS. Python reads code page 437. bsdtar composes the accents of a name that is marked as UTF-8,
 * and takes backslashes for slashes in a name that has no slash.
 */
function aliasesOf(entry: ZipEntry): Name[] | undefined {
  const { name, flags } = entry;
  if (!/[^ -:<-~]|\\/.test(name)) return undefined;
  const bytes = nameBytes(name);
  const asCp437 = (): Name => Array.from(bytes, (byte) => CP437[byte - 128] ?? String.fromCharCode(byte)).join('');
  const asLatin1 = (): Name => nameFromBytes(Buffer.from(bytes.map((byte) => CP850_AS_LATIN1[byte - 128] ?? byte)));
  const cleaned = (text: Name): Name => text.replace(/[\x01-\x1f\x7f\udcff]|;\d*$/gu, '');
  const aliases = [cleaned(name), flags & UTF8 ? name.normalize() : asCp437()];
  if (isConvertedByUnzip(entry)) aliases.push(cleaned(asLatin1()));
  if (!name.includes('/')) aliases.push(name.replaceAll('\\', '/'));
  return aliases.filter((alias) => alias !== name);
}

/** Unpackers tell a folder or a link by different marks, so all the marks must say the same. */
function typeOf({ name, host, unixMode, dosAttributes, size }: ZipEntry): 'file' | 'link' | 'folder' | 'other' {
  if (host !== UNIX && name.includes('\\'))
    throw ambiguous(`only some take the backslash in ${excerpt(name)} for a slash`);
  const type = unixMode & TYPE_BITS;
  if (type === LINK && host !== UNIX) throw ambiguous(`only some take ${excerpt(name)} for a link`);
  if (name.endsWith('/')) {
    if (size > 0 || type === LINK) throw ambiguous(`${excerpt(name)} is a folder, but has content`);
    return 'folder';
  }
  if (host === UNIX ? type === FOLDER : dosAttributes & DOS_FOLDER)
    throw ambiguous(`${excerpt(name)} is both a file and a folder`);
  if (type === LINK) return 'link';
  return (host === UNIX ? !FILE_TYPES.includes(type) : host === DOS && dosAttributes & DOS_LABEL) ? 'other' : 'file';
}

function whyUnreadable({ flags, method }: ZipEntry): string | undefined {
  if (flags & ENCRYPTED) return 'it is encrypted';
  if (flags & PATCH) return 'it is stored as a patch, which sumgate does not read';
  if (method === STORED || method === DEFLATED) return undefined;
  return `it is compressed by zip method ${method}, which sumgate does not read`;
}

function memberOf(file: ArchiveFile, entry: ZipEntry, start: number, digests: string[] | undefined): Member {
  const { name, size } = entry;
  const mode = entry.host === UNIX ? entry.unixMode & 0o7777 : undefined;
  const aliases = aliasesOf(entry);
  const type = typeOf(entry);
  const reason = type === 'other' ? 'it is stored as neither a file, a folder nor a link' : whyUnreadable(entry);
  if (reason !== undefined) {
    return type === 'folder'
      ? { kind: type, name, mode, aliases }
      : { kind: 'unreadable', name, mode, aliases, reason };
  }
  if (type === 'file')
    return { kind: type, name, mode, aliases, size, digests, content: () => openMember(file, entry, start) };
  if (Math.max(size, entry.packedSize / 2) > MOST_NAME_BYTES)
    throw fault(`the target of ${excerpt(name)} is longer than 4,096 bytes`);
  const target = nameFromBytes(readMember(file, entry, start));
  return type === 'link' ? { kind: type, name, mode, aliases, target } : { kind: 'folder', name, mode, aliases };
}

/** The members in the order of their content. */
export async function* zipMembers(file: ArchiveFile, hashing: Hashing, pace: Pace): AsyncGenerator<Member> {
  const { entries, start: directoryStart } = await readDirectory(file, pace);
  const offsetOf = (index: number): number => entries[index]?.offset ?? directoryStart;
  if (offsetOf(0) !== 0) throw ambiguous('it starts with data that is not in the zip directory');
  // Members that share their content can stand for terabytes, so this comes before any is read.
  const overlapping = entries.find(
    (entry, index) => entry.offset + LOCAL.bytes + entry.packedSize > offsetOf(index + 1),
  );
  if (overlapping) throw fault(`the zip member ${excerpt(overlapping.name)} overlaps what follows it`);
  const thread = SecondThread.start(file, entries, hashing);
  try {
    for (const [index, entry] of entries.entries()) {
      const start = readLocalHeader(file, entry);
      const end = start + entry.packedSize;
      if (entry.method === STORED && entry.flags & HAS_DESCRIPTOR)
        await refuseEarlyDescriptor(file, entry, start, pace);
      checkGap(file, entry, end, offsetOf(index + 1) - end);
      yield memberOf(file, entry, start, thread?.digestsOf(index));
    }
  } finally {
    await thread?.stop();
  }
}
