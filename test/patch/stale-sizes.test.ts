// A `.ksy` cannot say that a number is a size, so a patch names those that look like one.
import zlib from 'node:zlib';
import { open } from 'bintool';
import { describe, expect, it } from 'vitest';
import { hex, ksy } from '../helpers.js';

it('warns of a size of the file in a footer', () => {
  const layout = ksy(`
seq: [{id: text, type: strz}]
instances: {footer: {pos: _io.size - 2, type: footer}}
types: {footer: {seq: [{id: total, type: u2}]}}`);
  const { warnings } = open(hex('616200 0500'), layout).set('text', 'abc');
  expect(warnings).toEqual([expect.stringMatching(/footer.total .* set it to 6/)]);
});

describe('the size of unpacked data', () => {
  const packed = zlib.deflateSync('hello');
  const file = Uint8Array.of(5, packed.length, ...packed);
  const document = () =>
    open(
      file.slice(),
      ksy(`seq: [{id: full, type: u1}, {id: len, type: u1}, {id: body, size: len, process: zlib}]`),
    );

  it('gets a warning where it stays', () => {
    expect(document().set('body', '0102').warnings).toEqual([expect.stringMatching(/full .* set it to 2/)]);
  });

  it('gets none where it is given, or still right', () => {
    expect(document().set('', { full: 2, body: '0102' }).warnings).toEqual([]);
    expect(document().set('body', '0102030405').warnings).toEqual([]);
  });
});
