import { expect, test } from 'vitest';
import { A, B, digest, examples } from '../support/examples.mjs';
import { validated } from '../support/schemas.mjs';
import { inSandbox } from '../support/shell.mjs';

const C = digest('gamma\n');
const [AB, ABC] = [`${A}  a\n${B}  b\n`, `${A}  a\n${B}  b\n${C}  c\n`];

/** `up` prints the changes and then the manifest. `rot` changes a file and keeps its time. */
const PREPARE = `old() { touch -h -d 2020-01-01 "$@"; }; rot() { echo rotten >"$1"; old "$1"; }
  list() { sha256sum "$@" >M; touch -d 2021-01-01 M; }; old a b; list a b
  up() { unprivileged sumgate update M "$@"; code=$?; cat M; return $code; }; new() { echo gamma >c; }`;
const FORCE = '--refresh --prune';

examples(
  'update',
  [
    ['an addition', 'new; up', { stdout: `added: c\n${ABC}` }],
    ['a rename', 'mv a z; up', { stdout: `renamed: a -> z\n${B}  b\n${A}  z\n` }],
    ['nothing to record', 'up && date -r M +%Y', { stdout: `${AB}2021\n` }],
    ['rot is not read', `rot a; new; up ${FORCE}`, { stdout: `added: c\n${ABC}` }],
    ['nor under a named folder', `rot a; up . ${FORCE}`, { stdout: AB }],
    ['nor in a file from the future', `rot a; touch -d 2099-01-01 a; sleep .02; touch M; up ${FORCE}`, { stdout: AB }],
    ['a manifest from the future hides no edit', 'touch -d 2099-01-01 M; sleep .02; echo >a; up', { code: 1 }],
    ["a file of the manifest's time is read", 'echo >a; touch -r M a; up', { code: 1, stdout: `changed: a\n${AB}` }],
    ['or of its second', 'echo >a; touch -r M a; touch -d "2021-01-01 0:00:00.5" M; up', { code: 1 }],
    ['a named file is read', 'rot a; up a', { code: 1, stdout: `changed: a\n${AB}`, stderr: '--refresh' }],
    [
      'a loss needs its flag',
      'rm a; new; up --refresh',
      { code: 1, stdout: `removed: a\nadded: c\n${AB}`, stderr: '--prune' },
    ],
    ['a dry run', `rm a; up ${FORCE} --dry-run`, { stdout: `removed: a\n${AB}` }],
    ['a rotten file that was renamed', 'rot a; mv a z; up', { code: 1, stderr: 'z is older than the manifest' }],
    ['a link to another file', 'ln -s a l; old l; list a b l; ln -sf b l; up', { code: 1, stdout: /^changed: l\n/ }],
    [
      'a link to another folder',
      'mkdir x y; mv a x/f; mv b y/f; ln -s y l; echo "$A  l/f" >M; old x/f y/f; touch -d 2021-01-01 M; up l',
      { code: 1, stdout: /^changed: l.f\n/ },
    ],
    [
      'an edit outside the paths',
      'echo >a; rm b; new; up c --prune',
      { stdout: `added: c\n${ABC}`, stderr: 'a was modified' },
    ],
    [
      'an excluded file is not lost',
      'rm a; echo >b; up --prune --exclude "[ab]"',
      { stdout: AB, stderr: 'b was modified' },
    ],
    ['nor a skipped link', 'ln -sf nowhere a; up --prune --skip-links', { stdout: AB }],
    [
      'nor what an unreadable folder holds',
      'mkdir d; mv a d; list b d/a; chmod 0 d; up --prune',
      { code: 1, stdout: `${B}  b\n${A}  d/a\n`, stderr: 'Permission denied' },
    ],
    [
      'nor an unreadable file outside the root',
      'mkdir ../d; mv a ../d; list b ../d/a; chmod 0 ../d; up --prune',
      { code: 1, stderr: 'Permission denied' },
    ],
    ['a FIFO at a listed name', 'rm a; mkfifo a; up --prune', { code: 1, stdout: AB, stderr: 'not a regular file' }],
    ['a named path that is gone', 'rm a b; up a --prune', { stdout: `removed: a\n${B}  b\n` }],
    ['one that was never listed', 'up typo', { code: 1, stderr: 'typo: No such file' }],
    ['one outside the root', 'touch ../x; up ../x', { code: 2, stderr: 'outside the root' }],
    [
      'the manifest and its signature',
      'new; touch M.asc; up *',
      { stdout: `added: c\n${ABC}`, stderr: 'M.asc is of the old manifest' },
    ],
    [
      'an absolute name is not listed again',
      `list "$PWD/a" b; rot a; up ${FORCE} | cut -c1-64`,
      { stdout: `${A}\n${B}\n` },
    ],
    [
      'a respelled name keeps its digest',
      `mkdir d; rot d/a; rm a b; echo "$A  d\\\\a" >M; up ${FORCE} | tail -1`,
      { stdout: `${A}  d/a\n` },
    ],
    ['no file left', 'rm a b; up --prune', { code: 1, stdout: `removed: a\nremoved: b\n${AB}` }],
    [
      'comments and markers',
      'printf "# v1\\r\\n$B *./b\\r\\n" >M; up',
      { stdout: `added: a\n# v1\n${A} *a\n${B} *b\n` },
    ],
    ['a linked manifest', 'mv M ../real; ln -s ../real M; new; up >/dev/null; cat ../real', { stdout: ABC }],
    ['a malformed line', 'echo junk >>M; new; up', { code: 3, stdout: `${AB}junk\n`, stderr: 'line 3' }],
    ['an empty manifest', ': >M; up', { code: 3, stdout: '' }],
    ['an absent one', 'sumgate update none', { code: 3, stderr: 'No such file' }],
    ['a stream', 'sumgate update - <M', { code: 2, stderr: 'must be a file' }],
    ['another form', 'echo "a $A" >M; up', { code: 3, stderr: 'does not write' }],
    [
      'lines that its name rules out',
      '{ sha256sum --tag a; md5sum --tag a; } >SHA256SUMS; sumgate update SHA256SUMS',
      { code: 3, stderr: 'also has md5' },
    ],
    [
      'an embedded signature',
      `printf -- '-----BEGIN PGP SIGNED MESSAGE-----\\nHash: SHA256\\n\\n%s\\n-----BEGIN PGP SIGNATURE-----\\n\\nAAAA\\n-----END PGP SIGNATURE-----\\n' "$A  a" >M; up`,
      { code: 3, stderr: 'embedded signature' },
    ],
  ],
  PREPARE,
);

test('the JSON report', () =>
  inSandbox(undefined, async (box) => {
    const { stdout } = await box.run(`${PREPARE}; mv a z; sumgate update M --json`);
    const changes = [{ name: 'a', status: 'renamed', to: 'z' }];
    expect(validated('update-report', stdout)).toMatchObject({ changes, written: true, ok: true });
  }));
