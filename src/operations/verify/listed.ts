/** Verifies every file that the manifests list, in their order and while they are still being read. */

import { namesUnder, statOf } from '../../files/lookup.js';
import { asPath, isAbsoluteName, mayLeaveRoot, type Path } from '../../files/path.js';
import { sidecarTarget } from '../../manifest/file-name.js';
import { ABSOLUTE_NAMES_HINT } from '../../manifest/read/names.js';
import { type Diagnostic, note, problem, type VerifyEvent } from '../../model/finding.js';
import { withoutAbsent } from '../../model/list.js';
import type { Name } from '../../model/name.js';
import { inShard } from '../../model/shard.js';
import { shown } from '../../model/text.js';
import { type Check, type Checker, checkOf, resultName, type Step } from '../../pipeline/check/check.js';
import { Coverage } from '../../pipeline/load/coverage.js';
import type { Expectation } from '../../pipeline/load/expectations.js';
import { existsIn, loadManifest, type RootedManifest } from '../../pipeline/load/load.js';
import { hasOtherSpellings, respelled } from '../../pipeline/load/spellings.js';
import { signaturesBeside } from '../../pipeline/scan/own-files.js';
import type { Exemption } from '../../run/account.js';
import type { Context } from '../../run/context.js';
import { fileNameOf } from '../../run/input.js';
import { passOn } from '../../run/run.js';
import type { Tree, Unread } from '../../tree/tree.js';
import { locateManifests } from './locate.js';
import type { Settings } from './options.js';
import type { ListedNames } from './unlisted.js';

/** The steps of small manifests are handed on together: 50,000 sidecars would otherwise be 50,000 batches. */
const BATCH = 256;

const UNDER_EXACT: Unread = { kind: 'unreadable', reason: 'an absolute or .. name is not followed under --exact' };

const OUTSIDE_ROOT: Unread = {
  kind: 'unreadable',
  reason: 'its name is absolute, and leads to a file outside --root',
  hints: [ABSOLUTE_NAMES_HINT],
};

/** Whether a digest stands alone, and the manifest's own name does not say whose it is. `tool-sha256-1.9.txt` does not. */
async function namesNoFile({ name }: Expectation, { input, root }: RootedManifest): Promise<boolean> {
  if (name === '-') return true;
  return /^\.\d/.test(fileNameOf(input)?.slice(name.length) ?? '') && (await root.has?.(name)) === false;
}

function isFileIn(root: Tree, name: Name): boolean {
  return root.kind === 'folder' && Boolean(statOf(asPath(root.locate(name)))?.isFile());
}

/** Turns manifests into steps, and keeps what the run must know once they have all been read. */
class Reader {
  /** Every manifest was read to its end, so all that they list is known. */
  complete = true;
  /** Under `--exact`, it is told every listed name. */
  names: ListedNames | undefined;
  readonly #settings: Settings;
  readonly #checker: Checker;
  readonly #context: Context;
  /** Results are then named from the working folder, since one name could mean several files. */
  readonly #severalRoots: boolean;
  /** Present where `--root` names a folder. */
  readonly #nameUnderRoot: ((path: Path) => Name | undefined) | undefined;

  constructor(roots: readonly Tree[], settings: Settings, checker: Checker, context: Context) {
    this.#settings = settings;
    this.#checker = checker;
    this.#context = context;
    this.#severalRoots = roots.length > 1;
    const { root } = settings;
    this.#nameUnderRoot = root?.kind === 'folder' ? namesUnder(asPath(root.location), context.resolver) : undefined;
  }

  async *steps(manifests: readonly RootedManifest[]): AsyncGenerator<Step[]> {
    let pending: Step[] = [];
    for (const manifest of manifests) {
      for await (const steps of this.#stepsOf(manifest)) {
        pending = pending.length === 0 ? steps : pending.concat(steps);
        if (pending.length >= BATCH || manifest.input.kind !== 'file') yield pending.splice(0);
      }
    }
    yield pending;
  }

