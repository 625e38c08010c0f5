// Where a new or grown target lies, and which sizes take it in.
import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { edited } from '../helpers.js';

const { array, at, bytes, cstring, extent, linked, pointer, string, struct, u8 } = b;

describe.each([
  ['its name', 'heap'],
  ['a function', (s) => s.start],
])('bytes that offsets count from, by %s', (_, base) => {
  const Row = struct({ size: u8, offset: u8, data: at('offset', bytes('size'), { base }) });
  const layout = struct({
    start: b.offset(u8),
    size: u8,
    rows: array(Row, u8),
    heap: bytes('size'),
    end: u8,
  });

  it('take in a new target', () => {
    const result = edited(layout, '05 01 01 0100 aa 07', (d) => d.append('rows', { data: 'bbcc' }));
    expect(result).toBe('07030201000201aabbcc07');
  });

  it('are named in a warning where a build puts the targets elsewhere', () => {
    const values = { start: 5, rows: [{ data: 'aa' }], heap: 'aa', end: 7 };
    const Built = struct({ start: u8, size: u8, rows: array(Row, u8), heap: bytes('size'), end: u8 });
    expect(() => b.encode(Built, values, { strict: true })).toThrow('laid out after heap');
  });

  it('take in the first target', () => {
    expect(edited(layout, '03 00 00 07', (d) => d.append('rows', { data: 'bb' }))).toBe('0501010100bb07');
  });

  it('take in an empty target that grows at their end', () => {
    const result = edited(layout, '07 01 02 0100 0001 aa 07', (d) => d.set('rows[1].data', 'bb'));
    expect(result).toBe('07020201000101aabb07');
  });
});

it('puts no target into a header that offsets only count from', () => {
  const layout = struct({ header: bytes(u8), texts: array(pointer(u8, cstring(), { base: 'header' }), u8) });
  expect(edited(layout, '01ff 01 04 6100', (d) => d.append('texts', 'b'))).toBe('01ff02050761006200');
});

it('counts an empty target that grows in the extent around its pointer', () => {
  const layout = struct({
    size: extent(u8, { withTargets: true }),
    length: u8,
    offset: u8,
    text: at('offset', string('length')),
  });
  expect(edited(layout, '03 00 03', (d) => d.set('text', 'ab'))).toBe('0502036162');
});

it('gives a table of offsets an entry for each element that it leads to', () => {
  const layout = struct({
    count: u8,
    offsets: array(b.offset(u8, { to: 'texts[_index]' }), 'count'),
    texts: array(cstring(), 'count'),
  });
  const file = '02 0305 6100 6200';
  expect(edited(layout, file, (d) => d.insert('texts[1]', 'xy'))).toBe('0304060961007879006200');
  expect(edited(layout, file, (d) => d.remove('texts[0]'))).toBe('01026200');
});

it('keeps a target on a boundary that its offset can name', () => {
  const layout = struct({ texts: array(pointer(linked(u8, { times: 4 }), cstring()), 2) });
  const file = '0102 0000 61000000 6200';
  expect(edited(layout, file, (d) => d.set('texts[0]', 'ab'))).toBe('01020000616200006200');
  expect(edited(layout, file, (d) => d.set('texts[0]', 'abcd'))).toBe('0103000061626364000000006200');
});
