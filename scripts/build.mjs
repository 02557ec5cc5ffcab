// Builds dist/: the command, the library with its declarations, the worker, and the MD5 kernel.

import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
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
  minify: true,
  lineLimit: 200,
  define: { 'import.meta.filename': '__filename' },
  banner: { js: '"use strict";' },
  supported: { 'dynamic-import': false },
};

async function buildCommand() {
  const cacLicence = readFileSync(join(dirname(require.resolve('cac/package.json')), 'LICENSE'), 'utf8');
  await Promise.all([
    build({
      ...script,
      entryPoints: ['src/bin.ts'],
      outdir: 'dist',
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

/** Runs the commonest jobs, and keeps what V8 has compiled by the end of each. */
function saveBytecode() {
  const run = (name, words) =>
    execFileSync(process.execPath, ['--require', './scripts/save-bytecode.cjs', 'dist/bin.js', ...words], {
      stdio: 'pipe',
      env: { BYTECODE_FILE: `dist/${name}.${process.platform}-${process.arch}.bytecode` },
    });
  mkdirSync('dist/sample/files', { recursive: true });
  writeFileSync('dist/sample/files/a', 'a');
  const manifest = run('cli/create', ['create', 'dist/sample/files']);
  writeFileSync('dist/sample/SHA256SUMS', manifest);
  run('cli/verify', ['verify', '--root', '.', 'dist/sample/SHA256SUMS']);
  run('gnu/write', ['sha256sum', 'dist/sample/files/a']);
  run('gnu/check', ['sha256sum', '-c', 'dist/sample/SHA256SUMS']);
  for (const copy of ['b', 'c']) writeFileSync(`dist/sample/files/${copy}`, Buffer.alloc(2 ** 19));
  run('cli/dupes', ['dupes', 'dist/sample']);
  rmSync('dist/sample', { recursive: true });
}

rmSync('dist', { recursive: true, force: true });
await buildCommand();
await Promise.all([buildLibrary(), buildKernel()]);
saveBytecode();
