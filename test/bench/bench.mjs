// npm run bench [-- WORKLOAD...]: prints the table of docs/speed.md, and exits 1 if a "must" is missed.

import { mkdirSync, readdirSync, statSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { coreRate, inspect, medians } from './measure.mjs';
import { ROWS } from './rows.mjs';
import { makeWorkload } from './workloads.mjs';

const ROUNDS = 9;
const MEGABYTES = 250;

function bytesIn(folder) {
  const stats = readdirSync(folder, { recursive: true }).map((name) => statSync(join(folder, name)));
  return stats.reduce((total, entry) => total + (entry.isFile() ? entry.size : 0), 0);
}

/** Our rate as a share of one core's `node:crypto` rate times the cores. */
function shareOfLimit({ workload, limit }, milliseconds) {
  if (!limit) return '';
  return `${Math.round((100 * bytesIn(workload)) / milliseconds / (coreRate(limit) * availableParallelism()))}%`;
}

function runRow(row) {
  for (const workload of [row.workload, row.also ?? []].flat()) makeWorkload(workload);
  const commands = row.commands();
  const [ours, theirs] = commands.map(inspect);
  row.agree(ours.output, theirs.output);
  const [ourTime, theirTime] = medians(commands, row.rounds ?? ROUNDS);
  const ratio = row.slower ? ourTime / theirTime : theirTime / ourTime;
  const reaches = (target) => target === undefined || (row.slower ? ratio <= target : ratio >= target);
  const held = reaches(row.must) && ours.megabytes < (row.megabytes ?? MEGABYTES);
  const cells = [
    ...[row.workload, row.work, `${Math.round(ourTime)} ms`, `${row.peerName}: ${Math.round(theirTime)} ms`],
    `${ratio.toFixed(2)}× ${row.slower ? 'its time' : 'as fast'}`,
    ...[row.must ?? '', row.aim ?? '', `${Math.round(ours.megabytes)} MB`, shareOfLimit(row, ourTime)],
  ];
  console.log(`| ${cells.join(' | ')} |${held ? '' : ' MISSED'}`);
  return held;
}

const wanted = process.argv.slice(2);
const rows = ROWS.filter(({ workload }) => wanted.length === 0 || wanted.includes(workload));
if (rows.length === 0) throw new Error(`choose from ${[...new Set(ROWS.map(({ workload }) => workload))].join(', ')}`);
const folder = process.env.SUMGATE_BENCH_DIR ?? join(tmpdir(), 'sumgate-bench');
mkdirSync(folder, { recursive: true });
process.chdir(folder);

console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}. Workloads are kept in ${folder}.\n`,
);
console.log('| Workload | Work | sumgate | Against | Ratio | Must | Aim | Peak memory | Of the limit |');
console.log(`|${' --- |'.repeat(9)}`);
process.exitCode = rows.map(runRow).every(Boolean) ? 0 : 1;
