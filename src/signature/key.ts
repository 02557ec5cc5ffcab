import { minisignKey } from './minisign.js';
import { openPgpKey } from './openpgp.js';
import { type Key, refusal } from './scheme.js';
import { sshKey } from './ssh.js';

/** The key decides the scheme, never the signature: that comes from the same hands as the manifest. */
export function parseKey(file: Buffer): Key {
  const key = minisignKey(file) ?? openPgpKey(file) ?? sshKey(file);
  if (key) return key;
  const text = file.toString('latin1');
  if (/PRIVATE KEY|secret key/.test(text)) throw refusal('this is a secret key; give the public one');
  if (/ssh-rsa|ssh-dss|ecdsa-sha2|sk-ssh-/.test(text)) throw refusal('of SSH keys, only Ed25519 is supported');
  throw refusal('not a minisign, signify, SSH or OpenPGP public key');
}
