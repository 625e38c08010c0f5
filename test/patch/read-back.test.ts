import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { edited, hex, toHex } from '../helpers.js';

const { array, computed, onEdit, struct, u8 } = b;

describe('the setter of a computed field', () => {
  const Id = struct({
    low: u8,
    high: u8,
    id: computed((s) => s.high * 256 + s.low, { set: (id) => ({ low: id & 255, high: (id >> 8) & 255 }) }),
  });
  const tenths = (options) =>
    struct({
      raw: u8,
      level: computed((s) => s.raw / 10, { set: (v) => ({ raw: Math.round(v * 10) }), ...options }),
    });

  it('must store the value that is given', () => {
    expect(edited(Id, '01 02', (d) => d.set('id', 700))).toBe('bc02');
    expect(edited(Id, '01 02', (d) => d.load('json', '{"low":1,"high":2,"id":700}'))).toBe('bc02');
    expect(() => edited(Id, '01 02', (d) => d.set('id', 70000))).toThrow(
      /70000 would not read back.* as 4464/,
    );
    expect(() => edited(Id, '01 02', (d) => d.load('json', '{"low":1,"high":2,"id":70000}'))).toThrow('4464');
  });

  it('is found out where it changes no byte', () =>
    expect(() => edited(Id, '01 02', (d) => d.set('id', 0x10201))).toThrow('but as 513'));

  it('holds a request for the present value against other edits, and lets a listing follow them', () => {
    expect(() => edited(Id, '01 02', (d) => d.load('ini', 'id = 513\nlow = 9'))).toThrow('but as 521');
    expect(edited(Id, '01 02', (d) => d.load('json', '{"low":9,"high":2,"id":513}'))).toBe('0902');
  });

  it('may round or wrap, with a warning unless the layout says that it rounds', () => {
    expect(b.open(hex('00'), tenths()).set('level', 2.17).warnings).toEqual([
      expect.stringMatching(/as 2.2$/),
    ]);
    expect(b.open(hex('00'), tenths()).set('level', 0.1 + 0.2).warnings).toEqual([]);
    expect(b.open(hex('00'), tenths({ isRounded: true })).set('level', 2.17).warnings).toEqual([]);
    expect(b.open(hex('0102'), Id).set('id', 70000, { overflow: 'wrap' }).warnings).toHaveLength(1);
  });
});

describe('a value for a hook', () => {
  it('is read back after the hooks that run later', () => {
    const Pair = struct({
      a: u8,
      b: onEdit(u8, { changed: () => [{ set: 'a', value: 0 }] }),
      view: onEdit(
        computed((s) => s.a),
        { set: (value) => [{ set: 'a', value }] },
      ),
    });
    expect(edited(Pair, '01 01', (d) => d.set('view', 5))).toBe('0501');
    expect(() => edited(Pair, '01 01', (d) => d.load('ini', 'view = 5\nb = 2'))).toThrow('but as 0');
  });

  it('gets a warning where a struct or a new element is stored otherwise', () => {
    const Point = struct({ x: u8, y: u8 });
    const Shape = struct({
      centre: onEdit(Point, { set: ({ x }) => [{ set: 'centre', value: { x } }] }),
      points: onEdit(array(Point), {
        add: (values) => values.map(({ x }) => ({ append: 'points', value: { x, y: 0 } })),
      }),
    });
    const warnings = (edit) => edit(b.open(hex('0000 0101'), Shape)).warnings;
    expect(warnings((d) => d.set('centre', { x: 1, y: 0 }))).toEqual([]);
    expect(warnings((d) => d.set('centre', { x: 1, y: 2 }))).toEqual([
      'centre at 0x0: does not read back as given',
    ]);
    expect(warnings((d) => d.append('points', { x: 2, y: 0 }))).toEqual([]);
    expect(warnings((d) => d.append('points', { x: 2, y: 3 }))).toEqual([
      'points[1].y at 0x5: 3 does not read back as given, but as 0',
    ]);
  });

  it('cannot be overruled by the stored record', () => {
    const file = b.open(SAMPLES.zip());
    expect(() => file.load('ini', 'files[0].path = x\nentries[0].name = y')).toThrow(
      /"x" would not read back.*"y"/,
    );
    expect(toHex(file.bytes())).toBe(toHex(SAMPLES.zip()));
  });

  it('gets a warning for a time that a ZIP cannot hold', () =>
    expect(
      b.open(SAMPLES.zip()).append('files', { path: 'old', data: '00', modified: '1970-01-02 00:00:00' })
        .warnings,
    ).toEqual([expect.stringMatching(/files\[2\].modified.*but as 1980-01-01/)]));
});

it('lets two setters change parts of one field', () => {
  const Halves = struct({
    x: u8,
    low: computed((s) => s.x & 15, { set: (v, s) => ({ x: (s.x & 240) | v }) }),
    high: computed((s) => s.x >> 4, { set: (v, s) => ({ x: (s.x & 15) | (v << 4) }) }),
  });
  expect(edited(Halves, '00', (d) => d.load('ini', 'low = 1\nhigh = 2'))).toBe('21');
  expect(() => edited(Halves, '00', (d) => d.load('ini', 'low = 1\nhigh = 2\nx = 1'))).toThrow();
});

it('warns of a mapped value that is stored as another', () => {
  const Price = b.mapped(u8, { decode: (n) => n * 50, encode: (price) => Math.floor(price / 50) });
  const warnings = (price) => b.open(hex('03'), Price).set('', price).warnings;
  expect(warnings(200)).toEqual([]);
  expect(warnings(199)).toEqual([expect.stringContaining('199 does not read back as given, but as 150')]);
  expect(warnings(51)).toEqual([expect.stringContaining('but as 50')]);
  expect(() => b.encode(Price, 199, { strict: true })).toThrow('but as 150');
});

it('says that an edit damages a member', () => {
  const file = b.open(SAMPLES.tar());
  file.set('files[0].data', SAMPLES.png());
  expect(() => file.set('files[0].data.chunks[0].data', '77')).toThrow('would damage the file that it is in');
});

it('gives a new element the offset that its target has afterwards', () => {
  const Linked = struct({ items: array(struct({ toFoot: b.offset(u8, { to: 'foot' }) }), u8), foot: u8 });
  expect(edited(Linked, '01 02 ff', (d) => d.append('items', {}))).toBe('020303ff');
});

it('warns where an element that is added by its name is not in the result', () => {
  const list = b.gather(() => [], b.struct({ name: b.computed(() => ''), value: b.computed(() => 0) }), {
    addsWhenSet: { name: ['title'] },
  });
  const File = b.struct({
    rows: b.array(b.u8),
    tags: b.onEdit(list, { add: () => [{ append: 'rows', value: 1 }] }),
  });
  expect(b.open(new Uint8Array(1), File).set('tags[name=title].value', 1).warnings).toEqual([
    expect.stringContaining('the new element is not in the result'),
  ]);
});
