/** Tells a manifest from a file that a manifest must not replace. */

import { tryStat } from '../../files/lookup.js';
import { baseNameOf, type Path } from '../../files/path.js';
import { readPath, readStart } from '../../files/read.js';
import { statedAlgorithm } from '../../manifest/file-name.js';
import { Parser } from '../../manifest/read/parser.js';
import type { Line } from '../../model/entry.js';
import { usageError } from '../../model/error.js';
import { looksBinary } from '../../model/sniff.js';
import { shown } from '../../model/text.js';

/** How much of an existing output is read, to tell a manifest from a payload, which is any other kind of file. */
const SAMPLE_BYTES = 64 * 1024;

/** Whether at least half of a file's first lines are checksum lines. Any other file may hold a few by chance. */
export async function readsAsManifest(path: Path): Promise<boolean> {
  const parser = new Parser(baseNameOf(path), statedAlgorithm(baseNameOf(path)));
  const counts = { entries: 0, malformed: 0 };
  const count = (batches: Iterable<Line[]>): void => {
    for (const lines of batches)
      for (const { kind } of lines) if (kind !== 'note') counts[kind === 'malformed' ? 'malformed' : 'entries']++;
  };
  try {
    let size = 0;
    for await (const chunk of readPath(path)) {
      count(parser.push(chunk));
      size += chunk.length;
      if (size >= SAMPLE_BYTES && counts.entries + counts.malformed > 0) return counts.entries >= counts.malformed;
    }
    count(parser.end());
    return (
      counts.entries >= counts.malformed &&
      (counts.entries > 0 || /^#mtree|"schemaVersion"/.test(parser.start.toString()))
    );
  } catch {
    return false;
  }
}

function extensionOf(path: Path): string | undefined {
  return /(?<=.)\.[^.]+$/.exec(baseNameOf(path))?.[0].toLowerCase();
}

/**
 * Refuses to replace a file that is no manifest, if it is binary data, is one of the `inputs`, or has the extension of
 * one of the `operands`. That last rule catches `-o *.sh`, which a shell expands so that the first script becomes the
 * output and the others become operands.
 */
export async function refusePayload(
  output: Path,
  inputs: readonly Path[],
  operands: readonly Path[] = [],
): Promise<void> {
  const old = tryStat(output);
  if (!old?.isFile() || old.size === 0n) return;
  const start = readStart(output, Math.min(SAMPLE_BYTES, Number(old.size)));
  const isBinary = start.includes(0) || looksBinary(start);
  if ((!isBinary && inputs.length === 0) || (await readsAsManifest(output))) return;
  // Through two mounts, or in another letter case, one file can have two inode numbers.
  const isOutput = (path: Path): boolean => {
    const stats = tryStat(path);
    if (stats?.size !== old.size || stats.mtimeNs !== old.mtimeNs) return false;
    return stats.ino === old.ino || readStart(path, start.length).equals(start);
  };
  const ending = extensionOf(output);
  let what: string;
  if (isBinary) what = 'is binary data';
  else if (inputs.some(isOutput)) what = 'is an input of this run';
  else if (ending && operands.some((path) => extensionOf(path) === ending)) what = 'ends as the files to list do';
  else return;
  throw usageError(
    `${shown(output)} ${what}, and a manifest would replace it`,
    'give -o the name of the manifest to write; --force replaces this file all the same',
  );
}
