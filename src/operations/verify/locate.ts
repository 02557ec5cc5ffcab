/** From operands to manifests: their roots, and what a folder stands for. */

import { tidyPath } from '../../files/path.js';
import { isManifestName, isReleaseListName, sidecarTarget } from '../../manifest/file-name.js';
import { usageError } from '../../model/error.js';
import { type Diagnostic, fileProblem, type Note, note, problem } from '../../model/finding.js';
import { folderOf, lastPart, type Name } from '../../model/name.js';
import { count, shown } from '../../model/text.js';
import { homeOf, type RootedManifest, rooted } from '../../pipeline/load/load.js';
import { OwnFiles } from '../../pipeline/scan/own-files.js';
import type { Context } from '../../run/context.js';
import { inputIn } from '../../run/input.js';
import { DETACHED_ENDINGS } from '../../signature/sniff.js';
import { isUnread, type Listed, type Tree } from '../../tree/tree.js';
import type { Settings } from './options.js';

const MOST_LISTS_NAMED = 100;

export interface Located {
  manifests: RootedManifest[];
  /** The distinct roots. Under `--exact` a folder operand is one, even if its only manifest is a sidecar deep inside. */
  roots: Tree[];
  diagnostics: Diagnostic[];
}

/** `SHA256SUMS.asc` and `SHA256.sig` may be signed manifests, or only signatures. The content tells. */
export async function isDetachedSignature(tree: Tree, name: Name): Promise<boolean> {
  if (!DETACHED_ENDINGS.some((ending) => name.toLowerCase().endsWith(ending))) return false;
  const bytes = await tree.open(name);
  let start = '';
  try {
    for await (const chunk of isUnread(bytes) ? [] : bytes) {
      start += Buffer.from(chunk.subarray(0, 4096)).toString('latin1');
      if (start.length >= 4096) break;
    }
  } catch {
    return true;
  }
  if (start.includes('-----BEGIN PGP SIGNED MESSAGE-----')) return false;
  // Some publishers call a plain list `.asc`.
  const afterEnvelope = start.replace(/^untrusted comment: .*\r?\n.*\r?\n/, '');
  return /^(?:trusted comment: |-----BEGIN )/.test(afterEnvelope) || !/[\da-f]{32}|\) = /i.test(afterEnvelope);
}

function unreadListNotes(lists: readonly Listed[]): Note[] {
  const notes = lists
    .slice(0, MOST_LISTS_NAMED)
    .map(({ location }) => note(`${shown(location)} is named like a list, but was not read; to check it, name it`));
  const more = lists.length - notes.length;
  return more > 0 ? [...notes, note(`${count(more, 'more such list')} went unread too`)] : notes;
}

/** The manifests at a tree's top and its sidecars at any depth; or else the lists that release tools write. */
async function search(tree: Tree, settings: Settings, context: Context, diagnostics: Diagnostic[]): Promise<Listed[]> {
  const manifests: Listed[] = [];
  const fallbacks: Listed[] = [];
  /** Lists that lie deeper, and so are not read. */
  const deeper: Listed[] = [];
  const { filter } = settings;
  const before = diagnostics.length;
  const listing = { admits: filter.isNotExcluded, skipLinks: filter.skipLinks, signal: context.signal };
  for await (const batch of tree.list?.(listing) ?? []) {
    for (const found of batch) {
      const { name, location } = found;
      const isAtTop = !name.includes('/');
      const isManifest = isAtTop ? isManifestName(name) : sidecarTarget(lastPart(name)) !== undefined;
      // A closed folder may hide a sidecar. An archive's stray members hide nothing, and only --exact is about them.
      if (found.kind === 'failed') {
        if (tree.kind === 'folder' || isManifest) diagnostics.push(fileProblem(location, found.reason));
      } else if (isManifest) {
        if (found.kind === 'no-content')
          diagnostics.push(problem('MANIFEST', `${shown(location)}: it is ${found.reason}`));
        else if (!(await isDetachedSignature(tree, name))) manifests.push(found);
      } else if (found.kind === 'file' && (isManifestName(name) || isReleaseListName(lastPart(name)))) {
        if (isAtTop) fallbacks.push(found);
        else if (!(await isDetachedSignature(tree, name))) deeper.push(found);
      }
    }
  }
  if (manifests.length + fallbacks.length === 0 && diagnostics.length === before) {
    const hint = 'sumgate looks for names such as SHA256SUMS, checksums.txt and FILE.sha256';
    const strip = await tree.stripHint?.(
      (name) => !name.includes('/') && (isManifestName(name) || isReleaseListName(name)),
    );
    const hints = [strip === undefined ? hint : `there is one at the top with --strip-components ${strip}`];
    diagnostics.push(problem('MANIFEST', `${shown(tree.location)}: no manifest was found in this ${tree.kind}`, hints));
  }
  const named = new OwnFiles(context).add(settings.manifests);
  const passedOver = [...(manifests.length > 0 ? fallbacks : []), ...deeper].filter((found) => !named.has(tree, found));
  diagnostics.push(...unreadListNotes(passedOver));
  if (!settings.exact && settings.files.length === 0 && (await tree.has?.('bagit.txt'))) {
    const advice = 'only --exact, with its manifests named, checks that it is complete';
    diagnostics.push(
      note(`${shown(tree.location)} is a BagIt bag, and a file that it does not list is not noticed; ${advice}`),
    );
  }
  return manifests.length > 0 ? manifests : fallbacks;
}

async function manifestsIn(
  tree: Tree,
  settings: Settings,
  context: Context,
  diagnostics: Diagnostic[],
): Promise<RootedManifest[]> {
  const found = await search(tree, settings, context, diagnostics);
  if (settings.exact && !settings.trust && found.length > 1) {
    throw usageError(
      `${shown(tree.location)} holds several manifests, and one that was added could vouch for an added file`,
      'name the manifests to trust, or require a signature on each with --key',
    );
  }
  const manifests: RootedManifest[] = [];
  for (const { name } of found) {
    const input = inputIn(tree, name);
    // Under --root, a sidecar deep in the folder is about the file as deep under the root.
    const root = name.includes('/') ? settings.root?.below(folderOf(name)) : settings.root;
    manifests.push(rooted(input, root ?? (await homeOf(input, context)), settings.algorithm, false));
  }
  return manifests;
}

export async function locateManifests(settings: Settings, context: Context): Promise<Located> {
  const { root, exact, embedded, algorithm, files } = settings;
  const folders: Tree[] = [];
  const diagnostics: Diagnostic[] = [];
  let manifests = embedded && root ? await manifestsIn(root, settings, context, diagnostics) : [];
  if (embedded && root && exact) folders.push(root);
  for (const input of settings.manifests) {
    if (input.kind === 'folder') {
      if (exact) folders.push(root ?? context.folder(tidyPath(input.path)));
      manifests = manifests.concat(await manifestsIn(context.folder(input.path), settings, context, diagnostics));
    } else {
      // With --file, the files of a manifest on a site are the downloaded ones.
      const local = input.kind === 'url' && files.length > 0 ? context.folder() : undefined;
      manifests.push(rooted(input, root ?? local ?? (await homeOf(input, context)), algorithm, true));
    }
  }
  const trees = [...folders, ...manifests.map(({ root }) => root)];
  const roots = new Map<string, Tree>();
  for (const tree of trees) {
    const place = trees.length > 1 ? context.rootPlaceOf(tree) : '';
    if (!roots.has(place)) roots.set(place, tree);
  }
  if (root) manifests = manifests.map((manifest) => ({ ...manifest, isRootGiven: true }));
  return { manifests, roots: [...roots.values()], diagnostics };
}
