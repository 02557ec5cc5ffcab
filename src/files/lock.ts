/**
 * Lets one process at a time look at a folder's manifest and replace it. Node has no call that locks a file. So each
 * process makes a lock file of its own, and then looks for another's. Of two that try at once, at least one sees the
 * other, and steps back. No process deletes another's lock: one that a killed run left is only ignored.
 */

import { closeSync } from 'node:fs';
import { hostname } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import { SumgateError } from '../model/error.js';
import { shown } from '../model/text.js';
import { listFolder } from './folder.js';
import { tryLstat } from './lookup.js';
import { baseNameOf, type Path, pathOf } from './path.js';
import { attempt, systemCode } from './system-error.js';
import { createTemporary, discard } from './temporary.js';

const LOCK = /^\.sumgate-(\d+)-\w+\.([\w.-]*)\.lock$/;

/** A lock is held for one comparison and one rename. One that is this old was left behind, whoever made it. */
const STALE_MS = 10 * 60 * 1000;

const TRIES = 20;
const LONGEST_PAUSE_MS = 200;

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) !== 'ESRCH';
  }
}

/** Finds another process's lock that may still be held. We can tell that a process has ended only on this host. */
function findRival(own: Path, folder: Path, host: string): Path | undefined {
  const now = Number(tryLstat(own)?.mtimeMs);
  // A folder that may be written but not listed shows no locks.
  for (const { name } of attempt(() => listFolder(folder)) ?? []) {
    const [, pid, itsHost] = LOCK.exec(name) ?? [];
    if (pid === undefined || name === baseNameOf(own) || (itsHost === host && !isRunning(Number(pid)))) continue;
    const stats = tryLstat(pathOf(folder, name));
    if (stats && !(now - Number(stats.mtimeMs) > STALE_MS)) return pathOf(folder, name);
  }
  return undefined;
}

/** Runs `step` while no other process holds the folder's lock. It waits about two seconds for that, and then throws. */
export async function whileLocked(folder: Path, step: () => void): Promise<void> {
  const host = hostname()
    .replace(/[^\w.-]/g, '')
    .slice(0, 64);
  for (let tries = 1; ; tries++) {
    const { path, fd } = createTemporary(folder, 0o666, `${host}.lock`);
    let rival: Path | undefined;
    try {
      closeSync(fd);
      rival = findRival(path, folder, host);
      if (rival === undefined) return step();
    } finally {
      discard(path);
    }
    if (tries === TRIES) {
      const hints = [`run the update again; if no other is running, delete ${shown(rival)}`];
      throw new SumgateError('OUTPUT', `another update is writing in ${shown(folder)}, so nothing was replaced`, {
        hints,
      });
    }
    await setTimeout(Math.random() * LONGEST_PAUSE_MS);
  }
}
