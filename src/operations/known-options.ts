/** The library's callers may have no compiler to catch `{ exat: true }`, and a check that was asked for must not be skipped. */

import { usageError } from '../model/error.js';
import { shown } from '../model/text.js';

const RUN = ['jobs', 'signal', 'onProgress', 'hashAll'] as const;
const WALK = [...RUN, 'include', 'exclude', 'skipHidden', 'skipLinks'] as const;

const KNOWN = {
  hashFile: [...RUN, 'algorithm'],
  diff: [...WALK, 'algorithm'],
  create: [...WALK, 'algorithm', 'root', 'output', 'strict', 'shard', 'format', 'binary', 'zero', 'sidecar'],
  verify: [
    ...WALK,
    'algorithm',
    'root',
    'output',
    'strict',
    'shard',
    'ignoreMissing',
    'exact',
    'file',
    'expect',
    'key',
    'signature',
    'hints',
  ],
};

export function refuseUnknownOptions(call: keyof typeof KNOWN, options: object): void {
  const unknown = Object.keys(options).find((name) => !KNOWN[call].includes(name));
  if (unknown !== undefined) throw usageError(`${call} has no option '${shown(unknown)}'`);
}
