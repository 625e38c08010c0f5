import { open } from 'bintool';
import { expect } from 'vitest';
import { toHex } from '../helpers.js';

/** Makes an edit with the short cuts for long arrays off, then on. Gives the second document. */
export function expectSameEitherWay(bytes, layout, edit, options = {}) {
  const [slow, quick] = [Infinity, 0].map((compileAfter) => {
    const document = open(bytes.slice(), layout, { ...options, compileAfter });
    let outcome;
    try {
      outcome = edit(document);
    } catch (error) {
      if (error.name !== 'BintoolError') throw error;
      outcome = error.message;
    }
    return { document, result: [outcome, toHex(document.bytes())] };
  });
  expect(quick.result).toEqual(slow.result);
  return quick.document;
}
