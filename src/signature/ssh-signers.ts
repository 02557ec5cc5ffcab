/** SSH public key files and allowed-signers files, as ssh-keygen's manual describes them. */

import { decodeBase64, excerpt } from '../model/text.js';

export const ED25519 = 'ssh-ed25519';
export const NAMESPACE = 'file';

export interface Signer {
  key: Buffer;
  /** Why its line does not allow it to sign a file today. */
  barred: string | undefined;
}

/** Splits at separators outside double quotes. */
function split(text: string, separators: string): string[] {
  const words = [''];
  let quoted = false;
  for (const character of text) {
    if (character === '"') quoted = !quoted;
    if (!quoted && separators.includes(character)) words.push('');
    else words[words.length - 1] += character;
  }
  return words.filter((word) => word !== '');
}

/** OpenSSH's patterns, with `*` and `?`. Each step shortens one side, and the namespace has four letters. */
function fits(pattern: string, text: string): boolean {
  if (pattern.startsWith('*')) {
    const rest = pattern.replace(/^\*+/, '');
    return [...text, ''].some((_, at) => fits(rest, text.slice(at)));
  }
  if (pattern === '' || text === '') return pattern === text;
  return (pattern[0] === '?' || pattern[0] === text[0]) && fits(pattern.slice(1), text.slice(1));
}

function allowsFiles(list: string): boolean {
  const matching = list.split(',').filter((pattern) => fits(pattern.replace(/^!/, ''), NAMESPACE));
  return matching.length > 0 && !matching.some((pattern) => pattern.startsWith('!'));
}

/** `YYYYMMDD[HHMM[SS]]`, in local time unless it ends in `Z`. NaN for anything else, which fails every comparison. */
function timeOf(text: string): number {
  const match = /^(\d{4})(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d)?)?(Z?)$/i.exec(text);
  if (!match) return Number.NaN;
  const [, year, month, day, hour = '00', minute = '00', second = '00', zone = ''] = match;
  return Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}${zone.toUpperCase()}`);
}

function barredBy(option: string): string | undefined {
  const [, name = option, value = ''] = /^([\w-]+)="([^"]*)"$/.exec(option) ?? [];
  switch (name.toLowerCase()) {
    case 'namespaces':
      return allowsFiles(value) ? undefined : `is not allowed the namespace '${NAMESPACE}'`;
    case 'valid-after':
      return Date.now() >= timeOf(value) ? undefined : `is valid only after ${excerpt(value)}`;
    case 'valid-before':
      return Date.now() <= timeOf(value) ? undefined : `was valid only before ${excerpt(value)}`;
    default:
      return `is listed with '${excerpt(option)}', which sumgate does not support`;
  }
}

/** Lines of `[principals [options]] ssh-ed25519 KEY [comment]`. Keys of other types are passed over. */
export function readSigners(lines: string[]): Signer[] {
  return lines.flatMap((line) => {
    const words = split(line, ' \t');
    // The first key type on the line, so that another key's comment cannot smuggle one in.
    const at = words.findIndex(
      (word, index) => /^(?:ssh|ecdsa|sk)-/.test(word) && words[index + 1]?.startsWith('AAAA'),
    );
    const key = at <= 2 && words[at] === ED25519 && !words[0]?.startsWith('#') && decodeBase64(words[at + 1] as string);
    if (!key) return [];
    // Options in the principals' place, as in `authorized_keys`, still bind.
    const options = words.slice(0, at).filter((word, index) => index === 1 || /="|^@|^cert-authority/.test(word));
    return [{ key, barred: split(options.join(), ',').map(barredBy).find(Boolean) }];
  });
}
