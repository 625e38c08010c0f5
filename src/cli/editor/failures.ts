// Errors as they cross from a worker to the server, and from there to the page.
import { BintoolError, type ErrorCode, messageOf } from '../../support/errors.js';
import type { Failure } from '../../viewer/editing.js';

export interface WorkFailure extends Failure {
  /** Unset for an error that bintool did not throw on purpose. */
  code?: ErrorCode;
  file?: string;
  line?: number;
}

export class Refusal extends Error {
  constructor(readonly failure: WorkFailure) {
    super(failure.message);
  }
}

/** Advice to override a refusal, for which the page has a button. */
const OVERRIDES =
  /; --prefer ours or theirs decides|; mend that in the same patch, or use --force|, or use --force|; to store a value anyway, assign .*@raw/g;

export const withoutFlags = (text: string): string =>
  text.replace(OVERRIDES, '').replace('--force overrides this:', 'done anyway:');

/** The page has one file open, so a message need not name it. */
function wordsOf({ code, reason, path, message }: BintoolError): string {
  return code === 'io' || code === 'usage' ? message : [path, reason].filter(Boolean).join(': ');
}

export function failureOf(error: unknown): WorkFailure {
  if (error instanceof Refusal) return error.failure;
  if (!(error instanceof BintoolError)) return { message: messageOf(error) };
  const all = error.problems ?? [error];
  const words = all.map(wordsOf).join('\n');
  const message = withoutFlags(words);
  const { code, file, line } = all[0];
  return {
    message,
    code,
    file,
    line,
    needs: words.includes('--force') || message !== words ? 'force' : undefined,
  };
}
