/** The way in: from the keys or the identity that a user names, and a manifest's bytes, to what was signed and by whom. */

import type { TrustMaterial } from '@sigstore/verify';
import { SumgateError, usageError } from '../model/error.js';
import { shown } from '../model/text.js';
import { parseKey } from './key.js';
import { openPgpKey } from './openpgp.js';
import { checkSignerOptions, type Identity } from './options.js';
import { isCertificate } from './pem.js';
import { type Key, mismatch, orRefusal, Refusal, ranked, type Subject, type Verified } from './scheme.js';
import type { Policy } from './sigstore/verify.js';
import {
  BUNDLE_ENDINGS,
  DETACHED_ENDINGS,
  looksLikeBundle,
  looksLikeDetachedSignature,
  SIGNATURE_FILE_ENDINGS,
  savedText,
} from './sniff.js';
import { Unsigned } from './unsigned.js';

export type { Subject } from './scheme.js';

/** A file's content, and what messages call it. The label is escaped here, so give it as it is. */
export interface Labelled {
  label: string;
  bytes: Buffer;
}

/** Everyone who may have signed. Any one of them is enough. */
export interface Signers {
  keys: Key[];
  /** The endings under which their signatures are expected. */
  endings: readonly string[];
}

/** `signature` is the one that verified. It is absent if the signature was embedded, or if the manifest is a bundle. */
export type Opened<S extends Labelled = Labelled> = Verified & { signature?: S };

function about(label: string, { reason, message, hints }: Refusal): Refusal {
  return new Refusal(reason, `${shown(label)}: ${message}`, ...hints);
}

async function read<T>({ label, bytes }: Labelled, parse: (bytes: Buffer) => T): Promise<T> {
  const result = await orRefusal(() => parse(bytes));
  if (result instanceof Refusal) throw about(label, result);
  return result;
}

/** Why a file that is no bundle cannot show an identity. */
function notABundle(file: Buffer): Refusal {
  const isBare = /^[\w+/=\s]{80,}$/.test(savedText(file)) || (file[0] === 0x30 && looksLikeDetachedSignature(file));
  if (!isBare && !isCertificate(file))
    return new Refusal('other-scheme', 'not a Sigstore bundle, as an identity requires');
  return new Refusal(
    'unusable',
    'an older .sig and .pem pair has no proof of time, so it cannot be checked offline',
    'ask the publisher for a bundle (cosign sign-blob --bundle), or check the pair online with cosign verify-blob',
  );
}

/** Sigstore's code is loaded only once there is a bundle to check. */
function bundleKey(policy: Policy, roots: TrustMaterial[] | undefined): Key {
  return {
    isEmbeddedIn: looksLikeBundle,
    open: async (manifest, signature) => {
      if (signature && !looksLikeBundle(signature) && !signature.includes('vnd.dev.sigstore.bundle')) {
        throw 'publicKeys' in policy ? new Refusal('other-scheme', 'not a Sigstore bundle') : notABundle(signature);
      }
      return (await import('./sigstore/verify.js')).openBundles(manifest, signature, policy, roots);
    },
  };
}

/** Throws USAGE for a wrong combination, and SIGNATURE for a key or a trusted root that cannot be used. */
export async function loadSigners(
  options: Identity & { keys?: readonly Labelled[] | undefined; trustedRoot?: Labelled | undefined },
): Promise<Signers> {
  const { keys: files = [], trustedRoot, ...identity } = options;
  if (!checkSignerOptions({ ...identity, keys: files.length })) throw usageError('no key or identity was given');
  const parsed = await Promise.all(files.map((file) => read(file, parseKey)));
  // OpenPGP files are judged as one, so that a revocation or a bad signature counts whichever file has the key.
  const keyrings = parsed.flatMap(({ keyring }) => keyring ?? []);
  const keys = parsed.filter(({ keyring }) => !keyring);
  if (keyrings.length > 0) keys.push(openPgpKey(Buffer.concat(keyrings)));

  const roots = trustedRoot && (await read(trustedRoot, (await import('./sigstore/trusted-root.js')).parseRoots));
  const publicKeys = parsed.flatMap((key) => key.publicKeys ?? []);
  if (files.length > 0 && publicKeys.length === 0) return { keys, endings: DETACHED_ENDINGS };
  keys.push(bundleKey(files.length > 0 ? { publicKeys } : identity, roots));
  return { keys, endings: files.length > 0 ? [...DETACHED_ENDINGS, ...BUNDLE_ENDINGS] : BUNDLE_ENDINGS };
}

