import { availableParallelism } from 'node:os';

export default {
  test: {
    include: ['test/**/*.test.ts'],
    // Most tests wait for child processes, so every core gets a worker.
    maxWorkers: availableParallelism(),
    maxConcurrency: 2,
    testTimeout: Number(process.env.SUMGATE_TEST_RUNS) ? 3_600_000 : 120_000,
    hookTimeout: 120_000,
  },
};
