/** Other spellings of a listed name, which Windows, macOS or an editor may have altered. */

import type { Name } from '../../model/name.js';
import { trimBlanks } from '../../model/text.js';
import type { Tree } from '../../tree/tree.js';

/** A backslash, a character that is not ASCII, or a blank at the end. */
const CHANGEABLE = /[\\\u0080-\uffff]|[ \t\r]$/;

export function hasOtherSpellings(name: Name): boolean {
  return CHANGEABLE.test(name);
}

/** If the tree lacks a name but has another spelling of it, returns that spelling. */
export async function respelled(tree: Tree, name: Name): Promise<Name | undefined> {
  if (!hasOtherSpellings(name)) return undefined;
  const spellings = [name, name.replaceAll('\\', '/')]
    .flatMap((text) => [text, text.normalize('NFC'), text.normalize('NFD')])
    .flatMap((text) => [text, trimBlanks(text, ' \t\r')])
    .filter((text) => text !== '' && text !== name);
  if (spellings.length === 0 || !tree.has || (await tree.has(name))) return undefined;
  for (const spelling of new Set(spellings)) if (await tree.has(spelling)) return spelling;
  return undefined;
}

export const COMPRESSION_ENDINGS = ['.gz', '.xz', '.zst', '.bz2'];

/** The name that a compressed file has once it is uncompressed, or undefined if the name is not of such a file. */
export function withoutCompression(name: Name): Name | undefined {
  const ending = COMPRESSION_ENDINGS.find((other) => name.endsWith(other));
  return ending ? name.slice(0, -ending.length) : /\.t[gx]z$/.test(name) ? `${name.slice(0, -4)}.tar` : undefined;
}
