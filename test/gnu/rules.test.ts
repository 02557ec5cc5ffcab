import { describe, expect, test } from 'vitest';
import { GNU_NAMES, inSandbox, OUR_GNU_LINKS } from '../support/shell.mjs';
import { RULES, runRule } from './rules.mjs';

test.concurrent.for(RULES.map((row) => [row.rule, row]))(
  'as coreutils 9.11: %s',
  async ([, { command, stdout, stderr, code }]) => {
    expect({ command, ...(await runRule(command, OUR_GNU_LINKS)) }).toEqual({ command, stdout, stderr, code });
  },
);

describe.concurrent('our departures', () => {
  const run = (line) => inSandbox(undefined, (box) => box.run(line, { first: OUR_GNU_LINKS }));

  test.for([
    ["'x y'", 'x y: OK\n'],
    [`"it's: é"`, "it's: é: OK\n"],
    ["$'tab\\t'", 'tab\t: OK\n'],
    ["'c\\d'", '\\c\\\\d: OK\n'],
    ["$'l\\nf'", '\\l\\nf: OK\n'],
    ["$'c\\rr'", '\\c\\rr: OK\n'],
  ])('by default %s is printed in a result as coreutils 9.5 does', async ([name, stdout]) => {
    expect(await run(`cp a ${name}; md5sum ${name} | md5sum -c`)).toEqual({ stdout, stderr: '', code: 0 });
  });

  test('messages are quoted even where results are not', async () => {
    expect(await run("cp a 'x y'; md5sum 'x y' > s; rm 'x y'; md5sum -c s")).toEqual({
      stdout: 'x y: FAILED open or read\n',
      stderr: "md5sum: 'x y': No such file or directory\nmd5sum: WARNING: 1 listed file could not be read\n",
      code: 1,
    });
  });

  test('scripts can read the algorithms from cksum --help', async () => {
    const listed = [...(await run('cksum --help')).stdout.matchAll(/^ {2}([a-z]\w*)/gim)].map((match) => match[1]);
    expect(listed.join(' ')).toBe('sysv bsd crc crc32b md5 sha1 sha2 sha3 blake2b sm3');
  });

  test.for(GNU_NAMES)('sumgate %s is that program, and its help explains every option', async (program) => {
    const { stdout, stderr } = await run(`sumgate ${program} --help; sumgate ${program} -x`);
    expect(stdout).toMatch(new RegExp(`^Usage: ${program} `));
    expect(stdout).not.toContain('undefined');
    expect(stderr).toBe(`${program}: invalid option -- 'x'\nTry '${program} --help' for more information.\n`);
  });

  test('an endless line is refused', async () => {
    expect(await run("md5sum -c < <(tr '\\0' a < /dev/zero)")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('1 MiB'),
    });
  });

  test('parallel runs into one pipe do not mix their lines', async () => {
    const { stdout } = await run('for i in 1 2 3; do sha512sum $(yes a | head -3000) & done | sort | uniq -c');
    expect(stdout).toMatch(/^ +9000 [\da-f]{128} {2}a\n$/);
  });
});
