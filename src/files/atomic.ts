/** Replaces files so that a reader, a crash or a failure finds either the whole old content or the whole new. */

import { Pace, throwIfAborted } from '../async/pace.js';
import { isStreamPath } from './lookup.js';
import { parentOf } from './path.js';
import { type Destination, StagedFile } from './staged.js';
import { systemError } from './system-error.js';
import { syncFolders } from './temporary.js';
import { appendTo, type Content } from './write.js';

/** A file to write. If the user named a pipe or a device, the content goes straight into that. */
export interface Replacement extends Destination {
  content: Content;
}

/** Wraps the final renames. It either calls `renameAll`, or throws to cancel them. */
export type RenameGuard = (renameAll: () => void) => void | Promise<void>;

/** Renames finished files into place, and makes that outlast a crash. */
export async function commitFiles(
  files: readonly StagedFile[],
  signal: AbortSignal | undefined,
  guard: RenameGuard = (renameAll) => renameAll(),
): Promise<void> {
  throwIfAborted(signal);
  await guard(() => {
    for (const file of files) file.rename();
  });
  await syncFolders(files.map(({ target }) => parentOf(target)));
}

/**
 * Writes each file beside its target, and renames them only when all are on disk.
 * Until then, a failure changes no target.
 */
export async function replaceFiles(
  replacements: Iterable<Replacement>,
  signal?: AbortSignal,
  guard?: RenameGuard,
): Promise<void> {
  const pace = new Pace(signal);
  const staged: StagedFile[] = [];
  let current = '';
  try {
    for (const replacement of replacements) {
      const { path, content, isDerived } = replacement;
      current = path;
      if (!isDerived && isStreamPath(path)) {
        await appendTo(path, content);
        continue;
      }
      const file = new StagedFile(replacement);
      staged.push(file);
      for await (const chunk of content) {
        file.write(chunk);
        if (pace.due) await pace.rest();
      }
      await file.finish();
    }
    await commitFiles(staged, signal, guard);
  } catch (error) {
    throw systemError('OUTPUT', current, error);
  } finally {
    for (const file of staged) file.close();
  }
}
