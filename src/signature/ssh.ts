/** Signatures of `ssh-keygen -Y sign`, as OpenSSH's PROTOCOL.sshsig lays them out, by Ed25519 keys. */

import { createHash } from 'node:crypto';
import { decodeBase64, excerpt } from '../model/text.js';
import { verifyEd25519 } from './ed25519.js';
import { type Key, MISMATCH, refusal, textLines } from './scheme.js';
import { ED25519, NAMESPACE, readSigners, type Signer } from './ssh-signers.js';

const MAGIC = Buffer.from('SSHSIG');
const VERSION = Buffer.of(0, 0, 0, 1);

/** Each field is a 32-bit length and that many bytes. */
function pack(...fields: (Buffer | string)[]): Buffer {
  return Buffer.concat(
    fields.flatMap((field) => {
      const length = Buffer.alloc(4);
      length.writeUInt32BE(field.length);
      return [length, Buffer.from(field)];
    }),
  );
}

/** Exactly `count` fields, with nothing after them. */
function unpack(bytes: Buffer, count: number): Buffer[] | undefined {
  const fields: Buffer[] = [];
  let at = 0;
  while (fields.length < count && at + 4 <= bytes.length) {
    const end = at + 4 + bytes.readUInt32BE(at);
    fields.push(bytes.subarray(at + 4, end));
    at = end;
  }
  return at === bytes.length && fields.length === count ? fields : undefined;
}

/** The bytes of an Ed25519 key or signature, from behind the name of its type. */
function ed25519Part(blob: Buffer): Buffer {
  const [type, bytes] = unpack(blob, 2) ?? [];
  if (!bytes || type?.toString() !== ED25519) throw refusal('the SSH signature is not by an Ed25519 key');
  return bytes;
}

function dearmour(file: Buffer): Buffer[] {
  const lines = textLines(file).map((line) => line.trim());
  const armoured = lines.shift() === '-----BEGIN SSH SIGNATURE-----' && lines.pop() === '-----END SSH SIGNATURE-----';
  const blob = armoured ? decodeBase64(lines.join('')) : undefined;
  const head = Buffer.concat([MAGIC, VERSION]);
  const fields = blob?.subarray(0, head.length).equals(head) && unpack(blob.subarray(head.length), 5);
  if (!fields) throw refusal('not an SSH signature, as the key requires');
  return fields;
}

function check(signers: Signer[], message: Buffer, file: Buffer): void {
  const [key, namespace, reserved, hashName, signature] = dearmour(file) as [Buffer, Buffer, Buffer, Buffer, Buffer];
  if (namespace.toString() !== NAMESPACE) {
    throw refusal(`signed for the namespace '${excerpt(namespace.toString())}', not '${NAMESPACE}'`);
  }
  const listed = signers.filter((signer) => signer.key.equals(key));
  if (listed.length === 0) throw refusal('signed by another key');
  if (listed.every(({ barred }) => barred)) throw refusal(`signed by a key that ${listed[0]?.barred}`);
  const hash = hashName.toString();
  if (hash !== 'sha256' && hash !== 'sha512') throw refusal('the SSH signature names an unknown hash');
  const signed = Buffer.concat([MAGIC, pack(namespace, reserved, hash, createHash(hash).update(message).digest())]);
  if (!verifyEd25519(ed25519Part(key), signed, ed25519Part(signature))) throw refusal(MISMATCH);
}

/** Nothing if the file is neither a public key nor an allowed-signers file with an Ed25519 key. */
export function sshKey(file: Buffer): Key | undefined {
  const signers = readSigners(textLines(file));
  if (signers.length === 0) return undefined;
  return {
    isEmbeddedIn: () => false,
    open: async (manifest, signature = Buffer.alloc(0)) => {
      check(signers, manifest, signature);
      return { text: manifest };
    },
  };
}
