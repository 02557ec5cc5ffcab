/** A folder on a disk, as a tree. Its locations are paths. */

import { lstatSync, statSync } from 'node:fs';
import { interleave } from '../async/interleave.js';
import { type Resolver, readLink } from '../files/lookup.js';
import { asPath, fsPath, linkTargetName, nameOf, type Path, pathOf, WINDOWS } from '../files/path.js';
import { readPath } from '../files/read.js';
import { codeText, systemCode } from '../files/system-error.js';
import { walk } from '../files/walk.js';
import type { HashAll, Outcome, RunOptions, Task } from '../hash/task.js';
import type { Algorithm } from '../model/algorithm.js';
import type { FileRecord } from '../model/record.js';
import { isUnread, type Request, type Result, type Tree, type Unread } from './tree.js';

interface FileTask<R> extends Task {
  request: R;
  /** What is known of the file before it is read. */
  description?: FileRecord;
}

const NOT_A_FILE: Unread = { kind: 'unreadable', reason: 'not a regular file' };

export function unreadFor(code: string): Unread {
  return { kind: code === 'ENOENT' ? 'missing' : 'unreadable', reason: codeText(code) };
}

/** Turns the hash engine's outcome for a file into a record, or into the reason why there is none. */
export function recordFromOutcome(outcome: Outcome, algorithms: readonly Algorithm[]): FileRecord | Unread {
  if (outcome.kind === 'failed') return unreadFor(outcome.code);
  if (outcome.resized) return { kind: 'resized', reason: 'its size changed while it was being read' };
  const digests = algorithms.map((algorithm, at) => ({ algorithm, digest: outcome.digests[at] as string }));
  return { digests, size: outcome.size };
}

/** Describes what is at a path, following no link. The mode is left out on Windows, where Node only makes one up. */
function describe(path: Path): FileRecord | Unread {
  try {
    const stats = lstatSync(fsPath(path));
    const mode = WINDOWS ? undefined : stats.mode & 0o7777;
    if (stats.isFile()) return { type: 'file', digests: [], size: stats.size, mode };
    if (stats.isDirectory()) return { type: 'folder', digests: [], mode };
    if (stats.isSymbolicLink()) return { type: 'link', digests: [], target: linkTargetName(readLink(path)) };
    return NOT_A_FILE;
  } catch (error) {
    return unreadFor(systemCode(error));
  }
}

/** Turns a request into a task for the hash engine, or straight into a result if there is no content to read. */
function stepFor<R extends Request>(request: R): FileTask<R> | Result<R> {
  const { algorithms } = request;
  const path = asPath(request.location);
  if (!request.describe) return { path, algorithms, request };
  const found = describe(path);
  if (isUnread(found) || found.type !== 'file' || algorithms.length === 0) return { request, found };
  return { path, algorithms, request, description: found };
}

async function* readFiles<R extends Request>(
  requests: AsyncIterable<readonly R[]>,
  options: RunOptions,
  hashAll: HashAll,
): AsyncGenerator<Result<R>[]> {
  async function* steps(): AsyncGenerator<(FileTask<R> | Result<R>)[]> {
    for await (const batch of requests) yield batch.map(stepFor);
  }
  const isTask = (step: FileTask<R> | Result<R>): step is FileTask<R> => 'path' in step;
  for await (const batch of interleave(steps(), isTask, (tasks) => hashAll(tasks, options))) {
    yield batch.map((item) => {
      if (!('task' in item)) return item;
      const { request, description } = item.task;
      const found = recordFromOutcome(item.outcome, request.algorithms);
      return { request, found: description && !isUnread(found) ? { ...description, ...found } : found };
    });
  }
}

function openFile(path: Path): AsyncIterable<Uint8Array> | Unread {
  try {
    return statSync(fsPath(path)).isFile() ? readPath(path) : NOT_A_FILE;
  } catch (error) {
    return unreadFor(systemCode(error));
  }
}

function isPresent(path: Path): boolean {
  try {
    return lstatSync(fsPath(path), { throwIfNoEntry: false }) !== undefined;
  } catch (error) {
    // What cannot be examined may well be there.
    return systemCode(error) !== 'ENOENT';
  }
}

/** What all the folders of one run share. */
export interface Disk {
  hashAll: HashAll;
  resolver: Resolver;
}

export function folderTree(root: Path, disk: Disk): Tree {
  return {
    noun: 'folder',
    location: root,
    shows: { linksAndFolders: true, modes: WINDOWS ? 'none' : 'actual' },
    reader: disk,
    pathAt: asPath,
    identify: (location) => disk.resolver.entry(asPath(location)),
    identifyRoot: () => nameOf(disk.resolver.folder(root)),
    locate: (name) => pathOf(root, name),
    below: (name) => folderTree(pathOf(root, name), disk),
    read: (requests, options) => readFiles(requests, options, disk.hashAll),
    open: async (name) => openFile(pathOf(root, name)),
    list: (options) => walk([{ name: '', location: root }], options),
    has: async (name) => isPresent(pathOf(root, name)),
  };
}
