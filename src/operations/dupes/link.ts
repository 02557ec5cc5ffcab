import { accessSync, constants } from 'node:fs';
import type { Pace } from '../../async/pace.js';
import { fsPath, parentOf } from '../../files/path.js';
import { type LinkKind, replaceWithLink, sameBytes } from '../../files/relink.js';
import { codeText, systemText } from '../../files/system-error.js';
import { isSameEntry } from '../../files/temporary.js';
import { SumgateError } from '../../model/error.js';
import { shown } from '../../model/text.js';
import { isUnchanged, type RegularFile } from '../../pipeline/scan/regular-files.js';

export interface Linking {
  kind: LinkKind;
  dryRun: boolean;
  pace: Pace;
}

/** Says why a copy cannot be linked, if so. Mode and owner must agree, since a link would have the original's. */
function obstacle({ name, state: a }: RegularFile, { state: b }: RegularFile, kind: LinkKind): string | undefined {
  if (kind === 'hard' && a.device !== b.device) return codeText('EXDEV');
  if (a.mode !== b.mode) return `its mode differs from that of ${shown(name)}`;
  return a.uid !== b.uid || a.gid !== b.gid ? `its owner differs from that of ${shown(name)}` : undefined;
}

/** Replaces a copy by a link to the original, if that is safe. Returns why it was not done. */
export async function linkCopy(
  original: RegularFile,
  copy: RegularFile,
  { kind, dryRun, pace }: Linking,
): Promise<string | undefined> {
  const reason = obstacle(original, copy, kind);
  if (reason) return reason;
  try {
    accessSync(fsPath(parentOf(copy.location)), constants.W_OK);
    const equal = await sameBytes(original.location, copy.location, pace);
    // Through two mounts of one folder, the copy can be the original itself, which a link would replace.
    const isOriginal = !dryRun && isSameEntry(copy.location, original.location);
    if (isOriginal) return `it is ${shown(original.name)} itself, reached by another path`;
    // Nothing is awaited between these checks and the rename, which leaves the least time for a file to change.
    if (!isUnchanged(copy)) return 'it has changed since it was hashed';
    if (!isUnchanged(original)) return `${shown(original.name)} has changed since it was hashed`;
    if (!equal) return `its bytes differ from those of ${shown(original.name)}`;
    if (!dryRun) replaceWithLink(original.location, copy.location, kind);
    return undefined;
  } catch (error) {
    if (error instanceof SumgateError) throw error;
    return systemText(error);
  }
}
