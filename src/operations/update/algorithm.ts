/**
 * An untagged digest of 64 digits is read as SHA-256, although BLAKE3 and others have as many. Before `update` writes
 * more digests into such a list, one listed file must show which algorithm the list really has.
 */

import { tryStat } from '../../files/lookup.js';
import { baseNameOf, type Path, pathOf } from '../../files/path.js';
import { statedAlgorithm } from '../../manifest/file-name.js';
import { type Algorithm, sameLengthAs } from '../../model/algorithm.js';
import { SumgateError } from '../../model/error.js';
import { type Note, note } from '../../model/finding.js';
import type { Name } from '../../model/name.js';
import { compare, type Digest, type FileRecord } from '../../model/record.js';
import { shown } from '../../model/text.js';
import type { Inventory } from '../../pipeline/load/inventory.js';
import type { Target } from '../../pipeline/save/targets.js';
import type { Context } from '../../run/context.js';
import { isUnread } from '../../tree/tree.js';
import type { Scope } from './plan.js';

/** How many existing files are looked at, to pick the smallest ones as samples. */
const MOST_CONSIDERED = 100;

/** How many samples are hashed. One is not enough, since a file that has changed matches under no algorithm. */
const MOST_TRIED = 3;

interface Sample {
  path: Path;
  listed: Digest;
  size: bigint;
}

/** The smallest of the first few listed files that exist and that `isWanted` accepts. */
function smallestFiles({ files }: Inventory, root: Path, isWanted: (name: Name) => boolean): Sample[] {
  const samples: Sample[] = [];
  for (const [name, { digests }] of files) {
    const listed = digests[0];
    if (!listed || !isWanted(name)) continue;
    const path = pathOf(root, name);
    const stats = tryStat(path);
    if (stats?.isFile()) samples.push({ path, listed, size: stats.size });
    if (samples.length === MOST_CONSIDERED) break;
  }
  return samples.sort((a, b) => Number(a.size - b.size));
}

/** Picks the listed files to test the algorithm on. Those that this run has read come last, since none matched. */
function chooseSamples(listed: Inventory, root: Path, read: ReadonlyMap<Name, FileRecord>): Sample[] {
  const samples = smallestFiles(listed, root, (name) => !read.has(name));
  if (samples.length < MOST_TRIED) samples.push(...smallestFiles(listed, root, (name) => read.has(name)));
  return samples.slice(0, MOST_TRIED);
}

async function matchesUnder(algorithm: Algorithm, { path, listed }: Sample, context: Context): Promise<boolean> {
  try {
    const found = await context.readOne(context.folder(), { location: path, algorithms: [algorithm] });
    return !isUnread(found) && found.digests[0]?.digest === listed.digest;
  } catch (error) {
    if (error instanceof SumgateError && error.code === 'UNAVAILABLE') return false;
    throw error;
  }
}

/**
 * Checks that an untagged manifest has the algorithm that its digests' length suggests. `read` has the records of the
 * files that this run has read. Throws an error with the code MANIFEST if a file matches under another algorithm, and
 * returns a warning if no file can tell.
 */
export async function confirmAlgorithm(
  { manifest: path, root }: Scope,
  { format }: Target,
  listed: Inventory,
  read: ReadonlyMap<Name, FileRecord>,
  context: Context,
): Promise<Note[]> {
  if (format !== 'gnu' || read.size === 0 || statedAlgorithm(baseNameOf(path))) return [];
  for (const [name, record] of read) {
    const old = listed.files.get(name);
    if (old && compare(old, record).result === 'same') return [];
  }
  for (const sample of chooseSamples(listed, root, read)) {
    const assumed = sample.listed.algorithm;
    if (await matchesUnder(assumed, sample, context)) return [];
    for (const other of sameLengthAs(assumed)) {
      if (!(await matchesUnder(other, sample, context))) continue;
      throw new SumgateError(
        'MANIFEST',
        `${shown(path)}: its digests are ${other}, but would be updated as ${assumed}`,
        {
          hints: [`give it a name that states its algorithm, such as ${shown(baseNameOf(path))}.${other}`],
        },
      );
    }
  }
  if ([...listed.files.keys()].every((name) => read.has(name))) return [];
  const assumed = [...listed.algorithms].join(' and ');
  return [
    note(`${shown(path)}: no listed file confirms its algorithm, so it is taken for ${assumed} by the digests' length`),
  ];
}
