// The table in fixtures/gnu/rules.json. Add a row with a `rule` and a `command`, then run this file
// to record what coreutils 9.11 prints for every row. The streams are latin1: one character for each byte.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hasCoreutils911, inSandbox, TOOLS, TOP } from '../support/shell.mjs';

const TABLE = join(TOP, 'fixtures/gnu/rules.json');

export const RULES = JSON.parse(readFileSync(TABLE, 'utf8'));

export function runRule(command, programs) {
  const settings = { first: programs, env: { SUMGATE_QUOTE_NAMES: '1' }, encoding: 'latin1' };
  return inSandbox(undefined, (box) => box.run(command, settings));
}

if (process.argv[1] === import.meta.filename) {
  if (!hasCoreutils911) throw new Error('coreutils 9.11 is not installed; .ci/run installs it');
  const rows = [];
  for (const { rule, command } of RULES)
    rows.push(JSON.stringify({ rule, command, ...(await runRule(command, TOOLS)) }));
  writeFileSync(TABLE, `[\n${rows.join(',\n')}\n]\n`);
}
