import { requireAlgorithm } from '../../model/algorithm.js';
import type { EntryLine, Line, MalformedLine } from '../../model/entry.js';
import { usageError } from '../../model/error.js';
import { type Name, nameBytes } from '../../model/name.js';
import { statedAlgorithm } from '../file-name.js';
import { entriesOf } from './merged.js';
import { Parser } from './parser.js';

export interface ParseOptions {
  /** The manifest's file name. It can state the algorithm, and it names the file of a digest that stands alone. */
  name?: Name;
  /** The algorithm of untagged digests. */
  algorithm?: string;
}

export interface ParsedManifest {
  entries: EntryLine[];
  malformed: MalformedLine[];
  /** It has an embedded signature, which parsing does not check. */
  signed: boolean;
}

/** Turns a line into what `parseManifest` returns: one entry for each digest. Links, folders and notes give none. */
function flattened(line: Line): (EntryLine | MalformedLine)[] {
  if (line.kind === 'entry') return [line];
  // No disk is asked here, so a line that can be read as a name and a digest is taken for one.
  if (line.kind === 'malformed') return line.literal ?? [line];
  return line.kind === 'record' ? entriesOf(line) : [];
}

/**
 * Reads a manifest in any form and encoding that `verify` reads. It touches no file. Names are as written.
 * Throws an error with the code `MANIFEST` for a text past a limit, broken JSON, a tampered envelope,
 * or digests that have no name and disagree.
 */
export function parseManifest(content: Uint8Array | string, options: ParseOptions = {}): ParsedManifest {
  if (typeof content !== 'string' && !ArrayBuffer.isView(content))
    throw usageError('a manifest must be a string or bytes');
  const { name, algorithm }: ParseOptions = options ?? {};
  if (
    typeof options !== 'object' ||
    !options ||
    ![name, algorithm].every((value) => value === undefined || typeof value === 'string')
  ) {
    throw usageError("the options must be an object, and 'name' and 'algorithm' must be strings");
  }
  const parser = new Parser(name, algorithm === undefined ? statedAlgorithm(name ?? '') : requireAlgorithm(algorithm));
  const lines = [...parser.push(typeof content === 'string' ? nameBytes(content) : content), ...parser.end()]
    .flat()
    .flatMap(flattened);
  return {
    entries: lines.filter((line) => line.kind === 'entry'),
    malformed: lines.filter((line) => line.kind === 'malformed'),
    signed: parser.signed,
  };
}
