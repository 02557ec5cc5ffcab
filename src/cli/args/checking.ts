/** What `verify` and `fetch` have in common. */

import { checkDistinct } from '../../files/atomic.js';
import { asPath } from '../../files/path.js';
import type { SignerOptions } from '../../pipeline/load/signers.js';
import type { Sink } from '../../pipeline/save/gate.js';
import type { ReportFlags } from '../report/present.js';
import type { Screen } from '../screen/screen.js';
import { guardFiles, pathWord, sourceOf } from './common.js';
import type { SignerFlags } from './flags.js';

export function signerOptions({
  key,
  identity,
  identityRegexp,
  issuer,
  repo,
  trustedRoot,
  signature,
}: SignerFlags): SignerOptions {
  const who = { key: key?.map(pathWord), identity, identityRegexp, issuer, repo, trustedRoot: pathWord(trustedRoot) };
  return { ...who, signature: signature === undefined ? undefined : sourceOf(signature) };
}

/** The flags with every spelling of standard output as `-`. */
export function withPlainOutput<Flags extends ReportFlags>(flags: Flags): Flags {
  return /^\/dev\/(?:stdout|fd\/1)$/.test(flags.output ?? '') ? { ...flags, output: '-' } : flags;
}

/** Where verified data goes. It refuses an output that is also a report. */
export function checkedOutput({ output, report = [] }: ReportFlags, screen: Screen): string | Sink | undefined {
  const saved = output === undefined || output === '-' ? [] : [output];
  checkDistinct([...report, ...saved].map(pathWord).map(asPath));
  if (saved.length > 0) guardFiles();
  return output === '-' ? (bytes) => screen.bytes(bytes) : output;
}
