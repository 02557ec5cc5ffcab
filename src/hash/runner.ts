import { now } from '../model/pace.js';
import { type Hasher, loadHasher } from './backends.js';
import type { Md5Lanes } from './md5-lanes.js';
import { OpenFile } from './open-file.js';
import { type Claim, Queue } from './queue.js';
import type { Outcome, Sum } from './task.js';

const BUFFER_BYTES = 256 * 1024;

/** With fewer files than this at once, OpenSSL is faster than the lanes. */
const FEWEST_LANES = 3;

/** What one slice of work produced. */
export interface Harvest {
  done: [batch: number, index: number, outcome: Outcome][];
  bytes: number;
}

/** How the work is divided: over this many threads, each of which may hold this many files open. */
export interface Share {
  threads: number;
  files: number;
}

interface Current {
  claim: Claim;
  file: OpenFile;
  hashers: Hasher[];
}

function isMd5(algorithms: readonly Sum[]): boolean {
  return algorithms.length === 1 && algorithms[0] === 'md5';
}

/** The loop that each thread runs, the calling one included: take a task, read its file, hash it. */
export class Runner {
  readonly queue = new Queue();
  readonly #share: () => Share;
  readonly #hashers = new Map<Sum, Hasher>();
  readonly #buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  /** `null` once they have proved unavailable. */
  #lanes: Md5Lanes<Claim> | null | undefined;
  #current: Current | undefined;
  #harvest: Harvest = { done: [], bytes: 0 };

  constructor(share: () => Share) {
    this.#share = share;
  }

  /** Loads what `count` more tasks with these lists of algorithms need. It comes before they are queued. */
  async prepare(lists: readonly (readonly Sum[])[], count: number): Promise<void> {
    for (const algorithms of lists) {
      for (const algorithm of algorithms) {
        if (!this.#hashers.has(algorithm)) this.#hashers.set(algorithm, await loadHasher(algorithm));
      }
    }
    if (this.#lanes === undefined && this.queue.added + count >= FEWEST_LANES && lists.some(isMd5)) {
      this.#lanes = (await import('./md5-lanes.js')).Md5Lanes.create((claim, outcome) => this.#finish(claim, outcome));
    }
  }

  /** Bytes still to be read of the files that are open. */
  get bytesLeft(): number {
    const file = this.#current?.file;
    return (file ? file.size - file.offset : 0) + (this.#lanes?.bytesLeft ?? 0);
  }

  get started(): boolean {
    return this.#current !== undefined || Boolean(this.#lanes?.busy);
  }

  get idle(): boolean {
    return !this.started && this.queue.waiting(1) === 0;
  }

  /** Works for about this long, or until nothing is left. */
  work(milliseconds: number): Harvest {
    const deadline = now() + milliseconds;
    while (this.#step() && now() < deadline);
    const harvest = this.#harvest;
    this.#harvest = { done: [], bytes: 0 };
    return harvest;
  }

  close(): void {
    this.#current?.file.close();
    this.#current = undefined;
    this.#lanes?.close();
  }

  #step(): boolean {
    if (this.#current) {
      this.#continue(this.#current);
      return true;
    }
    const lanes = this.#lanes;
    const claim = !lanes?.busy || lanes.busy < this.#laneQuota(lanes) ? this.queue.claim() : undefined;
    if (claim) this.#start(claim);
    else if (lanes?.busy) this.#harvest.bytes += lanes.step();
    else return false;
    return true;
  }

  /** This thread's fair share of the files, so that the first thread to start does not take them all. */
  #laneQuota(lanes: Md5Lanes<Claim>): number {
    const { threads, files } = this.#share();
    return Math.min(lanes.width, files, Math.ceil(this.queue.added / threads));
  }

  #lanesFor({ algorithms }: Claim): Md5Lanes<Claim> | undefined {
    const lanes = this.#lanes;
    if (!lanes || !isMd5(algorithms) || this.#laneQuota(lanes) < FEWEST_LANES) return undefined;
    return lanes.busy + 1 + this.queue.waiting(FEWEST_LANES) >= FEWEST_LANES ? lanes : undefined;
  }

  #start(claim: Claim): void {
    const file: OpenFile | Outcome = claim.algorithms.length === 0 ? { kind: 'passed' } : OpenFile.open(claim.path);
    if (!(file instanceof OpenFile)) {
      this.#finish(claim, file);
      return;
    }
    const lanes = this.#lanesFor(claim);
    if (lanes) lanes.add(claim, file);
    else this.#current = { claim, file, hashers: claim.algorithms.map((name) => this.#hashers.get(name) as Hasher) };
  }

  #continue({ claim, file, hashers }: Current): void {
    let outcome: Outcome;
    try {
      const digests = this.#hashPiece(file, hashers);
      if (!digests) return;
      outcome = file.finish(digests);
    } catch (error) {
      outcome = file.fail(error);
    }
    this.#current = undefined;
    this.#finish(claim, outcome);
  }

  /** Reads and hashes one buffer's worth. Returns the digests if that was the last. */
  #hashPiece(file: OpenFile, hashers: Hasher[]): string[] | undefined {
    const first = file.offset === 0;
    const piece = new Uint8Array(this.#buffer.buffer, 0, file.read(this.#buffer, 0, BUFFER_BYTES));
    this.#harvest.bytes += piece.length;
    const only = hashers.length === 1 ? hashers[0] : undefined;
    if (first && file.ended && only?.once) return [only.once(piece)];
    for (const hasher of hashers) {
      if (first) hasher.reset();
      hasher.update(piece);
    }
    return file.ended ? hashers.map((hasher) => hasher.digest()) : undefined;
  }

  #finish(claim: Claim, outcome: Outcome): void {
    this.#harvest.done.push([claim.batch, claim.index, outcome]);
  }
}
