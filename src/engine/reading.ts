import { ByteWindow, Session, type SessionOptions } from '../model/fields/window.js';
import type { Kind } from '../model/fields/kind.js';
import type { Node } from '../model/fields/node.js';
import type { Readable } from '../provider/provider.js';
import { BintoolError, isStackOverflow, usageError } from '../support/errors.js';
import { hexNumber } from '../support/hex.js';
import { placeWith } from './read-as.js';

export interface ReadingOptions extends SessionOptions {
  /** Where in the data the layout starts. In memory, that is the lowest address unless stated. */
  offset?: number;
}

/** Applies a layout to data. Nothing is read until the root is asked for something. `isFirst` is set for data as it is opened. */
export function placeRoot(kind: Kind, data: Readable, options: ReadingOptions = {}, isFirst = false): Node {
  const { offset = data.segments?.[0].start ?? 0 } = options;
  if (!Number.isSafeInteger(offset) || offset < 0)
    throw usageError(`the offset must be a whole number of 0 or more, found ${offset}`);
  if (offset > data.size)
    throw new BintoolError(
      'truncated',
      `the offset ${hexNumber(offset)} is past the end of the data at ${hexNumber(data.size)}`,
    );
  return placeWith(
    kind,
    offset,
    ByteWindow.of(data, new Session(options), offset),
    options.readAs ?? [],
    isFirst,
  );
}

/** Runs a whole job, so that its errors name the file. */
export function reading<T>(file: string | undefined, job: () => T): T {
  try {
    return job();
  } catch (error) {
    if (isStackOverflow(error))
      throw new BintoolError('limit', 'the data nests too deeply for the stack; lower --max-nesting', {
        file,
      });
    throw error instanceof BintoolError ? error.locate({ file }) : error;
  }
}
