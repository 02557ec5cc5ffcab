import { trimBlanks } from '../../model/text.js';
import { isHex } from '../digest-text.js';
import type { Form } from '../reading.js';
import { groupedDigits } from './gpg.js';

/** `SHA256 hash of name:`, the digest on the next line, and a closing line. */
export const certutil: Form = (text, reading) => {
  if (/^CertUtil: -hashfile command completed successfully\.\s*$/.test(text)) return true;
  const [, tag, name] = /^(\w{2,16}) hash of (.+):$/s.exec(trimBlanks(text)) ?? [];
  if (!name) return false;
  const { line } = reading;
  let digest: string | undefined;
  let spaced = false;
  reading.block = {
    takes: (next) => {
      if (digest !== undefined) return false;
      spaced = !isHex(next.trim());
      digest = spaced ? groupedDigits(next) : next.trim();
      return digest !== undefined;
    },
    end: () => {
      // Before Windows 10 the digits were spaced, and the line read `hash of file name:`.
      if (digest) reading.claim({ name: spaced ? name.replace(/^file /, '') : name, digest, tag, line });
      else reading.malformed('no digest follows this line', true, line);
    },
  };
  return true;
};
