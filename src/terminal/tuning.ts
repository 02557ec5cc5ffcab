import { attempt } from '../files/system-error.js';

/**
 * The young generation grows at once. Parallel scavenging and incremental marking are off, since their threads would
 * only take cores from the hashing. Set no flag that the optimizing compiler reads: it runs on other threads, and V8
 * can crash if a flag changes in the middle of a compilation.
 */
const FLAGS = '--semi-space-growth-factor=16 --no-parallel-scavenge --no-incremental-marking';

let tuned = false;

/**
 * Call it once a run has shown that it is about many files. It saves about 5% on the benchmark's tree under Node 20,
 * and too little under later ones. A command owns its process and may set flags, where the library may not.
 */
export function tuneForManyFiles(): void {
  if (tuned || !process.versions.node.startsWith('20.') || process.versions.bun || process.versions.deno) return;
  tuned = true;
  attempt(() => process.getBuiltinModule('node:v8').setFlagsFromString(FLAGS));
}
