import { BintoolError, type ErrorPlace } from './errors.js';

/** Bounds that stop a hostile or broken file from using up the machine. */
export interface Limits {
  /** Levels of nesting. */
  nesting: number;
  /** Array elements that take no bytes. */
  empty: number;
  /** Bytes reached through pointers, beyond four times the size of the data. */
  work: number;
  /** Bytes that one compressed stream unpacks to. Unless it is given, deflate may go beyond it at an ordinary ratio. */
  unpacked: number;
  /** Bytes that a stream decoder holds for one message. */
  buffer: number;
}

export const DEFAULT_LIMITS: Readonly<Limits> = {
  nesting: 512,
  empty: 250_000,
  work: 2 * 2 ** 20,
  unpacked: 128 * 2 ** 20,
  buffer: 16 * 2 ** 20,
};

/** Ordinary data packs to a half or a tenth, and deflate at its very best to a thousandth. */
export const HIGHEST_RATIO = 200;

export const LIMIT_SUBJECTS: Readonly<Record<keyof Limits, string>> = {
  nesting: 'levels of nesting',
  empty: 'array elements that take no bytes',
  work: 'extra bytes reached through shared pointers',
  unpacked: 'bytes unpacked from one stream',
  buffer: 'bytes buffered for one message',
};

export const limitError = (name: keyof Limits, limits: Limits, place?: ErrorPlace): BintoolError =>
  new BintoolError(
    'limit',
    `more than ${limits[name]} ${LIMIT_SUBJECTS[name]}; raise the limit with --max-${name}`,
    place,
  );
