// These tests load the scripts that `completion` prints into real shells, and check what the Tab key offers.

import { existsSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { declarations } from '../../../scripts/declarations.mjs';
import { examples } from '../../support/examples.mjs';
import { CACHE, has, inSandbox } from '../../support/shell.mjs';

const FILES = { 'my file.txt': '', 'my folder/x': '', "it's $x.zip": '', 'sub/inner name': '', 'subway.txt': '' };

/** What is typed before the Tab key, and the last word that the command then gets. */
const CASES = [
  ['ver', 'verify'],
  ['sha22', 'sha224sum'],
  ['--vers', '--version'],
  ['--version --verb', '--verbose'],
  ['help dup', 'dupes'],
  ['completion po', 'powershell'],
  ['verify --ignore-m', '--ignore-missing'],
  ['verify S --exa', '--exact'],
  ['create -a whi', 'whirlpool'],
  ['create --exclude x --exclude-f', '--exclude-from'],
  ['create --format mt', 'mtree'],
  ['create --format=js', '--format=json'],
  ['diff --modes no', 'none'],
  ['dupes --link sy', 'symbolic'],
  ['cksum --unt', '--untagged'],
  ['cksum -a sy', 'sysv'],
  ['sha256sum -c subw', 'subway.txt'],
  ['verify it', "it's $x.zip"],
  ['verify sub/in', 'sub/inner name'],
  ['verify --inside it', "it's $x.zip"],
  ['verify --key=subw', '--key=subway.txt'],
  ['verify --root my', 'my folder'],
  ['verify --root=my', '--root=my folder'],
  ['verify -- subw', 'subway.txt'],
];

/** Nothing is offered for these. PowerShell is left out, since it then offers file names whatever a script does. */
const NOTHING = [
  ['verify --timeout subw', 'subw'],
  ['fetch subw', 'subw'],
  ['stamp --exa', '--exa'],
  ['verify -- --exa', '--exa'],
];

const ESCAPED = [['verify my\\ fi', 'my file.txt']];

/** Types each line, a Tab and a newline into an interactive shell, on a terminal that zsh's zpty module makes. */
const TYPIST = `zmodload zsh/zpty
zpty shell "$1"
zpty -w shell "$2; echo REA''DY"
zpty -r shell out '*READY*'
for line in "\${(@f)$(<../typed)}"; do
  zpty -w shell "sumgate $line"$'\\t'
  zpty -r shell out '*DONE*'
done
zpty -d shell`;

const RECORD = `sumgate() { local w; for w; do :; done; printf "%s\\\\n" "$w" >>../got; echo DO""NE; }`;
const typed = (shell, setUp) => `TERM=xterm timeout 60 zsh -f ../typist '${shell}' '${setUp}; ${RECORD}' && cat ../got`;

const FISH = `sumgate completion fish | source
while read -l line
  set -l offers (complete -C "sumgate $line" | string split -f1 \\t)
  if test (count $offers) -eq 0; string split -r -m1 -f2 ' ' -- $line; else; string join -- '|' $offers; end
end <../typed`;

const POWERSHELL = `sumgate completion powershell | Out-String | Invoke-Expression
function last { $args[-1] }
foreach ($line in Get-Content ../typed) {
  $offers = (TabExpansion2 "sumgate $line" "sumgate $line".Length).CompletionMatches
  ($offers | ForEach-Object { (Invoke-Expression "last $($_.CompletionText)") -replace '\\./', '' }) -join '|'
}`;

const pwsh = [`${CACHE}/powershell/bin/pwsh`].find(existsSync) ?? 'pwsh';
const everything = [...CASES, ...NOTHING, ...ESCAPED];

const SHELLS = [
  ['bash', ['zsh'], everything, typed('bash --norc -i', 'eval "$(sumgate completion bash)"')],
  ['zsh', ['zsh'], everything, typed('zsh -f -i', 'autoload compinit; compinit -uD; eval "$(sumgate completion zsh)"')],
  [
    'zsh, from a folder of $fpath',
    ['zsh'],
    CASES.slice(0, 2),
    `sumgate completion zsh >../tmp/_sumgate; ${typed('zsh -f -i', 'fpath+=~/tmp; autoload compinit; compinit -uD')}`,
  ],
  ['fish', ['fish'], everything, 'fish --no-config ../fish'],
  [
    'PowerShell',
    [pwsh],
    CASES,
    `DOTNET_SYSTEM_GLOBALIZATION_INVARIANT=1 POWERSHELL_TELEMETRY_OPTOUT=1 POWERSHELL_UPDATECHECK=Off ${pwsh} -NoProfile -File ../tabs.ps1`,
  ],
];

describe.concurrent('completion', () => {
  for (const [shell, needs, cases, line] of SHELLS) {
    test.skipIf(!has(...needs))(`in ${shell}`, { timeout: 90_000 }, ({ expect }) => {
      const scripts = { '../typist': TYPIST, '../fish': FISH, '../tabs.ps1': POWERSHELL };
      const files = { ...FILES, ...scripts, '../typed': cases.map(([text]) => `${text}\n`).join('') };
      return inSandbox(files, async (box) => {
        const { stdout, stderr } = await box.run(line);
        const got = stdout.split('\n').map((word) => word.replace(/\/$/, ''));
        expect(stderr).toBe('');
        expect(cases.map(([text], at) => [text, got[at]])).toEqual(cases);
      });
    });
  }
});

test('the values that are offered are those that the commands take', async () => {
  const { flags } = (await declarations()).commands.find(({ name }) => name === 'create');
  for (const long of ['algorithm', 'format']) {
    const { stderr } = await inSandbox(undefined, (box) => box.run(`sumgate create a --${long} other`));
    expect(stderr).toContain(`choose from ${flags.find((flag) => flag.long === long).value.join(', ')}`);
  }
});

examples('completion', [
  ['needs a shell', 'sumgate completion', { code: 2, stdout: '', stderr: 'choose from bash, zsh, fish, powershell' }],
  ['refuses an unknown one', 'sumgate completion tcsh', { code: 2, stdout: '', stderr: "unknown shell 'tcsh'" }],
]);
