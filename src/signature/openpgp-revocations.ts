/** The revocations in a keyring, which gpgv overlooks in a later copy of a key and does not report for an expired one. */

import { createHash } from 'node:crypto';
import { addTo } from '../model/list.js';
import { type Packet, PRIMARY_KEY, packetsOf, SIGNATURE, SUBKEY } from './openpgp-packets.js';

const KEY_REVOCATION = 0x20;
const SUBKEY_REVOCATION = 0x28;

interface Revocation {
  packet: Packet;
  /** The subkey that it revokes. It is absent for the revocation of a primary key, which may stand anywhere. */
  subkey: Packet | undefined;
}

function revocationsIn(packets: readonly Packet[]): Revocation[] {
  const revocations: Revocation[] = [];
  let subkey: Packet | undefined;
  for (const packet of packets) {
    const { tag, body } = packet;
    if (tag === PRIMARY_KEY || tag === SUBKEY) subkey = tag === SUBKEY ? packet : undefined;
    const type = tag === SIGNATURE ? body[body[0] === 3 ? 2 : 1] : undefined;
    if (type === KEY_REVOCATION) revocations.push({ packet, subkey: undefined });
    if (type === SUBKEY_REVOCATION) revocations.push({ packet, subkey });
  }
  return revocations;
}

/**
 * gpgv stops at the first copy of a key, and a `KEYS` file that is only appended to has the revocation in a later one.
 * So every copy of a subkey is given that subkey's revocations, and every primary key is offered all the others.
 * gpgv still decides which of them are genuine, and whose they are.
 */
export function withRevocations(keyring: Buffer): Buffer {
  const packets = packetsOf(keyring);
  const bySubject = new Map<string, Buffer[]>();
  const subjectOf = (subkey: Packet | undefined): string => subkey?.body.toString('latin1') ?? 'primary';
  for (const { packet, subkey } of revocationsIn(packets)) addTo(bySubject, subjectOf(subkey), packet.whole);
  const revocationsFor = (key: Packet): Buffer[] =>
    bySubject.get(subjectOf(key.tag === SUBKEY ? key : undefined)) ?? [];
  const isKey = ({ tag }: Packet): boolean => tag === PRIMARY_KEY || tag === SUBKEY;
  return Buffer.concat(packets.flatMap((packet) => [packet.whole, ...(isKey(packet) ? revocationsFor(packet) : [])]));
}

/** In upper-case hex, as gpgv prints it. Versions 5 and 6 hash the key with SHA-256, after the byte 0x9a or 0x9b. */
function fingerprintOf({ body }: Packet): string {
  const version = body[0] ?? 0;
  const head = Buffer.alloc(version > 4 ? 5 : 3, 0x95 + version);
  head.writeUIntBE(version > 4 ? body.length : body.length & 0xffff, 1, head.length - 1);
  const hash = createHash(version > 4 ? 'sha256' : 'sha1');
  return hash.update(head).update(body).digest('hex').toUpperCase();
}

/** A signature names its issuer by the key's id or by its fingerprint, which holds the id. */
function namesAsIssuer({ body }: Packet, fingerprint: string): boolean {
  const keyId = fingerprint.length === 40 ? fingerprint.slice(-16) : fingerprint.slice(0, 16);
  return body.includes(keyId, 0, 'hex');
}

/**
 * Whether the keyring holds a revocation of one of these keys: one that follows the subkey, or that names the primary
 * key as its issuer. It is for an expired key, of which gpgv will not say. The revocation's own signature is not
 * checked, since the user chose the keyring, and a false revocation in it can only cause a refusal.
 */
export function isRevoked(keyring: Buffer, fingerprints: readonly string[]): boolean {
  return revocationsIn(packetsOf(keyring)).some(({ packet, subkey }) =>
    subkey
      ? fingerprints.includes(fingerprintOf(subkey))
      : fingerprints.some((fingerprint) => namesAsIssuer(packet, fingerprint)),
  );
}