  async *#stepsOf(manifest: RootedManifest): AsyncGenerator<Step[]> {
    const { shard, exact, trust } = this.#settings;
    const { account } = this.#checker;
    const { root, label } = manifest;
    const coverage = new Coverage(manifest);
    const isDisputed = ({ plain, digests }: Expectation): boolean => coverage.disputes(plain, digests);
    const names = this.names?.under(root);
    let unmetTarget = sidecarTarget(fileNameOf(manifest.input) ?? '');
    let nameless = false;
    let unseen = 0;
    const take = (item: Expectation, spelling?: Name): Step | undefined => {
      if (item.plain === unmetTarget) unmetTarget = undefined;
      names?.add(item);
      if (item.mode !== undefined) this.#checker.listsModes = true;
      account.enter(item);
      const exemption = this.#exemptionOf(item, root);
      if (exemption === undefined || exemption === 'no-digest') coverage.add(item.plain, item);
      if (exemption === undefined) return this.#stepFor(manifest, item, spelling, isDisputed);
      if (exemption === 'not-shown') unseen++;
      account.setAside(item, exemption);
      return undefined;
    };
    const mayBeRespelled = ({ name, plain }: Expectation): boolean =>
      !exact && hasOtherSpellings(name) && inShard(plain, shard);
    const isUsual = (item: Expectation | Diagnostic): item is Expectation =>
      item.kind === 'expectation' && !item.unnamed && !mayBeRespelled(item);
    const takeAny = async (item: Expectation | Diagnostic, steps: Step[]): Promise<void> => {
      if (item.kind === 'problem' && manifest.chosen && this.#settings.manifests.length > 1) {
        steps.push((await import('../../pipeline/check/hints/slips.js')).withOperandHint(item, manifest.input));
      } else if (item.kind !== 'expectation') steps.push(item);
      else if (item.unnamed && (await namesNoFile(item, manifest))) nameless = true;
      else {
        const spelling = mayBeRespelled(item) ? await respelled(root, item.name) : undefined;
        const step = take(item, spelling);
        if (spelling !== undefined && step?.kind === 'check') {
          steps.push(note(`${shown(step.name)}: not there, so ${shown(step.location)} is checked in its place`));
        }
        if (step) steps.push(step);
      }
    };
    const stepsOf = async (batch: (Expectation | Diagnostic)[]): Promise<Step[]> => {
      if (batch.every(isUsual)) return withoutAbsent(batch.map((item) => take(item)));
      const steps: Step[] = [];
      for (const item of batch) await takeAny(item, steps);
      return steps;
    };
    const loaded = yield* passOn(loadManifest(manifest, { trust, isMeant: existsIn(root) }, this.#context), stepsOf);
    this.#checker.addSignatures(loaded.signatures);
    exact?.add([loaded.verified?.manifest ?? manifest.input]);
    exact?.addSignatures(loaded.verified?.signatures ?? signaturesBeside(manifest.input));
    for (const plain of loaded.selfNames) names?.add({ plain });
    this.complete &&= loaded.complete && !nameless;
    const last: Step[] = coverage.problems();
    if (unseen > 0)
      last.push(note(`${shown(label)}: a site shows only files, so its ${unseen} links and folders were not checked`));
    if (nameless) {
      last.push(
        problem('MANIFEST', `${shown(label)}: it has a digest, but names no file`, ['say which file, with --file']),
      );
    } else if (loaded.complete && unmetTarget !== undefined && isFileIn(root, unmetTarget)) {
      // A sidecar that was copied from another release passes, and its own file is never read.
      last.push(note(`${shown(label)}: it does not list ${shown(unmetTarget)}, the file that it is named after`));
    }
    yield last;
  }

  /** Why an entry is not to be checked in this run. Nothing if it is. */
  #exemptionOf({ plain, type, digests }: Expectation, root: Tree): Exemption | undefined {
    const { only, shard } = this.#settings;
    if (only && !only.takesEntry(plain, type === 'folder')) return 'not-chosen';
    if (root.kind === 'site' && (type ?? 'file') !== 'file') return 'not-shown';
    if (!inShard(plain, shard)) return 'other-shard';
    return digests.length === 0 && type === undefined ? 'no-digest' : undefined;
  }

  /** An item's check, or its finding if it must not be read. */
  #stepFor(
    manifest: RootedManifest,
    item: Expectation,
    spelling: Name | undefined,
    isDisputed: Check['isDisputed'],
  ): Step | undefined {
    const { root } = manifest;
    const name = this.#severalRoots ? resultName(root, root.locate(item.plain)) : item.name;
    const check = checkOf(name, root.locate(spelling ?? item.name), item, manifest);
    check.isDisputed = isDisputed;
    const refusal = this.#refusalOf(spelling ?? item.name, manifest);
    return refusal ? this.#checker.judge(check, refusal)[0] : check;
  }

  /** Why a name is not followed. An absolute one would lead to the original, whichever copy `--root` names. */
  #refusalOf(name: Name, { root }: RootedManifest): Unread | undefined {
    if (this.#settings.exact) return mayLeaveRoot(name) ? UNDER_EXACT : undefined;
    if (!this.#nameUnderRoot || !isAbsoluteName(name)) return undefined;
    return this.#nameUnderRoot(asPath(root.locate(name))) === undefined ? OUTSIDE_ROOT : undefined;
  }
}

/** Consecutive manifests whose roots are of one kind. Such trees read each other's locations, so they share one read. */
function groupsOf(manifests: readonly RootedManifest[]): { tree: Tree; group: RootedManifest[] }[] {
  const groups: ReturnType<typeof groupsOf> = [];
  for (const manifest of manifests) {
    const last = groups.at(-1);
    if (last?.tree.kind === manifest.root.kind) last.group.push(manifest);
    else groups.push({ tree: manifest.root, group: [manifest] });
  }
  return groups;
}

/** The listed files; then, under `--exact`, everything unlisted. */
export async function* listedEvents(
  settings: Settings,
  checker: Checker,
  context: Context,
): AsyncGenerator<VerifyEvent[]> {
  const { manifests, roots, diagnostics } = await locateManifests(settings, context);
  const reader = new Reader(roots, settings, checker, context);
  const exact = settings.exact && (await import('./unlisted.js'));
  reader.names = exact && new exact.ListedNames(context);
  checker.manifests = manifests;
  yield diagnostics;
  for (const { tree, group } of groupsOf(manifests)) yield* checker.run(tree, reader.steps(group));
  // Against a manifest that could not be read, every file would count as unlisted, and hide the real cause.
  if (!reader.complete || manifests.length === 0) return;
  if (exact && reader.names) yield* exact.unlistedEvents(manifests, roots, reader.names, settings, context);
  yield [...(settings.only?.problems() ?? []), ...settings.filter.warnings('--only chooses among the listed files')];
}
