import type { CAC } from 'cac';
import { checksumLine } from '../../manifest/write/checksum-line.js';
import { usageError } from '../../model/error.js';
import { nameBytes } from '../../model/name.js';
import { digestAll } from '../../operations/digest.js';
import type { Source } from '../../run/input.js';
import { archiveOptions, commonOptions, consume, sourceOf, webOptions } from '../args/common.js';
import {
  ARCHIVES,
  type ArchiveFlags,
  type CommonFlags,
  type FlagGroup,
  RUNNING,
  WALKING,
  WEB,
  type WebFlags,
  withFlags,
} from '../args/flags.js';
import { recordPrinter } from '../report/manifest.js';
import type { Screen } from '../screen/screen.js';

interface Flags extends CommonFlags, ArchiveFlags, WebFlags {
  algorithm?: string;
  string?: string;
  base64?: boolean;
  sri?: boolean;
}

const DIGEST: FlagGroup = [
  'The digest',
  ['-a, --algorithm <name>', 'Default: sha256'],
  ['--string <text>', 'Hash this text, with no newline added'],
  ['--base64', 'Print base64 in place of hex'],
  ['--sri', 'Print a Subresource Integrity value'],
];

function sourcesOf(paths: string[], { string, inside }: Flags): Source[] {
  if (string === undefined) return (paths.length === 0 && inside === undefined ? ['-'] : paths).map(sourceOf);
  if (paths.length > 0 || inside !== undefined) throw usageError('give a path or --string, not both');
  return [nameBytes(string)];
}

async function run(paths: string[], flags: Flags, screen: Screen): Promise<number> {
  const { algorithm, base64, sri } = flags;
  const options = {
    ...commonOptions(flags, screen),
    ...archiveOptions(flags),
    ...(await webOptions(flags)),
    algorithm,
    base64,
    sri,
  };
  const print = recordPrinter(screen);
  const { exitCode } = await consume(digestAll(sourcesOf(paths, flags), options), screen, (event) => {
    if (event.kind !== 'digest') screen.tell(event);
    else
      print(
        `${paths.length > 1 ? checksumLine(event.label, event.digest, { tag: undefined, binary: false, zero: false }) : event.digest}\n`,
      );
  });
  return exitCode;
}

export function declareDigest(cli: CAC, screen: Screen): void {
  const command = cli.command('digest [...paths]', 'Print the digest of a file, a folder, an archive, stdin or a text');
  withFlags(command, DIGEST, ARCHIVES, WALKING, WEB, RUNNING)
    .example('  sumgate digest app.tgz')
    .example('  sumgate digest --sri -a sha384 app.js style.css')
    .example('  sumgate verify --file dist --expect "$(sumgate digest build)"')
    .action((paths: string[], flags: Flags) => run(paths, flags, screen));
}
