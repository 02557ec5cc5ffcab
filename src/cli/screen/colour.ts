import type picocolors from 'picocolors';
import { isTerminal } from '../../terminal/streams.js';

export type Palette = Record<'green' | 'red' | 'yellow' | 'cyan', (text: string) => string>;

const plain = (text: string): string => text;

/** picocolors would colour a pipe in CI, and looks only at stdout, so the decision is made here, for each stream. */
function wantsColour(fd: number): boolean {
  const { FORCE_COLOR, NO_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  if (FORCE_COLOR) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  return TERM !== 'dumb' && isTerminal(fd);
}

export function paletteFor(fd: number): Palette {
  if (wantsColour(fd)) return (require('picocolors') as typeof picocolors).createColors(true);
  return { green: plain, red: plain, yellow: plain, cyan: plain };
}
