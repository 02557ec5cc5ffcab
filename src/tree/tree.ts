/** Where files are. An operation asks a tree, and never the disk, so it works alike on every kind. */

import type { Path } from '../files/path.js';
import type { RunOptions } from '../hash/task.js';
import type { Algorithm } from '../model/algorithm.js';
import { SumgateError } from '../model/error.js';
import type { Name } from '../model/name.js';
import type { FileRecord, FileType } from '../model/record.js';

/**
 * Where a file is, in full and as messages show it: a path from the working folder, an archive's path and a member's
 * name, or a URL without its secrets. Only the tree that gave it out takes it apart.
 */
export type Location = string;

export interface Request {
  readonly location: Location;
  /** The digests to take of a file. With none, it is only described. */
  readonly algorithms: readonly Algorithm[];
  /** Describe the thing itself, with its type, mode and target. Otherwise links are followed, and only a file will do. */
  readonly describe?: boolean;
  /** What the file should be. A tree that can ask again, or that has two readings of a file, uses it to choose. */
  readonly expected?: FileRecord;
}

/** Why a tree has no record of a file. `missing` means that it is known to be absent. */
export interface Unread {
  kind: 'missing' | 'unreadable' | 'resized';
  /** Safe to print. */
  reason: string;
  hints?: string[];
  /** The error of a stream that failed. */
  cause?: unknown;
}

/** What the stream of `Tree.open` throws if it fails after it has begun. */
export class BrokenStream extends SumgateError {
  /** The message without the file's location. */
  readonly reason: string;

  constructor(location: Location, reason: string) {
    super('FILE', `${location}: ${reason}`);
    this.reason = reason;
  }
}

export interface Result<R extends Request> {
  request: R;
  /** A record that is not the expected one may come with likely causes. */
  found: (FileRecord & { hints?: string[] }) | Unread;
}

export function isUnread<T extends object>(found: T | Unread): found is Unread {
  return 'reason' in found;
}

export interface ListOptions {
  /** Whether to list a thing or enter a folder. It is asked from the top down, with names from the tree's root. */
  admits(name: Name, isFolder: boolean): boolean;
  /** Is told each name that `admits` is asked about. */
  onMeet?(name: Name, isFolder: boolean): void;
  skipLinks?: boolean;
  /** List links and folders as themselves, each folder before its content. Otherwise links are followed. */
  describe?: boolean;
  signal?: AbortSignal;
}

export type Found = { name: Name; location: Location; isLink?: boolean } & (
  | { kind: FileType }
  /** A dangling link, a link loop, a FIFO, a socket or a device. The reason is such a noun, as in "a FIFO". */
  | { kind: 'no-content'; reason: string }
  /** It could not be examined or entered, so the listing is not whole. */
  | { kind: 'failed'; reason: string }
);

export interface Sight {
  linksAndFolders: boolean;
  /** With `stored`, a file that has no mode is known to be unpacked without execute or set-id bits. */
  modes: 'actual' | 'stored' | 'none';
}

/**
 * Files under a root. A fault of one file is a value. A fault of the whole tree, such as a damaged archive, is thrown
 * as an error with the code FILE by whichever call meets it.
 */
export interface Tree {
  /** What a message calls it, such as "folder". No code decides anything by this word: it asks what a tree can do. */
  readonly noun: string;
  /** The root itself. */
  readonly location: Location;
  /** What `read` can tell about a file, beyond its content. */
  readonly shows: Sight;

  /**
   * What does this tree's reading. Two trees may share one call of `read` exactly if this is the same object.
   * Two archives are of one kind, for instance, but the first knows nothing of the second's members.
   */
  readonly reader: object;

  /** The path on this machine at which a location can be opened, if there is one. */
  pathAt(location: Location): Path | undefined;

  /** A text that is the same for every spelling of a location, and differs for every other file or link. */
  identify(location: Location): string;

  /** The same for the root, with `/` between its parts. It follows a link, since a root stands for what is in it. */
  identifyRoot(): string;

  /** The location of a name as a manifest lists it. It looks nothing up. */
  locate(name: Name): Location;

  /** The tree whose root is a folder of this one. The two have the same `reader`. */
  below(name: Name): Tree;

  /**
   * One result for each request, in the requests' order and in batches of any size. It may take many requests before
   * it gives the first result. Leaving the loop early frees all that the call holds.
   */
  read<R extends Request>(requests: AsyncIterable<readonly R[]>, options: RunOptions): AsyncIterable<Result<R>[]>;

  /** The bytes of one file, such as a manifest or a signature. Each chunk is the caller's to keep. */
  open(name: Name, signal?: AbortSignal): Promise<AsyncIterable<Uint8Array> | Unread>;

  /** Everything under the root, depth first and each folder in name order. A site has no listing. */
  list?(options: ListOptions): AsyncIterable<Found[]>;

  /** Whether anything at all stands under a name, a dangling link included. A site cannot tell cheaply. */
  has?(name: Name, signal?: AbortSignal): Promise<boolean>;

  /** For an archive: how many parts to strip so that more of the listed names are found, if any number does that. */
  stripHint?(isListed: (name: Name) => boolean, signal?: AbortSignal): Promise<number | undefined>;
}

/** The path of a tree's root, if the tree is a folder on this machine. */
export function rootPath(tree: Tree): Path | undefined {
  return tree.pathAt(tree.location);
}
