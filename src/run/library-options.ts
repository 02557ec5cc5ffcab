/**
 * The library's callers may have no compiler to catch `{ exat: true }` or `{ exclude: () => false }`,
 * and a check that was asked for must not be skipped. So each option's name and type are checked at the door.
 */

import { usageError } from '../model/error.js';
import { listOf } from '../model/list.js';
import { shown } from '../model/text.js';
import { isBytes } from './input.js';

/** What an option must be, in words, and the test for it. `undefined` always passes. */
type Type = readonly [words: string, accepts: (value: unknown) => boolean];

const isText = (value: unknown): boolean => typeof value === 'string';

/** A switch is on when its value is truthy. Other options of this type are checked where they are used. */
const ANY: Type = ['', () => true];
/** For a switch that gives something up, which the string 'false' must not turn on. */
const SWITCH: Type = ['true or false', (value) => typeof value === 'boolean'];
/** The same, for a switch that has always taken 0, 1 and null too. */
const NOT_TEXT: Type = ['true or false', (value) => !isText(value)];
const TEXT: Type = ['a string', isText];
const TEXT_OR_NULL: Type = ['a string', (value) => value === null || isText(value)];
const TEXTS: Type = ['a string or a list of strings', (value) => [...listOf(value)].every(isText)];
const TEXT_OR_FUNCTION: Type = ['a path or a function', (value) => isText(value) || typeof value === 'function'];
const isKey = (value: unknown): boolean => isText(value) || isBytes(value);
const KEY: Type = ['a path or bytes', isKey];
const KEYS: Type = ['a path, bytes or a list of them', (value) => [...listOf(value)].every(isKey)];
const COUNT: Type = ['a whole number from 0 up', (value) => Number.isSafeInteger(value) && (value as number) >= 0];
const SECONDS: Type = ['a number of seconds', (value) => typeof value === 'number' && value >= 0];

/** A `Headers` or a `Map` has no fields of its own, so all that it holds would be dropped. */
const HEADERS: Type = [
  'a plain object of strings',
  (value) => Object.prototype.toString.call(value) === '[object Object]' && Object.values(Object(value)).every(isText),
];

const RUN = {
  jobs: ANY,
  hashAll: ANY,
  signal: ['an AbortSignal', (value) => !value || typeof (value as AbortSignal).addEventListener === 'function'],
  onProgress: ['a function', (value) => !value || typeof value === 'function'],
} satisfies Record<string, Type>;

const WEB = { headers: HEADERS, timeout: SECONDS };
const WALK = { include: TEXTS, exclude: TEXTS, excludeFrom: TEXTS, skipHidden: NOT_TEXT, skipLinks: NOT_TEXT };
const ARCHIVE = { inside: ANY, stripComponents: COUNT };
const OUTPUT = { algorithm: TEXTS, output: TEXTS, format: TEXT_OR_NULL, binary: ANY, zero: ANY, force: NOT_TEXT };
const SIGNERS = { key: KEYS, identity: TEXT, identityRegexp: TEXT, repo: TEXT };
const CHECK = {
  ...{ ...SIGNERS, signature: ANY, issuer: TEXT, trustedRoot: KEY },
  ...{ algorithm: TEXT, expect: TEXT, as: TEXT, output: TEXT_OR_FUNCTION, strict: ANY, hints: ANY },
};

const OPTIONS = {
  hashFile: { ...RUN, ...WEB, algorithm: TEXT_OR_NULL },
  digest: { ...RUN, ...WEB, ...WALK, ...ARCHIVE, algorithm: TEXT, base64: ANY, sri: ANY },
  diff: { ...RUN, ...WEB, ...WALK, algorithm: TEXT_OR_NULL, stripComponents: COUNT, modes: TEXT },
  create: { ...RUN, ...WALK, ...ARCHIVE, ...OUTPUT, root: TEXT, strict: ANY, shard: ANY, sidecar: ANY, baseNames: ANY },
  update: { ...RUN, ...WALK, paths: TEXTS, root: TEXT, refresh: SWITCH, prune: SWITCH, dryRun: NOT_TEXT },
  merge: { ...RUN, ...WEB, ...OUTPUT },
  download: { ...RUN, ...WEB, ...CHECK, manifest: ANY },
  verify: {
    ...{ ...RUN, ...WEB, ...WALK, ...ARCHIVE, ...CHECK },
    ...{ root: ['a path or a URL', (value) => isText(value) || value instanceof URL], wait: SECONDS },
    ...{ ignoreMissing: NOT_TEXT, exact: ANY, embedded: NOT_TEXT, file: ANY, only: TEXTS, modes: TEXT, shard: ANY },
  },
} satisfies Record<string, Record<string, Type>>;

export function checkLibraryOptions(call: keyof typeof OPTIONS, given: unknown): void {
  if (typeof given !== 'object' || given === null) throw usageError(`the options of ${call} must be an object`);
  const options = given as Record<string, unknown>;
  const types: Record<string, Type> = OPTIONS[call];
  const unknown = Object.keys(options).find((name) => !Object.hasOwn(types, name));
  if (unknown !== undefined) throw usageError(`${call} has no option '${shown(unknown)}'`);
  // With `key: process.env.KEY` unset, the run would otherwise pass with no signature checked.
  const signers = Object.keys(SIGNERS).some((name) => options[name] !== undefined) ? [] : Object.keys(SIGNERS);
  const neverUnset = ['expect', ...signers];
  for (const [name, [words, accepts]] of Object.entries(types)) {
    const value = options[name];
    if (value === undefined ? !(name in options && neverUnset.includes(name)) : accepts(value)) continue;
    throw usageError(
      `the option '${name}' is there, but is not ${words}`,
      ...(value === undefined ? ['is a variable unset?'] : []),
    );
  }
}
