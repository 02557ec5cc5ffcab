/**
 * Input files and archives each have a limit of this size.
 * A process that may open only 128 descriptors then still has room for the files that the hash engine opens.
 */
const MOST_OPEN = 12;

/** If no file is closed for this long, one more may be opened, since an abandoned run never closes its files. */
const PATIENCE_MS = 500;

/** Limits how many files of one kind a process holds open, so that thousands of simultaneous runs take turns. */
export class OpenLimit {
  readonly #waiting = new Set<() => void>();
  #open = 0;
  #timer: NodeJS.Timeout | undefined;

  /** Resolves when a file may be opened. Call `leave` once it is closed, or could not be opened. */
  async enter(): Promise<void> {
    if (this.#open < MOST_OPEN) this.#open++;
    else {
      this.#timer ??= setInterval(() => this.#admit(), PATIENCE_MS);
      await new Promise<void>((resolve) => this.#waiting.add(resolve));
    }
  }

  leave(): void {
    this.#open--;
    this.#timer?.refresh();
    if (this.#open < MOST_OPEN) this.#admit();
  }

  #admit(): void {
    const [first] = this.#waiting;
    if (!first) return;
    this.#waiting.delete(first);
    this.#open++;
    first();
    if (this.#waiting.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}
