/** The new files that `update` adds only when they are named. */

import { type Resolver, tryStat } from '../../files/lookup.js';
import { baseNameOf, type Path, parentOf, siblingOf } from '../../files/path.js';
import { readStart } from '../../files/read.js';
import { isTemporaryName } from '../../files/temporary.js';
import type { FoundOnDisk } from '../../files/walk.js';
import { isManifestName, sidecarTarget } from '../../manifest/file-name.js';
import { readsAsManifest } from '../../pipeline/save/payload.js';
import { SIGNATURE_FILE_ENDINGS } from '../../signature/sniff.js';

/**
 * Every manifest that sumgate writes has one of these patterns near its start, or else has a manifest's name. Testing
 * for them spares parsing other files.
 */
const MANIFEST_START = /[\da-f]{16}|^#mtree|"sumgate-manifest"| [\dA-F]{8}$/m;

/** Whether a file is a list of its own, and not the sidecar of one file. */
async function isList(path: Path): Promise<boolean> {
  const name = baseNameOf(path);
  const target = sidecarTarget(name);
  if (target !== undefined && tryStat(siblingOf(path, target))?.isFile()) return false;
  return (isManifestName(name) || MANIFEST_START.test(readStart(path, 4096).toString())) && readsAsManifest(path);
}

/**
 * Says why a new file is not added, if it is not. Two manifests that list each other could never both be right. And a
 * manifest that lists another, or the other's signature, becomes wrong when the other is next updated.
 */
export async function whyNotAdded(
  { name, location }: FoundOnDisk,
  manifest: Path,
  resolver: Resolver,
): Promise<string | undefined> {
  if (isTemporaryName(name)) return 'it is a temporary file of sumgate; delete it unless another run is going on';
  if (resolver.folder(parentOf(location)) !== resolver.folder(parentOf(manifest))) return undefined;
  if (await isList(location)) return 'it is a manifest too; to list it, name it';
  const ending = SIGNATURE_FILE_ENDINGS.find((other) => location.endsWith(other));
  const isSignature =
    ending !== undefined && (await isList(siblingOf(location, baseNameOf(location).slice(0, -ending.length))));
  return isSignature ? "it is another manifest's signature; to list it, name it" : undefined;
}
