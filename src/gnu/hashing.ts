/** Hashes through the engine, while keeping to GNU's one-file-at-a-time order wherever that can be observed. */

import { fstatSync, type Stats, statSync } from 'node:fs';
import { interleave } from '../async/interleave.js';
import { asPath, fsPath } from '../files/path.js';
import { readDescriptor, readPath } from '../files/read.js';
import { attempt, systemCode } from '../files/system-error.js';
import { hashAll } from '../hash/engine.js';
import { hashStream } from '../hash/stream.js';
import type { Outcome, Sum, Task } from '../hash/task.js';
import { STDIN, STDOUT } from '../terminal/streams.js';
import type { Output } from './output.js';

/** A file for the engine. `finish` gets its outcome when all the steps before it are done. */
interface FileStep extends Task {
  finish(outcome: Outcome): void;
}

interface Action {
  run(): void | Promise<void>;
  /** Nothing after it is looked at until it has been run. */
  barrier?: boolean;
}

export type Step = FileStep | Action;

const BATCH = 512;

const printedTo = attempt(() => fstatSync(STDOUT));

/**
 * Standard input, a FIFO or a device is read in its turn: its writer may be making the files that come after it.
 * So is the file that we are printing to, whose content depends on how far we have come.
 */
export function needsItsTurn(name: string): boolean {
  if (name === '-' || name === '/dev/stdin') return true;
  const stats: Stats | undefined = attempt(() => statSync(fsPath(asPath(name)), { throwIfNoEntry: false }));
  if (stats === undefined || stats.isDirectory()) return false;
  return !stats.isFile() || (stats.ino === printedTo?.ino && stats.dev === printedTo.dev);
}

export function action(run: () => void, barrier = false): Step {
  return { run, barrier };
}

export function fileStep(name: string, sum: Sum, output: Output, finish: (outcome: Outcome) => void): Step {
  if (!needsItsTurn(name)) return { path: asPath(name), algorithms: [sum], finish };
  const run = async (): Promise<void> => {
    output.flush();
    const bytes = name === '-' ? readDescriptor(STDIN) : readPath(asPath(name));
    finish(await hashStream(bytes, [sum]).catch((error): Outcome => ({ kind: 'failed', code: systemCode(error) })));
  };
  return { run, barrier: true };
}

function jobs(): number | undefined {
  const text = process.env.SUMGATE_JOBS ?? '';
  return /^[1-9]\d{0,8}$/.test(text) ? Number(text) : undefined;
}

function isFileStep(step: Step): step is FileStep {
  return 'path' in step;
}

function isBarrier(step: Step | undefined): boolean {
  return step !== undefined && !isFileStep(step) && Boolean(step.barrier);
}

type Steps = AsyncIterable<Iterable<Step>> | Iterable<Iterable<Step>>;

/** A barrier is always the last step of its batch. */
async function* inBatches(source: Steps): AsyncGenerator<Step[]> {
  for await (const steps of source) {
    const batch: Step[] = [];
    for (const step of steps) if (batch.push(step) === BATCH || isBarrier(step)) yield batch.splice(0);
    yield batch;
  }
}

/** `source` is asked for a step only when every barrier before it has been passed. */
export async function runSteps(source: Steps, output: Output): Promise<void> {
  const batches = inBatches(source);
  let ended = false;
  async function* upToBarrier(): AsyncGenerator<Step[]> {
    for (let next = await batches.next(); !next.done; next = await batches.next()) {
      yield next.value;
      if (isBarrier(next.value.at(-1))) return;
    }
    ended = true;
  }
  const hash = (files: AsyncIterable<readonly FileStep[]>) => hashAll(files, { jobs: jobs() });
  while (!ended) {
    for await (const batch of interleave(upToBarrier(), isFileStep, hash)) {
      for (const step of batch) {
        if ('task' in step) step.task.finish(step.outcome);
        else await step.run();
      }
      output.flush();
    }
  }
}
