import type { CAC } from 'cac';
import { usageError } from '../../model/error.js';
import { count, shown } from '../../model/text.js';
import { createManifests } from '../../operations/create/create.js';
import type { Source } from '../../run/input.js';
import { STDOUT } from '../../terminal/streams.js';
import {
  archiveOptions,
  commonOptions,
  consume,
  guardFiles,
  localSourceOf,
  parseShard,
  pathWord,
} from '../args/common.js';
import {
  ARCHIVES,
  type ArchiveFlags,
  type CommonFlags,
  type FlagGroup,
  OUTPUT,
  RUNNING,
  WALKING,
  withFlags,
} from '../args/flags.js';
import { type OutputFlags, outputOptions } from '../args/outputs.js';
import { printManifest } from '../report/manifest.js';
import type { Screen } from '../screen/screen.js';

interface Flags extends CommonFlags, OutputFlags, ArchiveFlags {
  root?: string;
  baseNames?: boolean;
  sidecar?: boolean;
  filesFrom?: string[];
  'files0-from'?: string[];
  strict?: boolean;
  shard?: string;
}

const FILES: FlagGroup = [
  'The files',
  ['--root <dir>', "Where names start (default: the output's folder, else this one)"],
  ['--base-names', 'List each file by its base name, as release assets are published'],
  ['--sidecar', 'Write FILE.sha256 beside each file instead'],
  ['--files-from <file>', 'Read more paths from a file, one a line; - is stdin', 'repeatable'],
  ['--files0-from <file>', 'The same, with NUL-ended paths', 'repeatable'],
  ['--strict', 'Fail on a FIFO, device or dangling link, instead of skipping it'],
  ['--shard <k/n>', 'Do the k-th of n parts'],
];

async function sourcesOf(operands: string[], lists: string[], { filesFrom = [], inside }: Flags): Promise<Source[]> {
  if (operands.length + lists.length === 0 && inside === undefined) {
    throw usageError('name at least one file or folder', 'sumgate create . lists this folder');
  }
  if (lists.length > 0 && inside !== undefined) throw usageError('--inside takes no list of paths');
  if ([...new Set(operands), ...lists].filter((word) => word === '-').length > 1) {
    throw usageError('standard input can be read only once');
  }
  let sources = [...new Set(operands)].map(localSourceOf);
  for (const [at, list] of lists.entries()) {
    const paths = await (await import('../args/path-list.js')).readLines(list, at >= filesFrom.length);
    sources = sources.concat(paths.map(pathWord));
  }
  return sources;
}

async function run(operands: string[], flags: Flags, screen: Screen): Promise<number> {
  const { sidecar, strict, baseNames } = flags;
  const root = pathWord(flags.root);
  const outputs = outputOptions(flags);
  const lists = [...(flags.filesFrom ?? []), ...(flags['files0-from'] ?? [])];
  const printed = outputs.output.length === 0 && !sidecar;
  const options = {
    ...commonOptions(flags, screen),
    ...archiveOptions(flags),
    ...outputs,
    ...{ root, sidecar, strict, baseNames },
    shard: parseShard(flags.shard),
    printedTo: printed ? STDOUT : undefined,
    alsoRead: lists.concat(operands.includes('-') ? '-' : []).map((word) => (word === '-' ? '/dev/stdin' : word)),
  };
  const sources = await sourcesOf(operands, lists, flags);
  if (!printed) guardFiles();
  const result = await consume(createManifests(sources, options), screen, (event) => {
    if (event.kind !== 'entry') screen.tell(event);
  });
  const { ok, targets } = result;
  const files = count(result.fileCount, 'file');
  if (!ok) screen.say('no manifest was written');
  else if (printed) for (const target of targets) await printManifest(target, result, screen);
  else
    screen.say(sidecar ? `wrote sidecars for ${files}` : `wrote ${outputs.output.map(shown).join(' and ')}: ${files}`);
  return result.exitCode;
}

export function declareCreate(cli: CAC, screen: Screen): void {
  const command = cli.command('create [...paths]', 'Hash files and folders, and write a manifest');
  withFlags(command, OUTPUT, FILES, ARCHIVES, WALKING, RUNNING)
    .example('  sumgate create dist -o dist/SHA256SUMS')
    .example("  sumgate create . -o SHA256SUMS -o SHA512SUMS --exclude .git --exclude '*.map'")
    .example('  git ls-files -z | sumgate create --files0-from - -a blake3')
    .example('  sumgate create --inside app.tgz --format mtree -o app.mtree')
    .action((operands: string[], flags: Flags) => run(operands, flags, screen));
}
