/** One glob, with the meaning that bash gives it under `dotglob`, `extglob` and `globstar`. */

import { usageError } from '../model/error.js';
import { type Name, nameBytes } from '../model/name.js';
import { excerpt, trimBlanks } from '../model/text.js';
import { compileTokens } from './automaton.js';
import { expandBraces } from './braces.js';
import { ANY_CHARACTER, ANY_TEXT, literal, parseSegment, splitSegments } from './syntax.js';

/** Says whether a name from the root matches. A glob that ends in `/` matches only folders. */
export type Matcher = (name: Name, isFolder: boolean) => boolean;

type SegmentTest = (segment: string) => boolean;

/**
 * A node in the tree of a glob's words, which are the patterns that its braces expand to.
 * Words that start with the same segments share a branch.
 */
interface Branch {
  /** Whether `**` led here, so that any segment leads here again. */
  isGlobstar: boolean;
  /** Where `**`, each plain segment and each segment with a wildcard lead from here. */
  globstar?: Branch;
  named: Map<string, Branch>;
  wild: Map<string, { test: SegmentTest; branch: Branch }>;
  /** The last segments of the words that end here. Those that match only folders are in `folderEntry`. */
  anyEntry: string[];
  folderEntry: string[];
  /** Those two lists, compiled when a name first gets here. */
  tests?: { any: SegmentTest; folder: SegmentTest };
}

const MAX_BRACKETS = 256;
const MAX_WORDS = 10_000;
const MAX_CHARACTERS = 250_000;
const MAX_SEARCH = 1_000_000;
const MAX_PLACES = 20_000;

/**
 * Estimates how many places in a segment a match must track at once, which is its cost for each character.
 * Whatever follows a wildcard can start anywhere.
 * A `!(...)` there tracks each of those starts separately, and so does another `!(...)` within it.
 */
