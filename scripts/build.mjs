// Builds dist/: the command, the library with its declarations, the worker, and the MD5 kernel.

import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import loadWabt from 'wabt';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const require = createRequire(import.meta.url);

const shared = { bundle: true, platform: 'node', target: 'node20.19', logLevel: 'warning' };

// The command is CommonJS because Node's ES module loader alone takes a third of an empty script's time.
const script = {
  ...shared,
  format: 'cjs',
  minifySyntax: true,
  minifyWhitespace: true,
  lineLimit: 200,
  define: { 'import.meta.url': 'moduleUrl' },
  banner: { js: '"use strict";const moduleUrl=require("node:url").pathToFileURL(__filename).href;' },
  supported: { 'dynamic-import': false },
};

async function buildCommand() {
  const frontEnds = ['./cli/main.js', './gnu/main.js'];
  const cacLicence = readFileSync(join(dirname(require.resolve('cac/package.json')), 'LICENSE'), 'utf8');
  await Promise.all([
    build({
      ...script,
      entryPoints: ['src/bin.ts'],
      outdir: 'dist',
      external: frontEnds,
      banner: { js: '#!/usr/bin/env node' },
    }),
    build({
      ...script,
      entryPoints: ['src/cli/main.ts'],
      outdir: 'dist/cli',
      footer: { js: `/* Includes cac.\n\n${cacLicence}*/` },
    }),
    build({ ...script, entryPoints: ['src/gnu/main.ts'], outdir: 'dist/gnu' }),
    build({ ...script, entryPoints: ['src/hash/worker.ts'], outdir: 'dist/hash' }),
  ]);
  writeFileSync('dist/package.json', '{ "type": "commonjs" }\n');
  chmodSync('dist/bin.js', 0o755);
}

async function buildLibrary() {
  await build({ ...shared, format: 'esm', entryPoints: ['src/index.ts'], outdir: 'dist/lib' });
  writeFileSync('dist/lib/package.json', '{ "type": "module" }\n');
  const tsc = join(dirname(require.resolve('typescript/package.json')), 'bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', 'scripts/tsconfig.types.json'], { stdio: 'inherit' });
}

async function buildKernel() {
  const { outputFiles } = await build({
    ...shared,
    format: 'esm',
    entryPoints: ['src/hash/md5-kernel.ts'],
    write: false,
  });
  const { md5KernelText } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
  const kernel = (await loadWabt()).parseWat('md5.wat', md5KernelText(), { simd: true });
  kernel.validate();
  writeFileSync('dist/hash/md5.wasm', kernel.toBinary({}).buffer);
}

rmSync('dist', { recursive: true, force: true });
await buildCommand();
await Promise.all([buildLibrary(), buildKernel()]);
