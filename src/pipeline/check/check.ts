/** Checks files against what is expected of them, and ends in a verdict. `verify`, `fetch` and `stamp --check` run through here. */

import { interleave } from '../../async/interleave.js';
import { asPath, nameOf } from '../../files/path.js';
import type { Algorithm } from '../../model/algorithm.js';
import {
  asProblem,
  type Finding,
  type Note,
  note,
  type Signature,
  type Verdict,
  type VerifyEvent,
} from '../../model/finding.js';
import { withoutAbsent } from '../../model/list.js';
import type { Name } from '../../model/name.js';
import { asUnpacked, compare, type Digest, type FileRecord, type Modes } from '../../model/record.js';
import { Account, type Policy } from '../../run/account.js';
import type { Context } from '../../run/context.js';
import type { Operation } from '../../run/run.js';
import { isUnread, type Location, type Request, type Result, type Tree } from '../../tree/tree.js';
import type { Expectation } from '../load/expectations.js';
import type { RootedManifest } from '../load/load.js';
import type { Hints } from './hints/hints.js';

/** Of each kind of failure. A hint can cost a second read, and when thousands of files fail they have one cause. */
const MOST_HINTED = 10;

/** A file to read, and all that it must match. */
export interface Check extends Request {
  kind: 'check';
  /** What its result is called. */
  name: Name;
  expected: Expectation;
  manifest: RootedManifest | undefined;
  /** Whether the manifest gives this name more than one digest of one algorithm. */
  isDisputed: ((expected: Expectation) => boolean) | undefined;
  /** For the subjects of a bundle: the file passes if it passes any one of these. */
  anyOf?: Check[];
}

/** A check to do, or an event that only keeps its place among the findings. */
export type Step = Check | VerifyEvent;

function algorithmsOf(digests: readonly Digest[]): Algorithm[] {
  if (digests.length === 1) return [(digests[0] as Digest).algorithm];
  return [...new Set(digests.map(({ algorithm }) => algorithm))];
}

export function checkOf(name: Name, location: Location, expected: Expectation, manifest?: RootedManifest): Check {
  const algorithms = algorithmsOf(expected.digests);
  const describe = expected.type !== undefined;
  return { kind: 'check', name, location, algorithms, describe, expected, manifest, isDisputed: undefined };
}

/** Whether a file's content passes a check. */
export function matches(check: Check, found: FileRecord): boolean {
  return (check.anyOf ?? [check]).some(({ expected }) => compare(expected, found, 'none').result === 'same');
}

/** What a server's answer is held against. Of a bundle's subjects, any one will do. */
export function recordToServe({ expected, anyOf, algorithms }: Check): FileRecord {
  if (!anyOf) return { digests: expected.digests, size: expected.size };
  const digests = anyOf.flatMap((check) => check.expected.digests);
  return {
    digests: algorithms.map((algorithm): Digest => {
      const [digest = '', ...alternatives] = digests
        .filter((one) => one.algorithm === algorithm)
        .map((one) => one.digest);
      return { algorithm, digest, alternatives };
    }),
  };
}

/** What is expected of a file that no manifest lists, such as a pasted digest. */
export function expectationOf(name: Name, record: FileRecord): Expectation {
  return { ...record, kind: 'expectation', name, plain: name };
}

/** A file's location as the name of its result. */
export function resultName(tree: Tree, location: Location): Name {
  return tree.kind === 'folder' ? nameOf(asPath(location)) : location;
}

export function unlisted(name: Name, path: Location, reason?: string): Finding {
  return { kind: 'unlisted', name, path, digests: [], reason };
}

/** Nothing for a file that is listed without a digest, and in which nothing else is wrong: its manifest has the problem. */
function findingOf(check: Check, found: Result<Check>['found'], modes: Modes): Finding | undefined {
  const { name, location: path, expected } = check;
  const { line } = expected;
  const manifest = check.manifest?.label;
  if (isUnread(found)) {
    const kind = found.kind === 'resized' ? 'changed' : found.kind;
    const { digests } = compare(expected, { digests: [] });
    return { kind, name, path, digests, manifest, line, reason: found.reason };
  }
  const { result, digests, reason } = compare(expected, found, modes);
  const finding: Finding = {
    kind: result === 'same' ? 'ok' : 'changed',
    name,
    path,
    digests,
    size: found.size,
    manifest,
    line,
  };
  if (result !== 'unknown') return reason === undefined ? finding : { ...finding, reason };
  if (expected.type === 'file' && expected.digests.length === 0) return undefined;
  return { ...finding, reason: `it is listed as a ${expected.type ?? 'file'}, which could not be confirmed` };
}

/** The warning for a run in which no mode is recorded, if the user asked for modes to be compared. */
export function idleModes(asked: Modes | undefined): Note[] {
  if (asked === undefined || asked === 'none') return [];
  return [note(`--modes ${asked} has no effect, since no mode is recorded; write the manifest with --format mtree`)];
}

export interface CheckerSettings extends Policy {
  /** Whether to look for the likely causes of the first failures. */
  hints: boolean;
  /** Absent unless the user asked, since a request that has no effect gets a warning. */
  modes?: Modes;
}

