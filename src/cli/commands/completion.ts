import { usageError } from '../../model/error.js';
import { shown } from '../../model/text.js';
import { defineCommand } from '../args/declaration.js';
import type { Screen } from '../screen/screen.js';

/** The build writes the scripts from the commands' declarations, so no other command pays for their generators. */
const SCRIPTS = new Map([
  ['bash', () => import('embedded:completion-bash')],
  ['zsh', () => import('embedded:completion-zsh')],
  ['fish', () => import('embedded:completion-fish')],
  ['powershell', () => import('embedded:completion-powershell')],
]);

async function run([shell]: string[], _flags: unknown, screen: Screen): Promise<number> {
  const script = SCRIPTS.get(shell ?? '');
  if (!script) {
    const fault = shell === undefined ? 'name a shell' : `unknown shell '${shown(shell)}'`;
    throw usageError(fault, `choose from ${[...SCRIPTS.keys()].join(', ')}`);
  }
  screen.result((await script()).default);
  return 0;
}

export const command = defineCommand({
  usage: 'completion [shell]',
  description: 'Print a completion script for bash, zsh, fish or powershell',
  operands: [...SCRIPTS.keys()],
  groups: [],
  examples: [
    'eval "$(sumgate completion bash)"',
    'sumgate completion zsh > ~/.zfunc/_sumgate',
    'sumgate completion fish > ~/.config/fish/completions/sumgate.fish',
    'sumgate completion powershell | Out-String | Invoke-Expression',
  ],
  run,
});
