import { requireAlgorithm } from '../model/algorithm.js';
import type { EntryLine, MalformedLine } from '../model/entry.js';
import { type Name, nameBytes } from '../model/name.js';
import { statedAlgorithm } from './file-name.js';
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

/**
 * Reads a manifest in any form and encoding that `verify` reads. It touches no file. Names are as written.
 * Throws an error with the code `MANIFEST` for a text past a limit, broken JSON, or a tampered envelope.
 */
export function parseManifest(content: Uint8Array | string, { name, algorithm }: ParseOptions = {}): ParsedManifest {
  const parser = new Parser(name, algorithm === undefined ? statedAlgorithm(name ?? '') : requireAlgorithm(algorithm));
  const lines = [...parser.push(typeof content === 'string' ? nameBytes(content) : content), ...parser.end()].flat();
  return {
    entries: lines.filter((line) => line.kind === 'entry'),
    malformed: lines.filter((line) => line.kind === 'malformed'),
    signed: parser.signed,
  };
}
