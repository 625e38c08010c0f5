import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { edited, errorOf, hex, toHex, workspace } from '../helpers.js';

const { array, byPath, bytes, computed, gather, locked, onEdit, struct, u8 } = b;

describe('a hook', () => {
  const Twins = struct({
    a: onEdit(u8, {
      set: (value) =>
        value === 9
          ? undefined
          : [
              { set: 'a', value },
              { set: 'b', value: value + 1 },
            ],
    }),
    b: locked(u8, (s) => s.a === 7 && 'a is 7'),
  });

  it('takes its steps, which no other hook sees', () => {
    expect(edited(Twins, '07 00', (d) => d.set('a', 3))).toBe('0304');
    expect(errorOf(() => edited(Twins, '07 00', (d) => d.set('b', 1))).message).toContain(
      'cannot be changed: a is 7',
    );
  });

  it.each([
    ['next', '0102'],
    ['next@raw', '0103'],
  ])('stores in a derived field only by its raw value: %s', (set, result) => {
    const File = struct({
      n: onEdit(u8, {
        set: (value) => [
          { set: 'n', value },
          { set, value: 3 },
        ],
      }),
      next: b.offset(u8),
    });
    expect(edited(File, '00 02 aa bb', (d) => d.set('n', 1))).toBe(`${result}aabb`);
  });

  it('can let an edit be', () => expect(edited(Twins, '01 00', (d) => d.set('a', 9))).toBe('0900'));

  it('gives way to a value from the user', () =>
    expect(edited(Twins, '01 00', (d) => d.set('', { a: 3, b: 8 }))).toBe('0308'));

  it.each([
    ['a lock', (type) => locked(type, 'it is sealed')],
    ['a hook for what has changed', (type) => onEdit(type, { changed: () => [{ warn: 'it is sealed' }] })],
  ])('around a field is met by an edit of every element: %s', (_name, guard) => {
    const Part = struct({ n: u8 });
    for (const rows of [guard(array(struct({ part: Part }))), array(struct({ part: guard(Part) }))]) {
      const document = b.open(new Uint8Array(70), struct({ rows }));
      let said;
      try {
        said = document.set('rows[*].part.n', 1).warnings.join();
      } catch (error) {
        said = error.message;
      }
      expect(said).toContain('it is sealed');
    }
  });

  describe('for what has changed', () => {
    const Inner = struct({ items: array(struct({ n: u8 }), 70) });
    const sumOf = (s) => s.inner.items.reduce((sum, { n }) => sum + n, 0);
    const Summed = struct({
      inner: onEdit(Inner, {
        changed: (s) =>
          sumOf(s) > 255 ? [{ warn: 'the sum is too large' }] : [{ set: 'sum', value: sumOf(s) }],
      }),
      sum: u8,
      other: u8,
    });
    const after = (lines) => {
      const document = b.open(Uint8Array.from([...Array(70).fill(1), 0, 0]), Summed);
      const { warnings } = document.load('ini', lines);
      return [document.bytes()[70], ...warnings];
    };

    it.each([
      ['inner.items[3].n = 5', 74],
      ['inner.items[*].n = 2', 140],
      ['other = 1', 0],
      ['inner.items[3].n = 5\nsum = 9', 9],
    ])('runs on the result of %j', (lines, sum) => expect(after(lines)).toEqual([sum]));

    it('can warn', () =>
      expect(after('inner.items[0].n = 255')).toEqual([0, expect.stringContaining('too large')]));
  });

  it('is refused unless its value reads back', () => {
    const Liar = struct({
      a: u8,
      twice: onEdit(
        computed((s) => s.a * 2),
        { set: (value) => [{ set: 'a', value }] },
      ),
    });
    expect(errorOf(() => edited(Liar, '01', (d) => d.set('twice', 6))).message).toContain(
      'would not read back',
    );
  });

  it('runs after another whose steps it would meet', () => {
    const counted = onEdit(u8, {
      set: (value, s) => [
        { set: 'n', value },
        { set: 'edits', value: s.edits + 1 },
      ],
    });
    const Log = struct({ edits: u8, items: array(struct({ n: counted })) });
    expect(edited(Log, '00 00 00 00', (d) => d.set('items[*].n', 5))).toBe('03050505');
  });

  it('may add bytes at the end of what cannot move', () => {
    const text = onEdit(b.cstring(), {
      set: (value, _s, { size }) => [
        { at: 0, bytes: Uint8Array.of(size) },
        { at: size, bytes: Buffer.from(`${value}\0`) },
      ],
    });
    const Fixed = b.sized(
      u8,
      b.immovable(struct({ name: b.pointer(u8, text), n: u8, old: bytes(2) }), 'it is fixed'),
    );
    expect(edited(Fixed, '04 02 07 6100', (d) => d.set('name', 'bc'))).toBe('0704076100626300');
  });

  it('works inside a bit group', () => {
    const Bits = b.bits(u8, { high: locked(b.uint(4), 'it is fixed'), low: 4 });
    expect(errorOf(() => edited(Bits, '00', (d) => d.set('high', 1))).message).toContain('it is fixed');
  });
});

