import type { CAC } from 'cac';
import { count, shown } from '../../model/text.js';
import { updateManifest } from '../../operations/update/update.js';
import { STDOUT } from '../../terminal/streams.js';
import { commonOptions, consume, guardFiles, pathWord, sourceOf } from '../args/common.js';
import { type CommonFlags, type FlagGroup, RUNNING, WALKING, withFlags } from '../args/flags.js';
import { changePrinter } from '../report/changes.js';
import type { Screen } from '../screen/screen.js';

interface Flags extends CommonFlags {
  root?: string;
  refresh?: boolean;
  prune?: boolean;
  dryRun?: boolean;
  json?: boolean;
}

const UPDATING: FlagGroup = [
  'Updating',
  [
    '--refresh',
    'Record changed files. One that is older than the manifest is read only if you name it, not its folder',
  ],
  ['--prune', 'Drop the entries of files that are gone'],
  ['--root <dir>', "Where names start (default: the manifest's folder)"],
  ['--dry-run', 'List the changes, and write nothing'],
  ['--json', 'Print one JSON document in place of the lines'],
];

async function run(manifest: string, operands: string[], flags: Flags, screen: Screen): Promise<number> {
  const { refresh, prune, dryRun } = flags;
  const root = pathWord(flags.root);
  const paths = operands.length > 0 ? operands.map(pathWord) : undefined;
  const options = { ...commonOptions(flags, screen), paths, root, refresh, prune, dryRun, printedTo: STDOUT };
  const printer = changePrinter(screen, flags.json);
  if (!dryRun) guardFiles();
  const result = await consume(updateManifest(sourceOf(manifest), options), screen, printer.show);
  const { ok, written, changes, unread } = result;
  printer.end(result, { written });
  if (written) screen.say(`wrote ${shown(manifest)}: ${count(changes.length, 'change')}`);
  else screen.say(`${shown(manifest)} was left as it is${ok && changes.length === 0 ? ': nothing to record' : ''}`);
  if (ok && changes.length === 0 && unread > 0) {
    const were = unread === 1 ? 'was' : 'were';
    screen.say(`${count(unread, 'listed file')} ${were} not read; name a file itself to read it again, or run verify`);
  }
  return result.exitCode;
}

export function declareUpdate(cli: CAC, screen: Screen): void {
  const command = cli.command('update <manifest> [...paths]', 'Bring a manifest up to date, reading only what is new');
  withFlags(command, UPDATING, WALKING, RUNNING)
    .example('  sumgate update dist/SHA256SUMS dist/late.tgz')
    .example('  sumgate update photos/SHA256SUMS --refresh --prune --dry-run')
    .action((manifest: string, paths: string[], flags: Flags) => run(manifest, paths, flags, screen));
}
