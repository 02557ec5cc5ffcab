// Reads the commands' declarations from src/, and makes the completion scripts and the man page from them.

import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { SHELLS } from './completion.mjs';
import { manPage } from './man-page.mjs';

const require = createRequire(import.meta.url);

const WANTED = `
  export { declareCommands } from './cli/main.js';
  export * from './cli/args/outline.js';
  export { FAMILY_NAMES } from './gnu/families.js';
  export { optionsOf } from './gnu/options.js';
  export { ALGORITHMS } from './model/algorithm.js';
  export { GNU_PROGRAMS } from './terminal/programs.js';`;

/** Declaring a command runs none, so of all the packages only cac is needed. */
const onlyCac = {
  name: 'only-cac',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^[^.]/ }, ({ path }) => (path === 'cac' ? undefined : { path, external: true })),
};

async function loadSource() {
  const { outputFiles } = await build({
    stdin: { contents: WANTED, resolveDir: fileURLToPath(new URL('../src', import.meta.url)) },
    bundle: true,
    platform: 'node',
    format: 'cjs',
    plugins: [onlyCac],
    write: false,
  });
  const module = { exports: {} };
  new Function('module', 'require', outputFiles[0].text)(module, require);
  return module.exports;
}

/**
 * What a flag's value is completed with: 'file', 'dir', 'text' (nothing) or a list of words.
 * A description that starts with "a, b or c" gives the list.
 */
function valuesOf(placeholder, description) {
  const listed = /^\w+(?:, \w+)* or \w+(?=:|$)/.exec(description)?.[0];
  if (listed) return listed.split(/, | or /);
  return { file: 'file', archive: 'file', dir: 'dir' }[placeholder] ?? 'text';
}

function nativeCommand(outline, algorithms) {
  const flags = outline.groups.flatMap((group) =>
    group.flags.map(({ spelling, description, repeatable }) => {
      const [, short, long, placeholder] = /^(?:-(\w), )?--(\S+)(?: <(.+)>)?$/.exec(spelling);
      const value = placeholder && (long === 'algorithm' ? algorithms : valuesOf(placeholder, description));
      return { short, long, description, repeatable, value };
    }),
  );
  const operand = /(\w+)[\]>]/.exec(outline.usage)?.[1];
  return { ...outline, flags, operands: { shell: Object.keys(SHELLS), url: 'text' }[operand] ?? 'file' };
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
  const { declareCommands, outlineOf, ALGORITHMS, GNU_PROGRAMS, SUMMARY, EXAMPLES, EXIT_CODES } = source;
  const cli = await declareCommands();
  return {
    program: nativeCommand(outlineOf(cli), ALGORITHMS),
    commands: cli.commands.map((command) => nativeCommand(outlineOf(cli, command), ALGORITHMS)),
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
