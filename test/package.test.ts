// The tarball, unpacked where npm would put it, with only its declared dependencies in reach.

import { afterAll, beforeAll, expect, test } from 'vitest';
import VECTORS from '../fixtures/vectors.json';
import manifest from '../package.json';
import { check } from './support/examples.mjs';
import { Sandbox, TOP } from './support/shell.mjs';

const box = new Sandbox({
  'use.mts': `import { hashFile, verify, type Verdict } from 'sumgate';
    const verdict: Verdict = await verify('SHA256SUMS', { exact: true });
    export const results: [boolean, string] = [verdict.ok, await hashFile('a')];
    // @ts-expect-error
    verify('SHA256SUMS', { exact: 'yes' });`,
});

beforeAll(async () => {
  const packed =
    await box.run(`set -e; mkdir -p copy node_modules/sumgate; cp -r '${TOP}'{dist,schemas,src,README.md} copy
    grep -v '"prepare"' '${TOP}package.json' >copy/package.json
    tar -xzf "$(npm pack --silent ./copy)" --strip-components 1 -C node_modules/sumgate; rm -r copy
    for name in ${Object.keys(manifest.dependencies).join(' ')}; do ln -s '${TOP}'node_modules/$name node_modules; done`);
  check(expect, packed, {});
});
afterAll(() => box.remove());

test.each([
  ['holds only what runs', 'ls node_modules/sumgate', 'README.md\ndist\npackage.json\nschemas\n'],
  [
    'runs with its workers',
    'truncate -s 40M 1 2 3 4; node_modules/sumgate/dist/bin.js create -a md5 -j2 ? | md5sum -c --quiet',
    '',
  ],
  [
    'needs no optional package',
    'node_modules/sumgate/dist/bin.js digest -a blake3 --string abc',
    `${VECTORS.blake3.abc}\n`,
  ],
  [
    "has types that need nobody else's",
    `'${TOP}node_modules/.bin/tsc' --strict --noEmit --module nodenext use.mts`,
    '',
  ],
])('it %s', async (_, line, stdout) => check(expect, await box.run(line), { stdout }));
