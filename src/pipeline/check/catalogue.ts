/** Picks, out of some manifests, the entries that are about one file. */

import { isCutShort, withoutShasumMarker } from '../../manifest/read/names.js';
import type { Algorithm } from '../../model/algorithm.js';
import { type Diagnostic, type Finding, problem } from '../../model/finding.js';
import { addTo } from '../../model/list.js';
import { type Name, plainName } from '../../model/name.js';
import { compare, type FileRecord } from '../../model/record.js';
import { shellWord, shown, trimBlanks } from '../../model/text.js';
import { percentDecoded, servedName, withoutSecrets } from '../../model/url.js';
import type { Context } from '../../run/context.js';
import { type Operation, passOn } from '../../run/run.js';
import { isUnread, type Location, type Unread } from '../../tree/tree.js';
import { Coverage } from '../load/coverage.js';
import type { Expectation, IsMeant } from '../load/expectations.js';
import { type Loaded, type LoadSettings, loadManifest, type RootedManifest } from '../load/load.js';
import type { Trust } from '../load/signed.js';
import { respelled, withoutCompression } from '../load/spellings.js';
import { type Check, checkOf, type Step, unlisted } from './check.js';
import { followLinks } from './listed-links.js';

/** So many of the other entries are kept, to explain why a file is not listed. */
const MOST_SAMPLED = 50_000;

/** A file whose entry is sought. */
export interface Wanted {
  /** What its result is called: as it was typed. */
  label: Name;
  /** Where it is read. */
  location: Location;
  /** The name that its entry is sought under: its base name, or what `--as` says. A stream may have none. */
  name: Name | undefined;
  /** Where it is or will be, as `Context.placeOf` spells it. Without a place, an entry of that very name comes first. */
  place: Location | undefined;
  /** The name was given with `--as`, so even a bundle's subject must have it. */
  isRenamed?: boolean;
  isAbsent?: boolean;
  /** The URL that it is asked for by, unless `--as` chooses its entry. */
  url?: URL;
  /** It comes as bytes alone, from a URL or a pipe, so nobody can see whether it is a link. */
  isStreamed?: boolean;
  /** Hashes it for the sake of a hint. */
  read?(algorithms: Algorithm[]): Promise<FileRecord | Unread>;
}

interface Candidate {
  manifest: RootedManifest;
  expected: Expectation;
  /** The name that the entry leads to, under its manifest's root. */
  leadsTo: Name;
  /** For a link: the entries of the file that it leads to, by the manifest's own links. */
  content?: Expectation[];
}

/** The entries that are about a file, and whether they are so by their whole names. */
interface Choice {
  candidates: Candidate[];
  isExact: boolean;
}

function baseNameIn(name: Name): Name {
  return name.slice(Math.max(name.lastIndexOf('/'), name.lastIndexOf('\\')) + 1);
}

/** The key under which a catalogue keeps the entries that could be about a file of this name. */
export function keyOf(name: Name | undefined): Name {
  return trimBlanks(baseNameIn(name ?? ''), ' \t\r').normalize();
}

/** The URL that an entry's name is, if it is one. */
function urlIn(name: Name): URL | undefined {
  return /^https?:\/\//i.test(name) && URL.canParse(name) ? new URL(name) : undefined;
}

/** A user, a password and a fragment do not change which file a URL names. A query may. */
function isSameUrl(a: URL, b: URL): boolean {
  return a.origin === b.origin && percentDecoded(a.pathname) === percentDecoded(b.pathname) && a.search === b.search;
}

/** The keys under which an entry is kept. A URL is also about the file that it would be saved as. */
function keysOf(name: Name): Name[] {
  const url = urlIn(name);
  return url ? [...new Set([keyOf(name), keyOf(servedName(url))])] : [keyOf(name)];
}

/** A digest alone, or one that a program took of its standard input. */
function isNameless({ unnamed, name, digests, otherAlgorithm }: Expectation): boolean {
  return unnamed || ['-', 'stdin', '/dev/stdin', digests[0]?.algorithm ?? otherAlgorithm].includes(name);
}

/** Whether an entry's own name leads to a file that is there. */
async function leadsToFile({ manifest, leadsTo }: Candidate): Promise<boolean> {
  return leadsTo !== '/dev/stdin' && Boolean(await manifest.root.has?.(leadsTo));
}

