/** `certutil -hashfile`: a heading such as `SHA256 hash of name:`, the digest on the next line, and a closing line. */

import type { Name } from '../../../model/name.js';
import { trimBlanks } from '../../../model/text.js';
import { isHex } from '../digest-text.js';
import type { Form, Reading } from '../reading.js';
import { fields } from './fields.js';
import { groupedDigits } from './gpg.js';

const TAG = /(?<![A-Za-z\d])(?:MD[245]|SHA(?:1|256|384|512))(?![A-Za-z\d])/i;

/** Headings in other languages, with `%` for the algorithm and without their colon. */
const HEADINGS = [
  /^(?:%[ -]hash|hash %|hachage %) (?:von|der Datei|de|du fichier|del? archivo|do arquivo|di|del file|van) (.+)$/is,
  /^Хэш % (?:файла )?(.+)$/s,
  /^% 的 (.+) (?:哈希|雜湊)$/s,
  /^%의 (.+) 해시$/s,
  /^% ?(?:ハッシュ|哈希|雜湊|해시) ?\((?:対象|ファイル|文件|檔案|파일) (.+)\)$/s,
];

/** Whether a line is certutil's closing line of success. In every language, a failure has an error code in it. */
function isClosing(text: string): boolean {
  return /^CertUtil ?: .{0,40}-hashfile/i.test(text) && !/0x[\da-f]{8}/i.test(text);
}

function digitsOn(text: string): string | undefined {
  return isHex(text.trim()) ? text.trim() : groupedDigits(text);
}

export const certutil: Form = (text, reading) => {
  if (/^CertUtil: -hashfile command completed successfully\.\s*$/.test(text)) return reading.field();
  const [, tag, name] = /^(\w{2,16}) hash of (.+):$/s.exec(trimBlanks(text)) ?? [];
  if (!name) return false;
  const { line } = reading;
  let digest: string | undefined;
  let spaced = false;
  reading.block = {
    takes: (next) => {
      if (digest !== undefined) return isClosing(next);
      spaced = !isHex(next.trim());
      digest = digitsOn(next);
      return digest !== undefined && reading.partOfEntry();
    },
    end: () => {
      // Before Windows 10 the digits were spaced, and the line read `hash of file name:`.
      if (digest) reading.claim({ name: spaced ? name.replace(/^file /, '') : name, digest, tag, line });
      else reading.malformed('no digest follows this line', true, line);
    },
  };
  return true;
};

/**
 * Takes a digest whose heading is in an unknown language or code page, so that it has no name. If just one word of the
 * heading looks like a file's name, that is the literal reading, which counts only where there is such a file.
 */
function claimUnknown(heading: string, tag: string, digest: string, line: number, reading: Reading): void {
  const entry = reading.entry({ name: undefined, digest, tag, line });
  if (!entry) return;
  const [name, another] = heading.split(/[ ()]/).filter((word) => /\w\.\w|\w\\\w/.test(word));
  reading.holdUnnamed({ line, entry, literal: name && !another ? [{ ...entry, name }] : [] });
}

/** certutil's output in a language other than English. */
export const translatedCertutil: Form = (text, reading) => {
  const trimmed = trimBlanks(text);
  const tag = /[:：]$/.test(trimmed) ? TAG.exec(trimmed)?.[0] : undefined;
  if (!tag || !trimmed.includes(' ')) return false;
  // French has a blank before the colon, which may be a no-break space in any code page.
  const heading = trimBlanks(trimmed.slice(0, -1), ' \u00a0\udca0\udcff').replace(TAG, '%');
  const name: Name | undefined = HEADINGS.map((pattern) => pattern.exec(heading)?.[1]).find(Boolean);
  const { line } = reading;
  const held = [{ text, line }];
  let digest: string | undefined;
  let closed = false;
  reading.block = {
    takes: (next) => {
      if (closed) return false;
      if (digest !== undefined) {
        closed = isClosing(next);
        return closed;
      }
      digest = digitsOn(next);
      if (digest !== undefined) held.push({ text: next, line: reading.line });
      return digest !== undefined && reading.partOfEntry();
    },
    end: () => {
      if (digest === undefined && name !== undefined) reading.malformed('no digest follows this line', true, line);
      else if (digest === undefined || (name === undefined && !closed))
        reading.replay(held, translatedCertutil, fields);
      else if (name === undefined) claimUnknown(heading, tag, digest, line, reading);
      else {
        // certutil writes `?` or a legacy code page for what is not ASCII, and such a name leads to no file.
        reading.mayStandAlone = name.includes('?') || !name.isWellFormed();
        reading.merge({ name, digest, tag, line });
      }
    },
  };
  return true;
};
