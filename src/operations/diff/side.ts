/** Reads one side of a comparison, a manifest or a folder, into names and digests. */

import { compileGlobs } from '../../files/globs.js';
import type { Source } from '../../files/read.js';
import type { Algorithm } from '../../model/algorithm.js';
import type { Entry } from '../../model/entry.js';
import { type Note, type Problem, problem } from '../../model/finding.js';
import { type Name, plainName } from '../../model/name.js';
import { shown } from '../../model/text.js';
import { ownNames, withSignatures } from '../own-files.js';
import type { Operation } from '../run.js';
import { type ScanOptions, scan } from '../scan.js';
import { Ledger } from '../verify/ledger.js';
import { located } from '../verify/locate.js';
import { TrustedReader } from '../verify/trusted.js';

export interface DiffOptions extends Omit<ScanOptions, 'strict'> {
  /** The algorithm to compare by. The default is whatever the manifests have, or sha256 for two folders. */
  algorithm?: string;
}

export type Digests = Partial<Record<Algorithm, string>>;

export interface Side {
  files: Map<Name, Digests>;
  algorithms: Set<Algorithm>;
}

/** Returns whether the side had another digest for that name and algorithm. */
function add({ files, algorithms }: Side, name: Name, { algorithm, digest }: Entry): boolean {
  const digests = files.get(name) ?? {};
  const earlier = digests[algorithm];
  digests[algorithm] = digest;
  files.set(name, digests);
  algorithms.add(algorithm);
  return earlier !== undefined && earlier !== digest;
}

/** As under `--strict`. The globs apply here too, or an excluded file would count as removed. */
export async function* manifestSide(source: Source, options: DiffOptions): Operation<Note | Problem, Side> {
  const { algorithm, signal, skipHidden } = options;
  const manifest = located(source, true, { algorithm });
  const side: Side = { files: new Map(), algorithms: new Set() };
  const globs = compileGlobs(options);
  const ledger = new Ledger(manifest);
  const fault = (line: number, reason: string): Problem =>
    problem('MANIFEST', `${shown(manifest.name)}: line ${line}: ${reason}`);
  for await (const lines of new TrustedReader({ signal }).read(manifest)) {
    yield lines.flatMap((line) => {
      if (line.kind !== 'entry') return line.kind === 'malformed' ? fault(line.line, line.reason) : line;
      const name = plainName(line.name);
      if (!globs.admitsPath(name, false) || (skipHidden && /(?:^|\/)\.(?!\.\/)/.test(name))) return [];
      ledger.record(name, line);
      return ledger.counts(line) && add(side, name, line) ? fault(line.line, `${shown(name)} has two digests`) : [];
    });
  }
  yield ledger.problems();
  return side;
}

/** `other` is the manifest that it is compared with, which is left out along with its signatures. */
export async function* folderSide(
  folder: Name,
  algorithms: readonly Algorithm[],
  other: Source | undefined,
  options: DiffOptions,
): Operation<Note | Problem, Side> {
  const side: Side = { files: new Map(), algorithms: new Set(algorithms) };
  const own = ownNames(folder, typeof other === 'string' ? withSignatures(other) : []);
  for await (const events of scan([{ name: '', path: folder }], algorithms, ({ name }) => !own.has(name), options)) {
    for (const event of events) if (event.kind === 'entry') add(side, event.name, event);
    yield events.filter((event) => event.kind !== 'entry');
  }
  return side;
}