function placesIn(segment: string): number {
  const afterWildcard = segment.replace(/^[^*(]*[*(]?/, '');
  const negations = afterWildcard.split('!(').length - 1;
  return afterWildcard.length * (1 + 40 * negations ** 2);
}

const bracketsIn = (text: string): number => text.split(/[[{(]/).length - 1;

/** The words that a glob's braces stand for. A glob that would be slow to read or to match is refused. */
function wordsOf(glob: string, body: string): string[] {
  const limit = (count: number, most: number, what: string): void => {
    if (count <= most) return;
    throw usageError(`the glob '${excerpt(glob)}' is too complex: it has more than ${most} ${what}`);
  };
  const checkSize = (words: number, characters: number): void => {
    limit(words, MAX_WORDS, 'alternatives');
    limit(characters, MAX_CHARACTERS, 'characters, with its braces expanded');
  };
  checkSize(1, body.length);
  limit(bracketsIn(body), MAX_BRACKETS, 'opening brackets');
  const words = expandBraces(body, checkSize);
  const search = words.reduce((sum, word) => sum + bracketsIn(word) * word.length, 0);
  limit(search, MAX_SEARCH, 'places to look for a closing bracket');
  const places = words.flatMap(splitSegments).reduce((sum, segment) => sum + placesIn(segment), 0);
  limit(places, MAX_PLACES, 'ways to go on after a wildcard');
  return words;
}

/** Rewrites a text with one character for each byte. A byte outside ASCII becomes a lone surrogate, as in a `Name`. */
function bytewise(text: string): string {
  const latin1 = nameBytes(text).toString('latin1');
  return latin1.replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(0xdc00 + byte.charCodeAt(0)));
}

const isPlain = (segment: string): boolean => !/[\\*?[(]/.test(segment);

/** As in bash, a segment is matched by characters where it and the pattern are both UTF-8, and otherwise by bytes. */
function anySegmentOf(patterns: string[]): SegmentTest {
  if (patterns.every(isPlain)) {
    const names = new Set(patterns);
    return (segment) => names.has(segment);
  }
  const patternsAreText = patterns.every((pattern) => pattern.isWellFormed());
  const byCharacters = compileTokens(patterns.map(parseSegment));
  let byBytes: SegmentTest | undefined;
  return (segment) => {
    if (patternsAreText && segment.isWellFormed()) return byCharacters(segment);
    byBytes ??= compileTokens(patterns.map(bytewise).map(parseSegment));
    return byBytes(bytewise(segment));
  };
}

function emptyBranch(isGlobstar: boolean): Branch {
  return { isGlobstar, named: new Map(), wild: new Map(), anyEntry: [], folderEntry: [] };
}

/** The branch that `segment` leads to from `parent`, which is added if no earlier word led there. */
function below(parent: Branch, segment: string): Branch {
  if (segment === '**') {
    parent.globstar ??= emptyBranch(true);
    return parent.globstar;
  }
  if (!isPlain(segment)) {
    const edge = parent.wild.get(segment) ?? { test: anySegmentOf([segment]), branch: emptyBranch(false) };
    parent.wild.set(segment, edge);
    return edge.branch;
  }
  const branch = parent.named.get(segment) ?? emptyBranch(false);
  parent.named.set(segment, branch);
  return branch;
}

function addWord(root: Branch, word: string): void {
  const segments = splitSegments(word).filter((segment) => segment !== '' && segment !== '.');
  let list: 'anyEntry' | 'folderEntry' = /\/\.?$/.test(word) ? 'folderEntry' : 'anyEntry';
  if (segments.at(-1) === '**') {
    // `a/**` is everything below `a`, and `a` itself if it is a folder.
    segments.reduce(below, root)[list].push('*');
    while (segments.at(-1) === '**') segments.pop();
    list = 'folderEntry';
  }
  const last = segments.pop();
  if (last !== undefined) segments.reduce(below, root)[list].push(last);
}

/** The branches that a path leads to. Each is looked at once for each segment, so nothing is tried twice. */
function branchesAt(root: Branch, path: string): Branch[] {
  let reached = new Set<Branch>();
  const reach = (first: Branch | undefined): void => {
    for (let branch = first; branch && !reached.has(branch); branch = branch.globstar) reached.add(branch);
  };
  reach(root);
  for (const segment of path.split('/').slice(0, -1)) {
    const parents = reached;
    reached = new Set();
    for (const parent of parents) {
      if (parent.isGlobstar) reach(parent);
      reach(parent.named.get(segment));
      for (const { test, branch } of parent.wild.values()) if (test(segment)) reach(branch);
    }
  }
  return [...reached];
}

function hasEntry(branch: Branch, segment: string, isFolder: boolean): boolean {
  branch.tests ??= { any: anySegmentOf(branch.anyEntry), folder: anySegmentOf(branch.folderEntry) };
  return branch.tests.any(segment) || (isFolder && branch.tests.folder(segment));
}

function anyWordOf(words: string[]): Matcher {
  const root = emptyBranch(false);
  for (const word of words) addWord(root, word);
  // Names come folder by folder, so the answer for the latest path is kept.
  let latest = { path: '', branches: branchesAt(root, '') };
  return (name, isFolder) => {
    const path = name.slice(0, name.lastIndexOf('/') + 1);
    if (path !== latest.path) latest = { path, branches: branchesAt(root, path) };
    return latest.branches.some((branch) => hasEntry(branch, name.slice(path.length), isFolder));
  };
}

/**
 * Compiles a glob, or throws `USAGE`. Three rules are ours and not bash's: a glob with no `/` before its end matches
 * at any depth, a leading `/` is the root, and a name that is spelled like the glob matches it, as `[id].js` does.
 */
export function compileGlob(glob: string): Matcher {
  const body = trimBlanks(glob, '/');
  const anchored = body.includes('/');
  const bare = body.replace(/^\.?\//, '');
  if (bare === '') throw usageError(`'${excerpt(glob)}' is not a usable glob`);
  const matches = anyWordOf(wordsOf(glob, body));
  return (name, isFolder) => {
    if (body !== glob && !isFolder) return false;
    const subject = anchored ? name : name.slice(name.lastIndexOf('/') + 1);
    return subject === bare || matches(subject, isFolder);
  };
}

/** Windows compares names in upper case, one character for one, so `ß` is not `SS`. */
function upperCase(text: string): string {
  return text.replace(/./gsu, (character) => {
    const upper = character.toUpperCase();
    return upper.length === character.length ? upper : character;
  });
}

/** Compiles one segment of an operand on Windows, where only `*` and `?` are special and case is ignored. */
export function compileWildcard(pattern: string): (segment: string) => boolean {
  const tokens = Array.from(upperCase(pattern), (character) => {
    if (character === '*') return ANY_TEXT;
    return character === '?' ? ANY_CHARACTER : literal(character);
  });
  const matches = compileTokens([tokens]);
  return (segment) => matches(upperCase(segment));
}
