// Splits the command into files, so that a run loads little more than it uses. V8 scans all of a file before it runs
// any of it, and for the whole command that takes half of Node's own start. esbuild can split only ES modules.

import { resolve } from 'node:path';
import { rolldown } from 'rolldown';

/**
 * Each file costs a third of a millisecond, so each of these gets one for all that it imports. What two of them need
 * lies in main.js. The bundler divides the rest.
 */
const PARTS = {
  main: 'cli/main',
  create: 'cli/commands/create',
  verify: 'cli/commands/verify',
  portable: 'hash/portable/executor',
};

/** A module, and all that it imports statically. */
function closureOf(module, graph) {
  const all = new Set([resolve(`src/${module}.ts`)]);
  for (const id of all) for (const imported of graph.getModuleInfo(id)?.importedIds ?? []) all.add(imported);
  return all;
}

function fileOf(id, graph) {
  const parts = Object.keys(PARTS).filter((part) => closureOf(PARTS[part], graph).has(id));
  return parts.length > 1 ? 'main' : parts[0];
}

/** Returns each file's name, code and modules. `externalPath` says how to require what is not to be bundled. */
export async function splitCommand(externalPath) {
  const resolveId = (specifier) => (externalPath(specifier) ? { id: externalPath(specifier), external: true } : null);
  const bundler = await rolldown({
    input: { main: resolve('src/cli/main.ts') },
    platform: 'node',
    preserveEntrySignatures: 'allow-extension',
    checks: { ineffectiveDynamicImport: false },
    plugins: [{ name: 'loaded-late', resolveId }],
  });
  const { output } = await bundler.generate({
    format: 'cjs',
    strict: true,
    dynamicImportInCjs: false,
    externalLiveBindings: false,
    chunkFileNames: '[name].js',
    codeSplitting: { includeDependenciesRecursively: false, groups: [{ name: fileOf, debugName: 'runs' }] },
  });
  return output;
}
