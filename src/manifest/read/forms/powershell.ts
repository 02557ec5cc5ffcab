import { trimBlanks } from '../../../model/text.js';
import type { Form } from '../reading.js';

const HEADING = /^(?:(?:Algorithm +)?Hash(?: +Path)?|(?:-{9} +)?-{4}(?: +-{4})?)$/;
const ROW = /^(MD5|SHA(?:1|256|384|512)|RIPEMD160|MACTripleDES) +([\dA-Fa-f]{16,128}(?:\.\.\.|\u2026)?)(?: +|$)/;
const FIELD = /^(Algorithm|Hash|Path) {1,9}: /;

/** PowerShell 7 keeps its colours when its output is piped. */
function uncoloured(text: string): string {
  return text.replace(/\x1b\[[\d;]{0,20}m/g, '');
}

/** `Get-FileHash` as a table: a heading, a rule, and rows of algorithm, digest and path. */
export const powershellTable: Form = (text, reading) => {
  const line = trimBlanks(uncoloured(text));
  if (line === '' || HEADING.test(line)) return reading.field();
  const row = ROW.exec(line);
  if (!row) return false;
  const digest = row[2] as string;
  if (/[.\u2026]$/.test(digest)) return reading.malformed('PowerShell cut the digest short; use Format-List', true);
  return reading.claim({ name: line.slice(row[0].length) || undefined, digest, tag: row[1] });
};

/** `Get-FileHash | Format-List`: one field a line, with long values wrapped onto indented lines. */
export const powershellList: Form = (text, reading) => {
  if (!/^(?:Algorithm|Hash) {1,9}: /.test(uncoloured(text))) return false;
  const { line } = reading;
  const fields = new Map<string, string>();
  let field = '';
  let indent = '';
  const takes = (coloured: string): boolean => {
    const next = uncoloured(coloured);
    const head = FIELD.exec(next);
    if (head ? fields.has(head[1] as string) : !next.startsWith(indent) || next.trim() === '') return false;
    if (head) [field, indent] = [head[1] as string, ' '.repeat(head[0].length)];
    const value = (fields.get(field) ?? '') + next.slice(indent.length);
    fields.set(field, value);
    return value.length < 65_536 && reading.partOfEntry();
  };
  const end = (): void => {
    const [tag, digest, name] = ['Algorithm', 'Hash', 'Path'].map((key) => fields.get(key)?.trim());
    if (digest) reading.claim({ name, digest: digest.replaceAll(' ', ''), tag, line });
    else reading.malformed('no digest follows this line', true, line);
  };
  takes(text);
  reading.block = { takes, end };
  return true;
};
