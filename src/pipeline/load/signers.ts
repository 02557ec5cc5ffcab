import type { Context } from '../../run/context.js';
import { namesSigner, type SignerOptions } from './signer-options.js';
import type { Trust } from './trust.js';

/** Whose signature the run requires, if anyone's. The schemes are large, so they are loaded only then. */
export async function loadTrust(options: SignerOptions, context: Context): Promise<Trust | undefined> {
  return namesSigner(options) ? new (await import('./trust.js')).Trust(options, context) : undefined;
}
