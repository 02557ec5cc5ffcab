// Tables of shell lines with what each must print and exit with. Digests come from node:crypto, never from our code.

import { createHash } from 'node:crypto';
import { describe, test } from 'vitest';
import { has, inSandbox } from './shell.mjs';

export const digest = (content, algorithm = 'sha256', encoding = 'hex') =>
  createHash(algorithm).update(content).digest(encoding);

/** The SHA-256 of the sandbox's files `a` and `b`. Shell lines have them as $A and $B. */
export const A = digest('alpha\n');
export const B = digest('beta\n');

/** A string must be the whole of stdout, but need only be a part of stderr, unless it is empty. */
export function check(expect, result, { code = 0, stdout, stderr }) {
  expect(result.stderr).not.toMatch(/^\s+at .*:\d+:\d+\)?$/m);
  expect(result, result.stderr).toMatchObject({ code });
  if (stdout instanceof RegExp) expect(result.stdout).toMatch(stdout);
  else if (stdout !== undefined) expect(result.stdout).toBe(stdout);
  if (stderr === '') expect(result.stderr).toBe('');
  else if (stderr !== undefined) expect(result.stderr).toMatch(stderr);
}

/** Each row is a title, a shell line, and `{ code, stdout, stderr }`, with any programs that it `needs`. */
export function examples(title, rows, prepare = '') {
  describe.concurrent(title, () => {
    for (const [name, line, { needs = [], skip = false, encoding, ...expected }] of rows) {
      test.skipIf(skip || !has(...needs))(name, ({ expect }) =>
        inSandbox(undefined, async (box) =>
          check(expect, await box.run(`${prepare}\n${line}`, { env: { A, B }, encoding }), expected),
        ),
      );
    }
  });
}
