import { mapped, type Type } from 'bintool';

/** A selector for `choice` that asks a question of the bytes ahead. It is only read, never stored. */
export const testAhead = (ahead: Type<Uint8Array>, test: (bytes: Uint8Array) => boolean): Type<boolean> =>
  mapped(ahead, { decode: test, encode: () => [], returns: 'boolean' });