/** The endings to look for beside a manifest, in order. */
export function signatureExtensions({ endings }: Signers): string[] {
  // An identity cannot be checked with cosign's older pair of files, but the refusal should say why.
  return endings.includes('.sig') ? [...endings] : [...endings, '.sig', '.pem'];
}

/** OpenBSD and Node.js publish a signed copy beside the manifest. It vouches for the manifest if their texts are equal. */
async function openWith(key: Key, manifest: Buffer, signature: Buffer | undefined): Promise<Verified | Refusal> {
  const result = await orRefusal(() => key.open(manifest, signature));
  if (!(result instanceof Refusal) || result.reason !== 'other-scheme') return result;
  if (!signature || !key.isEmbeddedIn(signature)) return result;
  const copy = await orRefusal(() => key.open(signature));
  return copy instanceof Refusal || (copy.kind === 'text' && copy.text.equals(manifest)) ? copy : mismatch();
}

/** What to say when no signature verified. `refusals` has one for each signature that was tried. */
function failure({ label, bytes }: Labelled, refusals: Refusal[], { endings }: Signers): SumgateError {
  const error = (message: string, ...hints: string[]): SumgateError =>
    new SumgateError('SIGNATURE', message, { hints });
  const ending = SIGNATURE_FILE_ENDINGS.find((candidate) => label.endsWith(candidate));
  const instead = `name the manifest${ending ? `, ${shown(label.slice(0, -ending.length))},` : ''} in its place`;
  if (looksLikeDetachedSignature(bytes)) return error(`${shown(label)}: this is a detached signature`, instead);
  const [first, ...others] = ranked(refusals);
  if (first) return error(first.message, ...first.hints, ...others.map(({ message }) => message));
  if (looksLikeBundle(bytes)) {
    return error(`${shown(label)}: this is a Sigstore bundle`, 'check it with --identity, --repo or a PEM key');
  }
  const hint = ending
    ? `if this is the signature, ${instead}`
    : `put one beside the manifest (${endings.join(', ')}), or name it with --signature`;
  return new Unsigned(
    `${shown(label)}: no signature was found for this ${endings.includes('.sig') ? 'key' : 'identity'}`,
    [hint],
  );
}

/**
 * Returns what the first good signature covers, or throws SIGNATURE with the most telling refusal.
 * The embedded signature is tried first, unless `explicit` says that the user named the signature.
 * An embedded signature does not cover what lies around it, so the caller should refuse checksum lines there.
 */
export async function openSigned<S extends Labelled>(
  manifest: Labelled,
  signatures: readonly S[],
  explicit: boolean,
  signers: Signers,
): Promise<Opened<S>> {
  const refusals: Refusal[] = [];
  for (const signature of explicit ? signatures : [undefined, ...signatures]) {
    const ofThisSignature: Refusal[] = [];
    for (const key of signers.keys) {
      if (!signature && !key.isEmbeddedIn(manifest.bytes)) continue;
      const result = await openWith(key, manifest.bytes, signature?.bytes);
      if (!(result instanceof Refusal)) return signature ? { ...result, signature } : result;
      ofThisSignature.push(result);
    }
    const [best] = ranked(ofThisSignature);
    if (best) refusals.push(about((signature ?? manifest).label, best));
  }
  throw failure(manifest, refusals, signers);
}

/** The subjects of a bundle, or of a `.jsonl` file of them, with no signature checked. Throws MANIFEST if one is unreadable. */
export async function unverifiedSubjects({ label, bytes }: Labelled): Promise<Subject[]> {
  const { allSubjects } = await import('./sigstore/bundle.js');
  const subjects = await orRefusal(() => allSubjects(bytes));
  if (subjects instanceof Refusal) throw new SumgateError('MANIFEST', `${shown(label)}: ${subjects.message}`);
  return subjects;
}