/** One run of checks. Its `judge` and `run` make findings, and its `conclude` is the only way from them to a verdict. */
export class Checker {
  /** The run's manifests. A hint never points to a file that one of them lists. */
  manifests: readonly RootedManifest[] = [];
  /** An entry has a mode, even if it is one that this run leaves out. */
  listsModes = false;
  readonly account: Account;
  readonly #settings: CheckerSettings;
  readonly #context: Context;
  /** The first failures, each with the tree in which it can be looked at again. */
  readonly #toExplain = new Map<VerifyEvent, [Check, Tree | undefined]>();
  readonly #failures = { changed: 0, missing: 0 };
  readonly #signatures = new Set<Signature>();
  #hints: Hints | undefined;
  #sawFailure = false;
  #sawNoMode = false;
  #sawLostBits = false;

  constructor(settings: CheckerSettings, context: Context) {
    this.account = new Account(settings);
    this.#settings = settings;
    this.#context = context;
  }

  addSignatures(signatures: readonly Signature[]): void {
    for (const signature of signatures) this.#signatures.add(signature);
  }

  /** The finding for a file, if it has one. `tree` is absent for a stream, whose bytes are gone. */
  judge(check: Check, found: Result<Check>['found'], tree?: Tree): Finding[] {
    return withoutAbsent([this.#judge(check, found, tree)]);
  }

  #judge(given: Check, found: Result<Check>['found'], tree: Tree | undefined): Finding | undefined {
    const { modes = 'exact', hints } = this.#settings;
    const match = isUnread(found) ? undefined : given.anyOf?.find((other) => matches(other, found));
    const check = match ?? given;
    const unpacked = isUnread(found) || tree?.kind !== 'archive' ? found : asUnpacked(found, check.expected);
    const finding = findingOf(check, unpacked, modes);
    if (!finding) {
      this.account.setAside(check.expected, 'no-digest');
      return undefined;
    }
    const { type } = check.expected;
    if (type === 'link' || type === 'folder') finding.type = type;
    const { kind } = finding;
    if (check.expected.mode !== undefined && modes !== 'none' && !isUnread(found)) {
      this.listsModes = true;
      if (unpacked !== found && finding.reason !== compare(check.expected, found, modes).reason) {
        finding.reason = 'the archive stores no mode for it, so it would unpack with no execute or set-id bit';
        this.#sawLostBits = true;
      } else if (found.mode === undefined) this.#sawNoMode = true;
    }
    if (kind === 'changed' && (given.anyOf?.length ?? 0) > 1)
      finding.reason ??= 'no subject of the bundle has its digest';
    if (!hints) return finding;
    this.#sawFailure ||= kind !== 'ok';
    // Of two digests, one fails. If that is the first, the second line still gets the hint.
    if (this.#sawFailure && check.isDisputed?.(check.expected))
      finding.hints = ['the manifest lists this name with two digests, and both cannot match'];
    else if (kind !== 'ok' && found.hints?.length) finding.hints = found.hints;
    else if ((kind === 'changed' || kind === 'missing') && this.#failures[kind]++ < MOST_HINTED) {
      this.#toExplain.set(finding, [check, tree]);
    }
    return finding;
  }

  /** Reads the checks' files from a tree, and yields every event in the steps' order. */
  async *run(tree: Tree, steps: AsyncIterable<readonly Step[]>): AsyncGenerator<VerifyEvent[]> {
    const isCheck = (step: Step): step is Check => step.kind === 'check';
    const eventOf = (item: Result<Check> | VerifyEvent): VerifyEvent | undefined =>
      'request' in item ? this.#judge(item.request, item.found, tree) : item;
    for await (const batch of interleave(steps, isCheck, (checks) => tree.read(checks, this.#context.options))) {
      yield withoutAbsent(batch.map(eventOf));
    }
  }

  /** Counts the events, adds their hints and passes them on. A run that verified nothing does not pass. */
  async *conclude(events: AsyncIterable<VerifyEvent[]>): Operation<VerifyEvent, Verdict> {
    const { account } = this;
    const counted = async (batch: VerifyEvent[]): Promise<VerifyEvent[]> => {
      const reported = batch.filter((event) => account.count(event));
      if (this.#toExplain.size === 0) return reported;
      for (const event of reported) if (this.#toExplain.has(event)) await this.#explain(event as Finding);
      return reported;
    };
    try {
      for await (const batch of events) yield await counted(batch);
      const unseen = `${this.#sawLostBits ? 'the other ' : ''}modes were not checked where they cannot be seen`;
      if (this.#sawNoMode) yield [note(unseen)];
      if (account.hasVerifiedAny && !this.listsModes) yield idleModes(this.#settings.modes);
      // The hint for a skipped file is worth its cost only if it explains why the run fails.
      if (account.shortfall() && account.firstSkipped) await this.#explain(account.firstSkipped);
      yield await counted(withoutAbsent([account.shortfall()]));
    } catch (error) {
      yield await counted([asProblem(error, 'FILE')]);
    }
    return this.#signatures.size > 0 ? { ...account.verdict(), signatures: [...this.#signatures] } : account.verdict();
  }

  async #explain(finding: Finding): Promise<void> {
    const [check, tree] = this.#toExplain.get(finding) ?? [];
    if (!check) return;
    this.#toExplain.delete(finding);
    this.#hints ??= new (await import('./hints/hints.js')).Hints(this.manifests, this.#context);
    const hint = await this.#hints.hintFor(finding, check, tree);
    if (hint) finding.hints = [hint];
  }
}
