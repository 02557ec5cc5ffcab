/** Turns operands into manifests with their roots. A folder operand stands for the manifests that are found in it. */

import { tidyPath } from '../../files/path.js';
import { isManifestName, isReleaseListName, sidecarTarget } from '../../manifest/file-name.js';
import { usageError } from '../../model/error.js';
import { type Diagnostic, fileProblem, type Note, note, type Problem, problem } from '../../model/finding.js';
import { folderOf, lastPart, type Name } from '../../model/name.js';
import { count, shown } from '../../model/text.js';
import { openHome, type RootedManifest, rooted } from '../../pipeline/load/manifest.js';
import type { FilterAudit } from '../../pipeline/scan/filter-audit.js';
import { OwnFiles } from '../../pipeline/scan/own-files.js';
import type { Context } from '../../run/context.js';
import { inputIn } from '../../run/input.js';
import { DETACHED_ENDINGS } from '../../signature/sniff.js';
import { type Found, isUnread, rootPath, type Tree } from '../../tree/tree.js';
import type { ManifestSettings } from './settings.js';

const MOST_LISTS_NAMED = 100;

/** Names that people give to manifests, and that state no algorithm. Such a list is read only if it is named. */
const OTHER_LIST_NAME = /\.mtree$|(?:^|[/_.-])(?:check)?sums(?:\.json|\.txt)?$/i;

export interface LocateSettings extends ManifestSettings {
  /** The tree that `--root` or `--inside` names. */
  root: Tree | undefined;
  /** What the run is about: the listed files, those and all that is unlisted, or only the files that `--file` names. */
  scope: 'listed' | 'exact' | 'named';
  audit: FilterAudit;
}

export interface Located {
  manifests: RootedManifest[];
  /** The distinct roots. Under `--exact` a folder operand is one, even if its only manifest is in a subfolder. */
  roots: Tree[];
  diagnostics: Diagnostic[];
}

/** What a search of a tree finds. */
interface Lists {
  /** The manifests at its top, and its sidecars at any depth. */
  manifests: Found[];
  /** The lists at its top that are named as release tools name them. They are read only if there are no manifests. */
  releaseLists: Found[];
  /** The lists in its subfolders and those of other names, which are never read. */
  others: Found[];
  problems: Problem[];
}

/** `SHA256SUMS.asc` and `SHA256.sig` may be signed manifests or only signatures, so this looks at the content. */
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

async function search(tree: Tree, audit: FilterAudit, context: Context): Promise<Lists> {
  const lists: Lists = { manifests: [], releaseLists: [], others: [], problems: [] };
  for await (const batch of tree.list?.({ ...audit.searchSettings(), signal: context.signal }) ?? []) {
    for (const found of batch) {
      const { name, location } = found;
      const isAtTop = !name.includes('/');
      const isManifest = isAtTop ? isManifestName(name) : sidecarTarget(lastPart(name)) !== undefined;
      if (found.kind === 'failed') {
        // On a disk, what cannot be examined may be a folder that hides a sidecar. In an archive, such a member hides
        // nothing, so it matters only if it is named like a manifest.
        if (isManifest || rootPath(tree) !== undefined) lists.problems.push(fileProblem(location, found.reason));
      } else if (isManifest) {
        if (found.kind === 'no-content')
          lists.problems.push(problem('MANIFEST', `${shown(location)}: it is ${found.reason}`));
        else if (!(await isDetachedSignature(tree, name))) lists.manifests.push(found);
      } else if (found.kind === 'file' && (isManifestName(name) || isReleaseListName(lastPart(name)))) {
        if (isAtTop) lists.releaseLists.push(found);
        else if (!(await isDetachedSignature(tree, name))) lists.others.push(found);
      } else if (found.kind === 'file' && OTHER_LIST_NAME.test(name)) lists.others.push(found);
    }
  }
  return lists;
}

