import { now } from '../../async/pace.js';
import { readBuffer } from '../../files/read-buffer.js';
import { type Hasher, loadHasher } from '../backends.js';
import type { Outcome, Sum, Task } from '../task.js';
import type { Md5Lanes } from './md5-lanes.js';
import { OpenFile } from './open-file.js';
import { type Job, Queue, type SharedBatch, sameAlgorithms } from './queue.js';

const BUFFER_BYTES = 256 * 1024;

/** With fewer files than this at once, OpenSSL is faster than the lanes. */
const FEWEST_LANES = 3;

/** What a thread did in one slice of time. */
export interface Report {
  results: [batch: number, index: number, outcome: Outcome][];
  bytes: number;
}

/** How a run is divided: over this many threads, each of which may hold this many files open. */
export interface Plan {
  threads: number;
  filesPerThread: number;
}

function isMd5({ algorithms }: Task): boolean {
  return algorithms.length === 1 && algorithms[0] === 'md5';
}

/** Returns the digest after the last piece. */
function hashPiece(hasher: Hasher, bytes: Uint8Array, first: boolean, last: boolean): string {
  if (first) hasher.reset();
  hasher.update(bytes);
  return last ? hasher.digest() : '';
}

function algorithmsOf(tasks: readonly Task[]): Set<Sum> {
  const names = new Set<Sum>();
  let last: readonly Sum[] | undefined;
  for (const { algorithms } of tasks) {
    if (!sameAlgorithms(algorithms, last)) for (const name of algorithms) names.add(name);
    last = algorithms;
  }
  return names;
}

/** The loop that each thread runs, the calling one included: take a task, read its file, hash it. */
export class Runner {
  readonly queue = new Queue();
  readonly #plan: () => Plan;
  readonly #hashers = new Map<Sum, Hasher>();
  readonly #buffer = readBuffer(BUFFER_BYTES);
  /** It is `null` once they have proved unavailable. */
  #lanes: Md5Lanes<Job> | null | undefined;
  #current: { job: Job; file: OpenFile } | undefined;
  #report: Report = { results: [], bytes: 0 };

  constructor(plan: () => Plan) {
    this.#plan = plan;
  }

  /** Loads what a batch needs, and then queues it. */
  async add(batch: SharedBatch): Promise<void> {
    const names = algorithmsOf(batch.tasks);
    for (const name of names) if (!this.#hashers.has(name)) this.#hashers.set(name, await loadHasher(name));
    if (this.#lanes === undefined && this.queue.added + batch.tasks.length >= FEWEST_LANES && names.has('md5')) {
      this.#lanes = (await import('./md5-lanes.js')).Md5Lanes.create((job, outcome) => this.#finish(job, outcome));
    }
    this.queue.add(batch);
  }

  /** Bytes still to be read of the files that are open. */
  get bytesLeft(): number {
    return (this.#current?.file.bytesLeft ?? 0) + (this.#lanes?.bytesLeft ?? 0);
  }

  get hasOpenFiles(): boolean {
    return this.#current !== undefined || Boolean(this.#lanes?.busy);
  }

  get hasWork(): boolean {
    return this.hasOpenFiles || this.queue.count(1) > 0;
  }

  /** Works for about this long, or until nothing is left. */
  work(milliseconds: number): Report {
    const deadline = now() + milliseconds;
    while (this.#step() && now() < deadline);
    const report = this.#report;
    this.#report = { results: [], bytes: 0 };
    return report;
  }

  close(): void {
    this.#current?.file.close();
    this.#current = undefined;
    this.#lanes?.close();
  }

  /** Opens one file or hashes one buffer. Returns false if there was nothing to do. */
  #step(): boolean {
    const lanes = this.#lanes;
    const job = !this.#current && (!lanes?.busy || lanes.busy < this.#laneQuota(lanes)) && this.queue.take();
    if (job) this.#open(job);
    else if (this.#current) this.#hashBuffer(this.#current.job, this.#current.file);
    else if (lanes?.busy) this.#report.bytes += lanes.step();
    else return false;
    return true;
  }

  /**
   * This thread's fair share of the files, so that the first thread to start does not take them all.
   * A share that needs several rounds is spread evenly: 20 files go as 10 and 10, not as 16 and 4.
   */
  #laneQuota(lanes: Md5Lanes<Job>): number {
    const { threads, filesPerThread } = this.#plan();
    const share = Math.ceil(this.queue.added / threads);
    return Math.min(filesPerThread, Math.ceil(share / Math.ceil(share / lanes.width)));
  }

  #lanesPayOff(lanes: Md5Lanes<Job>): boolean {
    return Math.min(this.#laneQuota(lanes), lanes.busy + 1 + this.queue.count(FEWEST_LANES)) >= FEWEST_LANES;
  }

  #open(job: Job): void {
    const file = OpenFile.open(job.task);
    if (!(file instanceof OpenFile)) this.#finish(job, file);
    else if (this.#lanes && isMd5(job.task) && this.#lanesPayOff(this.#lanes)) this.#lanes.add(job, file);
    else this.#hashBuffer(job, file);
  }

  /** Reads and hashes one buffer. A file that has more becomes the current one. */
  #hashBuffer(job: Job, file: OpenFile): void {
    const first = file.offset === 0;
    const { algorithms } = job.task;
    const digests = new Array<string>(algorithms.length);
    this.#current = undefined;
    try {
      const { buffer, byteOffset } = this.#buffer;
      const bytes = new Uint8Array(buffer, byteOffset, file.fill(this.#buffer, 0, BUFFER_BYTES));
      this.#report.bytes += bytes.length;
      for (let at = 0; at < algorithms.length; at++) {
        const hasher = this.#hashers.get(algorithms[at] as Sum) as Hasher;
        digests[at] =
          first && file.ended && hasher.once ? hasher.once(bytes) : hashPiece(hasher, bytes, first, file.ended);
      }
    } catch (error) {
      this.#finish(job, file.fail(error));
      return;
    }
    if (file.ended) this.#finish(job, file.finish(digests));
    else this.#current = { job, file };
  }

  #finish({ batch, index }: Job, outcome: Outcome): void {
    this.#report.results.push([batch, index, outcome]);
  }
}
