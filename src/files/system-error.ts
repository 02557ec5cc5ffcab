import { type ErrorCode, SumgateError } from '../model/error.js';
import { shown } from '../model/text.js';
import { shownPath } from '../model/url.js';

/** The C library's text for each error code. Node's errors carry libuv's texts, which differ. */
const TEXTS: Record<string, string> = {
  EACCES: 'Permission denied',
  EAGAIN: 'Resource temporarily unavailable',
  EBADF: 'Bad file descriptor',
  EBADMSG: 'Bad message',
  EBUSY: 'Device or resource busy',
  EDQUOT: 'Disk quota exceeded',
  EEXIST: 'File exists',
  EFBIG: 'File too large',
  EINVAL: 'Invalid argument',
  EIO: 'Input/output error',
  EISDIR: 'Is a directory',
  ELOOP: 'Too many levels of symbolic links',
  EMFILE: 'Too many open files',
  EMLINK: 'Too many links',
  ENAMETOOLONG: 'File name too long',
  ENFILE: 'Too many open files in system',
  ENODEV: 'No such device',
  ENOENT: 'No such file or directory',
  ENOMEM: 'Cannot allocate memory',
  ENOSPC: 'No space left on device',
  ENOTCONN: 'Transport endpoint is not connected',
  ENOTDIR: 'Not a directory',
  ENOTSUP: 'Operation not supported',
  ENXIO: 'No such device or address',
  EOVERFLOW: 'Value too large for defined data type',
  EPERM: 'Operation not permitted',
  EPIPE: 'Broken pipe',
  EROFS: 'Read-only file system',
  ESTALE: 'Stale file handle',
  ETIMEDOUT: 'Connection timed out',
  ETXTBSY: 'Text file busy',
  EUCLEAN: 'Structure needs cleaning',
  EXDEV: 'Invalid cross-device link',
};

/** Linux's numbers for the errors that libuv has no name for. */
const UNNAMED: Record<number, string> = { 74: 'EBADMSG', 116: 'ESTALE', 117: 'EUCLEAN', 122: 'EDQUOT' };

/** The code of a failed system call, such as `ENOENT`. For any other error, its message. */
export function systemCode(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const { code, errno } = error as NodeJS.ErrnoException;
  if (errno === undefined) return error.message;
  // Windows gives EOF for a pipe whose reader has gone.
  if (code === 'EOF') return 'EPIPE';
  return UNNAMED[-errno] ?? code ?? error.message;
}

export function codeText(code: string): string {
  return TEXTS[code] ?? shown(code);
}

export function systemText(error: unknown): string {
  return codeText(systemCode(error));
}

/**
 * If `cause` is a failed allocation, returns an error that blames memory and not the file at hand.
 * For any other cause it returns undefined.
 */
export function outOfMemory(cause: unknown): SumgateError | undefined {
  const { code = '', message = '', name } = Object(cause) as Partial<NodeJS.ErrnoException>;
  // V8's allocation errors have no code, so they can be recognised only by their message.
  const isFromV8 = name === 'RangeError' && /out of memory|allocation failed|could not allocate/i.test(message);
  if (!isFromV8 && !/^(?:ENOMEM|Z_MEM_ERROR|ERR_MEMORY_ALLOCATION_FAILED|ERR_WORKER_OUT_OF_MEMORY)$/.test(code))
    return undefined;
  const hints = ['under ulimit -v, WebAssembly cannot reserve its address space; raise the limit'];
  return new SumgateError('UNAVAILABLE', 'the run could not finish: memory ran out', {
    cause,
    hints: /wasm|webassembly/i.test(message) ? hints : [],
  });
}

/** Wraps a failed system call as `name: the C library's text`. A `SumgateError` is returned unchanged. */
export function systemError(code: ErrorCode, name: string, cause: unknown): SumgateError {
  if (cause instanceof SumgateError) return cause;
  return outOfMemory(cause) ?? new SumgateError(code, `${shownPath(name)}: ${systemText(cause)}`, { cause });
}

/** Returns the result of `call`, or undefined if it throws. Use it where a failure only means there is no answer. */
export function attempt<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}
