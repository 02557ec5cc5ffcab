/** Likely causes of a failure. They are looked for only after it, and never change the verdict. */

import { type Child, listFolder } from '../../../files/folder.js';
import { absolutePath, namesUnder, realPath, statOf, workingFolder } from '../../../files/lookup.js';
import { asPath, baseNameOf, nameOf, type Path, parentOf, pathOf, WORKING_FOLDER } from '../../../files/path.js';
import { readStart } from '../../../files/read.js';
import { attempt } from '../../../files/system-error.js';
import { loadHasher } from '../../../hash/backends.js';
import { hashStream } from '../../../hash/stream.js';
import { ABSOLUTE_NAMES_HINT, isCutShort, wasAbsolute, withoutShasumMarker } from '../../../manifest/read/names.js';
import { type Algorithm, sameLengthAs } from '../../../model/algorithm.js';
import type { Comparison, Finding } from '../../../model/finding.js';
import { lastPart, type Name, plainName } from '../../../model/name.js';
import { compare, type Digest } from '../../../model/record.js';
import { looksLikeHtml } from '../../../model/sniff.js';
import { shellWord, shown } from '../../../model/text.js';
import { Context } from '../../../run/context.js';
import { HEAD_BYTES, signatureOf } from '../../../tree/archive/sniff.js';
import type { Tree } from '../../../tree/tree.js';
import { Fingerprints } from '../../load/fingerprints.js';
import { existsIn, loadManifest, type RootedManifest } from '../../load/load.js';
import { COMPRESSION_ENDINGS, withoutCompression } from '../../load/spellings.js';
import type { Check } from '../check.js';

/** A larger file is not read again for the sake of a hint. */
const MOST_BYTES = 32 * 2 ** 20;

const MOST_UNCOMPRESSED_BYTES = 256 * 2 ** 20;

const MOST_FOLDERS = 200;

/** How long a hint waits for the rest of a manifest that is still arriving on a pipe. */
const MOST_WAIT_MS = 1000;

/** Nothing where the algorithm is not available here. */
async function digestOf(bytes: Buffer, algorithm: Algorithm): Promise<string | undefined> {
  const hasher = await loadHasher(algorithm).catch(() => undefined);
  hasher?.reset();
  hasher?.update(bytes);
  return hasher?.digest();
}

async function withOtherLineEnds(bytes: Buffer, { algorithm, expected }: Comparison): Promise<string | undefined> {
  if (bytes.includes(0) || bytes.length > MOST_BYTES / 8) return undefined;
  const lf = bytes.toString('latin1').replaceAll('\r\n', '\n');
  for (const [ends, text] of Object.entries({ LF: lf, CRLF: lf.replaceAll('\n', '\r\n') })) {
    if ((await digestOf(Buffer.from(text, 'latin1'), algorithm)) !== expected) continue;
    return `it would match with ${ends} line ends; a Git checkout or a text-mode transfer may have changed them`;
  }
  return undefined;
}

async function underOtherAlgorithm(bytes: Buffer, { algorithm, expected }: Comparison): Promise<string | undefined> {
  for (const other of sameLengthAs(algorithm)) {
    if ((await digestOf(bytes, other)) === expected) return `it matches under ${other}: try -a ${other}`;
  }
  return undefined;
}

/** A large file is not uncompressed for a hint. Then its name must tell, by being the listed one with an ending. */
async function onceUncompressed(
  path: Path,
  size: number,
  listed: Name,
  wrong: Comparison,
): Promise<string | undefined> {
  const format = signatureOf(readStart(path, HEAD_BYTES));
  if (!format || format === 'zip') return undefined;
  const hint = `the digest is of the file once uncompressed; unpack it with ${format} first`;
  const { decompressed } = await import('../../../tree/archive/decompressed.js');
  async function* chunks(): AsyncGenerator<Uint8Array> {
    let room = MOST_UNCOMPRESSED_BYTES;
    for await (const chunk of (await decompressed(path))?.chunks ?? []) {
      room -= chunk.length;
      if (room < 0) throw new RangeError('too large');
      yield chunk;
    }
  }
  const hashed = size <= MOST_BYTES ? await hashStream(chunks(), [wrong.algorithm]).catch(() => undefined) : undefined;
  if (hashed) return hashed.digests[0] === wrong.expected ? hint : undefined;
  return withoutCompression(baseNameOf(path)) === lastPart(listed) ? `probably ${hint}` : undefined;
}

