/** sumgate's JSON manifest. `schemas/manifest-v1.json` defines it. */

import { attempt } from '../files/system-error.js';
import type { Entry } from '../model/entry.js';
import { type Name, nameFields, nameFromBytes } from '../model/name.js';
import { decodeBase64, excerpt } from '../model/text.js';
import { unusable } from './read/limits.js';
import type { Reading } from './read/reading.js';

const FORMAT = 'sumgate-manifest';
const VERSION = 1;

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Reads a file's name. `nameBase64` decides, but `name` must agree with it, since a reviewer sees only `name`. */
function nameInJson({ name, nameBase64 }: Record<string, unknown>): Name | undefined {
  if (typeof name !== 'string' || !name.isWellFormed()) return undefined;
  if (nameBase64 === undefined) return name;
  const bytes = typeof nameBase64 === 'string' ? decodeBase64(nameBase64) : undefined;
  const exact = bytes && nameFromBytes(bytes);
  return exact?.toWellFormed() === name ? exact : undefined;
}

function readFile(file: unknown, reading: Reading): void {
  const { size, digests } = isObject(file) ? file : ({} as Record<string, unknown>);
  const name = isObject(file) ? nameInJson(file) : undefined;
  const pairs = Object.entries(isObject(digests) ? digests : {});
  if (name === undefined) reading.malformed('the file has no valid "name"', true);
  else if (pairs.length === 0) reading.malformed('the file has no "digests"', true);
  else if (size !== undefined && !(Number.isSafeInteger(size) && (size as number) >= 0)) {
    reading.malformed('the file\'s "size" is no count of bytes', true);
  } else {
    for (const [tag, digest] of pairs) {
      const text = typeof digest === 'string' ? digest : '';
      reading.claim({ name, tag, digest: text, size: size as number | undefined, style: 'json' });
    }
  }
}

/**
 * Whether an object has one key twice. `JSON.parse` keeps only the last of the two, so a bad merge could hide a file.
 * Each key has one colon outside strings, so this compares the count of such colons with that of the parsed keys.
 */
function repeatsAKey(text: string, document: object): boolean {
  let keys = 0;
  for (let at = 0, inString = false; at < text.length; at++) {
    const character = text[at];
    if (character === '\\') at++;
    else if (character === '"') inString = !inString;
    else if (character === ':' && !inString) keys++;
  }
  for (const pending = [document]; pending.length > 0; ) {
    const value = pending.pop() as object;
    const members: unknown[] = Object.values(value);
    if (!Array.isArray(value)) keys -= members.length;
    for (const member of members) if (typeof member === 'object' && member !== null) pending.push(member);
  }
  return keys > 0;
}

/** Checks the document as a whole, then reads one file for each step of the iterator. */
export function* readJson(text: string, reading: Reading): Generator<void> {
  const document: unknown = attempt(() => JSON.parse(text));
  if (document === undefined) throw unusable('it starts as JSON, but is not valid JSON', 'was it cut short?');
  if (!isObject(document) || document.format !== FORMAT || !Array.isArray(document.files)) {
    throw unusable("it is JSON, but not sumgate's manifest");
  }
  if (document.schemaVersion !== VERSION) {
    const version = excerpt(JSON.stringify(document.schemaVersion) ?? 'none');
    throw unusable(`its schemaVersion is ${version}, and this release reads ${VERSION}`, 'upgrade sumgate');
  }
  if (repeatsAKey(text, document)) throw unusable('an object in it has one key twice', 'was it merged badly?');
  for (const file of document.files) {
    reading.line++;
    yield readFile(file, reading);
  }
}

/** Writes one line for each file, so that the manifest compares well in version control. */
export function* writeJson(entries: Iterable<Entry>): Generator<string> {
  yield `{\n  "format": "${FORMAT}",\n  "schemaVersion": ${VERSION},\n  "files": [`;
  let file: (Pick<Entry, 'name' | 'size'> & { digests: Record<string, string> }) | undefined;
  const line = ({ name: exact, size, digests }: NonNullable<typeof file>): string => {
    const { name, nameBase64 } = nameFields(exact);
    return `\n    ${JSON.stringify({ name, nameBase64, size, digests })}`;
  };
  for (const { name, size, algorithm, digest } of entries) {
    if (file?.name !== name || algorithm in file.digests) {
      if (file) yield `${line(file)},`;
      file = { name, size, digests: {} };
    }
    file.digests[algorithm] = digest;
  }
  yield `${file ? line(file) : ''}\n  ]\n}\n`;
}
