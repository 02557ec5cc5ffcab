/** Picks a front end by the name that we were run under, or by the first word, and loads only that one. */

import { commandWords } from './terminal/arguments.js';
import { loadFrontEnd } from './terminal/front-end.js';
import { GNU_PROGRAMS } from './terminal/programs.js';

async function main(): Promise<number> {
  const words = commandWords();
  const link = /([^/\\]*)$/.exec(process.argv[1] ?? '')?.[1] ?? '';
  const program = GNU_PROGRAMS.find((name) => name === link) ?? GNU_PROGRAMS.find((name) => name === words[0]);
  if (program) {
    const { runGnu } = loadFrontEnd<typeof import('./gnu/main.js')>('gnu', words.includes('-c') ? 'check' : 'write');
    return runGnu(program, words.slice(program === link ? 0 : 1));
  }
  const job = words[0] === 'verify' || words[0] === 'dupes' ? words[0] : 'create';
  return loadFrontEnd<typeof import('./cli/main.js')>('cli', job).runNative(words);
}

// If the event loop ever ran dry before `main` had an answer, Node would exit 0, and that would be a false pass.
process.exitCode = 2;
void main().then((code) => process.exit(code));
