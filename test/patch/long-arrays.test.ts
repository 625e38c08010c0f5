import * as b from 'bintool';
import fc from 'fast-check';
import { afterEach, describe, expect, it } from 'vitest';
import { zip } from '../fixtures/samples.js';
import { errorOf, hex, holds, toHex } from '../helpers.js';
import { editOf, pointerLayouts, ruledLayouts, rules, withValues } from '../random-layouts.js';
import { expectSameEitherWay } from './either-way.js';

afterEach(() => (rules.areOn = false));

const carried = (bytes, layout, edit) => {
  const statistics = { taken: 0, skipped: 0, outlined: 0 };
  const document = expectSameEitherWay(bytes, layout, edit, { statistics });
  return { document, count: statistics.outlined, scanned: statistics.taken };
};

describe('a patch that passes over the elements that it only moves', () => {
  const edit = fc.tuple(fc.nat(), fc.nat(3), fc.nat(5));

  it.each([
    ['pointers', pointerLayouts],
    ['rules', ruledLayouts],
  ])('gives what one that reads them all does, on random layouts with %s', (_name, layouts) => {
    let total = 0;
    holds(
      100,
      withValues(layouts, 4),
      fc.array(edit, { minLength: 1, maxLength: 2 }),
      fc.constantFrom({}, { base: 'struct' }, { base: 'field', align: 4 }, { base: 'rows' }),
      ([{ type }, values], choices, options) => {
        rules.areOn = false;
        const Row = b.struct({ name: b.cstring(), x: b.pointer(b.i32, type, options) });
        const layout = b.struct({ title: b.cstring(), rows: b.array(Row, b.u8) });
        const bytes = b.encode(layout, { title: '', rows: values.map((x) => ({ name: 'a', x })) });
        rules.areOn = true;
        const lines = choices.map((choice) => editOf(b.open(bytes, layout), choice)).join('\n');
        total += carried(bytes, layout, (document) => document.load('ini', lines)).count;
      },
    );
    expect(total).toBeGreaterThan(60);
  });

  const members = Object.fromEntries(
    Array.from({ length: 9 }, (_, i) => [`f${i}`, Buffer.from(`text ${i}`)]),
  );

  it.each([
    'entries[3].name = longer',
    'entries[3].data = 00112233445566778899',
    'entries[3].modified = 2001-02-03T04:05:06',
    'entries[3].localOffset@raw = 0',
    'remove entries[3]',
  ])('gives the same for a ZIP: %s', (line) => {
    const { count, scanned } = carried(zip(members), 'zip', (document) => document.load('ini', line));
    expect(count).toBeGreaterThan(2);
    expect(scanned).toBeGreaterThan(6);
  });

  const table = (fields) =>
    b.struct({ title: b.cstring(), rows: b.array(b.struct({ at: b.u8, ...fields }), 2) });
  const grow = (layout, bytes) => carried(hex(bytes), layout, (document) => document.set('title', 'A'));
  const text = b.at('at', b.cstring());

  it.each([
    ['a checksum', b.checksum(b.u8, (bytes) => bytes[0])],
    ['a copy', b.derived(b.u8, 'at')],
    ['a function', b.derived(b.u8, 'at', (s) => s.at)],
    ['a helper', b.derived(b.u8, [], (s) => offsetIn(s))],
    ['the place of the target', b.derived(b.u8, [], (s) => s.text._offset)],
  ])('still refreshes what follows from an offset: %s', (_name, copy) => {
    const layout = table({ copy, text: b.at('at', b.struct({ letters: b.cstring() })) });
    const { document } = grow(layout, '00 0505 0707 6100 6200 ff');
    expect(toHex(document.bytes())).toBe(toHex(hex('4100 0606 0808 6100 6200 ff')));
  });

  it('still keeps a rule on an offset', () => {
    const layout = b.struct({
      title: b.cstring(),
      rows: b.array(b.struct({ at: b.rule(b.u8, (at) => at % 2 === 1, 'odd'), text }), 2),
    });
    const document = b.open(hex('00 03 05 6100 6200 ff'), layout, { compileAfter: 0 });
    expect(errorOf(() => document.set('title', 'A')).message).toMatch(/odd/);
  });

  it('still says which offset does not fit', () => {
    const bytes = Buffer.concat([hex('00 03 ff 6100'), Buffer.alloc(250), hex('6200 ff')]);
    const { document } = carried(bytes, table({ text }), (each) => each.set('title', 'A'));
    expect(errorOf(() => document.set('title', 'A')).message).toMatch(/256 for rows\[1\]\.text/);
  });

  it('still looks for offsets in the bytes that an element leaves uncovered', () => {
    const layout = table({ text: b.at('at', b.sized(2, b.u8)) });
    const { document } = grow(layout, '00 03 05 6105 6200 ff');
    expect(errorOf(() => document.set('title', 'A')).message).toMatch(/no field covers these bytes/);
  });

  describe('where a scan finds the outlines, and the last element is unlike the others', () => {
    const rows = (before, after, target = b.bytes(2)) =>
      b.struct({
        title: b.cstring(),
        rows: b.array(
          b.struct({ type: b.u8, before, at: b.u8, after, spare: b.u8, text: b.at('at', target) }),
          3,
        ),
      });
    const ifSet = (type) => b.when('type', type);

    it('refreshes a copy of its offset', () => {
      const layout = rows(b.nothing, ifSet(b.derived(b.u8, 'at')));
      const { document, scanned } = grow(layout, '00 000b00 000d00 010f0f00 6161 6262 6363 ff');
      expect(toHex(document.bytes())).toBe(toHex(hex('4100 000c00 000e00 01101000 6161 6262 6363 ff')));
      expect(scanned).toBeGreaterThan(0);
    });

    it('sees that a choice looks at its offset', () => {
      const layout = rows(ifSet(b.choice(b.u8, { 14: b.nothing })), b.nothing);
      const { document } = grow(layout, '00 000a00 000c00 010e00 6161 6262 6363 ff');
      expect(errorOf(() => document.set('title', 'A')).message).toMatch(/one of 14, found 15/);
    });

    it.each([
      ['a window', b.sized(2, b.u8)],
      ['a struct', b.struct({ x: b.u8 }, { size: 2 })],
    ])('looks for offsets in what %s leaves uncovered', (_name, loose) => {
      const layout = rows(b.nothing, b.nothing, b.choice('type', { 0: b.bytes(2), 1: loose }));
      const { document } = grow(layout, '00 000a00 000c00 010e00 6161 6262 630c ff');
      expect(errorOf(() => document.set('title', 'A')).message).toMatch(/no field covers these bytes/);
    });

    it('meets a fault in a target that lies pages before it', () => {
      const Row = b.struct({
        at: b.u8,
        spare: b.u8,
        text: b.at('at', b.sized(2, b.array(b.sized(b.u8, b.bytes())))),
      });
      const layout = b.struct({
        title: b.cstring(),
        texts: b.bytes(1 << 17),
        rows: b.array(Row, 3),
        end: b.bytes(),
      });
      const bytes = Buffer.concat([
        hex('00 0161 0162 0963'),
        Buffer.alloc((1 << 17) - 6),
        hex('0100 0300 0500'),
        Buffer.alloc(1 << 18),
      ]);
      const { document, scanned } = carried(bytes, layout, (each) => each.set('title', 'A'));
      expect(errorOf(() => document.set('title', 'A')).message).toMatch(/rows\[2\].*does not read/);
      expect(scanned).toBeGreaterThan(0);
    });

    it('takes its offset from the element that a filter finds', () => {
      const Extra = b.struct({ id: b.u8, at: b.u8 });
      const Row = b.struct({
        at: b.u8,
        extra: b.array(Extra, b.u8),
        text: b.at(b.linked(['extra[id=7].at', 'at']), b.bytes(2)),
      });
      const layout = b.struct({ title: b.cstring(), rows: b.array(Row, 3) });
      const { document, scanned } = grow(layout, '00 0b00 0d010600 0d01070f 6161 6262 6363 ff');
      expect(toHex(document.bytes())).toBe(toHex(hex('4100 0c00 0e010600 0d010710 6161 6262 6363 ff')));
      expect(scanned).toBeGreaterThan(0);
    });
  });

  it('restates offsets in any order, around other edits and in several runs', () => {
    const Row = b.struct({
      at: b.u32,
      note: b.string(b.u8),
      spare: b.bytes(500),
      text: b.at('at', b.string(b.u8)),
    });
    const layout = b.struct({ rows: b.array(Row, 80), end: b.at(-1, b.u8, { base: 'end' }) });
    const file = (order, notes, texts) => {
      const sized = (text) => Buffer.from([text.length, ...Buffer.from(text)]);
      let next = notes.reduce((sum, note) => sum + 505 + note.length, 0);
      const places = new Map(
        order.map((row) => [row, (next += texts[row].length + 1) - texts[row].length - 1]),
      );
      const row = (note, i) => [b.encode(b.u32, places.get(i)), sized(note), Buffer.alloc(500, i)];
      return Buffer.concat([...notes.flatMap(row), ...order.map((i) => sized(texts[i])), Buffer.of(9)]);
    };
    const all = Array.from({ length: 80 }, (_, i) => i);
    holds(
      10,
      fc.shuffledSubarray(all, { minLength: 80 }),
      fc.nat(79),
      fc.nat(79),
      fc.constantFrom('x', 'xyz'),
      (order, i, j, note) => {
        const [notes, texts] = [all.map(() => 'n'), all.map((row) => `t${row}`)];
        const { document } = carried(Uint8Array.from(file(order, notes, texts)), layout, (each) =>
          each.load('ini', `rows[${i}].note = ${note}\nrows[${j}].text = longer`),
        );
        expect(file(order, notes.with(i, note), texts.with(j, 'longer')).equals(document.bytes())).toBe(true);
      },
    );
  });
});

