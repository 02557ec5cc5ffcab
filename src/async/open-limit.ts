/** With 128 descriptors, this leaves room for the engine's files and for the other kind of input. */
const MOST_OPEN = 12;

/** If no file is closed for this long, one more may be opened, since a run that was dropped never closes its own. */
const PATIENCE_MS = 500;

/** How many files of one kind the runs of a process hold open, so that thousands of calls at once take turns. */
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
