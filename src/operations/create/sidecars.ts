/** `--sidecar`: one small manifest beside each file. */

import { Pace } from '../../async/pace.js';
import type { Replacement } from '../../files/atomic.js';
import { tryLstat } from '../../files/lookup.js';
import { asPath, baseNameOf } from '../../files/path.js';
import { sidecarTarget } from '../../manifest/file-name.js';
import { defaultFormat, manifestChunks } from '../../manifest/write/format.js';
import type { Entry } from '../../model/entry.js';
import { lastPart, type Name } from '../../model/name.js';
import { refusePayload } from '../../pipeline/save/payload.js';
import type { OutputOptions } from '../../pipeline/save/targets.js';
import { SIGNATURE_FILE_ENDINGS } from '../../signature/sniff.js';

/** Whether a name is that of a sidecar, or of a sidecar's signature. */
export function isSidecar(name: Name): boolean {
  const ending = SIGNATURE_FILE_ENDINGS.find((other) => name.endsWith(other)) ?? '';
  return sidecarTarget(lastPart(name.slice(0, name.length - ending.length))) !== undefined;
}

export async function prepareSidecars(
  entries: readonly (Entry & { path: string })[],
  { format, binary, zero, force }: OutputOptions,
  signal: AbortSignal | undefined,
): Promise<Replacement[]> {
  const sidecars: Replacement[] = [];
  const pace = new Pace(signal);
  for (const entry of entries) {
    const path = asPath(`${entry.path}.${entry.algorithm}`);
    if (!force && tryLstat(path)?.isFile()) await refusePayload(path, []);
    // A sidecar's extension states its algorithm, so its one line seldom needs a tag.
    const style = { binary, zero, format: format ?? defaultFormat([entry.algorithm], entry.algorithm) };
    const content = manifestChunks([{ ...entry, name: baseNameOf(asPath(entry.path)) }], style);
    sidecars.push({ path, content, isDerived: true });
    if (pace.due) await pace.rest();
  }
  return sidecars;
}
