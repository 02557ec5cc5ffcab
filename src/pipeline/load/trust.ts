/** Reads the keys and the signature files, and hands them to the schemes. */

import { tryStat } from '../../files/lookup.js';
import { asPath } from '../../files/path.js';
import { readWhole } from '../../files/read.js';
import { systemError } from '../../files/system-error.js';
import { SumgateError } from '../../model/error.js';
import { listOf } from '../../model/list.js';
import { looksLikeHtml } from '../../model/sniff.js';
import { shown } from '../../model/text.js';
import { type Context, UnreadError } from '../../run/context.js';
import { type Input, inputBeside, resolveInput } from '../../run/input.js';
import {
  type Labelled,
  loadSigners,
  type Opened,
  openSigned,
  type Signers,
  signatureExtensions,
} from '../../signature/signers.js';
import { isMinisignKeyText } from '../../signature/sniff.js';
import { Unsigned } from '../../signature/unsigned.js';
import type { SignerOptions } from './signer-options.js';

const KEY_LIMIT = 16 * 2 ** 20;

/** A signature file, whose input holds the bytes that were read. */
export interface SignatureFile extends Labelled {
  input: Input;
}

/** Whose signature a run requires on each manifest. */
export class Trust {
  readonly #options: SignerOptions;
  readonly #context: Context;
  readonly #signature: Input | undefined;
  #signers: Promise<Signers> | undefined;
  #named: Promise<SignatureFile> | undefined;

  constructor(options: SignerOptions, context: Context) {
    this.#options = options;
    this.#context = context;
    this.#signature = options.signature === undefined ? undefined : resolveInput(options.signature);
  }

  /** Reads the keys, once. Throws an error with the code SIGNATURE if one cannot be used. */
  signers(): Promise<Signers> {
    this.#signers ??= this.#readSigners();
    return this.#signers;
  }

  /** Returns what a signature by one of the signers covers, or throws an error with the code SIGNATURE. */
  async open(manifest: Labelled, input: Input): Promise<Opened<SignatureFile>> {
    const signers = await this.signers();
    if (this.#signature) {
      this.#named ??= this.#read(this.#signature);
      return openSigned(manifest, [await this.#named], true, signers);
    }
    const signatures: SignatureFile[] = [];
    const failures: SumgateError[] = [];
    for (const beside of signatureExtensions(signers).map((ending) => inputBeside(input, ending))) {
      if (!beside || (beside.path !== undefined && !tryStat(beside.path)?.isFile())) continue;
      try {
        const signature = await this.#read(beside);
        // A site with a fallback page answers every request, so an HTML answer means that there is no signature.
        if (beside.kind !== 'url' || !looksLikeHtml(signature.bytes)) signatures.push(signature);
      } catch (error) {
        if (!(error instanceof SumgateError) || error.code !== 'SIGNATURE') throw error;
        if (!(error.cause instanceof UnreadError && error.cause.unread.kind === 'missing')) failures.push(error);
      }
    }
    return openSigned(manifest, signatures, false, signers).catch((error) => {
      const [first] = failures;
      if (!first || !(error instanceof SumgateError) || error.code !== 'SIGNATURE') throw error;
      // An object store may answer "forbidden" for a file that it lacks, so on a site the failure is only a hint.
      if (signatures.length === 0 && input.kind !== 'url') throw first;
      const hints = [first.message, ...error.hints];
      throw error instanceof Unsigned
        ? new Unsigned(error.message, hints)
        : new SumgateError('SIGNATURE', error.message, { hints });
    });
  }

  async #readSigners(): Promise<Signers> {
    const { key, identity, identityRegexp, issuer, repo, trustedRoot } = this.#options;
    const keys: Labelled[] = [];
    for (const source of listOf(key)) {
      const isTyped = typeof source === 'string' && isMinisignKeyText(source) && !tryStat(asPath(source));
      const input = resolveInput(isTyped ? Buffer.from(source) : source);
      keys.push(await this.#read(input.path === undefined ? { ...input, label: '--key' } : input));
    }
    const root = trustedRoot === undefined ? undefined : await this.#read(resolveInput(trustedRoot));
    return loadSigners({ keys, identity, identityRegexp, issuer, repo, trustedRoot: root });
  }

  async #read(input: Input): Promise<SignatureFile> {
    const { label } = input;
    const bytes = await readWhole(this.#context.bytesOf(input), KEY_LIMIT).catch((error) => {
      throw systemError('SIGNATURE', label, error);
    });
    if (bytes) return { label, bytes, input: { ...input, held: bytes } };
    throw new SumgateError('SIGNATURE', `${shown(label)}: larger than 16 MiB, the limit for a key or a signature`);
  }
}
