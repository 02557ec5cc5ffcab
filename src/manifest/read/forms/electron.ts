/** electron-builder's `latest*.yml`: mappings with a `url` or `path`, a `sha512` in base64, and perhaps a `size`. */

import { attempt } from '../../../files/system-error.js';
import type { Name } from '../../../model/name.js';
import { isHex } from '../digest-text.js';
import type { HeldLine, Reading } from '../reading.js';

const KEY = /^( {0,40}(?:- {1,8})?)([\w-]{1,80}):(?:[ \t]|$)/;
const WANTED = ['url', 'path', 'sha512', 'size'];

/** A web installer's package repeats its name under `file`, and old releases have a SHA-256 under `sha2`. */
const REPEATS = ['file', 'sha2'];

interface Mapping {
  indent: number;
  line: number;
  values: Map<string, string>;
  /** The lines that give its name and its digest. */
  lines: number[];
  /** It is an item of the list `files`, so it must be about a file. */
  isFile: boolean;
  /** The lines of its block scalars, such as release notes. */
  freeText: HeldLine[];
  /** A line in it that is not understood, or that repeats a key. */
  fault?: HeldLine;
}

/** Parses as much YAML as electron-builder writes: nested mappings and lists, and values continued on deeper lines. */
function mappingsOf(held: readonly HeldLine[]): Mapping[] {
  const all: Mapping[] = [];
  const open: Mapping[] = [];
  let key = '';
  let topKey = '';
  for (const next of held) {
    const { text, line } = next;
    const depth = text.search(/\S/);
    const last = open.at(-1);
    if (depth < 0) continue;
    if (last?.values.get(key) && depth > last.indent) {
      if (!WANTED.includes(key)) {
        if (/^[|>]/.test(last.values.get(key) ?? '')) last.freeText.push(next);
        continue;
      }
      last.values.set(key, `${last.values.get(key)} ${text.trim()}`);
      if (!KEY.test(text)) last.lines.push(line);
      continue;
    }
    const [head, lead = '', name = ''] = KEY.exec(text) ?? [];
    if (!head) {
      if (last && text[depth] !== '#' && (topKey === 'files' || /sha512|[\w+/]{80}/.test(text))) last.fault = next;
      continue;
    }
    const indent = lead.length;
    while ((open.at(-1)?.indent ?? -1) >= (lead.includes('-') ? indent : indent + 1)) open.pop();
    let mapping = open.at(-1);
    if (mapping?.indent !== indent) {
      mapping = {
        indent,
        line,
        values: new Map(),
        lines: [],
        freeText: [],
        isFile: topKey === 'files' && lead.includes('-'),
      };
      open.push(mapping);
      all.push(mapping);
    }
    key = name;
    if (indent === 0) topKey = name;
    if (mapping.values.has(key) && WANTED.includes(key)) mapping.fault = next;
    if (WANTED.includes(key) || REPEATS.includes(key)) mapping.lines.push(line);
    mapping.values.set(key, text.slice(head.length).trim());
  }
  return all;
}

function scalar(written: string | undefined): string | undefined {
  if (written?.startsWith('"')) return attempt(() => JSON.parse(written) as string);
  if (written?.startsWith("'")) return /^'(.*)'$/.exec(written)?.[1]?.replaceAll("''", "'");
  return written?.replace(/^[>|]-? | #.*/g, '');
}

function urlInMapping(values: Mapping['values']): string | undefined {
  const name = scalar(values.get('url') ?? values.get('path'));
  return name && /^https?:\/\//.test(name) ? name : undefined;
}

/** A full URL stands for the file that it would be saved as. */
function nameInMapping({ values }: Mapping): Name | undefined {
  const url = urlInMapping(values);
  if (url === undefined) return scalar(values.get('url') ?? values.get('path'));
  return attempt(() => decodeURIComponent(new URL(url).pathname).split('/').at(-1));
}

/** Reads the lines if some mapping has a name and a `sha512` that is not hex, and says whether it did. */
export function readElectron(held: readonly HeldLine[], reading: Reading): boolean {
  const mappings = mappingsOf(held).map((mapping) => {
    return { ...mapping, name: nameInMapping(mapping), digest: scalar(mapping.values.get('sha512')) };
  });
  const digested = new Set(mappings.map(({ name, digest }) => (digest === undefined ? undefined : name)));
  const files = mappings.filter(({ name, values, indent, isFile, fault }) => {
    const isNamed = values.has('url') || values.has('path');
    return isFile || values.has('sha512') || fault || (isNamed && (indent > 0 || !digested.has(name)));
  });
  if (!files.some(({ name, digest }) => name && digest && !isHex(digest))) return false;
  for (const text of mappings.flatMap(({ freeText }) => freeText)) reading.freeText(text);
  // The top mapping repeats the first file, for old clients. It goes last, so that the list gives the order.
  for (const { name, digest, values, line, lines, fault } of files.sort(
    (a, b) => Number(!a.indent) - Number(!b.indent),
  )) {
    for (const part of lines) reading.partOfEntry(part);
    const size = scalar(values.get('size'));
    if (fault) reading.unknown(fault.text, true, fault.line);
    else if (name === undefined) reading.malformed('the entry has no url or path', true, line);
    else if (digest === undefined) reading.malformed('the file has no sha512', true, line);
    else if (!/^\d{1,15}$/.test(size ?? '0')) reading.malformed("the file's size is no count of bytes", true, line);
    else
      reading.merge({
        name,
        digest,
        tag: 'sha512',
        size: size === undefined ? undefined : Number(size),
        line,
        url: urlInMapping(values),
      });
  }
  return true;
}