/** Two entries that cannot both be right. Two digests for the file's very name are not such: the file fails on one. */
function rivalsAmong(candidates: readonly Candidate[], isExact: boolean): [Expectation, Expectation] | undefined {
  const first = new Map<string, Expectation>();
  for (const { expected } of candidates) {
    const facts = (['type', 'size', 'mode', 'target'] as const).filter((fact) => expected[fact] !== undefined);
    for (const key of [...facts, ...expected.digests.map(({ algorithm }) => algorithm)]) {
      const earlier = first.get(key) ?? expected;
      const { result, reason } = compare(earlier, expected);
      const isOneFile = (isExact || earlier.name === expected.name) && !isNameless(earlier) && !isNameless(expected);
      if (reason || (result === 'different' && !isOneFile)) return [earlier, expected];
      first.set(key, earlier);
    }
  }
  return undefined;
}

/** All that some entries expect, as one record. */
function joined(all: readonly Expectation[]): Expectation {
  const digests = new Map(
    all.flatMap((one) => one.digests).map((digest) => [digest.algorithm + digest.digest, digest]),
  );
  const stated = <K extends keyof FileRecord>(fact: K): FileRecord[K] | undefined =>
    all.find((one) => one[fact] !== undefined)?.[fact];
  const facts = { type: stated('type'), size: stated('size'), mode: stated('mode'), target: stated('target') };
  return { ...(all[0] as Expectation), ...facts, digests: [...digests.values()] };
}

/** A link has no content of its own. So what is read through it must also match the file that it is listed to lead to. */
function linkSteps({ label, location, isStreamed }: Wanted, link: Check, content: readonly Expectation[]): Step[] {
  // Bytes alone cannot be shown to be a link, so this check fails.
  if (isStreamed) return [link];
  if (content.length === 0) {
    return [problem('FILE', `${shown(label)}: it is listed as a link that leads to no listed file with a digest`)];
  }
  const file = { ...joined(content), type: undefined, mode: undefined };
  return [link, checkOf(file.name, location, file, link.manifest)];
}

/** Why a file is not among these entries, as far as their names and its content tell. */
export async function whyNotListed({ name = '', read }: Wanted, entries: readonly Expectation[]): Promise<string[]> {
  const hints: string[] = [];
  const called = (other: Name | undefined): Expectation | undefined =>
    other ? entries.find((entry) => baseNameIn(entry.name) === other) : undefined;
  const unpacked = called(withoutCompression(name));
  if (unpacked) hints.push(`${shown(unpacked.name)} is listed, so the digest is of the file once uncompressed`);
  if (entries.some((entry) => name !== '' && baseNameIn(withoutShasumMarker(entry.name) ?? '') === name)) {
    hints.push("its name is listed after shasum's U or ^ marker, which means that the text was converted first");
  }
  if (entries.some((entry) => isCutShort(entry.name))) hints.push('PowerShell cut the path short; use --expect');
  const algorithms = [...new Set(entries.flatMap(({ digests }) => digests.map(({ algorithm }) => algorithm)))];
  const found = algorithms.length > 0 ? await read?.(algorithms) : undefined;
  const twin = found && !isUnread(found) && entries.find((entry) => compare(entry, found).result === 'same');
  if (!twin || isNameless(twin)) return hints;
  const flag = `--as${twin.name.startsWith('-') ? '=' : ' '}${shellWord(twin.name)}`;
  return [...hints, `its digest is listed under another name; if that is this file, add ${flag}`];
}

/** The entries of some manifests that could be about the wanted files. */
export class Catalogue {
  /** The first entries of the manifests, whatever they are about. */
  readonly sample: Expectation[] = [];
  readonly #keys: ReadonlySet<Name>;
  readonly #context: Context;
  readonly #byPlace = new Map<Location, Candidate[]>();
  readonly #byKey = new Map<Name, Candidate[]>();
  /** The entries of chosen manifests that name no file, and so apply to a file whatever it is called. */
  readonly #alone: Candidate[] = [];
  /** Those of them that are not plainly another file's sidecar. */
  readonly #unattached: Candidate[] = [];
  /** The subjects of bundles. A file matches one by its digest alone. */
  readonly #subjects: Candidate[] = [];

  /** `keys` has the `keyOf` each wanted file's name. */
  constructor(keys: ReadonlySet<Name>, context: Context) {
    this.#keys = keys;
    this.#context = context;
  }