const offsetIn = (scope) => scope.at;

describe('a search by key that scans', () => {
  const Item = b.struct({
    type: b.u8,
    body: b.choice('type', {
      0: b.struct({ id: b.u8.hex(), name: b.cstring() }),
      1: b.struct({ name: b.cstring(), id: b.sized(1, b.u8) }),
      2: b.struct({ name: b.cstring() }),
      3: b.struct({ n: b.u8, id: b.computed((s) => s.n) }),
      4: b.struct({ ID: b.u8 }),
    }),
    mark: b.u8,
  });
  const layout = b.struct({ items: b.array(Item) });
  const stored = ([type, id]) => [type, ...[[id, 97, 0], [97, 0, id], [0], [id], [id]][type], 0];

  it('finds the elements that have the value, in whatever branch', () => {
    let scanned = 0;
    holds(60, fc.array(fc.tuple(fc.nat(4), fc.nat(2)), { minLength: 8 }), (items) => {
      const all = [...items, [0, 1]];
      const result = carried(Uint8Array.from(all.flatMap(stored)), layout, (document) =>
        document.load('ini', 'items[body.id=1].mark = 5'),
      );
      const marks = result.document.get('items').map(({ mark }) => mark);
      expect(marks).toEqual(all.map(([type, id]) => (type !== 2 && id === 1 ? 5 : 0)));
      scanned += result.scanned;
    });
    expect(scanned).toBeGreaterThan(60);
  });
});

