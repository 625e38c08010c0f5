import { BintoolError, messageOf } from '../support/errors.js';
import { ClosedPipe, type Terminal } from './terminal.js';

/** Prints an error, and returns the exit status for it. */
export function report(error: unknown, terminal: Terminal): number {
  if (error instanceof ClosedPipe) throw error;
  const isKnown = error instanceof BintoolError;
  const messages = isKnown
    ? (error.problems ?? [error]).map(({ message }) => message)
    : [`internal error: ${messageOf(error)}; --debug shows where`];
  const status = terminal.noteStatus(isKnown && !['usage', 'io', 'layout'].includes(error.code) ? 1 : 2);
  terminal.say(messages.map((message) => `bintool: ${message}`).join('\n'));
  if (terminal.debug)
    for (let cause = error; cause instanceof Error; cause = cause.cause) terminal.say(cause.stack ?? '');
  return status;
}
