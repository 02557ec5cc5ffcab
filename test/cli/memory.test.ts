// These tests check that a run works under a memory limit, or says that memory ran out.

import { afterAll } from 'vitest';
import { A, examples } from '../support/examples.mjs';
import { reply, startServer } from '../support/server.mjs';

const server = await startServer(reply('alpha\n'));
afterAll(() => server.close());

examples('memory', [
  [
    'an ignore file of literal names is looked up',
    "seq -f 'build/out/file-%07g.o' 600000 >ig; echo /b >>ig; NODE_OPTIONS=--max-old-space-size=256 sumgate create a b --exclude-from ig",
    { stdout: `${A}  a\n` },
  ],
  ...[
    `fetch ${server.url}/a --expect $A -o got`,
    'create --inside t.txz',
    'create --inside t.tzst',
    'digest -a whirlpool a',
  ].map((words) => [
    `${words.replace(server.url, 'URL')} works under ulimit -v, or says that memory ran out`,
    `tar -cJf t.txz a; tar --zstd -cf t.tzst a; ulimit -v 8000000; sumgate ${words} 2>e || { [ $? = 2 ] && cat e >&2 && grep -q 'memory ran out' e; }`,
    { needs: ['xz', 'zstd'] },
  ]),
]);
