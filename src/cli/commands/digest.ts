import { checksumLine } from '../../manifest/write/checksum-line.js';
import { usageError } from '../../model/error.js';
import { nameBytes } from '../../model/name.js';
import { digestAll } from '../../operations/digest.js';
import type { Source } from '../../run/input.js';
import { defineCommand, type GroupValues } from '../args/declaration.js';
import { ALGORITHM, ARCHIVES, RUNNING, WALKING, WEB } from '../args/flags.js';
import { readHeaders } from '../args/headers.js';
import { parseSource } from '../args/values.js';
import { recordPrinter } from '../report/manifest.js';
import { consume } from '../screen/consume.js';
import type { Screen } from '../screen/screen.js';

const GROUPS = [
  {
    heading: 'The digest',
    flags: {
      algorithm: { ...ALGORITHM, help: 'Default: sha256' },
      string: { kind: 'text', value: 'text', mayBeEmpty: true, help: 'Hash this text, with no newline added' },
      base64: { kind: 'switch', help: 'Print base64 in place of hex' },
      sri: { kind: 'switch', help: 'Print a Subresource Integrity value' },
    },
  },
  ARCHIVES,
  WALKING,
  WEB,
  RUNNING,
] as const;

type Flags = GroupValues<typeof GROUPS>;

function parseSources(paths: string[], { string, inside }: Flags): Source[] {
  if (string === undefined) return (paths.length === 0 && inside === undefined ? ['-'] : paths).map(parseSource);
  if (paths.length > 0 || inside !== undefined) throw usageError('give a path or --string, not both');
  return [nameBytes(string)];
}

async function run(paths: string[], flags: Flags, screen: Screen): Promise<number> {
  const options = {
    ...flags,
    headers: await readHeaders(flags.header),
    onProgress: screen.progress(!flags.noProgress),
  };
  const print = recordPrinter(screen);
  const style = { tag: undefined, binary: false, zero: false };
  const { exitCode } = await consume(digestAll(parseSources(paths, flags), options), screen, (event) => {
    if (event.kind !== 'digest') screen.tell(event);
    else print(`${paths.length > 1 ? checksumLine(event.label, event.digest, style) : event.digest}\n`);
  });
  return exitCode;
}

export const command = defineCommand({
  usage: 'digest [...paths]',
  description: 'Print the digest of a file, a folder, an archive, stdin or a text',
  groups: GROUPS,
  examples: [
    'sumgate digest app.tgz',
    'sumgate digest --sri -a sha384 app.js style.css',
    'sumgate verify --file dist --expect "$(sumgate digest build)"',
  ],
  run,
});
