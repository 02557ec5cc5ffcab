import { spelledAlgorithm } from '../../../model/algorithm.js';
import type { Form } from '../reading.js';

/** `%%%%` headers that name the columns, then rows of `size,HEX,...,name`. The name may hold commas. */
export const hashdeep: Form = (text, reading) => {
  if (text.startsWith('%%%% ')) {
    const columns = /^%%%% size,([\w,-]{1,200}),filename\s*$/.exec(text)?.[1];
    if (columns) reading.columns = columns.split(',');
    return columns !== undefined || text.startsWith('%%%% HASHDEEP-');
  }
  const { columns } = reading;
  if (!columns || !/^\d{1,15},/.test(text)) return false;
  const [size, ...cells] = text.split(',');
  if (cells.length <= columns.length) return reading.malformed('the row has too few columns', true);
  const name = cells.slice(columns.length).join(',');
  // A Tiger column is passed over, as long as some other one can be checked.
  const anyKnown = columns.some(spelledAlgorithm);
  columns.forEach((tag, at) => {
    if (!anyKnown || spelledAlgorithm(tag))
      reading.claim({ name, digest: cells[at] as string, tag, size: Number(size) });
  });
  return true;
};
