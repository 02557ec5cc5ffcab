/**
 * Ignore files, in git's syntax. As in git, patterns and names are matched as bytes.
 *
 * npm's `ignore` takes five seconds for one name under a rule with six globstars, and keeps every name that it has
 * seen (61 MB for 500,000). Here a rule with a wildcard costs at most its length times the name's, the rules
 * without one are looked up, and only one folder is remembered.
 */

import { nameBytes } from '../model/name.js';
import type { Matcher } from './pattern.js';

/** Stands for any run of bytes in a segment, or of segments in a path. */
const ANY = null;

type Pattern<Item> = (((item: Item) => boolean) | typeof ANY)[];

/** Of the rules that match a name, the last decides. */
interface Rule {
  line: number;
  negated: boolean;
}

interface WildcardRule extends Rule {
  foldersOnly: boolean;
  matches(segments: readonly string[]): boolean;
}

/** One test for each byte, shared by all the rules. */
const IS_BYTE = Array.from(
  { length: 256 },
  (_, code) =>
    (byte: string): boolean =>
      byte.charCodeAt(0) === code,
);

const CLASSES = new Map(
  Object.entries({
    ...{ alnum: /[\da-z]/i, alpha: /[a-z]/i, blank: /[ \t]/, cntrl: /[^ -~\x80-\xff]/, digit: /\d/, graph: /[!-~]/ },
    ...{
      lower: /[a-z]/,
      print: /[ -~]/,
      punct: /[!-/:-@[-`{-~]/,
      space: /[ \t\n\r]/,
      upper: /[A-Z]/,
      xdigit: /[\da-f]/i,
    },
  }),
);

/** One member of a bracket: a named class, or a byte with perhaps the end of a range. */
const MEMBER = /\[:([^\]]{0,32}):\]|(?:\\(.)|([^\\]))(?:-(?:\\(.)|([^\]\\])))?/sy;

/** Each byte as one character. */
function bytesOf(text: string): string {
  return /[^\0-\x7f]/.test(text) ? nameBytes(text).toString('latin1') : text;
}

/**
 * Matches items against a pattern. On a mismatch it backtracks only to the latest `ANY`.
 * That is enough, since the latest can take in whatever an earlier one could.
 */
function matches<Item>(pattern: Pattern<Item>, items: ArrayLike<Item>): boolean {
  let [next, lastAny, retryFrom] = [0, -1, 0];
  for (let at = 0; at < items.length; ) {
    const test = pattern[next];
    if (test === ANY) {
      lastAny = next++;
      retryFrom = at;
    } else if (test?.(items[at] as Item)) {
      next++;
      at++;
    } else if (lastAny < 0) return false;
    else {
      next = lastAny + 1;
      at = ++retryFrom;
    }
  }
  while (pattern[next] === ANY) next++;
  return next === pattern.length;
}

/**
 * Parses the bracket expression at `open`.
 * It returns undefined if the bracket is not closed, or names an unknown class. A `]` that comes first is a member.
 */
function bracketAt(text: string, open: number): { test(byte: string): boolean; end: number } | undefined {
  const negated = text[open + 1] === '!' || text[open + 1] === '^';
  const members: ((byte: string) => boolean)[] = [];
  MEMBER.lastIndex = open + (negated ? 2 : 1);
  do {
    const [, className, ...ends] = MEMBER.exec(text) ?? [];
    const named = CLASSES.get(className ?? '');
    const [low, high = ''] = ends.filter((end) => end !== undefined);
    if (named) members.push((byte) => named.test(byte));
    else if (low === undefined) return undefined;
    else members.push((byte) => byte === low || (byte > low && byte <= high));
  } while (text[MEMBER.lastIndex] !== ']');
  return { test: (byte) => members.some((isMember) => isMember(byte)) !== negated, end: MEMBER.lastIndex };
}

/** Parses a pattern into segments. It returns undefined for one that git finds invalid, which matches no name. */
function segmentsOf(text: string): Pattern<string>[] | undefined {
  const segments: Pattern<string>[] = [[]];
  for (let at = 0; at < text.length; at++) {
    const segment = segments.at(-1) as Pattern<string>;
    const isEscaped = text[at] === '\\';
    const character = text[isEscaped ? ++at : at];
    if (character === undefined) return undefined;
    if (character === '/') segments.push([]);
    else if (isEscaped || !'*?['.includes(character))
      segment.push(IS_BYTE[character.charCodeAt(0)] as (byte: string) => boolean);
    else if (character !== '[') segment.push(character === '*' ? ANY : () => true);
    else {
      const bracket = bracketAt(text, at);
      if (!bracket) return undefined;
      segment.push(bracket.test);
      at = bracket.end;
    }
  }
  return segments;
}

/** Drops a line's final CR, and any trailing spaces that are not escaped with a backslash. */
function trimmed(line: string): string {
  const text = line.endsWith('\r') ? line.slice(0, -1) : line;
  let end = 0;
  for (let at = 0; at < text.length; at++) if (text[at] !== ' ') end = (text[at] === '\\' ? ++at : at) + 1;
  return text.slice(0, end);
}

function matcherOf(text: string): WildcardRule['matches'] | undefined {
  const segments = segmentsOf(text.replace(/^\//, ''));
  if (!segments) return undefined;
  const [first = []] = segments;
  if (!text.includes('/')) return (parts) => matches(first, parts.at(-1) as string);
  const path: Pattern<string> = segments.map((segment) =>
    segment.length > 1 && segment.every((test) => test === ANY) ? ANY : (part) => matches(segment, part),
  );
  // A final globstar stands for what is inside a folder, and not for the folder.
  if (path.at(-1) === ANY) path.push(() => true);
  return (parts) => matches(path, parts);
}

class Rules {
  /**
   * The rules without a wildcard. The key is `name` for one that matches at any depth, or `/path` for one that matches
   * from the root. It ends in `/` if the rule matches only folders.
   */
  readonly #literal = new Map<string, Rule>();
  readonly #wildcards: WildcardRule[] = [];

  add(written: string, line: number): void {
    const [negated, foldersOnly] = [written.startsWith('!'), written.endsWith('/')];
    const text = written.slice(Number(negated), foldersOnly ? -1 : undefined);
    if (text === '' || written.startsWith('#')) return;
    if (/[*?[\\]/.test(text.replace(/\\./gs, ''))) {
      const matches = matcherOf(text);
      if (matches) this.#wildcards.push({ line, negated, foldersOnly, matches });
      return;
    }
    const name = text.replace(/^\//, '').replace(/\\(.)/gs, '$1');
    this.#literal.set((text.includes('/') ? '/' : '') + name + (foldersOnly ? '/' : ''), { line, negated });
  }

  ignores(parts: readonly string[], isFolder: boolean): boolean {
    const keys = [parts.at(-1) as string, `/${parts.join('/')}`];
    let last: Rule = { line: -1, negated: true };
    for (const key of isFolder ? [...keys, ...keys.map((one) => `${one}/`)] : keys) {
      const rule = this.#literal.get(key);
      if (rule && rule.line > last.line) last = rule;
    }
    const later = this.#wildcards.findLast(
      (rule) => rule.line > last.line && (isFolder || !rule.foldersOnly) && rule.matches(parts),
    );
    return !(later ?? last).negated;
  }
}

/** Returns a test of whether the rules ignore a name from the root, or any folder above it. */
export function compileIgnore(text: string): Matcher {
  const rules = new Rules();
  for (const [line, written] of bytesOf(text).split('\n').entries()) rules.add(trimmed(written), line);
  /** The leading folders of the latest name that are known not to be ignored. Names come folder by folder. */
  const open: string[] = [];
  return (name, isFolder) => {
    if (name === '') return false;
    const parts = bytesOf(name).split('/');
    for (const [depth, part] of parts.slice(0, -1).entries()) {
      if (open[depth] === part) continue;
      if (rules.ignores(parts.slice(0, depth + 1), true)) return true;
      open.splice(depth, open.length, part);
    }
    return rules.ignores(parts, isFolder);
  };
}
