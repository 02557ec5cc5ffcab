import { usageError } from '../../model/error.js';
import { parseUrl, plainFileName } from '../../model/url.js';
import { downloadFile } from '../../operations/download.js';
import { guardFiles } from '../../terminal/signals.js';
import { defineCommand, type GroupValues } from '../args/declaration.js';
import { ALGORITHM, NO_PROGRESS, REPORTING, SIGNERS, WEB } from '../args/flags.js';
import { readHeaders } from '../args/headers.js';
import { openDataOutput } from '../report/data-output.js';
import { modeOf, present } from '../report/present.js';
import type { Screen } from '../screen/screen.js';

const GROUPS = [
  {
    heading: 'The download',
    flags: {
      expect: { kind: 'text', value: 'digest', help: 'The digest that it must have: hex, sha256:HEX, SRI or base64' },
      manifest: { kind: 'source', value: 'file', help: 'The manifest that lists it: a file or a URL' },
      as: { kind: 'text', value: 'entry', help: "The name of its entry (default: the last part of the URL's path)" },
      output: {
        kind: 'path',
        value: 'file',
        short: 'o',
        help: "Where it goes; - is stdout (default: the last part of the URL's path)",
      },
      algorithm: ALGORITHM,
      strict: { kind: 'switch', help: 'Fail on a malformed line in the manifest' },
    },
  },
  SIGNERS,
  WEB,
  { ...REPORTING, flags: { ...REPORTING.flags, noProgress: NO_PROGRESS } },
] as const;

type Flags = GroupValues<typeof GROUPS>;

async function run([word = '']: string[], flags: Flags, screen: Screen): Promise<number> {
  const url = parseUrl(word);
  // The word is not shown, since it may hold a password.
  if (!url) throw usageError('fetch takes a URL that starts with http:// or https://');
  const { report: reports = [] } = flags;
  const output = openDataOutput(flags.output ?? plainFileName(url), reports, screen);
  const silent = modeOf(flags) === 'status';
  guardFiles();
  const options = {
    ...flags,
    headers: await readHeaders(flags.header),
    output: flags.output === undefined ? undefined : output,
    onProgress: screen.progress(!flags.noProgress && !silent),
    hints: !silent,
    reports,
  };
  return present(downloadFile(url, options), flags, screen);
}

export const command = defineCommand({
  usage: 'fetch <url>',
  description: 'Download a file, and release it only if it verifies',
  operands: 'text',
  tooManyHint: 'fetch takes one URL; name its manifest with --manifest',
  groups: GROUPS,
  examples: [
    'sumgate fetch "$URL/tool.tgz" --expect "$DIGEST"',
    'sumgate fetch "$URL/tool.tgz" --manifest "$URL/SHA256SUMS" --key release.pub',
  ],
  run,
});
