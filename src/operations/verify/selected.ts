/** `--file`: picks the entries that are about one file. */

import { realPlace, statOf } from '../../files/paths.js';
import type { EntryLine } from '../../model/entry.js';
import { type Finding, problem } from '../../model/finding.js';
import { joinName, type Name } from '../../model/name.js';
import { shown, trimBlanks } from '../../model/text.js';
import { addEntry, newCheck, passenger, type Step, unlisted } from './check.js';
import { Ledger } from './ledger.js';
import type { Located } from './locate.js';
import { respelled } from './spellings.js';
import type { Aside, TrustedReader } from './trusted.js';

/** How an entry can be about a file, best first. See `bestOf`. */
const BY_PATH = 0;
const BY_EXACT_BASE_NAME = 1;
const BY_BASE_NAME = 2;
const BY_BEING_ALONE = 3;

export interface Candidate {
  rank: number;
  manifest: Located;
  entry: EntryLine;
  /** The entry's own name leads to some other file that is there. */
  elsewhere: boolean;
}

export interface Wanted {
  /** As typed. */
  name: Name;
  /** The path to look for among the entries. A stream has none, unless it is to be saved under one. */
  path: Name | undefined;
  candidates: Candidate[];
}

function baseName(name: Name): Name {
  return name.slice(Math.max(name.lastIndexOf('/'), name.lastIndexOf('\\')) + 1);
}

function looseBaseName(name: Name): Name {
  return trimBlanks(baseName(name), ' \t\r').normalize();
}

/** A digest alone, one that a program took of its standard input, or `sha256: HEX`. */
function isNameless({ unnamed, name, algorithm }: EntryLine): boolean {
  return unnamed || ['-', 'stdin', '/dev/stdin', algorithm].includes(name);
}

function candidate(entry: EntryLine, manifest: Located, path: Name | undefined, otherwise: number): Candidate {
  const found = joinName(manifest.root, respelled(manifest.root, entry.name) ?? entry.name);
  if (path !== undefined && realPlace(found) === realPlace(path))
    return { rank: BY_PATH, manifest, entry, elsewhere: false };
  return { rank: otherwise, manifest, entry, elsewhere: entry.name !== '/dev/stdin' && statOf(found) !== undefined };
}

/** Reads a manifest, and adds its candidates to each wanted file. Yields what else the reading brings. */
export async function* gather(
  manifest: Located,
  wanted: readonly Wanted[],
  reader: TrustedReader,
): AsyncGenerator<Aside[]> {
  const byBaseName = new Map<Name, Wanted[]>();
  for (const file of wanted) {
    const base = looseBaseName(file.path ?? '');
    if (file.path !== undefined) byBaseName.set(base, [...(byBaseName.get(base) ?? []), file]);
  }
  let alone: EntryLine[] | undefined = manifest.chosen ? [] : undefined;
  for await (const lines of reader.read(manifest)) {
    for (const entry of lines.filter((line) => line.kind === 'entry')) {
      if (isNameless(entry)) alone?.push(entry);
      else alone = undefined;
      for (const file of byBaseName.get(looseBaseName(entry.name)) ?? []) {
        const rank = baseName(entry.name) === baseName(file.path as Name) ? BY_EXACT_BASE_NAME : BY_BASE_NAME;
        file.candidates.push(candidate(entry, manifest, file.path, rank));
      }
    }
    yield lines.filter((line) => line.kind !== 'entry');
  }
  for (const entry of alone ?? [])
    for (const file of wanted) file.candidates.push(candidate(entry, manifest, file.path, BY_BEING_ALONE));
}

/** Two candidates of different names that cannot both be right. */
function disagreement(candidates: readonly Candidate[]): [EntryLine, EntryLine] | undefined {
  const first = new Map<string, EntryLine>();
  for (const { entry } of candidates) {
    const earlier = first.get(entry.algorithm) ?? entry;
    if (earlier.digest !== entry.digest && earlier.name !== entry.name) return [earlier, entry];
    first.set(entry.algorithm, earlier);
  }
  return undefined;
}

/** A digest alone counts beside a list's entry too, unless it is plainly another file's sidecar. */
function bestOf(candidates: readonly Candidate[]): { rank: number; best: Candidate[] } {
  const rank = candidates.reduce((lowest, other) => Math.min(lowest, other.rank), BY_BEING_ALONE);
  const best = candidates.filter((other) => other.rank === rank);
  if (best.some(({ entry }) => isNameless(entry))) return { rank, best };
  return { rank, best: best.concat(candidates.filter((other) => other.rank === BY_BEING_ALONE && !other.elsewhere)) };
}

function notListed(name: Name, path: Name | undefined): Finding {
  if (name !== '-' && !statOf(name)) return unlisted(name, name, 'there is no such file either');
  const sought =
    path === undefined ? 'a stream has no name, unless -o gives it one' : `no entry is called ${shown(baseName(path))}`;
  return { ...unlisted(name, name), hints: [`${sought}; give the file its listed name, or use --expect`] };
}

/** The check for a wanted file, once every manifest has been read; or why there can be none. */
export function stepsFor({ name, path, candidates }: Wanted, incomplete: boolean): Step[] {
  const { rank, best } = bestOf(candidates);
  // The manifest that could not be read may well list it, and its problem fails the run.
  if (best.length === 0 && incomplete) return [];
  if (best.length === 0) return [passenger(notListed(name, path))];
  const ledgers = new Map(best.map(({ manifest }) => [manifest, new Ledger(manifest)]));
  const usable = best.filter(({ manifest, entry }) => ledgers.get(manifest)?.counts(entry));
  const rivals = rank === BY_PATH ? undefined : disagreement(usable);
  if (rivals) {
    const names = rivals.map((entry) => `${shown(entry.name)} (line ${entry.line})`).join(' and ');
    const hint = 'give the file its listed path, or pass the right digest with --expect';
    return [passenger(problem('MANIFEST', `${shown(name)}: it could be ${names}, whose digests differ`, [hint]))];
  }
  const check = newCheck(name, name, usable[0]?.manifest);
  for (const { manifest, entry } of best) if (ledgers.get(manifest)?.record(name, entry)) check.disputed = true;
  for (const { entry } of usable) addEntry(check, entry);
  const problems = [...ledgers.values()].flatMap((ledger) => ledger.problems()).map(passenger);
  return usable.length > 0 ? [check, ...problems] : problems;
}
