import { basename } from 'node:path/posix';
import type { Output } from '../../files/atomic.js';
import { defaultFormat, manifestChunks } from '../../manifest/format.js';
import type { HashedFile } from '../scan.js';
import type { Target } from './plan.js';

/** One target's bytes, from the entries of all the targets. */
export function contentOf(target: Target, entries: readonly HashedFile[]): Iterable<Buffer> {
  function* own(): Generator<HashedFile> {
    for (const entry of entries) if (target.algorithms.includes(entry.algorithm)) yield entry;
  }
  return manifestChunks(own(), target);
}

export function* manifestOutputs(targets: readonly Target[], entries: readonly HashedFile[]): Generator<Output> {
  for (const target of targets) {
    if (target.path !== undefined) yield { path: target.path, content: contentOf(target, entries) };
  }
}

/** A sidecar's extension states its algorithm, so its one line seldom needs a tag. */
export function* sidecarOutputs(style: Partial<Target>, entries: readonly HashedFile[]): Generator<Output> {
  for (const entry of entries) {
    const format = style.format ?? defaultFormat([entry.algorithm], entry.algorithm);
    const content = manifestChunks([{ ...entry, name: basename(entry.path) }], { ...style, format });
    yield { path: `${entry.path}.${entry.algorithm}`, content };
  }
}