describe('many edits by key', () => {
  const Item = b.struct({ id: b.u16.hex(), price: b.u8 });
  const items = Array.from({ length: 200 }, (_, i) => ({ id: i % 150, price: 0 }));
  const layout = b.struct({ items: b.array(Item) });

  it('find every element, by its text or by another spelling', () => {
    const document = b.open(b.encode(layout, { items }), layout);
    const ids = [149, 140, 141, 142, 7, 49, 60];
    document.load(
      'ini',
      ids.map((id, i) => `items[id=${i % 2 ? id : `0x${id.toString(16)}`}].price = 1`).join('\n'),
    );
    expect(document.get('items')).toEqual(items.map(({ id }) => ({ id, price: +ids.includes(id) })));
    expect(errorOf(() => document.load('ini', 'items[id=150].price = 1\n'.repeat(5))).message).toMatch(
      /no element/,
    );
  });

  it('read each key a few times, and not once for each edit', () => {
    let reads = 0;
    const counted = b.struct({
      items: b.array(b.struct({ n: b.u8, id: b.computed((s) => (reads++, s.n)), price: b.u8 })),
    });
    const bytes = Uint8Array.from({ length: 400 }, (_, i) => (i % 2 ? 0 : i / 2));
    b.open(bytes, counted).load('ini', items.map((_, i) => `items[id=${i}].price = 1`).join('\n'));
    expect(reads).toBeGreaterThan(200);
    expect(reads).toBeLessThan(2000);
  });
});

describe('a long array of plain offsets', () => {
  const layout = b.struct({
    before: b.cstring(),
    offsets: b.array(b.offset(b.u8), 70),
    after: b.cstring(),
    body: b.bytes(),
  });
  const file = (before, after) => {
    const start = before.length + 71;
    const offsets = Array.from({ length: 70 }, (_, i) => (i % 2 ? start + after.length + 1 + i : start));
    return Uint8Array.from([
      ...Buffer.from(`${before}\0`),
      ...offsets,
      ...Buffer.from(`${after}\0${'x'.repeat(70)}`),
    ]);
  };

  it('follows the moves before each target', () =>
    holds(30, fc.nat(40), fc.nat(40), (m, n) => {
      const document = b.open(file('ab', 'cde'), layout);
      document.set('before', 'a'.repeat(m));
      document.set('after', 'b'.repeat(n));
      expect(toHex(document.bytes())).toBe(toHex(file('a'.repeat(m), 'b'.repeat(n))));
    }));

  it('refuses a move that one of them cannot hold', () => {
    const document = b.open(file('ab', 'cde'), layout);
    expect(errorOf(() => document.set('after', 'b'.repeat(114))).message).toMatch(/offsets\[69\].* 257/);
  });
});
