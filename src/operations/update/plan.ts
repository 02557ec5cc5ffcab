/** Compares a folder with a manifest without hashing anything, to find what must be read and which files are gone. */

import { lstatSync, type Stats, statSync } from 'node:fs';
import { Pace } from '../../async/pace.js';
import { namesUnder, type Resolver, tryLstat, tryStat } from '../../files/lookup.js';
import { fsPath, mayLeaveRoot, type Path, pathOf } from '../../files/path.js';
import { attempt, systemCode, systemText } from '../../files/system-error.js';
import { type FoundOnDisk, type NamedPath, walk } from '../../files/walk.js';
import { fileProblem, type Note, note, type Problem } from '../../model/finding.js';
import { folderOf, type Name } from '../../model/name.js';
import { shown } from '../../model/text.js';
import type { Inventory } from '../../pipeline/load/inventory.js';
import { respelled } from '../../pipeline/load/spellings.js';
import type { FilterAudit } from '../../pipeline/scan/filter-audit.js';
import type { OwnFiles } from '../../pipeline/scan/own-files.js';
import type { Context } from '../../run/context.js';
import type { Tree } from '../../tree/tree.js';
import { whyNotAdded } from './additions.js';
import type { History, Times } from './times.js';

export interface Scope {
  root: Path;
  tree: Tree;
  /** The paths that were named, or else the root. */
  places: NamedPath[];
  audit: FilterAudit;
  own: OwnFiles;
  /** The manifest itself. */
  manifest: Path;
  history: History;
}

export interface Plan {
  /** Everything that is new, modified or named by the user, keyed by name. */
  toRead: Map<Name, FoundOnDisk>;
  /**
   * The listed names in `toRead` that the user did not name, and whose times show no edit. If such a file's content has
   * changed, it may be damaged.
   */
  unedited: Set<Name>;
  /** Some listed file has times that are newer than the manifest's. */
  hasNewerTimes: boolean;
  /** For an mtree manifest, the listed files that need no reading. Only their modes are looked at. */
  toDescribe: FoundOnDisk[];
  /** The listed names whose files are known to be absent. */
  lost: Name[];
  /** Listed names that the disk spells in another way, with that spelling. */
  respellings: Map<Name, Name>;
  diagnostics: (Note | Problem)[];
}

function isAbsence(error: unknown): boolean {
  return /^(?:ENOENT|ENOTDIR)$/.test(systemCode(error));
}

/** Follows links. Returns undefined if the path leads to no regular file, or cannot be examined. */
function tryStatFile(path: Path): Stats | undefined {
  const stats = attempt(() => statSync(fsPath(path)));
  return stats?.isFile() ? stats : undefined;
}

class Planner {
  readonly plan: Plan = {
    toRead: new Map(),
    unedited: new Set(),
    hasNewerTimes: false,
    toDescribe: [],
    lost: [],
    respellings: new Map(),
    diagnostics: [],
  };
  readonly #listed: Inventory;
  readonly #scope: Scope;
  readonly #resolver: Resolver;
  readonly #named: Set<Name>;
  readonly #nameUnderRoot: (path: Path) => Name | undefined;
  readonly #links = new Map<Name, Stats[]>();
  readonly #danglingLinks = new Set<Name>();

  constructor(listed: Inventory, scope: Scope, context: Context) {
    this.#listed = listed;
    this.#scope = scope;
    this.#resolver = context.resolver;
    this.#named = new Set(scope.places.map(({ name }) => name));
    this.#nameUnderRoot = namesUnder(scope.root, context.resolver);
  }

