import { discardTemporaries } from '../files/temporary.js';

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

const EXIT_CODES: Partial<Record<NodeJS.Signals, number>> = { SIGHUP: 129, SIGINT: 130, SIGPIPE: 141, SIGTERM: 143 };

const cleanUps: (() => void)[] = [];

/** Ends the process by a signal's default action, so that the parent sees the signal and no worker is waited for. */
export function dieBy(signal: NodeJS.Signals): void {
  // Windows has no such signals to raise. The exit code is the one that a shell reports elsewhere.
  if (process.platform === 'win32') process.exit(EXIT_CODES[signal] ?? 1);
  // Node ignores SIGPIPE from its start. Adding a listener and removing it restores the default.
  process.on(signal, () => {}).removeAllListeners(signal);
  process.kill(process.pid, signal);
}

/**
 * Runs `cleanUp` before a signal ends the process. A handler runs only when the event loop turns,
 * so a run with nothing to clean up installs none, and can be ended even while it waits for a full pipe.
 */
export function beforeSignal(cleanUp: () => void): void {
  if (cleanUps.push(cleanUp) > 1) return;
  for (const signal of ENDING_SIGNALS) {
    process.on(signal, () => {
      try {
        for (const step of cleanUps) step();
      } finally {
        dieBy(signal);
      }
    });
  }
}

/** For a command that is about to change files: a signal then ends it only between steps, and leaves no litter. */
export function guardFiles(): void {
  beforeSignal(discardTemporaries);
}

/** Whether a signal could be waiting for the event loop to turn. */
export function handlesSignals(): boolean {
  return cleanUps.length > 0;
}
