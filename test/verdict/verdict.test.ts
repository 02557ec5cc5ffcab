// No run that covers the damage exits 0, and a run over a whole tree does. model.mjs says which runs those are.

import fc from 'fast-check';
import { describe, test } from 'vitest';
import { verify } from '../../src/index.js';
import { filesIn, startServer } from '../support/server.mjs';
import { has, inSandbox, seeded } from '../support/shell.mjs';
import { DAMAGES, expectedOf, flagsFor, PLACES, PRODUCERS } from './model.mjs';
import { callFor, PROGRAMS, script } from './world.mjs';

const ALL_RUNS = PLACES.flatMap((place) => flagsFor(place).map((flags) => ({ place, flags })));

/** Each tree gets its own seeded sample. With SUMGATE_TEST_RUNS=1000 that is all of the runs. */
function sampleOf(runs, tree) {
  const { seed, numRuns } = seeded(40);
  const size = Math.min(numRuns, runs.length);
  return fc.sample(fc.shuffledSubarray(runs, { minLength: size, maxLength: size }), {
    seed: seed + tree,
    numRuns: 1,
  })[0];
}

const trees = Object.keys(PRODUCERS).flatMap((producer) => DAMAGES.map((damage) => ({ producer, damage })));

describe.skipIf(!has(...PROGRAMS))('the verdict', () =>
  test.for(trees.map((tree, at) => [`${tree.producer}: ${tree.damage.kind} ${tree.damage.name ?? ''}`, tree, at]))(
    '%s',
    ([, tree, at], { expect }) =>
      inSandbox({}, async (box) => {
        expect(await box.run(script(tree.producer, tree.damage))).toMatchObject({ code: 0 });
        const server = await startServer(filesIn(box.folder));
        const judged = ALL_RUNS.map((choice) => {
          const call = callFor({ ...tree, ...choice }, box.folder, server.url);
          return { ...choice, ...call, expected: expectedOf({ ...tree, ...choice, prefix: call.prefix }) };
        }).filter(({ expected }) => expected !== 'either');
        const wrong = [];
        for (const { place, flags, manifest, options, expected } of sampleOf(judged, at)) {
          const { exitCode } = await verify(manifest, options);
          if ((exitCode === 0) !== (expected === 'pass'))
            wrong.push(`${place} ${JSON.stringify(flags)}: exit ${exitCode}`);
        }
        await server.close();
        expect(wrong.join('\n')).toBe('');
        expect(judged.length).toBeGreaterThan(0);
      }),
  ),
);
