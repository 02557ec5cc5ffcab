/** Bash's brace expansion, which rewrites a glob as plain text before any wildcard is read. */

const NUMBERS = /^([-+]?\d{1,15})\.\.([-+]?\d{1,15})(?:\.\.([-+]?\d{1,15}))?$/;
const LETTERS = /^([a-z])\.\.([a-z])(?:\.\.([-+]?\d{1,15}))?$/i;

/**
 * A callback that gets the words and characters that an expansion is about to hold, and throws if they are too many.
 */
type SizeCheck = (words: number, characters: number) => void;

/** The words of `{1..10}`, `{01..10..3}` or `{a..f}`, given what is between the braces. */
function range(text: string, checkSize: SizeCheck): string[] | undefined {
  const letters = LETTERS.exec(text);
  const [, first, last, step] = letters ?? NUMBERS.exec(text) ?? [];
  if (first === undefined || last === undefined) return undefined;
  const [from, to] = letters ? [first.charCodeAt(0), last.charCodeAt(0)] : [Number(first), Number(last)];
  const stride = (Math.abs(Number(step)) || 1) * (to < from ? -1 : 1);
  const length = Math.floor((to - from) / stride) + 1;
  checkSize(length, length);
  const width = /^-?0\d/.test(first) || /^-?0\d/.test(last) ? Math.max(first.length, last.length) : 0;
  return Array.from({ length }, (_, at) => {
    const value = from + at * stride;
    if (letters) return `\\${String.fromCharCode(value)}`;
    return value < 0 ? `-${String(-value).padStart(width - 1, '0')}` : String(value).padStart(width, '0');
  });
}

/**
 * The comma-separated parts of the brace at `open`, and where it ends.
 * As in bash, a `}` closes the brace only after a `,` or `..` has been seen.
 */
function braceAt(text: string, open: number): { parts: string[]; end: number } | undefined {
  const parts: string[] = [];
  let start = open + 1;
  let depth = 0;
  let canEnd = false;
  for (let at = start; at < text.length; at++) {
    const character = text[at];
    if (character === '\\') at++;
    else if (character === '{') depth++;
    else if (depth > 0) depth -= Number(character === '}');
    else if (character === '}' && canEnd) return { parts: [...parts, text.slice(start, at)], end: at + 1 };
    else if (character === '.') canEnd ||= text[at + 1] === '.' && text[at + 2] !== '}';
    else if (character === ',') {
      parts.push(text.slice(start, at));
      start = at + 1;
      canEnd = true;
    }
  }
  return undefined;
}

const characterCount = (words: string[]): number => words.reduce((sum, word) => sum + word.length, 0);

function choices(parts: string[], checkSize: SizeCheck): string[] {
  const [only = ''] = parts;
  if (parts.length === 1 && !only.includes(',')) return range(only, checkSize) ?? [`{${only}}`];
  const words: string[] = [];
  let characters = 0;
  for (const part of parts) {
    const expanded = expandBraces(part, checkSize);
    characters += characterCount(expanded);
    checkSize(words.push(...expanded), characters);
  }
  return words;
}

/** Every word that `text` stands for. Backslashes stay, and a brace that is no list or range is literal. */
export function expandBraces(text: string, checkSize: SizeCheck): string[] {
  for (let at = text.startsWith('{}') ? 2 : 0; at < text.length; at += text[at] === '\\' ? 2 : 1) {
    const brace = text[at] === '{' && braceAt(text, at);
    if (!brace) continue;
    const middles = choices(brace.parts, checkSize);
    const tails = expandBraces(text.slice(brace.end), checkSize);
    const count = middles.length * tails.length;
    checkSize(count, count * at + characterCount(middles) * tails.length + characterCount(tails) * middles.length);
    return middles.flatMap((middle) => tails.map((tail) => text.slice(0, at) + middle + tail));
  }
  return [text];
}