describe('a view that is reached by path', () => {
  const odd = gather('all[*]', struct({ n: b.alias('_parent.n') }), { where: ({ n }) => n % 2 === 1 });
  const List = struct({
    all: array(struct({ n: u8 }), u8),
    odd: byPath(onEdit(odd, { add: (values) => values.map((value) => ({ append: 'all', value })) })),
  });

  it('is in no output', () => {
    const document = b.open(hex('03 01 02 03'), List);
    expect(document.get('odd[*].n')).toEqual([1, 3]);
    expect(['json', 'ini', 'csv'].map((format) => document.export(format)).join()).not.toContain('odd');
    expect(Object.keys(document.get())).toEqual(['all']);
  });

  it('loses and gains records', () => {
    expect(edited(List, '03 01 02 03', (d) => d.remove('odd[1]'))).toBe('020102');
    expect(toHex(b.encode(List, { odd: [{ n: 5 }, { n: 7 }] }))).toBe('020507');
  });
});

it('new targets go before a directory, with those that follow them', () => {
  const Entry = struct({
    head: b.pointer(u8, u8, { nullValue: false, before: 'entries' }),
    body: b.after('head', b.cstring()),
  });
  const Archive = struct({ start: b.at(-1, u8, { base: 'end' }), entries: b.at('start', array(Entry, u8)) });
  expect(edited(Archive, '07 6100 01 00 03', (d) => d.insert('entries[0]', { head: 8, body: 'bc' }))).toBe(
    toHex(hex('08 626300 07 6100 02 00 04 07')),
  );
});

describe('checksums', () => {
  // The worked example in section 4 of RFC 1624.
  it('are adjusted in a packet that is cut', () => {
    const capture =
      hex(`d4c3b2a1 0200 0400 00000000 00000000 ffff0000 e4000000 00000000 00000000 1c000000 64000000
      4500 0064 0000 0000 4001 7a9a 00000000 00000000 0800 dd2f 5555 0000`);
    const document = b.open(capture);
    document.set('packets[0].data.payload.identifier', 0x3285);
    expect(document.get('packets[0].data.payload.checksum')).toBe(0);
  });

  it.each(['0000', 'ffff'])('take %s for an Internet sum of zero', (stored) => {
    const Summed = struct({ data: b.u16be, sum: b.checksum(b.u16be, b.internet) });
    expect(b.open(hex(`ffff ${stored}`), Summed).check()).toEqual([]);
  });
});

it('an empty member of a tar gains data and its padding', () => {
  const document = b.open(
    b.encode(b.open(SAMPLES.tar()).layout.root, { files: [{ path: 'a' }, { path: 'b' }] }),
  );
  document.set('files[0].data', '6869');
  const file = Buffer.from(document.bytes());
  expect([file.toString('latin1', 512, 515), file.toString('latin1', 1024, 1026), file.length]).toEqual([
    'hi\0',
    'b\0',
    2560,
  ]);
});

it.each(['-wal', '-shm', '-journal'])(
  'a database with %s beside it is read with a warning, and not patched',
  (suffix) => {
    const space = workspace({ 'a.db': SAMPLES.sqlite(), [`a.db${suffix}`]: '' });
    expect(space.run(['get', 'a.db', 'header.userVersion'])).toMatchObject({
      status: 0,
      out: '7\n',
      err: expect.stringContaining(`a.db${suffix}`),
    });
    for (const more of [[], ['-o', 'b.db']])
      expect(space.run(['patch', 'a.db', '--set', 'header.userVersion=8', ...more]).status).toBe(1);
    expect([space.read('a.db'), space.list().length]).toEqual([Buffer.from(SAMPLES.sqlite()), 2]);
  },
);

it('a ZIP is detected behind a script, and its names may be in code page 437', () => {
  const archive = Buffer.from(
    SAMPLES.zip({ M_ller: Buffer.from('hi') })
      .toString('latin1')
      .replaceAll('M_', 'M\x81'),
    'latin1',
  );
  const uncommented = [archive.subarray(0, archive.lastIndexOf('PK\x05\x06') + 20), Buffer.alloc(2)];
  const document = b.open(Buffer.concat([Buffer.from('#!/bin/sh\n'), ...uncommented]));
  expect([document.get('files[*].path'), document.check()]).toEqual([['Müller'], []]);
});