/** `path` is absent unless the file lies on a disk, where it can be read again. */
async function changedHint(
  { digests, size }: Finding,
  { manifest, expected }: Check,
  path?: Path,
): Promise<string | undefined> {
  if (path && manifest?.input.kind === 'file' && realPath(manifest.input.path) === realPath(path)) {
    return 'the manifest lists itself, which can never match; sumgate create leaves its own output out';
  }
  const wrong = digests.find(({ expected, actual }) => actual !== undefined && expected !== actual);
  if (wrong && size === 0) return 'the file is empty';
  if (!path || !wrong || size === undefined) return undefined;
  const bytes = readStart(path, size <= MOST_BYTES ? size : 1024);
  const proven =
    bytes.length === size && ((await withOtherLineEnds(bytes, wrong)) ?? (await underOtherAlgorithm(bytes, wrong)));
  const hint = proven || (await onceUncompressed(path, size, expected.name, wrong));
  if (hint) return hint;
  const isPage = looksLikeHtml(bytes) && !/\.x?html?$/i.test(path);
  return isPage ? 'the file is an HTML page, so its download probably failed' : undefined;
}

function childrenOf(folder: Path): Child[] {
  return attempt(() => listFolder(folder)) ?? [];
}

/** The working folder, the folders above the root, and those directly in it. */
function otherRoots(root: Path): Path[] {
  const parent = parentOf(root) !== root && !root.endsWith('..') ? parentOf(root) : pathOf(root, '..');
  const inside = childrenOf(root).filter(({ type }) => type === 'folder');
  const others = ['../..', '../../..', ...inside.slice(0, MOST_FOLDERS).map(({ name }) => name)];
  return [WORKING_FOLDER, parent, ...others.map((name) => pathOf(root, name)), asPath('/')];
}

/** The path that differs from this one only in letter case. */
function inOtherCase(root: Path, name: Name): Path | undefined {
  let path = name.startsWith('/') ? asPath('/') : root;
  for (const part of plainName(name).split('/').filter(Boolean)) {
    const isMatch = (child: Child): boolean => child.name.toLowerCase() === part.toLowerCase();
    const match = statOf(pathOf(path, part)) ? part : childrenOf(path).find(isMatch)?.name;
    if (match === undefined) return undefined;
    path = pathOf(path, match);
  }
  return path;
}

/** Whether a file has the expected content. One that is too large to read for a hint may have it. */
async function mayMatch(path: Path, { expected, algorithms }: Check): Promise<boolean> {
  const stats = statOf(path);
  if (!stats?.isFile()) return false;
  if (stats.size > MOST_BYTES) return true;
  const bytes = readStart(path, Number(stats.size));
  const digests: Digest[] = [];
  for (const algorithm of algorithms) {
    const digest = await digestOf(bytes, algorithm);
    if (digest) digests.push({ algorithm, digest });
  }
  return compare(expected, { digests }).result !== 'different';
}

/** The longest end of a name that leads to a file under the root, as it does in a copy of the folder that was listed. */
function tailUnder(root: Path, name: Name): Name | undefined {
  const parts = plainName(name).split('/');
  const tails = parts.slice(1).map((_, at) => parts.slice(at + 1).join('/'));
  return tails.find((tail) => statOf(pathOf(root, tail))?.isFile());
}

/** What may be wrong with a name that leads to no file. A hint that points to another file comes with its path. */
async function* missingHints(check: Check): AsyncGenerator<[hint: string, cure?: Path]> {
  const { location, manifest, expected } = check;
  const listed = expected.name;
  // With --file the user chose the path, and the manifest's names are beside the point.
  const root = location === manifest?.root.locate(listed) ? asPath(manifest.root.location) : undefined;
  const otherCase = root ? inOtherCase(root, listed) : inOtherCase(WORKING_FOLDER, nameOf(asPath(location)));
  if (otherCase) yield [`${shown(otherCase)} is there, in another letter case`, otherCase];
  if (root === undefined) return;
  if (listed === '-') yield ['the manifest was made from a pipe, and names no file; say which, with --file'];
  if (isCutShort(listed)) yield ['PowerShell cut the path short; check the file with --file and --expect'];
  const unmarked = withoutShasumMarker(listed);
  if (unmarked)
    yield [`the name starts with shasum's ${listed[0]} marker; check it with shasum -c`, pathOf(root, unmarked)];
  for (const packed of COMPRESSION_ENDINGS.map((ending) => pathOf(root, listed + ending))) {
    yield [`${shown(packed)} is there; the digest is probably of that file once uncompressed`, packed];
  }
  const inRoot = namesUnder(root);
  const mayBeMeant = (path: Path): boolean => !manifest?.isRootGiven || inRoot(path) !== undefined;
  if (wasAbsolute(listed) && manifest?.isRootGiven) yield [ABSOLUTE_NAMES_HINT];
  const tail = tailUnder(root, listed);
  const copy = tail === undefined ? undefined : pathOf(root, tail);
  for (const other of otherRoots(root)) {
    const there = pathOf(other, listed);
    if (!(await mayMatch(there, check))) continue;
    // A pass on the original would say nothing about the copy that the user is asking about.
    if (tail !== undefined && copy !== undefined && realPath(copy) !== realPath(there)) {
      const start = plainName(listed).slice(0, -tail.length - 1);
      const flag = tail.includes('/') ? `--root ${shellWord(start)}` : `--root ${shellWord(start)} or --base-names`;
      yield [`the names start with ${shown(start)}, which ${shown(root)} lacks; write the manifest with ${flag}`, copy];
    } else if (mayBeMeant(there))
      yield [`the names resolve from another folder: try --root ${shellWord(other)}`, there];
  }
  for (const folder of [root, WORKING_FOLDER]) {
    const near = pathOf(folder, lastPart(listed.replaceAll('\\', '/')));
    if (mayBeMeant(near)) yield [`a file of that base name is there: try --file ${shellWord(near)}`, near];
  }
  if (wasAbsolute(listed)) yield [ABSOLUTE_NAMES_HINT];
  if (expected.unnamed) yield ['the list has only a digest, and its own name leads to no file; say which, with --file'];
}

