// Writers store equal texts once, or one as the tail of another. An edit of one user must not reach the others unasked.
import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { edited, hex } from '../helpers.js';

const { array, bytes, cstring, pointer, struct, u8 } = b;

/** The texts that the offsets at some places lead to, read without a layout. */
function textsAt(data: string, places: number[], base = 0): string[] {
  const file = Buffer.from(hex(data));
  return places.map((at) => file.toString('latin1', base + file[at], file.indexOf(0, base + file[at])));
}

describe('a pooled text', () => {
  const pooled = (options = {}) => pointer(u8, cstring(), { pooled: true, ...options });
  const Name = pooled();

  it.each([
    ['a', 'wxyz', ['wxyz', 'cd']],
    ['a', 'x', ['x', 'cd']],
    ['b', 'xy', ['abcd', 'xy']],
    ['b', 'xyz', ['abcd', 'xyz']],
  ])('changes alone where one is the tail of another: %s = %s', (path, text, texts) => {
    const result = edited(struct({ a: Name, b: Name }), '02 04 6162636400', (d) => d.set(path, text));
    expect(textsAt(result, [0, 1])).toEqual(texts);
  });

  it('changes alone where its other users are declared apart', () => {
    const layout = struct({ a: pooled(), b: pooled(), c: pointer(u8, cstring()) });
    const result = edited(layout, '030303 616200', (d) => d.set('a', 'xy'));
    expect(textsAt(result, [0, 1, 2])).toEqual(['xy', 'ab', 'ab']);
  });

  it('of a new element does not overwrite the text at the offset 0', () => {
    const text = () => pooled({ base: 'pool', nullValue: false });
    const layout = struct({
      size: u8,
      items: array(struct({ name: text(), note: text() }), u8),
      pool: bytes('size'),
    });
    const result = edited(layout, '04 01 0002 6100 6200', (d) => d.append('items', { name: 'x', note: 'y' }));
    expect(textsAt(result, [2, 3, 4, 5], 6)).toEqual(['a', 'b', 'x', 'y']);
  });
});

describe('a list from JSON whose elements share targets', () => {
  const layout = struct({ rows: array(struct({ id: u8, text: pointer(u8, cstring()) }), u8) });
  const texts = { 1: 'a', 2: 'a', 3: 'b', 4: 'b', 5: 'c' };
  const file = '05 010b 020b 030d 040d 050f 6100 6200 6300';

  it.each([
    [[5, 4, 3, 2, 1]],
    [[1, 3, 2, 4, 5]],
    [[5, 2, 3, 4, 1]],
    [[3, 2, 1]],
    [[4, 2, 5, 1]],
    [[2, 3, 4, 5, 1]],
  ])('keeps the text of each in the order %j', (ids) => {
    const rows = ids.map((id) => ({ id, text: texts[id] }));
    const result = edited(layout, file, (d) => d.load('json', JSON.stringify({ rows }), { strict: true }));
    const places = ids.map((_, i) => 2 + 2 * i);
    expect(places.map((at) => hex(result)[at - 1])).toEqual(ids);
    expect(textsAt(result, places)).toEqual(rows.map(({ text }) => text));
  });

  it('exchanges bare texts', () => {
    const Texts = struct({ texts: array(pointer(u8, cstring()), u8) });
    const result = edited(Texts, '03 040406 6100 6200', (d) => d.load('json', '{"texts": ["a", "b", "a"]}'));
    expect(textsAt(result, [1, 2, 3])).toEqual(['a', 'b', 'a']);
  });
});

it('a text that is not pooled warns where its edit changes another, of which it shares a part', () => {
  const layout = struct({ a: pointer(u8, cstring()), b: pointer(u8, cstring()) });
  const warnings = (data, path, text) => b.open(hex(data), layout).set(path, text).warnings.join();
  expect(warnings('02 04 6162636400', 'a', 'wxyz')).toMatch(/^a at .* text with b,/);
  expect(warnings('02 04 6162636400', 'b', 'yz')).toMatch(/^b at .* text with a,/);
  expect(warnings('02 04 6162636400', 'a', 'wxcd')).toBe('');
  expect(warnings('02 02 6162636400', 'a', 'wxyz')).toBe('');
});

describe('lists of targets that have no bytes of their own', () => {
  const Target = b.at((s) => s.starts[s._index], struct({ n: u8 }));
  const Record = struct({ starts: array(u8, 1), targets: b.at(0, array(Target, 1)) });
  const File = struct({ records: array(Record, u8) });

  it('each lose their own', () =>
    expect(
      edited(File, '03 04 05 06 aa bb cc', (d) => d.load('ini', 'remove records[0]\nremove records[1]')),
    ).toBe('0102cc'));

  it('are each searched', () =>
    expect(b.open(hex('02 03 04 aa bb'), File).get('**.n')).toEqual([0xaa, 0xbb]));
});
