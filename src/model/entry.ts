import type { Algorithm } from './algorithm.js';
import type { Name } from './name.js';

/** One digest of one file. A file with several digests has several entries. */
export interface Entry {
  name: Name;
  algorithm: Algorithm;
  /** Lower-case hex. */
  digest: string;
  /** In bytes, where the format records it. */
  size?: number;
  /** The digest belongs to no name: it stood alone in its manifest, or was taken of a stream. */
  unnamed?: boolean;
}

/** An entry as read from a manifest. */
export interface EntryLine extends Entry {
  kind: 'entry';
  /** Counted from 1. In a JSON manifest, the file's place in the list. */
  line: number;
}

/** A line that is neither an entry nor a comment. */
export interface MalformedLine {
  kind: 'malformed';
  line: number;
  reason: string;
  /** It looks like a checksum line, so some file is probably not being checked. */
  damaged: boolean;
}

export type Line = EntryLine | MalformedLine;
