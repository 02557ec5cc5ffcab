/**
 * Reads tar: v7, ustar, GNU and pax. Where GNU tar, bsdtar and Python read a header differently, it is refused.
 * The packages on npm accept an archive that is cut between members, and change names that are not UTF-8.
 */

import { type Name, nameFromBytes } from '../../model/name.js';
import { excerpt } from '../../model/text.js';
import { ambiguous, cutShort, damaged, fault, isZero, type Member } from './member.js';
import { HEAD_BYTES as BLOCK, hasTarChecksum, octalAt } from './sniff.js';

/** For a pax header, and for GNU's long names. */
const MOST_HEADER_BYTES = 1024 * 1024;

/** The least size that a header's eleven octal digits cannot hold. */
const OCTAL_SIZE_LIMIT = 8 ** 11;

/** Where the mode, owner, group, size, time and device numbers stand, and their lengths. */
const NUMBERS = [
  [100, 8],
  [108, 8],
  [116, 8],
  [124, 12],
  [136, 12],
  [329, 8],
  [337, 8],
] as const;

const SPARSE = 'it is stored as a sparse file, which sumgate does not read';

/** What the headers before a member say of it. */
interface Extensions {
  /** The types of those headers. */
  types: string;
  path?: Name;
  linkpath?: Name;
  size?: string;
  'GNU.sparse.name'?: Name;
  sparse?: true;
}

/** Takes exact numbers of bytes from chunks of any size. */
class ByteReader {
  position = 0;
  readonly #chunks: AsyncIterator<Buffer>;
  #chunk: Buffer = Buffer.alloc(0);
  #used = 0;

  constructor(chunks: AsyncIterator<Buffer>) {
    this.#chunks = chunks;
  }

