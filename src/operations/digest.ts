import type { WalkOptions } from '../glob/globs.js';
import { type Algorithm, DEFAULT_ALGORITHM, requireAlgorithm } from '../model/algorithm.js';
import { SumgateError, usageError } from '../model/error.js';
import { asProblem, type Ending, type Note, type Problem } from '../model/finding.js';
import { listOf } from '../model/list.js';
import type { FileRecord } from '../model/record.js';
import { filterOf } from '../pipeline/scan/filter.js';
import { digestInput, digestTree } from '../pipeline/scan/tree-digest.js';
import { inContext } from '../run/context.js';
import { checkReadOnce, type Source } from '../run/input.js';
import { type ArchiveOptions, insideOf } from '../run/inside.js';
import { checkLibraryOptions } from '../run/library-options.js';
import { asRun, type Operation, type OperationOptions, passOn, type WebOptions } from '../run/run.js';
import { endingOf, recorder } from '../run/verdict.js';

export interface DigestOptions extends WalkOptions, ArchiveOptions, WebOptions, OperationOptions {
  /** The default is sha256. */
  algorithm?: string;
  /** Give base64 in place of hex. */
  base64?: boolean;
  /** Give a Subresource Integrity value, such as `sha384-BASE64`. */
  sri?: boolean;
}

/** @internal */
export interface Digested {
  kind: 'digest';
  label: string;
  /** In the spelling that was asked for. */
  digest: string;
}

function spelled(hex: string, algorithm: Algorithm, { base64, sri }: DigestOptions): string {
  const text = base64 || sri ? Buffer.from(hex, 'hex').toString('base64') : hex;
  return sri ? `${algorithm}-${text}` : text;
}

/** @internal The digest of each source in turn, or of what is inside the archive. One that has none has a problem. */
export function digestAll(
  sources: readonly Source[],
  options: DigestOptions,
): Operation<Digested | Note | Problem, Ending> {
  return inContext(options, async function* (context): Operation<Digested | Note | Problem, Ending> {
    const algorithm = requireAlgorithm(options.algorithm ?? DEFAULT_ALGORITHM);
    if (options.base64 && options.sri) throw usageError('--base64 cannot be combined with --sri');
    // A browser ignores an integrity value whose algorithm it does not know, and loads the file unchecked.
    if (options.sri && !/^sha(?:256|384|512)$/.test(algorithm)) {
      throw usageError(`SRI takes sha256, sha384 or sha512, not ${algorithm}`);
    }
    const openInside = insideOf(options, context);
    if (openInside && sources.length > 0)
      throw usageError('--inside takes no path', '--include chooses among the members');
    checkReadOnce(sources);
    const inputs = sources.map((source) => context.input(source));
    const settings = { algorithm, filter: await filterOf(options, context) };
    const problems: Problem[] = [];
    const record = recorder(problems);
    const told = (label: string, found: FileRecord | undefined): Digested[] =>
      listOf(found?.digests).map(({ digest }) => ({
        kind: 'digest',
        label,
        digest: spelled(digest, algorithm, options),
      }));
    for (const input of inputs) yield told(input.label, yield* passOn(digestInput(input, settings, context), record));
    try {
      const archive = await openInside?.([algorithm]);
      if (archive) yield told(archive.location, yield* passOn(digestTree(archive, settings, context), record));
    } catch (error) {
      yield record([asProblem(error, 'FILE')]);
    }
    if (problems.length === 0) yield settings.filter.warnings();
    return endingOf(problems);
  });
}

/**
 * One digest for a file, a stream, a folder or what is inside an archive. A folder's is that of the manifest which
 * `create` gives for it. Throws an error with the code `FILE` or `NO_FILES` if there is none.
 *
 * ```ts
 * const same = (await digest('dist')) === (await digest([], { inside: 'app.tgz' }));
 * ```
 */
export async function digest(source: Source | readonly [] | undefined, options: DigestOptions = {}): Promise<string> {
  checkLibraryOptions('digest', options);
  const sources = [...listOf(source)];
  if (sources.length > 1 || (sources.length === 0 && options.inside === undefined)) {
    throw usageError('digest takes one file, folder or stream, or else the option inside');
  }
  const run = asRun(digestAll(sources, options));
  let text = '';
  for await (const event of run) if (event.kind === 'digest') text = event.digest;
  const [problem] = (await run).problems;
  if (problem) throw new SumgateError(problem.code, problem.message, { hints: problem.hints });
  return text;
}
