/** OpenPGP, through `gpgv`. It sees the given keys and an empty home folder, so no other key can vouch. */

import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { systemCode, systemError, systemText } from '../files/system-error.js';
import { SumgateError } from '../model/error.js';
import { eachClearSignature, eachSignature } from './openpgp-packets.js';
import { isRevoked, withRevocations } from './openpgp-revocations.js';
import { type Key, mismatch, orRefusal, Refusal, ranked, type Verified } from './scheme.js';

/** Each signature costs one run of gpgv. Bitcoin Core's releases have about 25. */
const SIGNATURE_LIMIT = 200;

const CLEAR_SIGNED = '-----BEGIN PGP SIGNED MESSAGE-----';

/** In text mode, gpgv hashes only this many bytes of a line, and still reports a good signature. */
const LONGEST_TEXT_LINE = 19_993;

/** The hash functions whose collisions are feasible or close to it, by their numbers in OpenPGP. gpgv refuses MD5. */
const WEAK_HASHES: Record<string, string> = { 2: 'SHA-1', 3: 'RIPEMD-160' };

/** What one run of gpgv said about one signature. */
interface GpgvReport {
  /** Each status line as its keyword and arguments. */
  status: string[][];
  exitCode: number | null;
  /** The text that the signature is about: the manifest, or what gpgv took out of a clear-signed one. */
  text: Buffer;
  /** What gpgv was given to read. */
  input: Buffer;
  isDetached: boolean;
}

/** Each status line as its keyword and arguments. Only LF ends one: gpgv escapes that in what it quotes from a file. */
function statusLines(output: Buffer | null): string[][] {
  const lines = (output?.toString('latin1') ?? '').split('\n');
  return lines.filter((line) => line.startsWith('[GNUPG:] ')).map((line) => line.trimEnd().split(' ').slice(1));
}

/**
 * Status lines alone come on stdout, since Windows, Bun and Deno pass on no third descriptor. The signed text goes to a
 * file, and messages are dropped, so that neither can pose as a status line.
 * It runs in one go, so that no signal handler can end the process while the private folder exists.
 */
function runGpgv(keyring: Buffer, manifest: Buffer, signature?: Buffer): GpgvReport {
  let home: string | undefined;
  try {
    home = mkdtempSync(join(resolve(tmpdir()), 'sumgate-'));
    writeFileSync(join(home, 'key.gpg'), keyring);
    if (signature) writeFileSync(join(home, 'signature'), signature);
    // The paths are relative, because GnuPG's builds for Windows disagree on how to spell an absolute one.
    const words = ['--homedir', '.', '--keyring', './key.gpg', '--status-fd', '1', '--output', 'text'];
    const {
      error,
      stdout,
      status: exitCode,
    } = spawnSync('gpgv', signature ? [...words, 'signature', '-'] : words, {
      cwd: home,
      input: manifest,
      stdio: ['pipe', 'pipe', 'ignore'],
      maxBuffer: Number.POSITIVE_INFINITY,
    });
    // EPIPE only means that gpgv gave up before it had read the manifest, and its status lines say why.
    if (error && systemCode(error) !== 'EPIPE') {
      throw new SumgateError('UNAVAILABLE', `an OpenPGP key needs the program gpgv: ${systemText(error)}`, {
        cause: error,
        hints: ['install the package gpgv (Debian, Ubuntu, Alpine), gnupg2 (Fedora) or gnupg (Homebrew)'],
      });
    }
    const output = join(home, 'text');
    const text = signature ? manifest : existsSync(output) ? readFileSync(output) : Buffer.alloc(0);
    return { status: statusLines(stdout), exitCode, text, input: manifest, isDetached: signature !== undefined };
  } catch (error) {
    throw systemError('OUTPUT', tmpdir(), error);
  } finally {
    if (home) rmSync(home, { recursive: true, force: true });
  }
}

function notOpenPgp(): Refusal {
  return new Refusal('other-scheme', 'not one sound OpenPGP signature, as the key requires');
}

function hasLongLine(text: Buffer): boolean {
  for (let start = 0; start < text.length; ) {
    const feed = text.indexOf('\n', start);
    const end = feed < 0 ? text.length : feed;
    if (end - start > LONGEST_TEXT_LINE) return true;
    start = end + 1;
  }
  return false;
}

/**
 * A signature in text mode does not cover the end of a long line, nor the CRs and NULs at the end of any line. Anyone
 * can add such bytes to a signed text, and they would change the names that we read. Only the one CR of a CRLF is
 * harmless, since the parser drops it too.
 */
function refuseUnsignedBytes({ text, input }: GpgvReport): void {
  const refuse = (what: string): never => {
    const message = `the signature is in text mode, so it does not cover all of this manifest, which has ${what}`;
    throw new Refusal('mismatch', message, 'it may have been changed after signing; sign such a file with gpg -b');
  };
  if (hasLongLine(input)) refuse(`a line of over ${LONGEST_TEXT_LINE.toLocaleString('en')} bytes`);
  if (text.includes(0)) refuse('a NUL');
  if (text.includes('\r\r\n') || text.subarray(-2).includes('\r\r')) refuse('several CRs at the end of a line');
}

