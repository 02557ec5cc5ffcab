/** Turns manifests into checks, in their order, as they are read. */

import { statOf } from '../../files/paths.js';
import { sidecarTarget } from '../../manifest/file-name.js';
import type { EntryLine } from '../../model/entry.js';
import { note, type Problem, problem } from '../../model/finding.js';
import { objectList } from '../../model/list.js';
import { joinName, leavesRoot, type Name, plainName } from '../../model/name.js';
import { inShard } from '../../model/shard.js';
import { shown } from '../../model/text.js';
import { addEntry, type Check, newCheck, passenger, type Step } from './check.js';
import { Ledger } from './ledger.js';
import type { Located } from './locate.js';
import type { VerifyOptions } from './options.js';
import { respelled } from './spellings.js';
import type { Aside, TrustedReader } from './trusted.js';

export interface Listing {
  options: VerifyOptions;
  reader: TrustedReader;
  /** Results are named from the working folder, since one name could mean several files. */
  severalRoots: boolean;
  /** Told of every listed name, in whichever shard it is. */
  onName(manifest: Located, plain: Name, inThisShard: boolean): void;
}

function namesNoFile({ name }: Located): Problem {
  return problem('MANIFEST', `${shown(name)}: it has a digest, but names no file`, ['say which file, with --file']);
}

/** A sidecar that was copied from another release passes, and its own file is never read. */
function strayRemarks({ name, root }: Located, target: Name | undefined): Aside[] {
  if (target === undefined || !statOf(joinName(root, target))?.isFile()) return [];
  return [note(`${shown(name)}: it does not list ${shown(target)}, the file that it is named after`)];
}

function startCheck(manifest: Located, listed: Name, { options, severalRoots }: Listing, steps: Step[]): Check {
  const spelling = options.exact ? undefined : respelled(manifest.root, listed);
  const path = joinName(manifest.root, spelling ?? listed);
  const name = severalRoots ? joinName(manifest.root, plainName(listed)) : listed;
  if (spelling !== undefined)
    steps.push(passenger(note(`${shown(name)}: not there, so ${shown(path)} is checked in its place`)));
  const check = newCheck(name, path, manifest);
  if (options.exact && leavesRoot(listed)) check.refusal = 'an absolute or .. name is not followed under --exact';
  return check;
}

export async function* listedSteps(manifest: Located, listing: Listing): AsyncGenerator<Step[]> {
  const ledger = new Ledger(manifest);
  const steps = objectList<Step>();
  /** Consecutive entries for one name are one file, so the last check stays open until another name comes. */
  let open: { plain: Name; check: Check } | undefined;
  let nameless = false;
  let unmetTarget = sidecarTarget(manifest.name);
  const close = (): void => {
    if (open) steps.push(open.check);
    open = undefined;
  };
  const take = (entry: EntryLine): void => {
    const plain = plainName(entry.name);
    if (plain === unmetTarget) unmetTarget = undefined;
    const mine = inShard(plain, listing.options.shard);
    listing.onName(manifest, plain, mine);
    if (open?.plain !== plain) close();
    if (!mine) return;
    const disputed = ledger.record(plain, entry);
    if (!ledger.counts(entry)) return;
    open ??= { plain, check: startCheck(manifest, entry.name, listing, steps) };
    if (disputed) open.check.disputed = true;
    addEntry(open.check, entry);
  };

  const read = (line: EntryLine | Aside): void => {
    if (line.kind === 'problem' || line.kind === 'note') close();
    if (line.kind !== 'entry') steps.push(passenger(line));
    else if (line.unnamed && line.name === '-') nameless = true;
    else take(line);
  };

  for await (const lines of listing.reader.read(manifest)) {
    lines.forEach(read);
    yield steps.splice(0);
  }
  close();
  listing.reader.incomplete ||= nameless;
  const remarks = listing.reader.incomplete ? [] : strayRemarks(manifest, unmetTarget);
  yield [...steps, ...[...ledger.problems(), ...(nameless ? [namesNoFile(manifest)] : remarks)].map(passenger)];
}
