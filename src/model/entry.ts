import type { Algorithm } from './algorithm.js';
import type { Name } from './name.js';
import type { FileRecord } from './record.js';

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
  /** Only `parseManifest` sets this, for a name with several untagged digests of this length. Any one may match. */
  alternatives?: readonly string[];
}

/** A line that is neither an entry nor a comment. */
export interface MalformedLine {
  kind: 'malformed';
  line: number;
  reason: string;
  /** It looks like a checksum line, so some file is probably not being checked. */
  damaged: boolean;
}

/** Text that reads in two ways, such as `sha256 HEX`: a label and a digest, or the digest of a file called `sha256`. */
export interface Ambiguous {
  /**
   * The entries that the same text gives when it is read as plain lines of a name and a digest.
   * They replace this line if its own file is not meant and one of their files is.
   * A file is meant if it exists, or if it is the one that the user asked for.
   */
  literal?: EntryLine[];
}

/** All that a line, a stanza or a document's several sections say about one file, link or folder. */
export interface RecordLine extends Ambiguous {
  kind: 'record';
  /** The number of the first line that is about this file. */
  line: number;
  name: Name;
  /** Only mtree gives it a type, and only mtree can leave it without a digest. */
  record: FileRecord;
  /** The digests came with no name: they stood alone in their manifest. */
  unnamed?: boolean;
  /** The URLs that the document gives for the file, where `name` is only what it would be saved as. */
  urls?: string[];
}

/** A row of a wheel's `RECORD` that has no digest. It is not malformed, and it does not list the file. */
export interface UnhashedLine {
  kind: 'unhashed';
  line: number;
  name: Name;
  /** The row is about `RECORD` itself, which cannot hold its own digest. */
  self: boolean;
}

/** Something that was understood but is not checked. It never changes a verdict. */
export interface NoteLine extends Ambiguous {
  kind: 'note';
  line: number;
  level: 'note' | 'warning';
  /** The message is safe to print. It does not include the manifest's name. */
  message: string;
}

/** What the parser gives. Comments and a document's other fields give nothing. */
export type Line = EntryLine | RecordLine | UnhashedLine | NoteLine | (MalformedLine & Ambiguous);