/** The verdict on one run. Neither the status lines nor the exit code is enough alone: gpgv exits 0 for a revoked key. */
function judgeReport(report: GpgvReport, keyring: Buffer): Verified {
  const { status, text, isDetached } = report;
  const all = (keyword: string): string[][] => status.filter(([first]) => first === keyword);
  const has = (keyword: string): boolean => all(keyword).length > 0;
  if (has('BADSIG')) throw mismatch();
  // The last word is the primary key's fingerprint, which is the one that people publish.
  const [valid, another] = all('VALIDSIG');
  const [, signingKey = '', , , , , , , hash = '', signatureClass, signer = signingKey] = valid ?? [];
  // gpgv says only that a key has expired when it has also been revoked.
  if (has('REVKEYSIG') || (valid && !has('GOODSIG') && isRevoked(keyring, [signingKey, signer]))) {
    throw new Refusal('barred', 'signed by a key that has been revoked');
  }
  if (valid && (signatureClass !== '00' || !isDetached)) refuseUnsignedBytes(report);
  // With a second message in the file, gpgv's output may hold text that the good signature does not cover.
  const isOneMessage = all('PLAINTEXT').length === (isDetached ? 0 : 1) && !another;
  const isSound = valid && isOneMessage && !['ERROR', 'BADARMOR', 'NODATA'].some(has);
  if (isSound && (has('GOODSIG') || has('EXPKEYSIG'))) {
    if (report.exitCode !== 0) throw new Refusal('unusable', 'gpgv found the signature good, but ended with an error');
    const flaws = [
      ...(has('GOODSIG') ? [] : ['its key has expired']),
      ...(hash in WEAK_HASHES ? [`it was made over ${WEAK_HASHES[hash]}, which is too weak to rely on`] : []),
    ];
    const verified = { kind: 'text', text, scheme: 'openpgp', signer } as const;
    return flaws.length > 0 ? { ...verified, warning: `the signature is good, but ${flaws.join(', and ')}` } : verified;
  }
  if (has('EXPSIG')) throw new Refusal('unusable', 'the signature has expired');
  const other = all('NO_PUBKEY')[0]?.[1];
  if (other) throw new Refusal('other-signer', `signed by another key: ${other}`);
  throw has('ERRSIG') ? new Refusal('unusable', 'gpgv could not check the signature') : notOpenPgp();
}

/**
 * A clear-signed message from its first line on. What stands before that is not signed, and could make gpgv read the
 * file as a binary message, whose output is not always the bytes that were hashed.
 */
function fromClearMarker(manifest: Buffer): Buffer {
  const unmarked = manifest.subarray(manifest.toString('hex', 0, 3) === 'efbbbf' ? 3 : 0);
  if (unmarked.indexOf(CLEAR_SIGNED) === 0) return unmarked;
  const feed = unmarked.indexOf(`\n${CLEAR_SIGNED}`);
  if (feed < 0) throw notOpenPgp();
  return unmarked.subarray(feed + 1);
}

/**
 * gpgv gets one signature at a time: 2.5 stops at the first by an unknown key, and 2.2 at a mix of text and binary ones.
 * One good signature is enough, unless another is bad or revoked, which gpgv can only say of a key that it was given.
 */
async function open(keyring: Buffer, manifest: Buffer, signature?: Buffer): Promise<Verified> {
  if (signature?.includes(CLEAR_SIGNED)) throw notOpenPgp();
  const runs = signature
    ? eachSignature(signature).map((one) => () => runGpgv(keyring, manifest, one))
    : eachClearSignature(fromClearMarker(manifest)).map((parts) => () => runGpgv(keyring, Buffer.concat(parts)));
  if (runs.length > SIGNATURE_LIMIT) {
    throw new Refusal('unusable', `more than ${SIGNATURE_LIMIT} signatures, the limit for one file`);
  }
  const refusals: Refusal[] = [];
  let best: Verified | undefined;
  for (const run of runs) {
    const result = await orRefusal(() => judgeReport(run(), keyring));
    if (result instanceof Refusal) {
      if (result.reason === 'mismatch' || result.reason === 'barred') throw result;
      refusals.push(result);
    } else if (!best || (best.warning && !result.warning)) best = result;
    await setImmediate();
  }
  if (best) return best;
  throw ranked(refusals)[0];
}

/** `keyring` is what `keyringOf` gives, or several of those joined. */
export function openPgpKey(keyring: Buffer): Key {
  return {
    keyring,
    isEmbeddedIn: (manifest) => manifest.includes(CLEAR_SIGNED),
    open: (manifest, signature) => open(withRevocations(keyring), manifest, signature),
  };
}
