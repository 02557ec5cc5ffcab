// Reads the commands' declarations from src/, and makes the completion scripts and the man page from them.

import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { SHELLS } from './completion.mjs';
import { manPage } from './man-page.mjs';

const require = createRequire(import.meta.url);

const WANTED = `
  export { loadAllCommands } from './cli/commands/index.js';
  export * from './cli/args/outline.js';
  export { FAMILY_NAMES } from './gnu/families.js';
  export { optionsOf } from './gnu/options.js';
  export { ALGORITHMS } from './model/algorithm.js';
  export { GNU_PROGRAMS } from './terminal/programs.js';`;

/** Reading a command's declaration runs none of its code, so no package is needed. */
const noPackages = {
  name: 'no-packages',
  setup: (bundler) => bundler.onResolve({ filter: /^[^.]/ }, ({ path }) => ({ path, external: true })),
};

async function loadSource() {
  const { outputFiles } = await build({
    stdin: { contents: WANTED, resolveDir: fileURLToPath(new URL('../src', import.meta.url)) },
    bundle: true,
    platform: 'node',
    format: 'cjs',
    plugins: [noPackages],
    write: false,
  });
  const module = { exports: {} };
  new Function('module', 'require', outputFiles[0].text)(module, require);
  return module.exports;
}

function nativeCommand(outline) {
  return { ...outline, flags: outline.groups.flatMap(({ flags }) => flags) };
}

function gnuCommand(name, { optionsOf, FAMILY_NAMES }) {
  const flags = optionsOf(name).map(({ short, long, takesValue }) => ({
    short,
    long,
    description: '',
    value: takesValue ? (long === 'algorithm' ? FAMILY_NAMES : 'text') : undefined,
  }));
  return { name, description: `The same as GNU's ${name}`, flags, operands: 'file' };
}

/** `program` holds the flags that stand without a command. */
export async function declarations() {
  const source = await loadSource();
  const { loadAllCommands, commandOutline, programOutline, ALGORITHMS, GNU_PROGRAMS, SUMMARY, EXAMPLES, EXIT_CODES } =
    source;
  return {
    program: nativeCommand(programOutline()),
    commands: (await loadAllCommands()).map(commandOutline).map(nativeCommand),
    gnu: GNU_PROGRAMS.map((name) => gnuCommand(name, source)),
    algorithms: ALGORITHMS,
    summary: SUMMARY,
    examples: EXAMPLES,
    exitCodes: EXIT_CODES,
  };
}

/** Pairs of a path and its text. The command imports each script as `embedded:completion-SHELL`. */
export async function generatedFiles() {
  const declared = await declarations();
  const { program, commands, gnu } = declared;
  const help = { name: 'help', description: "Show a command's help", flags: [], operands: commands.map((c) => c.name) };
  const scripts = Object.entries(SHELLS).map(([shell, script]) => [
    `dist/embedded/completion-${shell}.json`,
    JSON.stringify(script(program, [...commands, help, ...gnu])),
  ]);
  return [...scripts, ['dist/man/sumgate.1', manPage(declared, require('../package.json').version)]];
}
