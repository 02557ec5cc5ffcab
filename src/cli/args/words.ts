/**
 * Reads a command's words against its cac declaration. cac's own parser turns `007` into 7, drops `-`,
 * and takes the word after `--ignore-missing` for its value, so `parseArgs` does the reading.
 */

import { type ParseArgsConfig, parseArgs } from 'node:util';
import type { Command } from 'cac';
import { usageError } from '../../model/error.js';
import { shown } from '../../model/text.js';
import { didYouMean } from './nearest-word.js';

type Option = Command['options'][number];

/** By cac's camel-case name, in the order last given. An option declared with `type: [String]` is a list. */
export type Flags = Record<string, boolean | string | string[]>;

function longName({ rawName }: Option): string {
  return /--([\w-]+)/.exec(rawName)?.[1] ?? rawName;
}

function tableOf(options: readonly Option[]): ParseArgsConfig['options'] {
  return Object.fromEntries(
    options.map((option) => {
      const short = /^-(\w),/.exec(option.rawName)?.[1];
      return [longName(option), { type: option.required ? 'string' : 'boolean', ...(short && { short }) }];
    }),
  );
}

function nextValue(
  option: Option,
  earlier: Flags[string] | undefined,
  value: string | undefined,
  inline: boolean,
): Flags[string] {
  const flag = `--${longName(option)}`;
  if (!option.required) {
    if (value !== undefined) throw usageError(`${flag} takes no value`);
    return !option.negated;
  }
  // `--key $KEY --exact` with KEY unset must not take `--exact` for the key.
  if (value === undefined || (!inline && /^-./.test(value))) {
    throw usageError(`${flag} needs a value`, `for one that starts with a dash, write ${flag}=VALUE`);
  }
  if (value === '' && option.name !== 'string')
    throw usageError(`${flag} needs a value, and this one is empty`, 'is a shell variable unset?');
  if (option.config.type) return [earlier ?? [], value].flat() as string[];
  // Dropping a `--key` or an `--expect` in silence would check less than was asked.
  if (earlier !== undefined && earlier !== value && option.name !== 'jobs')
    throw usageError(`${flag} can be given only once`);
  return value;
}

export function readWords(words: readonly string[], options: readonly Option[]): { operands: string[]; flags: Flags } {
  const table = tableOf(options);
  const operands: string[] = [];
  const flags: Flags = {};
  for (let at = 0; at < words.length; at++) {
    const word = words[at] as string;
    if (word === '--') return { operands: operands.concat(words.slice(at + 1)), flags };
    if (!/^-./s.test(word)) {
      operands.push(word);
      continue;
    }
    // One word and its possible value at a time: `parseArgs` is quadratic in operands.
    const { tokens } = parseArgs({ args: words.slice(at, at + 2), options: table, strict: false, tokens: true });
    for (const token of tokens) {
      if (token.index > 0) continue;
      const option = token.kind === 'option' && options.find((candidate) => longName(candidate) === token.name);
      if (!option || token.kind !== 'option') {
        const typed = word.split('=')[0] as string;
        const known = options.map((candidate) => `--${longName(candidate)}`);
        throw usageError(`unknown option '${shown(typed)}'`, ...(typed.length > 2 ? didYouMean(typed, known) : []));
      }
      const value = nextValue(option, flags[option.name], token.value, Boolean(token.inlineValue));
      delete flags[option.name];
      flags[option.name] = value;
      if (token.value !== undefined && !token.inlineValue) at++;
    }
  }
  return { operands, flags };
}