/** The keys of all the files that some manifests list. Nothing if one of them cannot be read again. */
async function listedFiles(manifests: readonly RootedManifest[], context: Context): Promise<Fingerprints | undefined> {
  const keys = new Fingerprints();
  const here = workingFolder();
  for (const manifest of manifests.filter(({ root }) => root.kind !== 'site')) {
    const { input, root } = manifest;
    const reader = input.kind === 'stream' ? new Context({ signal: AbortSignal.timeout(MOST_WAIT_MS) }) : context;
    try {
      for await (const batch of loadManifest(manifest, { isMeant: existsIn(root) }, reader)) {
        for (const item of batch) {
          if (item.kind === 'problem' && input.kind === 'stream') return undefined;
          if (item.kind !== 'expectation') continue;
          keys.add(root.kind === 'folder' ? absolutePath(asPath(root.locate(item.plain)), here) : item.plain);
        }
      }
    } catch (error) {
      if (reader === context) throw error;
      return undefined;
    }
  }
  return keys;
}

export class Hints {
  readonly #manifests: readonly RootedManifest[];
  readonly #context: Context;
  #listed: Promise<Fingerprints | undefined> | undefined;
  #strip: Promise<number | undefined> | undefined;

  constructor(manifests: readonly RootedManifest[], context: Context) {
    this.#manifests = manifests;
    this.#context = context;
  }

  async hintFor(finding: Finding, check: Check, tree: Tree | undefined): Promise<string | undefined> {
    const path = tree?.kind === 'folder' ? asPath(check.location) : undefined;
    if (finding.kind === 'changed') return changedHint(finding, check, path);
    if (tree?.stripHint) {
      this.#strip ??= this.#stripFor(tree, plainName(check.name));
      const strip = await this.#strip;
      if (strip !== undefined) return `the names would match with --strip-components ${strip}`;
      return this.#topFolderHint(tree, plainName(check.name));
    }
    if (tree?.kind === 'site' && check.manifest)
      return `the files were asked for under ${check.manifest.root.location}`;
    for await (const [hint, cure] of path ? missingHints(check) : []) {
      if (cure === undefined || (statOf(cure)?.isFile() && (await this.#isUnlisted(cure)))) return hint;
    }
    return undefined;
  }

  async #stripFor(archive: Tree, missing: Name): Promise<number | undefined> {
    const listed = await this.#listedFiles();
    return archive.stripHint?.((name) => name === missing || listed?.get(name) !== undefined, this.#context.signal);
  }

  async #topFolderHint(archive: Tree, missing: Name): Promise<string | undefined> {
    const [, top, rest] = /^([^/]+)\/(.+)/s.exec(missing) ?? [];
    if (!top || !rest || (await archive.has?.(top)) || !(await archive.has?.(rest))) return undefined;
    const listed = await this.#listedFiles();
    if (!listed || listed.get(rest) !== undefined) return undefined;
    return `the archive has no folder ${shown(top)}, which the names start with; write the manifest with --root ${shellWord(top)}`;
  }

  /** Another listed file is no cure for a missing one: checking it instead would hide the loss. */
  async #isUnlisted(path: Path): Promise<boolean> {
    const listed = await this.#listedFiles();
    return listed !== undefined && listed.get(absolutePath(path)) === undefined;
  }

  #listedFiles(): Promise<Fingerprints | undefined> {
    this.#listed ??= listedFiles(this.#manifests, this.#context);
    return this.#listed;
  }
}
