/** Why a run, or one manifest of it, could not go on. */
export type ErrorCode =
  /** The arguments or options are wrong. */
  | 'USAGE'
  /** An output could not be written. */
  | 'OUTPUT'
  /** A program or an algorithm that the run needs is not available here. */
  | 'UNAVAILABLE'
  /** A worker thread died. */
  | 'WORKER'
  /** Links lead to one folder by too many paths. */
  | 'TOO_MANY_LINKS'
  /** The `AbortSignal` fired, or the loop over the run was left early. */
  | 'ABORTED'
  /** A signature is absent, wrong, or by another key. */
  | 'SIGNATURE'
  /** A file or folder could not be read, listed, linked or renamed. */
  | 'FILE'
  /** No file was found, or none was verified. */
  | 'NO_FILES'
  /** A manifest is unusable. */
  | 'MANIFEST';

export type ExitCode = 0 | 1 | 2 | 3 | 4;

/** The only error that the library throws. Names in its message are escaped for printing. */
export class SumgateError extends Error {
  readonly code: ErrorCode;
  /** Likely causes and next steps. */
  readonly hints: readonly string[];

  constructor(code: ErrorCode, message: string, details: { cause?: unknown; hints?: readonly string[] } = {}) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined);
    this.name = code === 'ABORTED' ? 'AbortError' : 'SumgateError';
    this.code = code;
    this.hints = details.hints ?? [];
  }
}

export function usageError(message: string, ...hints: string[]): SumgateError {
  return new SumgateError('USAGE', message, { hints });
}

/**
 * @internal Returns a function that throws a usage error if `flag` was given together with any of `others`.
 * `given` says which flags were given.
 */
export function refuser<Flag extends string>(given: Record<Flag, unknown>): (flag: Flag, ...others: Flag[]) => void {
  return (flag, ...others) => {
    const other = given[flag] && others.find((name) => given[name]);
    if (other) throw usageError(`${flag} cannot be combined with ${other}`);
  };
}

export function exitCodeOf(code: ErrorCode): ExitCode {
  if (code === 'FILE' || code === 'NO_FILES') return 1;
  if (code === 'MANIFEST') return 3;
  return code === 'SIGNATURE' ? 4 : 2;
}
