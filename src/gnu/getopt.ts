/** GNU's way of reading options: bundled shorts, abbreviated longs, and options after operands. */

import { nameBytes, nameFromBytes } from '../model/name.js';

/** Ends the run with `PROGRAM: message` for each message, the pointer to `--help` if `tryHelp`, and exit code 1. */
export class UsageRefusal extends Error {
  readonly messages: string[];
  readonly tryHelp: boolean;

  constructor(messages: string | string[], tryHelp = true) {
    super([messages].flat().join('\n'));
    this.messages = [messages].flat();
    this.tryHelp = tryHelp;
  }
}

export interface OptionSpec {
  /** Absent for an option that has only a letter. */
  long?: string;
  short?: string;
  takesValue?: boolean;
}

export interface Given {
  /** The long name, or the letter where there is none. */
  name: string;
  value: string;
}

function readLong(word: string, rest: string[], specs: readonly OptionSpec[]): Given {
  const cut = word.indexOf('=');
  const typed = word.slice(2, cut < 0 ? undefined : cut);
  const exact = specs.filter(({ long }) => long === typed);
  const [spec, ...others] = exact.length > 0 ? exact : specs.filter(({ long }) => long?.startsWith(typed));
  if (!spec?.long) throw new UsageRefusal(`unrecognized option '${word}'`);
  if (others.length > 0) {
    throw new UsageRefusal(
      `option '${word}' is ambiguous; possibilities:${[spec, ...others].map(({ long }) => ` '--${long}'`).join('')}`,
    );
  }
  if (!spec.takesValue && cut >= 0) throw new UsageRefusal(`option '--${spec.long}' doesn't allow an argument`);
  const value = cut >= 0 ? word.slice(cut + 1) : spec.takesValue ? rest.pop() : '';
  if (value === undefined) throw new UsageRefusal(`option '--${spec.long}' requires an argument`);
  return { name: spec.long, value };
}

function* readShorts(word: string, rest: string[], specs: readonly OptionSpec[]): Generator<Given> {
  for (let at = 1; at < word.length; at++) {
    const spec = specs.find(({ short }) => short === word[at]);
    // Only the first byte, even of a longer character.
    if (!spec) throw new UsageRefusal(`invalid option -- '${nameFromBytes(nameBytes(word.slice(at)).subarray(0, 1))}'`);
    const value = spec.takesValue ? word.slice(at + 1) || rest.pop() : '';
    if (value === undefined) throw new UsageRefusal(`option requires an argument -- '${spec.short}'`);
    yield { name: spec.long ?? (spec.short as string), value };
    if (spec.takesValue) return;
  }
}

/** Yields the options from left to right, and adds the operands to `operands` as it passes them. */
export function* getopt(words: readonly string[], specs: readonly OptionSpec[], operands: string[]): Generator<Given> {
  const rest = words.toReversed();
  let open = true;
  for (let word = rest.pop(); word !== undefined; word = rest.pop()) {
    if (open && word === '--') open = false;
    else if (open && word.startsWith('--')) yield readLong(word, rest, specs);
    else if (open && word.startsWith('-') && word !== '-') yield* readShorts(word, rest, specs);
    else {
      operands.push(word);
      open &&= process.env.POSIXLY_CORRECT === undefined;
    }
  }
}
