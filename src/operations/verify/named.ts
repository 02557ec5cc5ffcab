/** `--file` and `--expect`: verifies the files that the user names, and no others. */

import { statOf } from '../../files/lookup.js';
import { asPath, baseNameOf, nameOf } from '../../files/path.js';
import type { VerifyEvent } from '../../model/finding.js';
import { lastPart } from '../../model/name.js';
import type { Digest } from '../../model/record.js';
import { Catalogue, keyOf, type Wanted } from '../../pipeline/check/catalogue.js';
import {
  type Check,
  type Checker,
  checkOf,
  expectationOf,
  recordToServe,
  type Step,
} from '../../pipeline/check/check.js';
import type { Gate } from '../../pipeline/save/gate.js';
import { digestTree } from '../../pipeline/scan/tree-digest.js';
import type { Context } from '../../run/context.js';
import { fileNameOf, type Input } from '../../run/input.js';
import { isUnread, type Result, type Tree } from '../../tree/tree.js';
import { locateManifests } from './locate.js';
import { NearestSearch } from './nearest.js';
import type { Settings } from './options.js';

/** Only so many files that are not listed are hashed, for the hint that they are listed under another name. */
const MOST_HASHED_FOR_HINTS = 10;

/** Whether a file is one that a tree would refuse, but that the user plainly means: a stream, or a URL. */
function isStreamed({ kind, path }: Input): boolean {
  if (kind !== 'stream' || path === undefined) return path === undefined;
  // `/dev/fd/63` is a shell's `<(...)`. A FIFO or a device in a folder could keep the run waiting for ever.
  return /^\/dev\/(?:stdin$|fd\/)|^\/proc\//.test(path) || Boolean(statOf(path)?.isBlockDevice());
}

async function wantedOf(file: Input, tree: Tree, { output, as, files }: Settings, context: Context): Promise<Wanted> {
  const { label } = file;
  const member = tree.kind === 'archive' ? nameOf(asPath(label)) : undefined;
  const location = member === undefined ? label : tree.locate(member);
  const path = file.path ?? (typeof output === 'string' && file.kind === 'stream' ? output : undefined);
  const ownName = member === undefined ? (path ? baseNameOf(path) : fileNameOf(file)) : lastPart(member);
  const read: Wanted['read'] = (algorithms) =>
    isStreamed(file) ? context.hash(file, algorithms) : context.readOne(tree, { location, algorithms });
  return {
    ...{ label, location, name: as ?? ownName, isRenamed: as !== undefined, isStreamed: isStreamed(file) },
    url: as === undefined && file.kind === 'url' ? file.url : undefined,
    place: as === undefined && path ? context.placeOf(tree, member === undefined ? path : location) : undefined,
    isAbsent: member === undefined ? file.path !== undefined && !statOf(file.path) : !(await tree.has?.(member)),
    read: files.length <= MOST_HASHED_FOR_HINTS ? read : undefined,
  };
}

async function* stepsOf(
  files: Wanted[],
  settings: Settings,
  checker: Checker,
  context: Context,
): AsyncGenerator<Step[]> {
  const { expected } = settings;
  const steps: Step[][] = [];
  if (expected) {
    steps.push(
      files.map(({ label, location }) => checkOf(label, location, expectationOf(label, { digests: [expected] }))),
    );
  } else if (settings.manifests.length === 0 && !settings.embedded) {
    const search = new NearestSearch(files, settings, checker, context);
    for (const wanted of files) steps.push(await search.stepsFor(wanted));
  } else {
    const { manifests, diagnostics } = await locateManifests(settings, context);
    checker.manifests = manifests;
    yield diagnostics;
    const catalogue = new Catalogue(new Set(files.map(({ name }) => keyOf(name))), context);
    let complete = diagnostics.every(({ kind }) => kind !== 'problem');
    for (const manifest of manifests) {
      const loaded = yield* catalogue.read(manifest, settings.trust);
      checker.addSignatures(loaded.signatures);
      complete &&= loaded.complete;
    }
    for (const wanted of files) {
      const own = catalogue.stepsFor(wanted);
      // A manifest that could not be read may well list it, and that manifest's problem fails the run.
      steps.push(own.length === 0 && complete ? [await catalogue.notListed(wanted)] : own);
    }
  }
  yield steps.flat();
}

/** The tree that `--expect` is about, if it is about a whole one: a folder, an archive, or a folder in an archive. */
async function wholeTreeOf(file: Input | undefined, tree: Tree, context: Context): Promise<Tree | undefined> {
  if (tree.kind !== 'archive') return file?.kind === 'folder' ? context.folder(file.path) : undefined;
  const name = file ? nameOf(asPath(file.label)) : '';
  const found =
    name === ''
      ? undefined
      : await context.readOne(tree, { location: tree.locate(name), algorithms: [], describe: true });
  return !found || (!isUnread(found) && found.type === 'folder') ? tree.below(name) : undefined;
}

async function* treeEvents(
  label: string,
  tree: Tree,
  expected: Digest,
  { filter, strict }: Settings,
  checker: Checker,
  context: Context,
): AsyncGenerator<VerifyEvent[]> {
  const record = yield* digestTree(tree, { algorithm: expected.algorithm, filter, strict }, context);
  const check = checkOf(label, tree.location, expectationOf(label, { digests: [expected] }));
  yield checker.judge(check, record ?? { kind: 'unreadable', reason: `the ${tree.kind} has no digest` });
}

/** A URL is read as `fetch` reads it, so that a stated size bounds its body and either reading of an encoding may match. */
async function readStreamed(
  file: Input,
  check: Check,
  gate: Gate | undefined,
  context: Context,
): Promise<Result<Check>['found']> {
  if (file.kind !== 'url') return context.hash(file, check.algorithms, (chunk) => gate?.write(chunk));
  const staging = gate ?? { write: () => {}, restart: () => {} };
  return (await context.web()).download(file.url, recordToServe(check), staging, context.options);
}

export async function* namedEvents(
  settings: Settings,
  gate: Gate | undefined,
  checker: Checker,
  context: Context,
): AsyncGenerator<VerifyEvent[]> {
  const { expected, root } = settings;
  const tree = root?.kind === 'archive' ? root : context.folder();
  const [file, another] = settings.files;
  const whole = expected && (await wholeTreeOf(file, tree, context));
  const files = await Promise.all(settings.files.map((input) => wantedOf(input, tree, settings, context)));
  const steps = stepsOf(files, settings, checker, context);
  if (whole) yield* treeEvents(file?.label ?? whole.location, whole, expected, settings, checker, context);
  else if (!file || another || !isStreamed(file)) yield* checker.run(tree, steps);
  else {
    for await (const batch of steps) {
      for (const step of batch) {
        if (step.kind !== 'check') yield [step];
        else yield checker.judge(step, await readStreamed(file, step, gate, context));
      }
    }
  }
  yield settings.filter.warnings();
}
