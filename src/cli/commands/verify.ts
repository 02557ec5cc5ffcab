import { fstatSync } from 'node:fs';
import type { CAC } from 'cac';
import { attempt } from '../../files/system-error.js';
import { usageError } from '../../model/error.js';
import type { Modes } from '../../model/record.js';
import { parseUrl } from '../../model/url.js';
import { siteOf, type VerifyOptions } from '../../operations/verify/options.js';
import { verifyManifests } from '../../operations/verify/verify.js';
import { isTerminal, STDIN, STDOUT } from '../../terminal/streams.js';
import { checkedOutput, signerOptions, withPlainOutput } from '../args/checking.js';
import { archiveOptions, commonOptions, parseShard, pathWord, seconds, sourceOf, webOptions } from '../args/common.js';
import {
  ARCHIVES,
  type ArchiveFlags,
  type CommonFlags,
  type FlagGroup,
  MODES,
  REPORTING,
  RUNNING,
  SIGNERS,
  type SignerFlags,
  WALKING,
  WEB,
  type WebFlags,
  withFlags,
} from '../args/flags.js';
import { modeOf, present, type ReportFlags } from '../report/present.js';
import type { Screen } from '../screen/screen.js';

interface Flags extends CommonFlags, ReportFlags, SignerFlags, ArchiveFlags, WebFlags {
  ignoreMissing?: boolean;
  algorithm?: string;
  root?: string;
  only?: string[];
  modes?: Modes;
  file?: string[];
  as?: string;
  expect?: string;
  embedded?: boolean;
  wait?: string;
  shard?: string;
}

const GROUPS: FlagGroup[] = [
  [
    'What must hold',
    ['--exact', 'Also fail on files under the root that no manifest lists; implies --strict'],
    ['--strict', 'Fail on a malformed line'],
    ['-a, --algorithm <name>', 'The algorithm to expect'],
    MODES,
  ],
  [
    'Which files',
    ['--root <dir>', "Where names start: a folder or a URL (default: the manifest's folder)"],
    ['--only <glob>', 'Check only the entries that match', 'repeatable'],
    ['--ignore-missing', 'Skip files that do not exist; at least one must still verify'],
    ['--shard <k/n>', 'Do the k-th of n parts'],
  ],
  [
    'One download',
    ['-f, --file <file>', 'Verify only this file, and fail if it is not listed', 'repeatable'],
    ['--as <entry>', 'Check a single --file against the entry of this name'],
    ['--expect <digest>', 'Verify --file, or stdin, against this digest: hex, sha256:HEX, SRI or base64'],
    ['-o, --output <file>', 'Release the data on stdin to this file (- is stdout), only after it verifies'],
  ],
  SIGNERS,
  [...ARCHIVES, ['--embedded', "Take the manifests and signatures at the archive's top, in place of operands"]],
  [...WEB, ['--wait <seconds>', 'Ask a site again for the files that fail, for up to this long']],
  REPORTING,
  WALKING,
  RUNNING,
];

/** With nothing named, standard input is the data under `--expect`, and otherwise the manifest. */
function withDefaults(operands: string[], flags: Flags): { manifests: string[]; files: string[] | undefined } {
  const { file, expect, inside, embedded } = flags;
  const files = file ?? (expect === undefined || inside !== undefined ? undefined : ['-']);
  const manifests = operands.length === 0 && !files && expect === undefined && !embedded ? ['-'] : operands;
  if ((manifests.includes('-') || (files?.includes('-') && inside === undefined)) && isTerminal(STDIN)) {
    const forArchive = inside !== undefined && 'name a manifest, or add --embedded to take the one in the archive';
    throw usageError(
      'standard input is a terminal',
      forArchive || (files ? 'name the file with --file' : 'name a manifest, or a folder that holds one'),
    );
  }
  return { manifests, files };
}

async function run(operands: string[], typed: Flags, screen: Screen): Promise<number> {
  const flags = withPlainOutput(typed);
  const { manifests, files } = withDefaults(operands, flags);
  const {
    root,
    algorithm,
    strict,
    ignoreMissing,
    exact,
    expect,
    only,
    modes,
    as,
    embedded,
    inside,
    report = [],
  } = flags;
  const output = checkedOutput(flags, screen);
  const silent = modeOf(flags) === 'status';
  const searches = manifests.length === 0 && expect === undefined && inside === undefined && !files?.includes('-');
  if (searches && !silent && attempt(() => fstatSync(STDIN).isFIFO())) {
    screen.say('standard input is not read; for a manifest there, add the operand -', 'yellow');
  }
  const summary = flags.github && process.env.GITHUB_STEP_SUMMARY;
  const options: VerifyOptions = {
    ...commonOptions(silent ? { ...flags, progress: false } : flags, screen),
    ...{ ...signerOptions(flags), ...archiveOptions(flags), ...(await webOptions(flags)) },
    ...{ algorithm, strict, ignoreMissing, exact, expect, only, modes, as, embedded, output },
    root: root === undefined ? undefined : (parseUrl(root) ?? root),
    file: inside === undefined ? files?.map(sourceOf) : files?.map(pathWord),
    wait: seconds('--wait', flags.wait),
    shard: parseShard(flags.shard),
    hints: !silent,
    reports: summary ? [...report, summary] : report,
    printedTo: flags.json ? STDOUT : undefined,
  };
  const sources = manifests.map(sourceOf);
  return present(
    verifyManifests(sources, options),
    { ...flags, isSite: siteOf(sources, options) !== undefined },
    screen,
  );
}

export function declareVerify(cli: CAC, screen: Screen): void {
  withFlags(cli.command('verify [...manifests]', 'Check files against manifests, or against a digest'), ...GROUPS)
    .example('  sumgate verify dist/SHA256SUMS')
    .example('  sumgate verify --file node.tar.xz SHASUMS256.txt')
    .example('  sumgate verify --exact --key release.pub --report junit.xml dist/SHA256SUMS')
    .example('  sumgate verify --exact --inside app.zip dist/SHA256SUMS')
    .example('  sumgate verify --root https://example.org/ --wait 300 dist/SHA256SUMS')
    .action((operands: string[], flags: Flags) => run(operands, flags, screen));
}