  /** Reads a manifest into the catalogue, and yields what there is to say about it. */
  async *read(manifest: RootedManifest, trust: Trust | undefined): Operation<Diagnostic, Loaded> {
    let alone: Expectation[] | undefined = manifest.chosen ? [] : undefined;
    const isMeant: IsMeant = ({ name, unnamed }) => (unnamed && manifest.chosen) || this.#keys.has(keyOf(name));
    const targets = new Map<Name, Name | undefined>();
    const added: Candidate[] = [];
    const loaded = yield* passOn(loadManifest(manifest, { trust, isMeant }, this.#context), async (batch) => {
      for (const item of batch) {
        if (item.kind !== 'expectation') continue;
        if (item.isSubject) this.#subjects.push({ manifest, expected: item, leadsTo: item.name });
        if (isNameless(item) && !item.isSubject) alone?.push(item);
        else alone = undefined;
        if (this.sample.length < MOST_SAMPLED) this.sample.push(item);
        if (item.type === 'link') targets.set(item.plain, item.target);
        if (keysOf(item.name).some((key) => this.#keys.has(key))) added.push(await this.#add(manifest, item));
      }
      return batch.filter((item) => item.kind !== 'expectation');
    });
    const links = added.filter(({ expected }) => expected.type === 'link');
    if (links.length > 0 && loaded.complete) yield* this.#findContent(manifest, links, targets, { trust });
    for (const expected of alone ?? []) {
      const candidate = { manifest, expected, leadsTo: expected.name };
      this.#alone.push(candidate);
      if (!(await leadsToFile(candidate))) this.#unattached.push(candidate);
    }
    return loaded;
  }

  /** A link's file may be listed anywhere, so the manifest is read a second time. Only its problems are told again. */
  async *#findContent(
    manifest: RootedManifest,
    links: readonly Candidate[],
    targets: ReadonlyMap<Name, Name | undefined>,
    settings: LoadSettings,
  ): AsyncGenerator<Diagnostic[]> {
    const contents = new Map<Name | undefined, Expectation[]>();
    for (const link of links) {
      const end = followLinks(link.expected.plain, targets);
      link.content = contents.get(end) ?? [];
      contents.set(end, link.content);
    }
    for await (const batch of loadManifest(manifest, settings, this.#context)) {
      for (const item of batch) {
        if (item.kind === 'expectation' && item.digests.length > 0) contents.get(item.plain)?.push(item);
      }
      yield batch.filter((item) => item.kind === 'problem');
    }
  }

  async #add(manifest: RootedManifest, expected: Expectation): Promise<Candidate> {
    const { root } = manifest;
    const candidate = { manifest, expected, leadsTo: (await respelled(root, expected.name)) ?? expected.name };
    addTo(this.#byPlace, this.#context.placeOf(root, root.locate(plainName(candidate.leadsTo))), candidate);
    for (const key of keysOf(expected.name)) addTo(this.#byKey, key, candidate);
    return candidate;
  }

  /** The entries whose names lead to the file; else those of its base name; else the digests that stand alone. */
  #choose({ name, place, url }: Wanted): Choice {
    const ofKey = name === undefined ? [] : (this.#byKey.get(keyOf(name)) ?? []);
    // An entry that is a URL says nothing about another URL, whatever the two files are called.
    const similar = ofKey.filter(({ expected }) => !url || isSameUrl(urlIn(expected.name) ?? url, url));
    const isPin = ({ expected }: Candidate): boolean => url !== undefined && urlIn(expected.name) !== undefined;
    const whole = (text: Name): Name => plainName(text.replaceAll('\\', '/'));
    const exact =
      place === undefined
        ? similar.filter((candidate) => isPin(candidate) || whole(candidate.expected.name) === whole(name ?? ''))
        : (this.#byPlace.get(place) ?? []);
    // A name with folders in it stands for no other entry.
    const loose = exact.length > 0 || (place === undefined && name?.includes('/')) ? [] : similar;
    const namesakes = loose.filter(({ expected }) => baseNameIn(expected.name) === baseNameIn(name ?? ''));
    const named = [exact, namesakes, loose].find((candidates) => candidates.length > 0);
    if (!named) return { candidates: this.#alone, isExact: false };
    // A digest alone counts beside a list's entry too.
    const besides = named.some(({ expected }) => isNameless(expected)) ? [] : this.#unattached;
    return { candidates: [...named, ...besides], isExact: named === exact };
  }

  /** How well the catalogue knows a file. A `namesake` is an entry of its base name that leads to another file. */
  async knows(wanted: Wanted): Promise<'no' | 'namesake' | 'yes'> {
    const { candidates, isExact } = this.#choose(wanted);
    if (isExact || candidates.length === 0) return isExact ? 'yes' : 'no';
    for (const candidate of candidates) if (!(await leadsToFile(candidate))) return 'yes';
    return 'namesake';
  }

  /** The check for a file, or the problems that stand in its place. Nothing if the file is not listed. */
  stepsFor(wanted: Wanted): Step[] {
    const { candidates, isExact } = this.#choose(wanted);
    if (this.#subjects.length > 0 && candidates.every(({ expected }) => expected.isSubject)) {
      const unnamed = this.#subjects.filter(({ expected }) => expected.unnamed);
      return this.#subjectSteps(wanted, [...candidates, ...(wanted.isRenamed ? unnamed : this.#subjects)]);
    }
    const usable = candidates.filter(({ expected }) => expected.digests.length > 0 || expected.type !== undefined);
    // Its entry is about the folder alone, and a pass would seem to be about its content.
    if (usable.some(({ expected }) => expected.type === 'folder')) {
      return [problem('FILE', `${shown(wanted.label)}: it is listed as a folder`, ['check what is in it with --only'])];
    }
    const rivals = rivalsAmong(usable, isExact);
    if (rivals) {
      const names = rivals.map(({ name, line }) => `${shown(name)} (line ${line})`).join(' and ');
      const hint = 'say which with --as, or give the file its listed path';
      return [problem('MANIFEST', `${shown(wanted.label)}: it could be ${names}, whose digests differ`, [hint])];
    }
    const coverages = new Map(candidates.map(({ manifest }) => [manifest, new Coverage(manifest)]));
    for (const { manifest, expected } of candidates) coverages.get(manifest)?.add(wanted.label, expected);
    const isDisputed = (): boolean =>
      candidates.some(({ manifest, expected }) => coverages.get(manifest)?.disputes(wanted.label, expected.digests));
    const problems = [...coverages.values()].flatMap((coverage) => coverage.problems());
    if (usable.length === 0) return problems;
    const expected = joined(usable.map((candidate) => candidate.expected));
    const check = { ...checkOf(wanted.label, wanted.location, expected, usable[0]?.manifest), isDisputed };
    if (expected.type !== 'link') return [check, ...problems];
    const content = usable.flatMap((candidate) => candidate.content ?? []);
    return [...linkSteps(wanted, check, content), ...problems];
  }

  #subjectSteps({ label, location }: Wanted, subjects: readonly Candidate[]): Step[] {
    const usable = subjects.filter(({ expected }) => expected.digests.length > 0);
    const checks = usable.map(({ expected, manifest }) => checkOf(label, location, expected, manifest));
    const algorithms = [...new Set(checks.flatMap((check) => check.algorithms))];
    if (checks[0]) return [{ ...checks[0], algorithms, anyOf: checks }];
    const lacking = ({ manifest }: Candidate): string =>
      `${shown(manifest.label)}: it has no ${manifest.stated} digest`;
    return subjects.slice(0, 1).map((subject) => problem('MANIFEST', lacking(subject)));
  }

  /** The finding for a file that `stepsFor` has nothing for. */
  async notListed(wanted: Wanted): Promise<Finding> {
    const { label, location, name } = wanted;
    if (wanted.isAbsent) return unlisted(label, location, 'there is no such file either');
    const pin = wanted.url && this.#byKey.get(keyOf(name))?.[0]?.expected;
    if (pin) {
      const hint = `line ${pin.line} has a file of this name at another URL; if that is a mirror of it, name that entry with --as`;
      return { ...unlisted(label, location), hints: [hint] };
    }
    const hints = await whyNotListed(wanted, this.sample);
    const sought = name === undefined ? 'a stream has no name' : `no entry is called ${withoutSecrets(shown(name))}`;
    const advice = hints.length > 0 ? '' : '; give the file its listed name, name its entry with --as, or use --expect';
    return { ...unlisted(label, location), hints: [sought + advice, ...hints] };
  }
}
