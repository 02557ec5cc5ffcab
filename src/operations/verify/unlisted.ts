/** `--exact`: finds what lies under the roots and is in no manifest. */

import { inPieces, Pace } from '../../async/pace.js';
import { sortByName } from '../../async/sort.js';
import { asPath } from '../../files/path.js';
import { type Finding, fileProblem, type Problem } from '../../model/finding.js';
import { addTo } from '../../model/list.js';
import { foldedName, joinName, type Name } from '../../model/name.js';
import { inShard } from '../../model/shard.js';
import { shown } from '../../model/text.js';
import { resultName, unlisted } from '../../pipeline/check/check.js';
import type { Expectation } from '../../pipeline/load/expectations.js';
import type { Manifest } from '../../pipeline/load/load.js';
import type { Filter } from '../../pipeline/scan/filter.js';
import { listingOf } from '../../pipeline/scan/scan.js';
import type { Context } from '../../run/context.js';
import type { Listed, Tree } from '../../tree/tree.js';
import type { Settings } from './options.js';

/** The names that the manifests list under one root. */
class Names {
  /** Each with a slash added, to make a new string: a name as parsed is a slice, which keeps the manifest's text alive. */
  readonly #keys = new Set<string>();

  /** The folders that typed entries lie in. An mtree manifest need not list those, but they must be folders. */
  readonly #implied = new Set<Name>();
  /** An entry has a type, so the root is walked as mtree sees it: links are not followed, and folders count. */
  isDescribed = false;

  add({ plain, type }: Pick<Expectation, 'plain' | 'type'>): void {
    this.#keys.add(`${plain}/`);
    if (type === undefined) return;
    this.isDescribed = true;
    for (let cut = plain.indexOf('/'); cut > 0; cut = plain.indexOf('/', cut + 1))
      this.#implied.add(plain.slice(0, cut));
  }

  covers({ kind, name }: Listed): boolean {
    return kind !== 'failed' && (this.has(name) || (kind === 'folder' && this.#implied.has(name)));
  }

  has(name: Name): boolean {
    return this.#keys.has(`${name}/`);
  }

  *[Symbol.iterator](): Generator<Name> {
    for (const key of this.#keys) yield key.slice(0, -1);
  }
}

/** The names that the manifests list, under each of their roots. */
export class ListedNames {
  readonly #context: Context;
  readonly #roots = new Map<Name, Names>();

  constructor(context: Context) {
    this.#context = context;
  }

  /** A root's place, with `/` between its parts on every system. */
  keyOf(root: Tree): Name {
    return resultName(root, this.#context.rootPlaceOf(root));
  }

  under(root: Tree): Names {
    const names = this.#roots.get(this.keyOf(root)) ?? new Names();
    this.#roots.set(this.keyOf(root), names);
    return names;
  }

  /** Roots may lie inside one another, so a file may be listed under any folder above it. */
  hasUnderAnyRoot(place: Name): boolean {
    for (let cut = place.indexOf('/'); cut >= 0; cut = place.indexOf('/', cut + 1)) {
      const names = this.#roots.get(place.slice(0, cut)) ?? this.#roots.get(place.slice(0, cut + 1));
      if (names?.has(place.slice(cut + 1))) return true;
    }
    return false;
  }
}

interface Stranger {
  /** What its result is called. */
  name: Name;
  found: Listed;
  hints?: string[];
}

/**
 * On a disk that ignores Unicode form or letter case, a listed name can open a file that is stored under another.
 * If the two differ only in form, the file is that entry. If they differ in case it stays a stranger, with a hint.
 */
async function withoutAliases(strangers: Stranger[], root: Tree, names: Names, context: Context): Promise<Stranger[]> {
  if (root.kind !== 'folder' || strangers.length === 0) return strangers;
  const byFoldedName = new Map<Name, Stranger[]>();
  for (const stranger of strangers) addTo(byFoldedName, foldedName(stranger.found.name), stranger);
  const entries = new Set<Stranger>();
  const pace = new Pace(context.signal);
  for (const listed of names) {
    for (const stranger of byFoldedName.get(foldedName(listed)) ?? []) {
      const { kind, name } = stranger.found;
      if (kind === 'failed' || context.resolver.stored(asPath(context.rootPlaceOf(root)), listed) !== name) continue;
      if (listed.normalize() === name.normalize()) entries.add(stranger);
      else stranger.hints = [`it is listed as ${shown(listed)}, in another letter case, and would be missing on Linux`];
    }
    if (pace.due) await pace.rest();
  }
  return strangers.filter((stranger) => !entries.has(stranger));
}

/** A closed folder may hide files of any shard, so it fails them all, though only one has the finding. */
function eventsFor({ name, found, hints }: Stranger, inThisShard: boolean): (Finding | Problem)[] {
  const path = found.location;
  if (found.kind === 'failed') {
    const { reason } = found;
    return [inThisShard ? { kind: 'unreadable', name, path, digests: [], reason } : fileProblem(path, reason)];
  }
  const finding = unlisted(name, path, found.kind === 'no-content' ? `it is ${found.reason}` : undefined);
  return inThisShard ? [hints ? { ...finding, hints } : finding] : [];
}

/** Everything unlisted, and every folder that could not be read, in name order. */
export async function* unlistedEvents(
  manifests: readonly Manifest[],
  roots: readonly Tree[],
  listed: ListedNames,
  { filter: walking, only, exact: own, shard, trust }: Settings,
  context: Context,
): AsyncGenerator<(Finding | Problem)[]> {
  const admits: Filter['admits'] = (name, isFolder) =>
    walking.admits(name, isFolder) && (!only || (isFolder ? only.mayLieIn(name) : only.takes(name, false)));
  const strangers: Stranger[] = [];
  const seen = new Set<Name>();
  for (const root of roots) {
    const names = listed.under(root);
    const key = listed.keyOf(root);
    const here: Stranger[] = [];
    for await (const batch of listingOf(root, { ...walking, admits }, context, names.isDescribed)) {
      for (const found of batch) {
        if (names.covers(found) || (found.kind === 'folder' && only?.takes(found.name, true) === false)) continue;
        const place = joinName(key, found.name);
        if (seen.has(place) || (found.kind !== 'failed' && listed.hasUnderAnyRoot(place))) continue;
        if (
          (found.kind === 'file' || found.kind === 'link') &&
          (own?.has(root, found) || (await own?.hasCopy(root, found)))
        )
          continue;
        if (roots.length > 1) seen.add(place);
        here.push({ name: (roots.length > 1 ? resultName(root, found.location) : found.name) || '.', found });
      }
    }
    for (const stranger of await withoutAliases(here, root, names, context)) strangers.push(stranger);
  }
  if (trust && strangers.length > 0) {
    const hintsFor = (await import('../../pipeline/check/hints/slips.js')).signatureHinter(manifests);
    for (const stranger of strangers) stranger.hints ??= hintsFor(stranger.found);
  }
  for await (const piece of inPieces(await sortByName(strangers, new Pace(context.signal)), context.signal)) {
    yield piece.flatMap((stranger) => eventsFor(stranger, inShard(stranger.found.name, shard)));
  }
}
