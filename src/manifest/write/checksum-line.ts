import type { Name } from '../../model/name.js';
import { escapeName } from '../../model/text.js';

export interface LineStyle {
  /** The algorithm's tag. With one, the line is written in BSD's form, and without one in GNU's. */
  tag: string | undefined;
  /** GNU's `*` marker, on an untagged line. */
  binary: boolean | undefined;
  /** The record will end with NUL, so the name is not escaped. */
  zero: boolean | undefined;
}

/** A GNU or BSD line, without its end. */
export function checksumLine(name: Name, digest: string, { tag, binary, zero }: LineStyle): string {
  const written = zero ? name : escapeName(name);
  const body = tag === undefined ? `${digest} ${binary ? '*' : ' '}${written}` : `${tag} (${written}) = ${digest}`;
  return written === name ? body : `\\${body}`;
}
