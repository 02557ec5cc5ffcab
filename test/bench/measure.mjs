import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { closeSync, openSync, readFileSync } from 'node:fs';

// It adds about 50 ms to every start of Node.
const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;

/** Runs a command with its output in a file, and returns the wall time in milliseconds. */
function timed([program, ...words]) {
  const output = openSync('output.tmp', 'w');
  const start = performance.now();
  const { status, error, stderr } = spawnSync(program, words, { env, stdio: ['ignore', output, 'pipe'] });
  const milliseconds = performance.now() - start;
  closeSync(output);
  if (error || status !== 0) throw new Error(`${program} ${words[0]} failed: ${error?.message ?? stderr}`);
  return milliseconds;
}

/** One run under GNU time, which also warms the page cache. */
export function inspect(command) {
  timed(['/usr/bin/time', '-f', '%M', '-o', 'memory.tmp', ...command]);
  return {
    megabytes: (Number(readFileSync('memory.tmp', 'utf8')) * 1024) / 1e6,
    output: readFileSync('output.tmp', 'utf8'),
  };
}

/** Each command's median wall time. They take turns, so that a slow spell of the machine hits all alike. */
export function medians(commands, rounds) {
  const times = commands.map(() => []);
  for (let round = 0; round < rounds; round++)
    for (const [at, command] of commands.entries()) times[at].push(timed(command));
  return times.map((list) => list.sort((a, b) => a - b)[list.length >> 1]);
}

/** Bytes a millisecond that one core hashes from memory with `node:crypto`: the best of a few tries. */
export function coreRate(algorithm) {
  const data = Buffer.alloc(2 ** 18);
  const rates = Array.from({ length: 8 }, () => {
    const hash = createHash(algorithm);
    const start = performance.now();
    for (let piece = 0; piece < 256; piece++) hash.update(data);
    return (256 * data.length) / (performance.now() - start);
  });
  return Math.max(...rates);
}