async function noManifestProblem(tree: Tree): Promise<Problem> {
  const strip = await tree.stripHint?.(
    (name) => !name.includes('/') && (isManifestName(name) || isReleaseListName(name)),
  );
  const hint =
    strip === undefined
      ? 'sumgate looks for names such as SHA256SUMS, checksums.txt and FILE.sha256'
      : `there is one at the top with --strip-components ${strip}`;
  return problem('MANIFEST', `${shown(tree.location)}: no manifest was found in this ${tree.noun}`, [hint]);
}

function unreadListNotes(lists: readonly Found[]): Note[] {
  const notes = lists
    .slice(0, MOST_LISTS_NAMED)
    .map(({ location }) => note(`${shown(location)} is named like a list, but was not read; to check it, name it`));
  const more = lists.length - notes.length;
  return more > 0 ? [...notes, note(`${count(more, 'more such list')} went unread too`)] : notes;
}

async function bagNotes(tree: Tree): Promise<Note[]> {
  if (!(await tree.has?.('bagit.txt'))) return [];
  const advice = 'only --exact, with its manifests named, checks that it is complete';
  return [note(`${shown(tree.location)} is a BagIt bag, and a file that it does not list is not noticed; ${advice}`)];
}

/** The manifests that a folder or an archive stands for. */
async function findManifestsIn(
  tree: Tree,
  settings: LocateSettings,
  context: Context,
): Promise<Omit<Located, 'roots'>> {
  const { manifests: found, releaseLists, others, problems } = await search(tree, settings.audit, context);
  const [taken, passedOver] = found.length > 0 ? [found, releaseLists.concat(others)] : [releaseLists, others];
  if (settings.scope === 'exact' && !settings.trust && taken.length > 1) {
    throw usageError(
      `${shown(tree.location)} holds several manifests, and one that was added could vouch for an added file`,
      'name the manifests to trust, or require a signature on each with --key',
    );
  }
  const manifests: RootedManifest[] = [];
  for (const { name } of taken) {
    const input = inputIn(tree, name);
    // Under --root, a sidecar deep in the folder is about the file as deep under the root.
    const root = name.includes('/') ? settings.root?.below(folderOf(name)) : settings.root;
    manifests.push(rooted(input, root ?? (await openHome(input, context)), settings.algorithm, false));
  }
  const operands = new OwnFiles(context).add(settings.inputs);
  const diagnostics = [
    ...(taken.length + problems.length === 0 ? [await noManifestProblem(tree)] : problems),
    ...unreadListNotes(passedOver.filter((list) => !operands.has(tree, list))),
    ...(settings.scope === 'listed' ? await bagNotes(tree) : []),
  ];
  return { manifests, diagnostics };
}

function distinct(trees: readonly Tree[]): Tree[] {
  if (trees.length < 2) return [...trees];
  const byIdentity = new Map<string, Tree>();
  for (const tree of trees) if (!byIdentity.has(tree.identifyRoot())) byIdentity.set(tree.identifyRoot(), tree);
  return [...byIdentity.values()];
}

export async function locateManifests(settings: LocateSettings, context: Context): Promise<Located> {
  const { root, scope, embedded, algorithm } = settings;
  const parts = embedded && root ? [await findManifestsIn(root, settings, context)] : [];
  const searched = embedded && root ? [root] : [];
  for (const input of settings.inputs) {
    if (input.kind === 'folder') {
      searched.push(root ?? context.folder(tidyPath(input.path)));
      parts.push(await findManifestsIn(context.folder(input.path), settings, context));
    } else {
      // With --file, a manifest on a site is about local downloads, so its root is the working folder.
      const local = input.kind === 'url' && scope === 'named' ? context.folder() : undefined;
      const manifest = rooted(input, root ?? local ?? (await openHome(input, context)), algorithm, true);
      parts.push({ manifests: [manifest], diagnostics: [] });
    }
  }
  const manifests = parts
    .flatMap((part) => part.manifests)
    .map((manifest) => ({ ...manifest, isRootGiven: root !== undefined }));
  const roots = distinct([...(scope === 'exact' ? searched : []), ...manifests.map((manifest) => manifest.root)]);
  return { manifests, roots, diagnostics: parts.flatMap((part) => part.diagnostics) };
}
