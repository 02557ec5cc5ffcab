import type { GnuProgram } from '../terminal/programs.js';
import { FAMILIES, FAMILY_NAMES, type Family, hasLengths, hasShaLengths, isNumeric, SHA_LENGTHS } from './families.js';
import { type Given, getopt, type OptionSpec, UsageRefusal } from './getopt.js';
import { quoteValue } from './quote.js';

export interface Settings {
  program: GnuProgram;
  operands: string[];
  family: Family;
  /** `cksum -a` was given. */
  familyGiven: boolean;
  /** `-l` as typed, and its value. */
  length?: { text: string; bits: number };
  /** The digest's size. */
  bits: number;
  check?: boolean;
  mode?: 'status' | 'warn' | 'quiet';
  marker?: 'binary' | 'text';
  style?: 'tag' | 'untagged';
  'ignore-missing'?: boolean;
  strict?: boolean;
  zero?: boolean;
  base64?: boolean;
  raw?: boolean;
  debug?: boolean;
}

const SHORTS: Record<string, string> = {
  length: 'l',
  check: 'c',
  warn: 'w',
  zero: 'z',
  algorithm: 'a',
  binary: 'b',
  text: 't',
  sysv: 's',
};

/** In the order in which an ambiguous abbreviation lists them. */
export function optionsOf(program: GnuProgram): OptionSpec[] {
  const shared = ['check', 'ignore-missing', 'quiet', 'status', 'warn', 'strict', 'tag', 'zero'];
  const before = program === 'b2sum' || program === 'cksum' ? ['length'] : [];
  const after = program === 'cksum' ? ['algorithm', 'base64', 'debug', 'raw', 'untagged'] : [];
  const longs = program === 'sum' ? ['sysv'] : [...before, ...shared, ...after, 'binary', 'text'];
  const specs = [...longs, 'help', 'version'].map((long) => ({
    long,
    short: SHORTS[long],
    takesValue: long === 'length' || long === 'algorithm',
  }));
  return program === 'sum' ? [{ short: 'r' }, ...specs] : specs;
}

function readLength(text: string): Settings['length'] {
  const match = /^[ \t-\r]*([+-]?\d+)$/.exec(text);
  if (!match) throw new UsageRefusal(`invalid length: ${quoteValue(text)}`, false);
  const bits = Number(match[1]);
  if (bits < 0)
    throw new UsageRefusal(`invalid length: ${quoteValue(text)}: Value too large for defined data type`, false);
  return { text, bits };
}

function readFamily(text: string): Family {
  const family = FAMILY_NAMES.find((name) => name === text);
  if (family) return family;
  const valid = FAMILY_NAMES.map((name) => `\n  - ${quoteValue(name)}`).join('');
  throw new UsageRefusal(
    `invalid argument ${quoteValue(text)} for ${quoteValue('--algorithm')}\nValid arguments are:${valid}`,
  );
}

function changeFor({ name, value }: Given): Partial<Settings> {
  switch (name) {
    case 'length':
      return { length: readLength(value) };
    case 'algorithm':
      return { family: readFamily(value), familyGiven: true };
    case 'r':
    case 'sysv':
      return { family: name === 'r' ? 'bsd' : name };
    case 'status':
    case 'warn':
    case 'quiet':
      return { mode: name };
    case 'binary':
    case 'text':
      return { marker: name };
    case 'tag':
    case 'untagged':
      return { style: name };
    default:
      return { [name]: true };
  }
}

function checkLength({ family, length, check }: Settings): void {
  const bits = length?.bits ?? 0;
  const invalid = (reason: string): UsageRefusal =>
    new UsageRefusal([`invalid length: ${quoteValue(length?.text ?? '')}`, reason], false);
  if (bits !== 0 && !hasLengths(family))
    throw new UsageRefusal('--length is only supported with --algorithm blake2b, sha2, or sha3', false);
  if (hasShaLengths(family)) {
    if (!length && !check)
      throw new UsageRefusal(`--algorithm=${family} requires specifying --length 224, 256, 384, or 512`, false);
    if (length && !SHA_LENGTHS.includes(bits))
      throw invalid(`digest length for ${quoteValue(FAMILIES[family].tag)} must be 224, 256, 384, or 512`);
  }
  if (bits > 512) throw invalid(`maximum digest length for ${quoteValue('BLAKE2b')} is 512 bits`);
  if (bits % 8 !== 0) throw invalid('length is not a multiple of 8');
}

export function isTagged({ program, style }: Settings): boolean {
  return (style ?? (program === 'cksum' ? 'tag' : 'untagged')) === 'tag';
}

/** In GNU's order: the first conflict ends the run. */
function checkConflicts(settings: Settings): void {
  const { check, marker, mode, raw } = settings;
  checkLength(settings);
  if (check && settings.familyGiven && isNumeric(settings.family)) {
    throw new UsageRefusal('--check is not supported with --algorithm={bsd,sysv,crc,crc32b}', false);
  }
  if (settings.base64 && raw) throw new UsageRefusal('--base64 and --raw are mutually exclusive');
  if (check && settings.zero) throw new UsageRefusal('the --zero option is not supported when verifying checksums');
  if (check && settings.style === 'tag')
    throw new UsageRefusal('the --tag option is meaningless when verifying checksums');
  if (check && marker)
    throw new UsageRefusal('the --binary and --text options are meaningless when verifying checksums');
  const forChecking = (settings['ignore-missing'] && 'ignore-missing') || mode || (settings.strict && 'strict');
  if (!check && forChecking)
    throw new UsageRefusal(`the --${forChecking} option is meaningful only when verifying checksums`);
  if (marker === 'text' && isTagged(settings)) {
    throw new UsageRefusal(
      settings.program === 'cksum'
        ? '--text mode is only supported with --untagged'
        : '--tag does not support --text mode',
    );
  }
  if (raw && settings.operands.length > 1)
    throw new UsageRefusal('the --raw option is not supported with multiple files', false);
}

const OWN_FAMILIES: Partial<Record<GnuProgram, Family>> = { b2sum: 'blake2b', cksum: 'crc', sum: 'bsd' };

/** Throws a `UsageRefusal` for bad words. `--help` and `--version` end the reading where they stand. */
export function readSettings(program: GnuProgram, words: readonly string[]): Settings | 'help' | 'version' {
  const family = OWN_FAMILIES[program] ?? (program.replace(/sum$/, '') as Family);
  const settings: Settings = { program, operands: [], family, familyGiven: false, bits: 0 };
  for (const given of getopt(words, optionsOf(program), settings.operands)) {
    if (given.name === 'help' || given.name === 'version') return given.name;
    Object.assign(settings, changeFor(given));
  }
  checkConflicts(settings);
  return { ...settings, bits: settings.length?.bits || FAMILIES[settings.family].bits };
}
