import { statOf } from '../../files/paths.js';
import type { EntryLine } from '../../model/entry.js';
import { type Malformed, type Note, note, type Problem } from '../../model/finding.js';
import type { Name } from '../../model/name.js';
import { shown } from '../../model/text.js';
import type { Key } from '../../signature/scheme.js';
import { withSignatures } from '../own-files.js';
import { type Manifest, readManifest } from '../read-manifest.js';
import { asProblem } from '../run.js';
import type { VerifyOptions } from './options.js';

/** What reading a manifest brings besides entries. */
export type Aside = Malformed | Note | Problem;

/** Reads a run's manifests, through the signature check where there is a key. */
export class TrustedReader {
  /** The manifests that were read, and their signature files: with a key, only the one that verified. */
  readonly ownFiles: Name[] = [];
  /** Some manifest could not be read to its end, so what the manifests list is not fully known. */
  incomplete = false;
  readonly #options: VerifyOptions;
  #key: Promise<Key> | undefined;

  constructor(options: VerifyOptions) {
    this.#options = options;
  }

  /** An unusable manifest or a bad signature ends in a problem, and the run can go on with the next. */
  async *read(manifest: Manifest): AsyncGenerator<(EntryLine | Aside)[]> {
    const { key, signal, exact } = this.#options;
    const paths = exact && typeof manifest.source === 'string' ? [manifest.source] : [];
    try {
      let text: Buffer | undefined;
      if (key === undefined)
        this.ownFiles.push(
          ...paths.flatMap(withSignatures).filter((path) => paths.includes(path) || statOf(path)?.isFile()),
        );
      else {
        const { openSigned, readKey } = await import('./signed.js');
        this.#key ??= readKey(key);
        const opened = await openSigned(manifest, await this.#key, this.#options);
        this.ownFiles.push(...paths, ...(opened.signature === undefined ? [] : [opened.signature]));
        if (opened.warning) yield [note(`${shown(manifest.name)}: ${opened.warning}`)];
        text = opened.text;
      }
      for await (const lines of readManifest(manifest, signal, text)) {
        yield lines.map((line) => (line.kind === 'malformed' ? { ...line, manifest: manifest.name } : line));
      }
    } catch (error) {
      this.incomplete = true;
      yield [asProblem(error, 'MANIFEST', 'SIGNATURE')];
    }
  }
}
