import type { SingleBar } from 'cli-progress';
import { now } from '../../async/pace.js';
import type { Progress } from '../../hash/task.js';
import { byteSize } from '../../model/text.js';
import { beforeSignal } from '../../terminal/signals.js';

const SHOW_AFTER_MS = 500;

function clock(seconds: number): string {
  const [minutes, rest] = [Math.floor(seconds / 60), Math.floor(seconds % 60)];
  return `${minutes}:${String(rest).padStart(2, '0')}`;
}

function describe({ bytes, files, totalBytes, totalFiles, totalsFinal }: Progress, seconds: number): string {
  const rate = bytes / seconds;
  const more = totalsFinal ? '' : '+';
  const left = totalsFinal && rate > 0 ? clock(Math.ceil((totalBytes - bytes) / rate)) : '?';
  return `${byteSize(bytes)}/${byteSize(totalBytes)}${more}  ${files}/${totalFiles}${more} files  ${byteSize(rate)}/s  ${left} left`;
}

/** The bar on a terminal's stderr. It appears once a run has lasted half a second. */
export class ProgressBar {
  readonly #started = now();
  #bar: SingleBar | undefined;
  #drawn = false;

  update(progress: Progress): void {
    if (now() - this.#started >= SHOW_AFTER_MS) this.#draw(progress);
  }

  /** Takes the bar away, so that something else can be printed. The next update draws it again. */
  clear(): void {
    if (this.#drawn) this.#bar?.stop();
    this.#drawn = false;
  }

  #draw(progress: Progress): void {
    this.#bar ??= this.#create();
    const payload = { figures: describe(progress, (now() - this.#started) / 1000) };
    // While the total is unknown and only keeps up with the bytes read, as on a pipe, the bar is empty and not full.
    const share =
      progress.totalsFinal || progress.totalBytes > progress.bytes ? progress.bytes / (progress.totalBytes || 1) : 0;
    if (this.#drawn) this.#bar.update(share, payload);
    else this.#bar.start(1, share, payload);
    this.#drawn = true;
  }

  #create(): SingleBar {
    beforeSignal(() => this.clear());
    const { SingleBar, Presets } = require('cli-progress') as typeof import('cli-progress');
    // Without `linewrap`, and with `hideCursor` or `gracefulExit`, Ctrl-C leaves the terminal changed or is swallowed.
    const settings = {
      format: '{bar} {figures}',
      barsize: 16,
      linewrap: true,
      clearOnComplete: true,
      forceRedraw: true,
    };
    return new SingleBar({ ...settings, stream: process.stderr }, Presets.shades_classic);
  }
}
