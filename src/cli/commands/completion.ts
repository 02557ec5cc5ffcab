import type { CAC } from 'cac';
import { usageError } from '../../model/error.js';
import { shown } from '../../model/text.js';
import type { Screen } from '../screen/screen.js';

/** The build writes the scripts from the commands' declarations, so no other command pays for their generators. */
const SCRIPTS = new Map([
  ['bash', () => import('embedded:completion-bash')],
  ['zsh', () => import('embedded:completion-zsh')],
  ['fish', () => import('embedded:completion-fish')],
  ['powershell', () => import('embedded:completion-powershell')],
]);

async function run(shell: string | undefined, screen: Screen): Promise<number> {
  const script = SCRIPTS.get(shell ?? '');
  if (!script) {
    const fault = shell === undefined ? 'name a shell' : `unknown shell '${shown(shell)}'`;
    throw usageError(fault, `choose from ${[...SCRIPTS.keys()].join(', ')}`);
  }
  screen.result((await script()).default);
  return 0;
}

export function declareCompletion(cli: CAC, screen: Screen): void {
  cli
    .command('completion [shell]', 'Print a completion script for bash, zsh, fish or powershell')
    .example('  eval "$(sumgate completion bash)"')
    .example('  sumgate completion zsh > ~/.zfunc/_sumgate')
    .example('  sumgate completion fish > ~/.config/fish/completions/sumgate.fish')
    .example('  sumgate completion powershell | Out-String | Invoke-Expression')
    .action((shell: string | undefined) => run(shell, screen));
}
