/** Debian's `Release`, `.dsc` and `.changes`: rows of `HEX size name` under a field that names their algorithm. */

import { spelledAlgorithm } from '../../../model/algorithm.js';
import { trimBlanks } from '../../../model/text.js';
import type { HeldLine, Reading } from '../reading.js';
import { labelOf } from './label.js';

const FIELD = /^([A-Za-z][\w-]{0,80}):(?:[ \t]|$)/;

/** A row that lost its indent has one blank after its digest. With two, it is a GNU line. */
const ROW = /^(?:[ \t]+(\w{30,256})[ \t]+|([\da-fA-F]{32,128}) )(\d{1,15})[ \t]+(?=\S)/;

/** In a `.changes` file, the rows of `Files` have a section and a priority before the name. */
const SECTION_AND_PRIORITY = /^\S+ (?:required|important|standard|optional|extra|source|unknown|-) (?=\S+$)/;

export function isDebianRow(text: string): boolean {
  return ROW.test(text);
}

/** The algorithm's tag for a field's rows. `Files` has none, so the length of its digests decides. */
function tagOfField(field: string): string | undefined {
  return /^Files$/i.test(field) ? undefined : (labelOf(field.replace(/^Checksums-/i, '')) ?? field);
}

function isChecksumField(field: string | undefined): boolean {
  return field !== undefined && spelledAlgorithm(tagOfField(field) ?? 'md5') !== undefined;
}

/** Reads the lines if some field of a known algorithm has a row, and says whether it did. */
export function readDebian(held: readonly HeldLine[], reading: Reading): boolean {
  let current: string | undefined;
  const lines = held.map((next) => {
    const [head, field] = FIELD.exec(next.text) ?? [];
    // Rows stand only under a field that has no value on its own line.
    if (head) current = next.text.slice(head.length).trim() === '' ? field : undefined;
    return { ...next, field: current, row: ROW.exec(next.text) };
  });
  if (!lines.some(({ field, row }) => row && isChecksumField(field))) return false;
  for (const { text, line, field, row } of lines) {
    if (row && field) {
      const tag = tagOfField(field);
      const rest = trimBlanks(text.slice(row[0].length));
      const name = tag === undefined ? rest.replace(SECTION_AND_PRIORITY, '') : rest;
      const digest = (row[1] ?? row[2]) as string;
      reading.merge({ name, digest, tag, size: Number(row[3]), line, literal: reading.literal(text, line) });
    } else if (row) reading.unknown(text, true, line);
    else if (/^[ \t]/.test(text) ? isChecksumField(field) : !FIELD.test(text)) {
      // A damaged size must not become a part of the name.
      if (/^[ \t]+\w+[ \t]+(?:[\d,.]+$|[^\s\d]?\d\S*[ \t])/.test(text)) reading.unknown(text, true, line);
      else reading.replay([{ text, line }]);
      reading.endBlock();
    } else if (!FIELD.test(text)) reading.freeText({ text, line });
  }
  return true;
}
