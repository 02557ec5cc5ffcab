import type { CAC } from 'cac';
import { requireAlgorithm } from '../../model/algorithm.js';
import { usageError } from '../../model/error.js';
import { nameFields } from '../../model/name.js';
import { count, shown } from '../../model/text.js';
import { checkStamps, stamp } from '../../operations/stamp/stamp.js';
import { commonOptions, consume, guardFiles, pathWord } from '../args/common.js';
import { type CommonFlags, type FlagGroup, RUNNING, WALKING, withFlags } from '../args/flags.js';
import { JsonDocument } from '../report/json-document.js';
import type { Screen } from '../screen/screen.js';

interface Flags extends CommonFlags {
  algorithm?: string;
  check?: boolean;
  dryRun?: boolean;
  quiet?: boolean;
  json?: boolean;
}

const OWN_FLAGS: FlagGroup = [
  'Stamps',
  ['-a, --algorithm <name>', 'Default: sha256'],
  ['--check', 'Verify files against their stamps'],
  ['--dry-run', 'Show the renames, and change nothing'],
  ['--quiet', 'Print only failures'],
  ['--json', 'Print one JSON document in place of the lines'],
];

async function run(words: string[], flags: Flags, screen: Screen): Promise<number> {
  const paths = words.map(pathWord);
  const { dryRun = false } = flags;
  if (flags.check && dryRun) throw usageError('--check changes nothing, so it takes no --dry-run');
  const algorithm = flags.algorithm === undefined ? undefined : requireAlgorithm(flags.algorithm);
  const options = { ...commonOptions(flags, screen), algorithm, dryRun };
  if (flags.check) return (await import('../report/present.js')).present(checkStamps(paths, options), flags, screen);

  const json = flags.json ? new JsonDocument('renames', (text) => screen.result(text)) : undefined;
  let renamed = 0;
  if (!dryRun) guardFiles();
  const ending = await consume(stamp(paths, options), screen, (event) => {
    if (event.kind !== 'renamed') return screen.tell(event);
    renamed++;
    const to = nameFields(event.to);
    if (json) json.add({ ...nameFields(event.name), to: to.name, toBase64: to.nameBase64 });
    else if (!flags.quiet) screen.result(`${shown(event.name)} -> ${shown(event.to)}\n`);
  });
  json?.end(ending, { summary: { renamed }, dryRun });
  if (!flags.quiet) screen.say(`${dryRun ? 'would rename' : 'renamed'} ${count(renamed, 'file')}`);
  return ending.exitCode;
}

export function declareStamp(cli: CAC, screen: Screen): void {
  const command = cli.command('stamp <...paths>', "Put each file's digest into its name");
  withFlags(command, OWN_FLAGS, WALKING, RUNNING)
    .example('  sumgate stamp -a md5 assets')
    .example('  sumgate stamp --check -a md5 assets')
    .action((paths: string[], flags: Flags) => run(paths, flags, screen));
}
