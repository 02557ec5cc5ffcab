/** Reads a glob, after brace expansion, as bash does with `extglob` set in the C.UTF-8 locale. */

export type GroupOperator = '?' | '*' | '+' | '@' | '!';

export type Token =
  | { kind: 'character'; test: (code: number) => boolean }
  | { kind: 'group'; operator: GroupOperator; choices: Token[][] };

export const ANY_CHARACTER: Token = { kind: 'character', test: () => true };
export const ANY_TEXT: Token = { kind: 'group', operator: '*', choices: [[ANY_CHARACTER]] };

export function literal(character: string): Token {
  const wanted = character.codePointAt(0);
  return { kind: 'character', test: (code) => code === wanted };
}

/** Regular expressions for the `v` flag, as text. They are compiled on use, since Unicode's tables are slow to load. */
const SPACE = String.raw`[\p{White_Space}--[\x85\xa0\u2007\u202f]]`;
const PRINTABLE = String.raw`[^\p{Cc}\p{Cs}\p{Cn}\u2028\u2029]`;
const ALPHANUMERIC = String.raw`[\p{Alphabetic}\p{Nd}]`;
const CLASSES = new Map([
  ['alnum', ALPHANUMERIC],
  ['alpha', `[${ALPHANUMERIC}--[0-9]]`],
  ['ascii', String.raw`[\0-\x7f]`],
  ['blank', String.raw`[${SPACE}--[\n-\r\u2028\u2029]]`],
  ['cntrl', String.raw`[\p{Cc}\u2028\u2029]`],
  ['digit', '[0-9]'],
  ['graph', `[${PRINTABLE}--${SPACE}]`],
  ['lower', String.raw`\p{Lowercase}`],
  ['print', PRINTABLE],
  ['punct', `[${PRINTABLE}--${SPACE}--${ALPHANUMERIC}]`],
  ['space', SPACE],
  ['upper', String.raw`[\p{Uppercase}\p{Lt}]`],
  ['word', `[${ALPHANUMERIC}_]`],
  ['xdigit', '[0-9A-Fa-f]'],
]);

/** One member of a bracket: a named class, or a character with perhaps the end of a range. */
const MEMBER = /\[:(\w*):\]|(?:\[[.=](.)[.=]\]|\\?(.))(?:-(?:\[\.(.)\.\]|\\(.)|([^\]])))?/suy;

function memberTest([, className, ...ends]: RegExpExecArray): (code: number) => boolean {
  if (className !== undefined) {
    const members = new RegExp(CLASSES.get(className) ?? '[]', 'v');
    return (code) => members.test(String.fromCodePoint(code));
  }
  const [low = 0, high = low] = ends.flatMap((end) => end?.codePointAt(0) ?? []);
  return (code) => code >= low && code <= high;
}

/** The bracket that opens at `open`, if one does and it is closed. A `]` that comes first is a member. */
function bracketAt(text: string, open: number): { token: Token; end: number } | undefined {
  if (text[open] !== '[') return undefined;
  const negated = text[open + 1] === '!' || text[open + 1] === '^';
  const members: RegExpExecArray[] = [];
  MEMBER.lastIndex = open + (negated ? 2 : 1);
  do {
    const member = MEMBER.exec(text);
    if (!member) return undefined;
    members.push(member);
  } while (text[MEMBER.lastIndex] !== ']');
  const tests = members.map(memberTest);
  const test = (code: number): boolean => tests.some((isMember) => isMember(code)) !== negated;
  return { token: { kind: 'character', test }, end: MEMBER.lastIndex + 1 };
}

const opensGroup = (text: string, at: number): boolean => text[at + 1] === '(' && '?*+@!'.includes(text.charAt(at));

/** The `|`-separated parts of the group whose operator is at `open`, if it is closed. Plain parentheses nest. */
function groupAt(text: string, open: number): { parts: string[]; end: number } | undefined {
  const parts: string[] = [];
  let start = open + 2;
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    const character = text[at];
    if (character === '\\') at++;
    else if (character === '[') at = (bracketAt(text, at)?.end ?? text.length) - 1;
    else if (character === '(') depth++;
    else if (depth > 0) depth -= Number(character === ')');
    else if (character === '|' || character === ')') {
      parts.push(text.slice(start, at));
      start = at + 1;
      if (character === ')') return { parts, end: start };
    }
  }
  return undefined;
}

/** Splits a glob at each `/` that is not inside a group. */
export function splitSegments(text: string): string[] {
  const segments: string[] = [];
  let start = 0;
  for (let at = 0; at < text.length; at++) {
    const escaped = text[at] === '\\';
    if (escaped) at++;
    else if (opensGroup(text, at)) at = (groupAt(text, at)?.end ?? at + 1) - 1;
    if (text[at] !== '/') continue;
    segments.push(text.slice(start, escaped ? at - 1 : at));
    start = at + 1;
  }
  return [...segments, text.slice(start)];
}

function tokenAt(text: string, at: number): { token: Token; end: number } {
  if (text[at] === '*') return { token: ANY_TEXT, end: at + 1 };
  if (text[at] === '?') return { token: ANY_CHARACTER, end: at + 1 };
  const start = text[at] === '\\' && at + 1 < text.length ? at + 1 : at;
  const character = String.fromCodePoint(text.codePointAt(start) ?? 0);
  return bracketAt(text, at) ?? { token: literal(character), end: start + character.length };
}

/** Any text is a glob: an unclosed bracket is literal, and so is everything from an unclosed group on. */
export function parseSegment(text: string): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; at < text.length; ) {
    if (opensGroup(text, at)) {
      const group = groupAt(text, at);
      if (!group) return tokens.concat(Array.from(text.slice(at), literal));
      tokens.push({ kind: 'group', operator: text[at] as GroupOperator, choices: group.parts.map(parseSegment) });
      at = group.end;
    } else {
      const { token, end } = tokenAt(text, at);
      tokens.push(token);
      at = end;
    }
  }
  return tokens;
}
