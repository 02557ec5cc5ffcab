import { basename } from 'node:path/posix';
import { checkWritable, replaceFiles } from '../../files/atomic.js';
import { realPath } from '../../files/paths.js';
import { Spool } from '../../files/spool.js';
import { usageError } from '../../model/error.js';
import { isFinding } from '../../model/finding.js';
import type { Name } from '../../model/name.js';
import { shown } from '../../model/text.js';
import { guardFiles, overwritesInput } from '../common.js';
import { JsonPrinter } from './json.js';
import { JunitPrinter } from './junit.js';
import type { Printer } from './printer.js';

const CHUNK_CHARACTERS = 64 * 1024;

/** `--report`. Results go to disk as they arrive, and the report takes its name only when it is whole. */
export function filePrinter(path: Name): Printer {
  const extension = /\.(json|xml)$/i.exec(path)?.[1]?.toLowerCase();
  if (!extension) throw usageError(`--report ${shown(path)}: the name must end in .json, or in .xml for JUnit`);
  checkWritable(path);
  const old = realPath(path);
  const ending = old && basename(old);
  const isOld = (other: Name | undefined): boolean =>
    Boolean(ending && other?.endsWith(ending) && realPath(other) === old);
  const spool = new Spool(path);
  let pending = '';
  const write = (text: string): void => {
    pending += text;
    if (pending.length < CHUNK_CHARACTERS) return;
    spool.write(Buffer.from(pending));
    pending = '';
  };
  const printer = extension === 'xml' ? new JunitPrinter(write) : new JsonPrinter(write);
  function* content(): Generator<Uint8Array> {
    if (printer instanceof JunitPrinter) yield Buffer.from(printer.head);
    yield* spool.chunks();
    yield Buffer.from(pending);
  }
  return {
    event: (event) => {
      if (isFinding(event) && event.kind !== 'unlisted' && (isOld(event.path) || isOld(event.manifest)))
        throw overwritesInput(path);
      printer.event(event);
    },
    end: async (verdict) => {
      printer.end(verdict);
      guardFiles();
      await replaceFiles([{ path, content: content() }]).finally(() => spool.close());
    },
  };
}
