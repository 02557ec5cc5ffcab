import { diffSides } from '../../operations/diff.js';
import { defineCommand, type GroupValues } from '../args/declaration.js';
import { ALGORITHM, JSON_LINES, MODES_FLAG, RUNNING, STRIP_COMPONENTS, WALKING, WEB } from '../args/flags.js';
import { readHeaders } from '../args/headers.js';
import { parseSource } from '../args/values.js';
import { changePrinter } from '../report/changes.js';
import { consume } from '../screen/consume.js';
import type { Screen } from '../screen/screen.js';

const GROUPS = [
  {
    heading: 'Comparing',
    flags: {
      algorithm: { ...ALGORITHM, help: 'The algorithm to compare by (default: what the manifests have, else sha256)' },
      stripComponents: STRIP_COMPONENTS,
      modes: MODES_FLAG,
      json: JSON_LINES,
    },
  },
  WALKING,
  WEB,
  RUNNING,
] as const;

type Flags = GroupValues<typeof GROUPS>;

async function run([before = '', after = '']: string[], flags: Flags, screen: Screen): Promise<number> {
  const printer = changePrinter(screen, flags.json);
  const options = {
    ...flags,
    headers: await readHeaders(flags.header),
    onProgress: screen.progress(!flags.noProgress),
  };
  const result = await consume(diffSides(parseSource(before), parseSource(after), options), screen, printer.show);
  printer.end(result);
  return result.exitCode;
}

export const command = defineCommand({
  usage: 'diff <old> <new>',
  description: 'Compare two manifests, folders or archives',
  groups: GROUPS,
  examples: [
    'sumgate diff v1/SHA256SUMS v2/SHA256SUMS',
    'sumgate diff dist/SHA256SUMS /srv/www --json',
    'sumgate diff dist app.tgz --strip-components 1',
  ],
  run,
});
