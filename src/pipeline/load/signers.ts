import type { Context } from '../../run/context.js';
import { namesSigner, type SignerOptions } from './signer-options.js';
import type { Trust } from './trust.js';

/** Returns the signers that the run requires, if any. The signature code is large, so it is imported only then. */
export async function loadTrust(options: SignerOptions, context: Context): Promise<Trust | undefined> {
  return namesSigner(options) ? new (await import('./trust.js')).Trust(options, context) : undefined;
}