it('holds a lock for everything inside a struct or an array', () => {
  const layout = b.struct({ free: b.u8, all: b.locked(b.array(b.struct({ n: b.u8 })), 'it is sealed') });
  const document = b.open(Uint8Array.of(1, 2, 3), layout);
  expect(() => document.set('all[1].n', 9)).toThrow('it is sealed');
  expect(() => document.remove('all[0]')).toThrow('it is sealed');
  expect(() => document.append('all', { n: 4 })).toThrow('it is sealed');
  document.set('free', 7);
  expect([...document.bytes()]).toEqual([7, 2, 3]);
});

it('takes growth out of spare padding, whose stored length follows', () => {
  const layout = b.struct({
    name: b.cstring(),
    room: b.sized(b.u8, b.padding(b.rest, { spare: true })),
    end: b.u8,
  });
  const document = b.open(Uint8Array.of(0x61, 0, 3, 0, 0, 0, 9), layout);
  document.set('name', 'abc');
  expect([...document.bytes()]).toEqual([0x61, 0x62, 0x63, 0, 1, 0, 9]);
});

it('has a layout widen a length that is outgrown, and starts again', () => {
  const narrow = b.onEdit(b.u8, {
    outgrown: (s) => [{ at: 0, bytes: Uint8Array.of(1, s.length, 0, ...s.data) }],
  });
  const Blob = b.struct({
    isWide: b.bool,
    length: b.choice('isWide', { false: narrow, true: b.u16 }),
    data: b.bytes('length'),
  });
  const withData = (size) => (d) => d.set('data', new Uint8Array(size));
  expect(edited(Blob, '00 01 07', withData(255))).toBe(`00ff${'00'.repeat(255)}`);
  expect(edited(Blob, '00 01 07', withData(256))).toBe(`010001${'00'.repeat(256)}`);
  expect(() => edited(Blob, '00 01 07', withData(1 << 16))).toThrow('holds only 0 to 65535');
});

describe('where nothing may move', () => {
  const Row = struct({ size: u8, text: b.pointer(u8, b.string('size'), { relocate: true }) });
  const Rows = array(onEdit(Row, { set: (value, s) => [{ replace: `rows[${s._index}]`, value }] }), u8);
  const File = b.immovable(
    struct({ table: b.pointer(u8, struct({ rows: Rows }), { relocate: { align: 2 } }) }),
    'it is old',
  );
  const SHARED = '01 02 0206 0206 6162 ee';

  it('a table that grows goes to the end, on its boundary, and leaves zeros', () => {
    expect(edited(File, SHARED, (d) => d.append('table.rows', { text: 'xyz' }))).toBe(
      '0a78797a00006162ee0003020602060301',
    );
  });

  it('a table that shrinks stays, and a target goes only with its last user', () => {
    expect(edited(File, SHARED, (d) => d.remove('table.rows[0]'))).toBe('0101020600006162ee');
    expect(edited(File, SHARED, (d) => d.remove('table.rows[*]'))).toBe('0100000000000000ee');
  });

  it('a field that is laid out anew gets a target of its own', () => {
    expect(edited(File, SHARED, (d) => d.set('table.rows[1]', { text: 'c' }))).toBe('0102020601096162ee63');
  });
});

it('`changed` sees what was there before', () => {
  const Log = struct({
    now: onEdit(u8, { changed: (_, { earlier }) => [{ set: 'last', value: earlier.now }] }),
    last: u8,
  });
  expect(edited(Log, '05 00', (d) => d.set('now', 6))).toBe('0605');
});

it('a view of labels adds a listed element when it is set', () => {
  const names = (s) => Array.from(s.codes, (code) => String.fromCharCode(code));
  const Letter = struct({ name: computed((s) => names(s)[s._index]), isThere: computed(() => true) });
  const letters = onEdit(gather(names, Letter, { addsWhenSet: { name: ['b'] } }), {
    add: (values) => values.map(({ name }) => ({ append: 'codes', value: name.charCodeAt(0) })),
  });
  const Word = struct({ codes: array(u8), letters: byPath(letters) });
  expect(edited(Word, '61', (d) => d.set('letters[name=b].isThere', true))).toBe('6162');
  expect(() => edited(Word, '61', (d) => d.set('letters[name=c].isThere', true))).toThrow('no element');
});
