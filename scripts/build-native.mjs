// Compiles the native executor into dist/native. The addon is optional, so where it cannot be built there is none.
// `node scripts/build-native.mjs` does the same, but shows why it failed and exits 1.

import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';

const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

const ADDON = inProject('dist/native/sumgate-linux-x64.node');
export const COMPILER = process.env.CC || 'cc';

const SOURCES = ['addon.c', 'pool.c', 'lanes.c', 'kernels.c'].map((name) => inProject(`src/hash/native/${name}`));

const FLAGS = [
  ...['-std=gnu11', '-O2', '-Wall', '-Wextra', '-Werror', '-fstack-protector-strong', '-fvisibility=hidden'],
  ...['-shared', '-fPIC', '-pthread', `-I${inProject('node_modules/node-api-headers/include')}`],
  // A missing symbol must fail the load and not a later call, and the code must outlive a worker that loaded it.
  '-Wl,-z,now,-z,relro,-z,nodelete',
];

/** Returns nothing if the addon was built, and otherwise the reason. */
export function buildNative(flags = ['-s']) {
  if (process.platform !== 'linux' || process.arch !== 'x64') return 'the addon is for Linux on x86-64';
  mkdirSync(dirname(ADDON), { recursive: true });
  const { status, error, stderr } = spawnSync(COMPILER, [...FLAGS, ...flags, ...SOURCES, '-o', ADDON], {
    encoding: 'utf8',
  });
  if (status === 0) return undefined;
  rmSync(dirname(ADDON), { recursive: true, force: true });
  return error?.message ?? stderr;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const reason = buildNative();
  if (reason !== undefined) console.error(reason);
  process.exitCode = reason === undefined ? 0 : 1;
}
