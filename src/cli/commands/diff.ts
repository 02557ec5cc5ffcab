import type { CAC } from 'cac';
import type { Modes } from '../../model/record.js';
import { diffSides } from '../../operations/diff.js';
import { archiveOptions, commonOptions, consume, sourceOf, webOptions } from '../args/common.js';
import {
  type CommonFlags,
  type FlagGroup,
  MODES,
  RUNNING,
  STRIP_COMPONENTS,
  WALKING,
  WEB,
  type WebFlags,
  withFlags,
} from '../args/flags.js';
import { changePrinter } from '../report/changes.js';
import type { Screen } from '../screen/screen.js';

interface Flags extends CommonFlags, WebFlags {
  algorithm?: string;
  stripComponents?: string;
  modes?: Modes;
  json?: boolean;
}

const COMPARING: FlagGroup = [
  'Comparing',
  ['-a, --algorithm <name>', 'The algorithm to compare by (default: what the manifests have, else sha256)'],
  STRIP_COMPONENTS,
  MODES,
  ['--json', 'Print one JSON document in place of the lines'],
];

async function run(before: string, after: string, flags: Flags, screen: Screen): Promise<number> {
  const printer = changePrinter(screen, flags.json);
  const { algorithm, modes } = flags;
  const { stripComponents } = archiveOptions(flags);
  const options = { ...commonOptions(flags, screen), ...(await webOptions(flags)), algorithm, modes, stripComponents };
  const result = await consume(diffSides(sourceOf(before), sourceOf(after), options), screen, printer.show);
  printer.end(result);
  return result.exitCode;
}

export function declareDiff(cli: CAC, screen: Screen): void {
  const command = cli.command('diff <old> <new>', 'Compare two manifests, folders or archives');
  withFlags(command, COMPARING, WALKING, WEB, RUNNING)
    .example('  sumgate diff v1/SHA256SUMS v2/SHA256SUMS')
    .example('  sumgate diff dist/SHA256SUMS /srv/www --json')
    .example('  sumgate diff dist app.tgz --strip-components 1')
    .action((before: string, after: string, flags: Flags) => run(before, after, flags, screen));
}
