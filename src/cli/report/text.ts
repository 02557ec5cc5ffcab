import type { Finding, Malformed, Verdict, VerifyEvent } from '../../model/finding.js';
import { count, shown } from '../../model/text.js';
import type { Screen } from '../screen/screen.js';
import { causesOf, type Printer, RESULT_WORDS, totalsOf } from './printer.js';

const MOST_LINES_NAMED = 10;

export interface TextOptions {
  mode: 'normal' | 'quiet' | 'status' | 'warn';
  /** Where result lines go. It is `none` when JSON is printed to stdout, and `stderr` when verified data goes there. */
  results: 'stdout' | 'stderr' | 'none';
  strict: boolean;
  /** A site is being checked, so the totals name the origins that served the files. */
  isSite: boolean;
}

function describe({ manifest, line, reason, damaged }: Malformed): string {
  return `${shown(manifest)}: line ${line}${damaged ? ' was not checked' : ''}: ${reason}`;
}

/** Result lines, messages and totals. */
export class TextPrinter implements Printer {
  readonly #screen: Screen;
  readonly #options: TextOptions;
  readonly #okEnding: string;
  readonly #hintsGiven = new Set<string>();
  /** Malformed lines to name at the end. */
  readonly #named: Malformed[] = [];
  #unshown = 0;
  #explained = false;
  /** How many results came from each site, by its origin. A run may also have a manifest on this machine. */
  readonly #served = new Map<string, number>();

  constructor(screen: Screen, options: TextOptions) {
    this.#screen = screen;
    this.#options = options;
    this.#okEnding = `: ${screen.colours.green(RESULT_WORDS.ok)}\n`;
  }

  event(event: VerifyEvent): void {
    const { mode, strict } = this.#options;
    switch (event.kind) {
      case 'problem':
        this.#explained = true;
        this.#screen.tell(mode === 'status' ? { ...event, hints: [] } : event);
        return;
      case 'note':
        if (mode !== 'status') this.#screen.tell(event);
        return;
      case 'malformed':
        if (mode === 'warn') this.#screen.say(describe(event), 'yellow');
        else if (!event.damaged && !strict) return;
        else if (this.#named.length < MOST_LINES_NAMED) this.#named.push(event);
        else this.#unshown++;
        return;
      default:
        this.#finding(event);
    }
  }

  end({ ok, summary, signatures = [] }: Verdict): void {
    const { mode } = this.#options;
    const files = summary.ok + summary.changed + summary.missing + summary.unreadable + summary.unlisted;
    // When nothing could be checked, the problem has said all there is to say.
    if (mode === 'status' || (files === 0 && this.#explained)) return;
    if (summary.malformed > 0) {
      const verb = summary.malformed === 1 ? 'is' : 'are';
      this.#screen.say(`WARNING: ${count(summary.malformed, 'line')} ${verb} improperly formatted`, 'yellow');
      for (const line of this.#named) this.#screen.say(describe(line), 'yellow');
      if (this.#unshown > 0) this.#screen.say(`and ${this.#unshown} more; --warn lists them all`, 'yellow');
    }
    const totals = [totalsOf(summary), ...this.#sources(files)].join(', ');
    if (!ok) this.#screen.say(`not verified: ${totals}`, 'red');
    if (!ok || mode === 'quiet') return;
    for (const { manifest, scheme, signer } of signatures) {
      this.#screen.say(`${shown(manifest)}: signed by ${shown(signer)} (${scheme})`);
    }
    this.#screen.say(totals, 'green');
  }

  /** Which sites served the results, where any did. */
  #sources(results: number): string[] {
    return [...this.#served].map(([origin, served]) => {
      return `${served === results ? '' : `${served} of them `}as served by the site ${origin}`;
    });
  }

  /** What follows the name on a result line. */
  #endingOf(kind: Finding['kind']): string {
    return kind === 'ok' ? this.#okEnding : `: ${this.#screen.colours.red(RESULT_WORDS[kind])}\n`;
  }

  #finding(finding: Finding): void {
    const { mode, results, isSite } = this.#options;
    const origin = isSite && /^https?:\/\/[^/]+/.exec(finding.path)?.[0];
    if (origin) this.#served.set(origin, (this.#served.get(origin) ?? 0) + 1);
    const { kind, reason, hints } = finding;
    const name = shown(finding.name);
    const openError = kind === 'missing' || kind === 'unreadable';
    if (openError) this.#screen.say(`${name}: ${reason}`);
    if (mode === 'status') return;
    if (kind !== 'ok' || mode !== 'quiet') {
      if (results === 'stdout') this.#screen.result(name + this.#endingOf(kind));
      else if (results === 'stderr') this.#screen.line(`${name}: ${RESULT_WORDS[kind]}`);
    }
    if (kind === 'changed' || (kind === 'unlisted' && reason)) {
      for (const cause of causesOf(finding)) this.#screen.say(`${name}: ${cause}`);
    }
    // A wrong root gives every file that cannot be opened the same hint, so each such hint is printed only once.
    if (hints) this.#screen.hints(hints.filter((hint) => !openError || !this.#hintsGiven.has(hint)));
    if (hints && openError) for (const hint of hints) this.#hintsGiven.add(hint);
  }
}