  /** Takes a thing that is not listed, or that the walk could not examine. */
  async takeNew(found: FoundOnDisk): Promise<void> {
    const mayAdd = found.kind !== 'file' || this.#named.has(found.name);
    const reason = mayAdd ? undefined : await whyNotAdded(found, this.#scope.manifest, this.#resolver);
    if (reason === undefined) this.plan.toRead.set(found.name, found);
    else this.plan.diagnostics.push(note(`${shown(found.location)}: not added, since ${reason}`));
  }

  /** Plans for something that was found at a listed name. If `stats` is absent, it is always read. */
  takeListed(found: FoundOnDisk, stats?: Stats): void {
    const { isDescribed, files } = this.#listed;
    const { name } = found;
    const listed = files.get(name);
    const isNamed = this.#named.has(name);
    const isNewer = stats !== undefined && this.#wasModified(found, stats);
    const looksAsListed =
      found.kind === 'file' &&
      (!isDescribed || listed?.type === 'file') &&
      stats !== undefined &&
      (listed?.size ?? stats.size) === stats.size;
    this.plan.hasNewerTimes ||= isNewer;
    if (looksAsListed && !isNamed && !isNewer) {
      if (isDescribed) this.plan.toDescribe.push(found);
      return;
    }
    this.plan.toRead.set(name, found);
    if (!isNamed && !(stats && this.#scope.history.showsEdit(stats))) this.plan.unedited.add(name);
  }

  /** Finds out why the walk did not come to a listed name. */
  async takeUnmet(name: Name): Promise<void> {
    const { root, tree, own } = this.#scope;
    const { toRead, lost, respellings, diagnostics } = this.plan;
    const { isDescribed, files } = this.#listed;
    const location = pathOf(root, (await respelled(tree, name)) ?? name);
    const found: FoundOnDisk = { kind: 'file', name, location, isLink: true };
    if (own.has(tree, { ...found, isLink: false })) {
      diagnostics.push(note(`${shown(name)} is listed, but is the manifest or made from it; remove its line`));
      return;
    }
    // The walk may have taken this very file for a new one, under the name that the disk gives it.
    const alias = toRead.size > 0 && tryLstat(location) ? this.#nameUnderRoot(location) : undefined;
    const twin = alias === undefined || files.has(alias) ? undefined : toRead.get(alias);
    if (twin?.kind === 'file') {
      toRead.delete(twin.name);
      if (!mayLeaveRoot(name)) respellings.set(name, twin.name);
      if (this.#named.has(twin.name)) this.#named.add(name);
      return this.takeListed({ ...twin, name }, tryStatFile(twin.location));
    }
    if (!this.#covers(name)) {
      const warning = 'was modified, but is left out; once the manifest is newer than it, name the file to record that';
      const times = files.get(name)?.digests.length ? tryStatFile(location) : undefined;
      if (times && this.#wasModified(found, times)) diagnostics.push(note(`${shown(name)} ${warning}`));
      return;
    }
    try {
      const stats = (isDescribed ? lstatSync : statSync)(fsPath(location));
      const isGone = isDescribed ? this.#linksOn(folderOf(name)).length > 0 : stats.isDirectory();
      if (isGone) lost.push(name);
      else if (stats.isFile()) this.takeListed(found, stats);
      else if (stats.isDirectory() || stats.isSymbolicLink()) this.takeListed({ ...found, kind: 'folder' });
      else diagnostics.push(fileProblem(location, 'it is listed, but is not a regular file'));
    } catch (error) {
      if (isAbsence(error)) this.#takeAbsent(name);
      else if (!this.#isUnderFailure(name)) diagnostics.push(fileProblem(location, systemText(error)));
    }
  }

  /** What lies behind a dangling link is not known to be gone: the link may lead to a disk that is not mounted. */
  #takeAbsent(name: Name): void {
    const link = this.#listed.isDescribed ? undefined : this.#danglingLinkOn(name);
    if (link === undefined) this.plan.lost.push(name);
    else if (!this.#danglingLinks.has(link)) {
      this.#danglingLinks.add(link);
      const advice = 'to drop what is listed there, remove the link';
      this.plan.diagnostics.push(note(`${shown(link)} is a dangling link, so its entries are kept; ${advice}`));
    }
  }

  /** The last link among a name's parts, if it leads to nothing. */
  #danglingLinkOn(name: Name): Name | undefined {
    let link = name;
    while (link !== '' && this.#linksOn(link).length === this.#linksOn(folderOf(link)).length) link = folderOf(link);
    return link === '' || tryStat(pathOf(this.#scope.root, link)) ? undefined : link;
  }

  /** Whether a listed name lies within the named paths, and passes the filter flags. */
  #covers(name: Name): boolean {
    const { filter } = this.#scope.audit;
    const isFolder = this.#listed.files.get(name)?.type === 'folder';
    if (this.#named.has(name)) return filter.admitsStart(name, isFolder);
    let start = folderOf(name);
    while (start !== '' && !this.#named.has(start)) start = folderOf(start);
    if (!this.#named.has(start) || !filter.admitsListed(name, isFolder)) return false;
    return !filter.skipLinks || this.#linksOn(name).length === this.#linksOn(start).length;
  }

  /** Whether the walk has already failed at this name, or at a folder above it. */
  #isUnderFailure(name: Name): boolean {
    return this.plan.toRead.get(name)?.kind === 'failed' || (name !== '' && this.#isUnderFailure(folderOf(name)));
  }

  /** The links among a name's parts. */
  #linksOn(name: Name): Stats[] {
    let links = name === '' ? [] : this.#links.get(name);
    if (!links) {
      const stats = attempt(() => lstatSync(fsPath(pathOf(this.#scope.root, name))));
      links = this.#linksOn(folderOf(name)).concat(stats?.isSymbolicLink() ? stats : []);
      this.#links.set(name, links);
    }
    return links;
  }

  /** Whether the file or a link on its path has a new time. A new link may lead to a different but older file. */
  #wasModified({ name, isLink }: FoundOnDisk, times: Times): boolean {
    const { mayHaveChanged } = this.#scope.history;
    return mayHaveChanged(times) || this.#linksOn(isLink ? name : folderOf(name)).some(mayHaveChanged);
  }
}

/** Drops each named path that is gone if the manifest lists something there. That is a removal, and not an error. */
function withoutLostPlaces(places: NamedPath[], { files }: Inventory): NamedPath[] {
  const isGone = ({ location }: NamedPath): boolean => {
    try {
      return !lstatSync(fsPath(location));
    } catch (error) {
      return isAbsence(error);
    }
  };
  const gone = new Set(places.filter(isGone).map(({ name }) => name));
  const lost = new Set<Name>();
  for (const listed of gone.size > 0 ? files.keys() : []) {
    for (let name = listed; name !== ''; name = folderOf(name)) if (gone.has(name)) lost.add(name);
  }
  return places.filter(({ name }) => !lost.has(name));
}

export async function makePlan(listed: Inventory, scope: Scope, context: Context): Promise<Plan> {
  const { root, tree, audit, own, places } = scope;
  const { signal } = context;
  const planner = new Planner(listed, scope, context);
  const met: Name[] = [];
  const settings = { ...audit.walkSettings(root), describe: listed.isDescribed, signal };
  for await (const batch of walk(withoutLostPlaces(places, listed), settings)) {
    for (const found of own.recordable(tree, batch)) {
      const { name, kind, location } = found;
      if (kind === 'failed' || !listed.files.has(name)) await planner.takeNew(found);
      else if (kind !== 'no-content') {
        met.push(name);
        planner.takeListed(found, kind === 'file' ? tryStatFile(location) : undefined);
      }
    }
  }
  // A walk of one place meets no name twice, so equal counts mean that every listed name was met.
  if (places.length === 1 && met.length === listed.files.size) return planner.plan;
  const pace = new Pace(signal);
  const wasMet = new Set(met);
  for (const name of listed.files.keys()) {
    if (!wasMet.has(name) && planner.plan.toRead.get(name)?.kind !== 'failed') await planner.takeUnmet(name);
    if (pace.due) await pace.rest();
  }
  return planner.plan;
}
