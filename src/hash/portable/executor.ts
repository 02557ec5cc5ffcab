/** The executor that runs wherever Node does: the calling thread in slices of time, and workers once they pay off. */

import type { Worker } from 'node:worker_threads';
import { nextTurn, now, SLICE_MS } from '../../async/pace.js';
import type { Capacity } from '../capacity.js';
import { type Batch, type Client, type Executor, Unfinished } from '../executor.js';
import { isLargeFile } from '../file.js';
import type { Outcome } from '../task.js';
import { hashLargeFile } from './large-file.js';
import { type Job, messageOf } from './queue.js';
import { type Plan, type Report, Runner } from './runner.js';

/** What a worker costs: time to start, descriptors while idle, and address space, without which V8 ends the process. */
const WORKER_MS = 30;
const WORKER_DESCRIPTORS = 5;
const WORKER_ADDRESS_SPACE = 512 * 2 ** 20;

/** The least that a file is taken to cost. */
const FILE_MS = 0.02;
const BYTES_PER_MS = 1e6;

function planFor({ threads, descriptors, addressSpace }: Capacity): Plan {
  const affordable = Math.min((descriptors - 1) / (WORKER_DESCRIPTORS + 1), addressSpace / WORKER_ADDRESS_SPACE);
  const workers = Math.max(0, Math.min(threads - 1, Math.floor(affordable)));
  const filesPerThread = Math.floor((descriptors - workers * WORKER_DESCRIPTORS) / (workers + 1));
  return { threads: workers + 1, filesPerThread };
}

interface LargeFile {
  job: Job;
  pieces: AsyncGenerator<number, Outcome | undefined>;
}

export class PortableExecutor implements Executor {
  readonly #client: Client;
  readonly #runner = new Runner(() => planFor(this.#client.capacity()));
  readonly #unfinished = new Unfinished();
  readonly #workers = new Set<Worker>();
  /** This counts refusals too, so a run that the system gives no thread goes on with those that it has. */
  #workersTried = 0;
  #largeFile: LargeFile | undefined;
  #waiting = false;
  #working: Promise<void> | undefined;
  #workedMs = 0;
  #workedFiles = 0;

  constructor(client: Client) {
    this.#client = client;
  }

  async submit(batch: Batch): Promise<boolean> {
    const shared = { id: this.#unfinished.nextId, tasks: batch.tasks, taken: new Int32Array(new SharedArrayBuffer(4)) };
    this.#unfinished.add(batch);
    await this.#runner.add(shared);
    const message = this.#workers.size > 0 && messageOf(shared);
    for (const worker of this.#workers) worker.postMessage(message);
    await this.#addWorkers();
    return true;
  }

  setWaiting(waiting: boolean): void {
    this.#waiting = waiting;
    for (const worker of this.#workers) waiting ? worker.ref() : worker.unref();
    if (waiting) this.#working ??= this.#work().catch((error) => this.#client.fail(error));
  }

  async close(): Promise<void> {
    this.#waiting = false;
    await this.#working;
    this.#runner.close();
    await Promise.all([
      this.#largeFile?.pieces.return(undefined),
      ...[...this.#workers].map((worker) => worker.terminate()),
    ]);
  }

  /** Hashes on the calling thread, one slice for each turn of the event loop, for as long as the run is waiting. */
  async #work(): Promise<void> {
    await nextTurn();
    while (this.#waiting && (this.#largeFile || this.#runner.hasWork)) {
      await this.#noticeLargeFile();
      this.#store(this.#largeFile ? await this.#hashPiece(this.#largeFile) : this.#hashSlice());
      await this.#addWorkers();
      await nextTurn();
    }
    this.#working = undefined;
  }

  /** The first slice is short, so that workers start soon where they are needed. */
  #hashSlice(): Report {
    const started = now();
    const report = this.#runner.work(this.#workedMs === 0 ? 1 : SLICE_MS);
    this.#workedMs += now() - started;
    this.#workedFiles += report.results.length;
    return report;
  }

  async #noticeLargeFile(): Promise<void> {
    const { queue, hasOpenFiles } = this.#runner;
    if (this.#largeFile || hasOpenFiles || this.#workersTried > 0 || queue.count(2) !== 1) return;
    const last = queue.batches.at(-1)?.tasks.at(-1);
    if (!last || !isLargeFile(last) || this.#client.capacity().threads === 1) return;
    const job = queue.take() as Job;
    this.#largeFile = { job, pieces: hashLargeFile(job.task, planFor(this.#client.capacity()).threads) };
  }

  async #hashPiece({ job, pieces }: LargeFile): Promise<Report> {
    const next = await pieces.next();
    if (!next.done) return { results: [], bytes: next.value };
    this.#largeFile = undefined;
    return { results: [[job.batch, job.index, next.value as Outcome]], bytes: 0 };
  }

  #store({ results, bytes }: Report): void {
    for (const [id, index, outcome] of results) this.#unfinished.store(id, index, outcome);
    this.#client.advance(results.length, bytes);
  }

  /** Starts a worker for each `WORKER_MS` of queued work. A queued file is taken to be like those seen so far. */
  async #addWorkers(): Promise<void> {
    const files = this.#runner.queue.count();
    // The first files run on cold code, and say little about the rest.
    const measured = this.#workedMs >= SLICE_MS ? this.#workedMs / (this.#workedFiles + 1) : 0;
    const fileMs = this.#largeFile ? WORKER_MS : Math.max(FILE_MS, measured, this.#runner.bytesLeft / BYTES_PER_MS);
    const wanted = Math.min(files, Math.floor((files * fileMs) / WORKER_MS));
    if (wanted <= this.#workersTried) return;
    const plan = planFor(this.#client.capacity());
    while (this.#workersTried < Math.min(wanted, plan.threads - 1)) await this.#addWorker(plan);
  }

  async #addWorker(plan: Plan): Promise<void> {
    this.#workersTried++;
    const { startWorker } = await import('./start-worker.js');
    const worker = startWorker({ kind: 'files', plan }, (error, everRan) => {
      this.#workers.delete(worker as Worker);
      if (everRan) this.#client.fail(error);
    });
    if (!worker) return;
    this.#workers.add(worker.on('message', (report: string) => this.#store(JSON.parse(report))));
    if (!this.#waiting) worker.unref();
    for (const batch of this.#runner.queue.batches) worker.postMessage(messageOf(batch));
  }
}
