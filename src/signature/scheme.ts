import { SumgateError } from '../model/error.js';

/** A manifest whose signature is good. Only `text` may be parsed: it is what the signature covers. */
export interface Verified {
  text: Buffer;
  warning?: string;
}

/** A public key of some scheme. Verifying and obtaining the text are one call, which throws if it cannot. */
export interface Key {
  /** Whether a manifest carries a signature of this scheme inside it. */
  isEmbeddedIn(manifest: Buffer): boolean;
  /** Without `signature`, the embedded one is meant. */
  open(manifest: Buffer, signature?: Buffer): Promise<Verified>;
}

export function refusal(reason: string): SumgateError {
  return new SumgateError('SIGNATURE', reason);
}

export const MISMATCH = 'the signature does not match: the manifest or the signature was changed after signing';

/** The lines of a key or signature file, however it was saved. Each character is one byte. */
export function textLines(file: Buffer): string[] {
  const utf16 = file[0] === 0xff && file[1] === 0xfe;
  const text = (utf16 ? Buffer.from(file.toString('utf16le')) : file).toString('latin1');
  return text
    .replace(/^\xef\xbb\xbf/, '')
    .split(/\r?\n/)
    .filter((line) => line.trim() !== '');
}
