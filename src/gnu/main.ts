import { systemText } from '../files/system-error.js';
import type { GnuProgram } from '../terminal/programs.js';
import { withWildcards } from '../terminal/wildcards.js';
import { check as checkLists } from './check.js';
import { isNumeric } from './families.js';
import { generate } from './generate.js';
import { UsageRefusal } from './getopt.js';
import { helpText, versionText } from './help.js';
import { readSettings, type Settings } from './options.js';
import { Output } from './output.js';

async function work(settings: Settings): Promise<boolean> {
  const { program, check, family, zero, raw } = settings;
  const late = !check && (zero || raw ? 'at exit' : isNumeric(family) && 'at exit, no reason');
  const output = new Output(program, late || 'at once');
  const ok = await (check ? checkLists : generate)(settings, output);
  output.close();
  return ok && !output.mute;
}

/** Runs as one of GNU's programs, and returns its exit code: 0 or 1. */
export async function runGnu(program: GnuProgram, words: readonly string[]): Promise<number> {
  const output = new Output(program);
  try {
    const settings = readSettings(program, words);
    if (typeof settings !== 'string')
      return (await work({ ...settings, operands: withWildcards(settings.operands) })) ? 0 : 1;
    output.record(settings === 'help' ? helpText(program) : versionText(program));
    output.close();
    return 0;
  } catch (error) {
    const refusal = error instanceof UsageRefusal ? error : new UsageRefusal(systemText(error), false);
    for (const message of refusal.messages) output.error(message);
    if (refusal.tryHelp) output.errorText(`Try '${program} --help' for more information.\n`);
    return 1;
  }
}
