/**
 * Manifests, their signatures and reports often lie in the very tree that they describe. This is the one rule for
 * them: a run's own file is the folder entry that it reads or writes, under any spelling that reaches that entry.
 */

import { type BigIntStats, fstatSync } from 'node:fs';
import { absolutePath, finalTarget, identityOf, realPath, tryStat } from '../../files/lookup.js';
import { asPath, baseNameOf, nameBelow, nameOf, type Path } from '../../files/path.js';
import { attempt } from '../../files/system-error.js';
import { foldedName, lastPart, type Name } from '../../model/name.js';
import { compare } from '../../model/record.js';
import { percentDecoded } from '../../model/url.js';
import type { Context } from '../../run/context.js';
import { fileInput, fileNameOf, type Input, inputBeside } from '../../run/input.js';
import { SIGNATURE_FILE_ENDINGS } from '../../signature/sniff.js';
import { type Found, isUnread, type Location, rootPath, type Tree } from '../../tree/tree.js';

/** Every file that could be a signature of a manifest. */
export function signaturesBeside(input: Input): Input[] {
  return SIGNATURE_FILE_ENDINGS.flatMap((ending) => inputBeside(input, ending) ?? []);
}

/** Some folder entries, which are found again under any spelling that reaches them. */
class FileSet {
  readonly #context: Context;
  /** By folded base name, so that the disk is asked about hardly any other file. `places` is filled when first needed. */
  readonly #files = new Map<Name, { inputs: Input[]; places?: Set<Location> }>();

  constructor(context: Context) {
    this.#context = context;
  }

  add(inputs: readonly Input[]): void {
    for (const input of inputs) {
      const key = foldedName(fileNameOf(input) ?? '');
      const known = this.#files.get(key) ?? { inputs: [] };
      known.inputs.push(input);
      this.#files.set(key, { inputs: known.inputs });
    }
  }

  /** Those with the base name of this name. */
  namesakes(name: Name): readonly Input[] {
    return this.#files.get(foldedName(lastPart(name)))?.inputs ?? [];
  }

  has(tree: Tree, { name, location }: Found): boolean {
    const known = this.#files.size > 0 && this.#files.get(foldedName(lastPart(name)));
    if (!known) return false;
    known.places ??= new Set(known.inputs.flatMap((input) => this.#placeOf(input) ?? []));
    return known.places.has(tree.identify(location));
  }

  #placeOf(input: Input): Location | undefined {
    return input.kind === 'member' ? input.label : input.path && this.#context.resolver.entry(input.path);
  }
}

export class OwnFiles {
  readonly #context: Context;
  readonly #files: FileSet;
  readonly #signatures: FileSet;
  /** The file behind a descriptor, on a system that does not tell its path. */
  #printed: BigIntStats | undefined;

  constructor(context: Context) {
    this.#context = context;
    this.#files = new FileSet(context);
    this.#signatures = new FileSet(context);
  }

  /** These very entries. What one of them links to is another file, since a link could otherwise hide any. */
  add(inputs: readonly Input[]): this {
    this.#files.add(inputs);
    return this;
  }

  /** These count only where they are regular files. A link under a signature's name could expose any file. */
  addSignatures(inputs: readonly Input[]): this {
    this.#signatures.add(inputs);
    return this;
  }

  /** Files that the run writes, which is done through a link; and the file that a descriptor is redirected to. */
  addOutputs(paths: readonly Path[], fd: number | undefined, signed: boolean): this {
    const stats = fd === undefined ? undefined : attempt(() => fstatSync(fd, { bigint: true }));
    const printed = stats?.isFile() ? realPath(asPath(`/proc/self/fd/${fd}`)) : undefined;
    if (stats?.isFile() && printed === undefined) this.#printed = stats;
    const inputs = [...paths, ...paths.map(finalTarget), ...(printed ? [printed] : [])].map(fileInput);
    return this.add(inputs).addSignatures(signed ? inputs.flatMap(signaturesBeside) : []);
  }

  has(tree: Tree, found: Found): boolean {
    if (this.#files.has(tree, found)) return true;
    if (found.kind === 'file' && !found.isLink && this.#signatures.has(tree, found)) return true;
    const path = this.#printed && tree.pathAt(found.location);
    const stats = path && tryStat(path);
    return Boolean(stats && this.#printed && identityOf(stats) === identityOf(this.#printed));
  }

  /** The same, or a link to such a file. No manifest can list that link rightly, since it would list itself. */
  hasOrLinksTo(tree: Tree, found: Found): boolean {
    if (this.has(tree, found)) return true;
    const path = found.isLink && found.kind !== 'link' ? tree.pathAt(found.location) : undefined;
    if (path === undefined || this.#signatures.has(tree, found)) return false;
    const target = finalTarget(path);
    const name = baseNameOf(target);
    return this.has(tree, { kind: 'file', name, location: target });
  }

  /**
   * A listing as a manifest can record it: without the run's own files. A link under a signature's name has no content
   * to record, since signing would write through it.
   */
  recordable<T extends Found>(tree: Tree, listing: readonly T[]): T[] {
    const isSignatureLink = (found: T): boolean =>
      found.kind === 'file' && found.isLink === true && this.#signatures.has(tree, found);
    const reason = "a link under a signature's name";
    return listing
      .filter((found) => !this.hasOrLinksTo(tree, found))
      .map((found) => (isSignatureLink(found) ? { ...found, kind: 'no-content', reason } : found));
  }

  /** Whether a file is a byte-identical copy, under the same name, of one that lies outside the tree. */
  async hasCopy(tree: Tree, { kind, name, location, isLink }: Found): Promise<boolean> {
    if (kind !== 'file' || isLink) return false;
    for (const original of [...this.#files.namesakes(name), ...this.#signatures.namesakes(name)]) {
      if (!this.#couldBeCopiedTo(tree, name, original)) continue;
      const expected = await this.#context.hash(original, ['sha256']);
      if (isUnread(expected)) continue;
      const actual = await this.#context.readOne(tree, { location, algorithms: ['sha256'] });
      if (!isUnread(actual) && compare(expected, actual).result === 'same') return true;
    }
    return false;
  }

  #couldBeCopiedTo(tree: Tree, name: Name, original: Input): boolean {
    if (original.kind === 'url') return percentDecoded(original.url.pathname).endsWith(`/${name}`);
    if (original.kind !== 'file') return false;
    if (!nameOf(absolutePath(original.path)).endsWith(`/${name}`)) return false;
    const { resolver } = this.#context;
    const root = rootPath(tree);
    return root === undefined || nameBelow(resolver.folder(root), resolver.entry(original.path)) === undefined;
  }
}
