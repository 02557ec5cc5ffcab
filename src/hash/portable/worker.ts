/** The script of a worker thread. Tasks and reports cross as JSON, which is read faster than a structured clone. */

import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { nextTurn, SLICE_MS } from '../../async/pace.js';
import { loadHasher } from '../backends.js';
import type { Sum } from '../task.js';
import { type BatchMessage, batchOf } from './queue.js';
import { type Plan, Runner } from './runner.js';

/** What a worker is for: whole files from batches, or some algorithms over the pieces of one file. */
export type Role = { kind: 'files'; plan: Plan } | { kind: 'pieces'; algorithms: Sum[] };

/** Takes batches, and answers with a report after each slice of time. */
async function hashFiles(port: MessagePort, plan: Plan): Promise<never> {
  const runner = new Runner(() => plan);
  const arrived: BatchMessage[] = [];
  let wake = (): void => {};
  port.on('message', (batch: BatchMessage) => {
    arrived.push(batch);
    wake();
  });
  for (;;) {
    for (const batch of arrived.splice(0)) await runner.add(batchOf(batch));
    if (runner.hasWork) port.postMessage(JSON.stringify(runner.work(SLICE_MS)));
    if (runner.hasWork || arrived.length > 0) await nextTurn();
    else {
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    }
  }
}

/** Answers each piece with an empty list once it is hashed, and `null` with the digests. */
async function hashPieces(port: MessagePort, algorithms: Sum[]): Promise<void> {
  const hashers = await Promise.all(algorithms.map(loadHasher));
  for (const hasher of hashers) hasher.reset();
  port.on('message', (piece: Uint8Array | null) => {
    if (piece) for (const hasher of hashers) hasher.update(piece);
    port.postMessage(piece ? [] : hashers.map((hasher) => hasher.digest()));
  });
}

const role: Role = workerData;
const port = parentPort as MessagePort;
void (role.kind === 'files' ? hashFiles(port, role.plan) : hashPieces(port, role.algorithms));
