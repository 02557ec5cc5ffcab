import { Pace } from '../../async/pace.js';
import { sameBytes } from '../../files/relink.js';
import type { Algorithm } from '../../model/algorithm.js';
import { SumgateError } from '../../model/error.js';
import { fileProblem, type Problem } from '../../model/finding.js';
import type { RegularFile, SearchItem } from '../../pipeline/scan/regular-files.js';
import type { Context } from '../../run/context.js';
import { isUnread, type Request } from '../../tree/tree.js';

/** From this size on, comparing a file with another is cheaper than hashing it. */
const WORTH_COMPARING = 256 * 1024;

type FileRequest = Request & { file: RegularFile };

/** Compares two files' bytes. An unreadable file counts as different, so that hashing it reports the error. */
async function isCopy(original: RegularFile, file: RegularFile, pace: Pace): Promise<boolean> {
  return sameBytes(original.location, file.location, pace).catch((error) => {
    if (error instanceof SumgateError) throw error;
    return false;
  });
}

/** Picks out the files that share a size, as the walk finds them. Hard links are read once. */
class SameSizeFiles {
  /** All that the search has found. */
  readonly searched: SearchItem[] = [];
  /**
   * Maps each large file to the first file of its size. One that turns out to differ is removed and hashed, so those
   * that remain at the end are copies.
   */
  readonly twins = new Map<RegularFile, RegularFile>();
  readonly #algorithms: Algorithm[];
  readonly #ids = new Set<string>();
  readonly #firsts = new Map<number, { file: RegularFile; queued: boolean }>();

  constructor(algorithm: Algorithm) {
    this.#algorithms = [algorithm];
  }

  async *requests(batches: AsyncIterable<SearchItem[]>, pace: Pace): AsyncGenerator<FileRequest[]> {
    for await (const batch of batches) {
      const requests: FileRequest[] = [];
      for (const item of batch) {
        this.searched.push(item);
        if (item.kind === 'file') this.#consider(item, requests);
      }
      yield requests;
    }
    for (const [file, first] of this.twins) {
      if (await isCopy(first, file, pace)) continue;
      this.twins.delete(file);
      yield [this.#requestFor(file)];
    }
  }

  #consider(file: RegularFile, requests: FileRequest[]): void {
    const { id, size } = file.state;
    if (size === 0 || this.#ids.has(id)) return;
    this.#ids.add(id);
    const first = this.#firsts.get(size);
    if (!first) {
      this.#firsts.set(size, { file, queued: false });
      return;
    }
    if (!first.queued) requests.push(this.#requestFor(first.file));
    first.queued = true;
    if (size < WORTH_COMPARING) requests.push(this.#requestFor(file));
    else this.twins.set(file, first.file);
  }

  #requestFor(file: RegularFile): FileRequest {
    return { file, location: file.location, algorithms: this.#algorithms };
  }
}

/**
 * Hashes the files that share a size with another, while the search for them goes on. It returns all that the search
 * found, and for each such file, by its id, the text `SIZE DIGEST`.
 */
export async function hashSameSized(
  batches: AsyncIterable<SearchItem[]>,
  algorithm: Algorithm,
  context: Context,
): Promise<{ searched: SearchItem[]; digests: Map<string, string>; problems: Problem[] }> {
  const sameSized = new SameSizeFiles(algorithm);
  const requests = sameSized.requests(batches, new Pace(context.signal));
  const digests = new Map<string, string>();
  const problems: Problem[] = [];
  for await (const batch of context.folder().read(requests, context.options)) {
    for (const { request, found } of batch) {
      if (isUnread(found)) problems.push(fileProblem(request.location, found.reason));
      else digests.set(request.file.state.id, `${found.size} ${found.digests[0]?.digest}`);
    }
  }
  for (const [copy, { state }] of sameSized.twins) {
    const digest = digests.get(state.id);
    if (digest) digests.set(copy.state.id, digest);
  }
  return { searched: sameSized.searched, digests, problems };
}