  /** The next bytes, if they are all at hand. */
  takeNow(length: number): Buffer | undefined {
    if (this.#used + length > this.#chunk.length) return undefined;
    this.position += length;
    this.#used += length;
    return this.#chunk.subarray(this.#used - length, this.#used);
  }

  /** The next bytes in pieces: that many, or with no length all that are left. */
  async *pieces(length = Number.POSITIVE_INFINITY): AsyncGenerator<Buffer> {
    for (let left = length; left > 0; ) {
      if (this.#used === this.#chunk.length) {
        const { done, value } = await this.#chunks.next();
        if (done && Number.isFinite(length)) throw cutShort();
        if (done) return;
        [this.#chunk, this.#used] = [value, 0];
      }
      const piece = this.takeNow(Math.min(left, this.#chunk.length - this.#used)) as Buffer;
      left -= piece.length;
      yield piece;
    }
  }

  async take(length: number): Promise<Buffer> {
    const pieces: Buffer[] = [];
    for await (const piece of this.pieces(length)) pieces.push(piece);
    return Buffer.concat(pieces);
  }

  async skip(length: number): Promise<void> {
    for await (const _ of this.pieces(length));
  }
}

function paddingAfter(size: number): number {
  return (BLOCK - (size % BLOCK)) % BLOCK;
}

function textAt(bytes: Buffer, start: number, length: number): Name {
  let end = start;
  while (end < start + length && bytes[end] !== 0) end++;
  const text = bytes.toString('utf8', start, end);
  return text.includes('\ufffd') ? nameFromBytes(bytes.subarray(start, end)) : text;
}

/** An octal number, or GNU's binary one. Only a time may be negative, and no time is used, so that is just -1. */
function numberAt(header: Buffer, start: number, length: number): number {
  if (header[start] === 0xff) return -1;
  if (header[start] !== 0x80) return octalAt(header, start, length);
  return header.subarray(start + 1, start + length).reduce((value, byte) => value * 256 + byte, 0);
}

/** Python takes a header with any bad number for the archive's end, where others read on. */
function isHeader(block: Buffer): boolean {
  if (!hasTarChecksum(block) || NUMBERS.some((field) => Number.isNaN(numberAt(block, field[0], field[1]))))
    return false;
  const size = numberAt(block, 124, 12);
  return size >= 0 && Number.isSafeInteger(size) && numberAt(block, 100, 8) >= 0;
}

function extend(extensions: Extensions, key: 'path' | 'linkpath' | 'size' | 'GNU.sparse.name', value: string): void {
  if (value === '' || value.includes('\0')) throw ambiguous(`an extended header's ${key} is empty or holds a NUL`);
  const earlier = extensions[key] ?? value;
  if (earlier !== value)
    throw ambiguous(`a member has two values for its ${key}: ${excerpt(earlier)} and ${excerpt(value)}`);
  extensions[key] = value;
}

/** Each record is `LENGTH KEY=VALUE\n`, and the length counts all of it. */
function readPax(data: Buffer, extensions: Extensions): void {
  const text = data.toString('latin1');
  const start = /([1-9]\d{0,6}) ([^=\0\s][^=\0]*)=/y;
  for (let at = 0; at < text.length; ) {
    start.lastIndex = at;
    const [, length, key = ''] = start.exec(text) ?? [];
    const end = at + Number(length) - 1;
    if (text[end] !== '\n' || start.lastIndex > end) throw damaged('a pax header is malformed');
    if (key === 'path' || key === 'linkpath' || key === 'size' || key === 'GNU.sparse.name') {
      extend(extensions, key, nameFromBytes(data.subarray(start.lastIndex, end)));
    }
    if (/^(?:GNU\.sparse\.|SCHILY\.realsize$|SUN\.holesdata$)/.test(key)) extensions.sparse = true;
    at = end + 1;
  }
}

function readExtension(type: string, data: Buffer, extensions: Extensions): void {
  if (type === 'g') {
    const global: Extensions = { types: '' };
    readPax(data, global);
    // GNU tar and Python apply these to every later member, and bsdtar ignores them.
    if (Object.keys(global).length > 1) throw ambiguous('a global pax header sets a name or a size');
    if (extensions.types !== '') throw ambiguous('a global pax header stands between a member and its own header');
    return;
  }
  if (extensions.types.includes(type)) throw ambiguous('a member has two extended headers of one kind');
  extensions.types += type;
  if (type === 'x') readPax(data, extensions);
  else extend(extensions, type === 'L' ? 'path' : 'linkpath', textAt(data, 0, data.length));
}

function memberName(header: Buffer, extensions: Extensions): Name {
  if (extensions.path !== undefined) return extensions.path;
  const name = textAt(header, 0, 100);
  if (header[345] === 0) return name;
  if (header.toString('latin1', 257, 263) === 'ustar\0') return `${textAt(header, 345, 155)}/${name}`;
  // GNU's incremental archives keep times there, which Python takes for a folder's name.
  throw ambiguous(`${excerpt(name)} has a name prefix in a header that is not ustar, as in an incremental archive`);
}

function memberSize(header: Buffer, name: Name, { size, types }: Extensions): number {
  const short = numberAt(header, 124, 12);
  if (size === undefined) return short;
  if (!/^\d{1,15}$/.test(size)) throw damaged(`the size of ${excerpt(name)} is not a number`);
  const long = Number(size);
  if (long === short || (types === 'x' && (short === 0 || long >= OCTAL_SIZE_LIMIT))) return long;
  throw ambiguous(`${excerpt(name)} has two sizes`);
}

/** The member of a header whose type has no content after it, or nothing for any other type. */
function emptyMember(
  header: Buffer,
  type: string,
  name: Name,
  mode: number,
  { linkpath }: Extensions,
): Member | undefined {
  // Before ustar, a final slash was what made a folder. Python still looks for it in the short name.
  if (type === '\0' && textAt(header, 0, 100).endsWith('/')) {
    if (name.endsWith('/')) return { kind: 'folder', name, mode };
    throw ambiguous(`${excerpt(name)} is both a file and a folder`);
  }
  if (type === '5') return { kind: 'folder', name, mode };
  if (type === '1' || type === '2') {
    return { kind: type === '1' ? 'hard-link' : 'link', name, mode, target: linkpath ?? textAt(header, 157, 100) };
  }
  if (type === '3' || type === '4') return { kind: 'no-content', name, mode, reason: 'a device' };
  return type === '6' ? { kind: 'no-content', name, mode, reason: 'a FIFO' } : undefined;
}

/** After the first block of zeros there must be a second, and then nothing but more of them. */
async function readEnd(input: ByteReader): Promise<void> {
  const start = input.position;
  for await (const piece of input.pieces()) {
    if (!isZero(piece)) throw fault("there is data after the tar archive's end marker");
  }
  if (input.position === start || input.position % BLOCK !== 0) throw cutShort();
}

/** bsdtar composes the accents of a name that a pax header gives. */
function aliasesOf(name: Name, { types }: Extensions): Name[] | undefined {
  const composed = types.includes('x') ? name.normalize() : name;
  return composed === name ? undefined : [composed];
}

/** The members in their stored order. It ends only after it has read all of the input. */
export async function* tarMembers(chunks: AsyncGenerator<Buffer>): AsyncGenerator<Member> {
  const input = new ByteReader(chunks);
  try {
    for (let extensions: Extensions = { types: '' }; ; ) {
      const header = input.takeNow(BLOCK) ?? (await input.take(BLOCK));
      if (!isHeader(header)) {
        if (!isZero(header)) throw damaged(`there is no valid tar header at byte ${input.position - BLOCK}`);
        if (extensions.types !== '') throw damaged('an extended header has no member after it');
        return await readEnd(input);
      }
      // Solaris wrote pax headers with a capital.
      const type = String.fromCharCode(header[156] as number).replace('X', 'x');
      if ('xgLK'.includes(type)) {
        const length = numberAt(header, 124, 12);
        if (length > MOST_HEADER_BYTES) throw fault('the archive has a header of more than 1 MiB');
        const padded = length + paddingAfter(length);
        readExtension(type, (input.takeNow(padded) ?? (await input.take(padded))).subarray(0, length), extensions);
        continue;
      }
      const plain = memberName(header, extensions);
      const name = extensions['GNU.sparse.name'] ?? plain;
      const size = memberSize(header, name, extensions);
      const mode = numberAt(header, 100, 8) % 0o10000;
      const aliases = aliasesOf(name, extensions);
      const empty = emptyMember(header, type, name, mode, extensions);
      if (empty) {
        // Some unpackers skip that much content, and others read it as further members.
        if (size > 0 || extensions.sparse) throw ambiguous(`${excerpt(name)} is not a file, but has content`);
        yield aliases ? { ...empty, aliases } : empty;
      } else if ((type === '0' || type === '\0' || type === '7') && !extensions.sparse) {
        yield { kind: 'file', name, mode, aliases, size, content: () => input.takeNow(size) ?? input.pieces(size) };
      } else {
        // The map of an old sparse file may go on in further blocks, which its size does not count.
        for (let more = type === 'S' && header[482]; more; ) more = (await input.take(BLOCK))[504];
        await input.skip(size);
        const unknown = `it has the tar type ${excerpt(type)}, which sumgate does not read`;
        const reason = type === 'S' || extensions.sparse ? SPARSE : unknown;
        yield { kind: 'unreadable', name, mode, reason, aliases: name === plain ? aliases : [plain] };
      }
      if (!input.takeNow(paddingAfter(size))) await input.skip(paddingAfter(size));
      extensions = { types: '' };
    }
  } finally {
    await chunks.return(undefined);
  }
}
