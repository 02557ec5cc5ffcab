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
function sampleFor(tree) {
  const { seed, numRuns } = seeded(60);
  const size = Math.min(numRuns, ALL_RUNS.length);
  return fc.sample(fc.shuffledSubarray(ALL_RUNS, { minLength: size, maxLength: size }), {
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
        const wrong = [];
        let judged = 0;
        for (const run of sampleFor(at).map((choice) => ({ ...tree, ...choice }))) {
          const { manifest, options, prefix } = callFor(run, box.folder, server.url);
          const expected = expectedOf({ ...run, prefix });
          if (expected === 'either') continue;
          judged++;
          const { exitCode } = await verify(manifest, options);
          if ((exitCode === 0) !== (expected === 'pass'))
            wrong.push(`${run.place} ${JSON.stringify(run.flags)}: exit ${exitCode}`);
        }
        await server.close();
        expect(wrong.join('\n')).toBe('');
        expect(judged).toBeGreaterThan(0);
      }),
  ),
);
