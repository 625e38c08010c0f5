// Elements keep their own undescribed bytes through a list of values.
import * as b from 'bintool';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { edited, hex, holds, toHex } from '../helpers.js';

const { array, struct, u16, u8 } = b;
const Item = struct({ id: u16, count: u16 }, { size: 6 });
const Items = struct({ items: array(Item) });
const range = (length) => Array.from({ length }, (_, i) => i);
const item = (id) => ({ id, count: id % 7 });
const SECRET = 20_000;

/** Each record hides its id plus SECRET. */
const bytesOf = (ids) => Buffer.from(Uint16Array.from(ids.flatMap((id) => [id, id % 7, id + SECRET])).buffer);

function after(length, items, { type = Items, ...options } = {}) {
  const file = b.open(bytesOf(range(length)), type);
  const { warnings } = file.load('json', JSON.stringify({ items }), options);
  const words = new Uint16Array(file.bytes().buffer);
  expect(file.get('items')).toEqual(items);
  return { warnings, owners: items.map((_, i) => (words[3 * i + 2] || SECRET - 1) - SECRET) };
}

describe('records', () => {
  it('keep their bytes when thousands are removed, and the rest edited', () => {
    const ids = range(6000).filter((id) => id % 3 === 1);
    expect(after(6000, ids.map(item))).toEqual({ warnings: [], owners: ids });
    expect(
      after(
        6000,
        ids.map((id) => ({ id, count: 100 })),
      ).owners,
    ).toEqual(ids);
  });

  it('take them along when they are sorted, also in an array of a fixed length', () => {
    for (const type of [Items, struct({ items: array(Item, 4) })]) {
      expect(after(4, [3, 2, 0, 1].map(item), { type })).toEqual({ warnings: [], owners: [3, 2, 0, 1] });
      expect(after(4, [1, 2, 3, 50].map(item), { type }).owners).toEqual([1, 2, 3, -1]);
    }
  });

  it('stay where they are when they are only edited', () => {
    expect(after(3, [7, 8, 9].map(item)).owners).toEqual([0, 1, 2]);
    expect(
      after(
        3,
        range(3).map((id) => ({ id, count: 2 - id })),
      ).owners,
    ).toEqual([0, 1, 2]);
  });

  it('keep them through any removals, insertions and order', () =>
    holds(100, fc.shuffledSubarray(range(16)), (ids) => {
      const { owners } = after(
        12,
        ids.map((id) => (id < 12 ? item(id) : { id, count: 50 + id })),
        { force: true },
      );
      expect(owners.filter((_, i) => ids[i] < 12)).toEqual(ids.filter((id) => id < 12));
    }));

  it('keep them with --base-values', () => {
    const baseValues = JSON.stringify({ items: range(1000).map(item) });
    const ids = range(1000)
      .filter((id) => id % 2)
      .reverse();
    expect(after(1000, ids.map(item), { baseValues }).owners).toEqual(ids);
  });
});

describe('a guess', () => {
  const unlike = [item(0), { id: 77, count: 77 }, item(3)];

  it('is refused where it would give one record the bytes of another', () => {
    expect(() => after(4, unlike)).toThrow(/cannot tell which values are for items\[1\]/);
    expect(after(4, unlike, { force: true }).warnings).toEqual([
      expect.stringContaining('--force overrides'),
    ]);
  });

  it('does no harm where the fields show every byte', () =>
    expect(edited(array(u8), '01 02 03 04', (d) => d.set('', [1, 9, 4]))).toBe('010904'));

  it('between equal records gets a warning', () =>
    expect(
      b.open(hex('01aa 01bb'), array(struct({ n: u8 }, { size: 2 }))).set('', [{ n: 1 }]).warnings,
    ).toEqual([expect.stringMatching(/^\[1\].*same values and other undescribed bytes/)]));

  it('is refused for a move of records with pointers', () => {
    const Linked = array(struct({ to: b.pointer(u8, u8) }, { size: 2 }), 2);
    expect(() => edited(Linked, '04aa 05bb 01 02', (d) => d.set('', [{ to: 2 }, { to: 1 }]))).toThrow(
      'cannot move',
    );
  });
});

it.each([
  ['bytes after a NUL', struct({ name: b.string(3) }), '6100aa 6200bb', '6200bb6100aa'],
  ['unnamed bits', b.bits(u8, { on: 1 }), '81 40', '4081'],
  ['the rest of a window', b.sized(u8, struct({ n: u8 })), '0201aa 0302bbcc', '0302bbcc0201aa'],
])('moves %s with their element', (_, element, bytes, reversed) => {
  const file = b.open(hex(bytes), array(element));
  file.load('json', JSON.stringify(file.get().reverse()));
  expect(toHex(file.bytes())).toBe(reversed);
});

describe('elements that are moved and edited at once', () => {
  const moved = (fields, bytes, items) =>
    edited(array(struct(fields, { size: Object.keys(fields).length + 1 })), bytes, (d) =>
      d.load('json', JSON.stringify(items)),
    );

  it('are known by half of their values', () =>
    expect(
      moved({ id: u8, n: u8 }, '0104a1 0205b2 0306c3', [
        { id: 3, n: 8 },
        { id: 2, n: 5 },
        { id: 1, n: 9 },
      ]),
    ).toBe('0308c30205b20109a1'));

  it('are refused where only a lesser part tells', () =>
    expect(() =>
      moved({ id: u8, n: u8, m: u8 }, '010404a1 020505b2', [
        { id: 2, n: 8, m: 8 },
        { id: 1, n: 9, m: 9 },
      ]),
    ).toThrow('cannot tell which values are for'));

  it('are told from those that keep their place and their id', () => {
    const file = b.open(hex('010a14a1 020b15b2'), array(struct({ id: u8, n: u8, m: u8 }, { size: 4 })));
    const { warnings } = file.set('', [
      { id: 1, n: 11, m: 21 },
      { id: 2, n: 12, m: 22 },
    ]);
    expect(toHex(file.bytes())).toBe('010b15a1020c16b2');
    expect(warnings).toEqual([expect.stringContaining('is edited in place')]);
  });

  it('take their sizes along, with no warning', () => {
    const file = b.open(hex('01aa 02bbcc'), array(struct({ size: u8, data: b.bytes('size') })));
    expect(file.load('json', JSON.stringify(JSON.parse(file.export('json')).reverse())).warnings).toEqual([]);
    expect(toHex(file.bytes())).toBe('02bbcc01aa');
  });
});

describe('records whose ids and other values speak for different partners', () => {
  const Stats = array(struct({ id: u8, hp: u8, mp: u8 }, { size: 4 }));
  const load = (records) =>
    b.open(hex('010a14a1 020b15b2 030c16c3'), Stats).load('json', JSON.stringify(records));
  const stats = (id, step) => ({ id, hp: 9 + step, mp: 19 + step });

  it('are refused', () => {
    expect(() => load([stats(1, 2), stats(2, 3)])).toThrow('cannot tell which values');
    expect(() => load([stats(1, 1), stats(9, 2), stats(2, 50), stats(3, 3)])).toThrow(
      'cannot tell which values',
    );
  });

  it('get a warning where a missing key keeps one from being removed', () =>
    expect(load([stats(2, 2), { id: 3, hp: 12 }]).warnings).toEqual([
      expect.stringContaining('no element is removed'),
    ]));
});
