/** Writes BSD's mtree. The reader in `read/forms/mtree.ts` shares the digests' keywords and the escapes. */

import type { Algorithm } from '../model/algorithm.js';
import { SumgateError } from '../model/error.js';
import { leavesRoot, type Name, nameBytes, nameFromBytes, plainName } from '../model/name.js';
import type { FileRecord } from '../model/record.js';
import { shown } from '../model/text.js';

/** Each algorithm's keyword, which may also have `digest` after it. */
export const MTREE_ALGORITHMS: ReadonlyMap<Algorithm, string> = new Map([
  ['md5', 'md5'],
  ['sha1', 'sha1'],
  ['sha256', 'sha256'],
  ['sha384', 'sha384'],
  ['sha512', 'sha512'],
  ['ripemd160', 'rmd160'],
]);

/** A file, link or folder to write. A record with no type is a file. */
export interface MtreeThing {
  name: Name;
  record: FileRecord;
}

const WILDCARD = /[*?[\\]/;
const NEEDS_ESCAPE = /[^!-~]|[\\#=*?[]/g;

/** The escapes of vis(3): octal, meta, control, and a single character. */
const ESCAPE = /\\(?:([0-3][0-7]{2}|[0-7]{1,2})|M-(.)|(M?)\^(.)|(.?))/gs;
const LETTERS: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', s: ' ', t: '\t', v: '\v' };

function escaped(name: Name): string {
  if (name.search(NEEDS_ESCAPE) < 0) return name;
  const octal = (byte: string): string => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`;
  return nameBytes(name).toString('latin1').replace(NEEDS_ESCAPE, octal);
}

/** Decodes an mtree word into a name. It returns undefined if the word has an unknown escape or a NUL. */
export function unescapeMtree(word: string): Name | undefined {
  if (!word.includes('\\')) return word.includes('\0') ? undefined : word;
  const decode = (_: string, octal?: string, meta?: string, high?: string, control?: string, single = ''): string => {
    if (octal) return String.fromCharCode(Number.parseInt(octal, 8));
    if (meta) return String.fromCharCode(meta.charCodeAt(0) | 0x80);
    if (control)
      return String.fromCharCode((control === '?' ? 0x7f : control.charCodeAt(0) & 0x1f) | (high ? 0x80 : 0));
    return LETTERS[single] ?? (/[^\w^]/.test(single) ? single : '\0');
  };
  const bytes = nameBytes(word).toString('latin1').replace(ESCAPE, decode);
  return bytes.includes('\0') ? undefined : nameFromBytes(Buffer.from(bytes, 'latin1'));
}

function lineOf({ name, record: { type = 'file', mode, size, target, digests } }: MtreeThing): string {
  let line = `./${escaped(name)} type=${type === 'folder' ? 'dir' : type}`;
  if (type === 'link') return target === undefined ? `${line}\n` : `${line} link=${escaped(target)}\n`;
  if (mode !== undefined) line += ` mode=${mode.toString(8).padStart(4, '0')}`;
  if (type === 'folder') return `${line}\n`;
  if (size !== undefined) line += ` size=${size}`;
  for (const { algorithm, digest } of digests) line += ` ${MTREE_ALGORITHMS.get(algorithm)}digest=${digest}`;
  return `${line}\n`;
}

/**
 * NetBSD's program takes a name for a glob, however it is escaped, and gives a file to the first line that matches.
 * So `a*` must come after `ab` and `ab*`. Paths with wildcards go last: folders before their content, and among
 * siblings, those that can match fewer names first.
 */
function* wildcardsLast(things: Iterable<MtreeThing>): Generator<MtreeThing> {
  const late: { thing: MtreeThing; depth: number; isPattern: number; fixed: number }[] = [];
  for (const thing of things) {
    if (!WILDCARD.test(thing.name)) yield thing;
    else {
      const parts = thing.name.split('/');
      const base = parts.at(-1) as string;
      const isPattern = Number(WILDCARD.test(base));
      late.push({ thing, depth: parts.length, isPattern, fixed: isPattern && base.replace(/[*?]/g, '').length });
    }
  }
  late.sort((a, b) => a.depth - b.depth || a.isPattern - b.isPattern || b.fixed - a.fixed);
  for (const { thing } of late) yield thing;
}

/**
 * Writes an mtree manifest, a line at a time. `things` must be sorted by name, and have only digests that mtree can
 * hold. BSD's program needs a line for every parent folder, so one is added where `things` lacks it. Such a line has no
 * mode, and nor has the root's.
 */
export function* mtreeLines(things: Iterable<MtreeThing>, comments: readonly string[] = []): Generator<string> {
  yield '#mtree\n';
  for (const comment of comments) yield `${comment}\n`;
  yield '. type=dir\n';
  const folders = new Set<Name>();
  for (const thing of wildcardsLast(things)) {
    const name = plainName(thing.name);
    if (leavesRoot(name)) {
      const hints = ['choose a --root that holds it'];
      throw new SumgateError('FILE', `${shown(name)}: mtree cannot hold a name outside the root`, { hints });
    }
    if (name === '') continue;
    for (let end = name.indexOf('/'); end >= 0; end = name.indexOf('/', end + 1)) {
      const parent = name.slice(0, end);
      if (!folders.has(parent)) yield lineOf({ name: parent, record: { type: 'folder', digests: [] } });
      folders.add(parent);
    }
    if (thing.record.type === 'folder') folders.add(name);
    yield lineOf({ name, record: thing.record });
  }
}
