import type { Row } from './row.js';
import { hexOffset } from './hex.js';

export type ErrorCode =
  /** The bytes do not match the layout. */
  | 'data'
  /** The data ends inside a field. */
  | 'truncated'
  /** A safety limit was reached. */
  | 'limit'
  /** A path names nothing. */
  | 'path'
  /** A value cannot be stored. */
  | 'value'
  /** The layout is wrong or does not load. */
  | 'layout'
  /** A file cannot be read or written. */
  | 'io'
  | 'usage';

export interface ErrorPlace {
  file?: string;
  /** The line in a values file or a `.ksy`. */
  line?: number;
  path?: string;
  offset?: number;
  /** The path of the compressed field that `offset` counts in. */
  stream?: string;
}

/** The only error that bintool throws on purpose. */
export class BintoolError extends Error implements ErrorPlace {
  override name = 'BintoolError';
  file?: string;
  line?: number;
  path?: string;
  offset?: number;
  stream?: string;
  /** Each fault on its own, when this error stands for several. */
  problems?: readonly BintoolError[];
  /** The rows read before the failure, from `decode` and `Document.rows`. */
  rows?: readonly Row[];
  /** @internal For `truncated`: the offset that the data would have to reach. */
  needed?: number;

  constructor(
    readonly code: ErrorCode,
    readonly reason: string,
    place: ErrorPlace = {},
  ) {
    super(reason);
    this.locate(place);
  }

  /** @internal Adds what is known further out; what the error already says stays. */
  locate(place: ErrorPlace): this {
    if (this.file === undefined) [this.file, this.line] = [place.file, this.line ?? place.line];
    if (this.path === undefined)
      [this.path, this.offset, this.stream] = [place.path, this.offset ?? place.offset, place.stream];
    const file =
      this.file && this.line
        ? `${this.file}:${this.line}`
        : (this.file ?? (this.line && `line ${this.line}`));
    const offset = this.offset === undefined ? '' : `at ${hexOffset(this.offset)}`;
    const field = [this.path, offset, this.stream ? `in unpacked ${this.stream}` : '']
      .filter(Boolean)
      .join(' ');
    this.message = this.problems
      ? this.problems.map((problem) => problem.locate(place).message).join('\n')
      : [file, field, this.reason].filter(Boolean).join(': ');
    return this;
  }
}

export const layoutError = (reason: string): BintoolError => new BintoolError('layout', reason);
export const valueError = (reason: string): BintoolError => new BintoolError('value', reason);
export const usageError = (reason: string): BintoolError => new BintoolError('usage', reason);

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** Throws one error that lists all the problems, if there are any. */
export function throwAll(problems: readonly BintoolError[]): void {
  if (problems.length === 0) return;
  if (problems.length === 1) throw problems[0];
  const all = new BintoolError(problems[0].code, `${problems.length} problems`);
  all.problems = problems;
  throw all.locate({});
}

/** What the option `strict` makes of warnings. */
export const refuseWarnings = (warnings: readonly string[]): void => throwAll(warnings.map(valueError));

export const isStackOverflow = (error: unknown): boolean =>
  error instanceof RangeError && /call stack/.test(error.message);

/** Whether the fault lies in one field, so that work can go on with the next. */
export const isFieldError = (error: unknown): error is BintoolError =>
  error instanceof BintoolError && ['data', 'truncated', 'path', 'value'].includes(error.code);

/** The result, or undefined where the data does not give one. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (isFieldError(error)) return undefined;
    throw error;
  }
}

const SYSTEM_REASONS: Record<string, string> = {
  ENOENT: 'no such file or folder',
  EISDIR: 'is a folder, not a file',
  ENOTDIR: 'part of the path is not a folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  ENAMETOOLONG: 'the name is too long',
  ELOOP: 'its symbolic links lead in a circle',
};

export const systemCode = (error: unknown): string | undefined =>
  (error as { code?: string } | undefined)?.code;

/** Runs file operations, turning a system error into one that names the file. */
export function withFile<T>(file: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const code = systemCode(error);
    if (error instanceof BintoolError || !code) throw error;
    throw new BintoolError('io', SYSTEM_REASONS[code] ?? messageOf(error), { file });
  }
}

/** Takes a warning, or a notice of something that was done. */
export type Notify = (message: string) => void;

export const EMPTY_FILE = 'the file is empty';
