import type { CAC } from 'cac';
import { usageError } from '../../model/error.js';
import { lastPart, parseUrl } from '../../model/url.js';
import { downloadFile } from '../../operations/download.js';
import { checkedOutput, signerOptions, withPlainOutput } from '../args/checking.js';
import { guardFiles, sourceOf, webOptions } from '../args/common.js';
import {
  type FlagGroup,
  NO_PROGRESS,
  REPORTING,
  SIGNERS,
  type SignerFlags,
  WEB,
  type WebFlags,
  withFlags,
} from '../args/flags.js';
import { modeOf, present, type ReportFlags } from '../report/present.js';
import type { Screen } from '../screen/screen.js';

interface Flags extends ReportFlags, SignerFlags, WebFlags {
  expect?: string;
  manifest?: string;
  as?: string;
  algorithm?: string;
  progress?: boolean;
}

const DOWNLOAD: FlagGroup = [
  'The download',
  ['--expect <digest>', 'The digest that it must have: hex, sha256:HEX, SRI or base64'],
  ['--manifest <file>', 'The manifest that lists it: a file or a URL'],
  ['--as <entry>', "The name of its entry (default: the last part of the URL's path)"],
  ['-o, --output <file>', "Where it goes; - is stdout (default: the last part of the URL's path)"],
  ['-a, --algorithm <name>', 'The algorithm to expect'],
  ['--strict', 'Fail on a malformed line in the manifest'],
];

async function run(word: string, typed: Flags, screen: Screen): Promise<number> {
  const flags = withPlainOutput(typed);
  const url = parseUrl(word);
  // The word is not shown, since it may hold a password.
  if (!url) throw usageError('fetch takes a URL that starts with http:// or https://');
  const { expect, manifest, as, algorithm, strict } = flags;
  const output = checkedOutput({ ...flags, output: flags.output ?? lastPart(url) }, screen);
  const silent = modeOf(flags) === 'status';
  guardFiles();
  const options = {
    ...{ ...signerOptions(flags), ...(await webOptions(flags)), expect, as, algorithm, strict },
    manifest: manifest === undefined ? undefined : sourceOf(manifest),
    output: flags.output === undefined ? undefined : output,
    onProgress: screen.progress(flags.progress !== false && !silent),
    hints: !silent,
    reports: flags.report,
  };
  return present(downloadFile(url, options), flags, screen);
}

export function declareFetch(cli: CAC, screen: Screen): void {
  const command = cli.command('fetch <url>', 'Download a file, and release it only if it verifies');
  // cac's own check has no place for a hint. The words are not shown, since one may hold a password.
  command.checkUnusedArgs = () => {
    if (cli.args.length > 1)
      throw usageError('too many operands', 'fetch takes one URL; name its manifest with --manifest');
  };
  withFlags(command, DOWNLOAD, SIGNERS, WEB, [...REPORTING, NO_PROGRESS])
    .example('  sumgate fetch "$URL/tool.tgz" --expect "$DIGEST"')
    .example('  sumgate fetch "$URL/tool.tgz" --manifest "$URL/SHA256SUMS" --key release.pub')
    .action((url: string, flags: Flags) => run(url, flags, screen));
}
