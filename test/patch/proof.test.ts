// A patch never makes a file worse, and every value that it is given reads back.
import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { edited, errorOf, hex, ksy, toHex, workspace } from '../helpers.js';

const ini =
  (...lines) =>
  (file) =>
    file.load('ini', lines.join('\n'));
const refusal = (type, bytes, edit) => {
  const file = b.open(hex(bytes), type);
  const { message } = errorOf(() => edit(file));
  expect(file.changes()).toEqual([]);
  return message;
};
const repeats = (list) => list.flatMap((item, i) => (list.indexOf(item) < i ? [i] : []));

describe('a rule in a patch', () => {
  const pick = b.rule(b.u8, (index, s) => index < s.items.length, 'a pick is one of the items');
  const Picks = b.struct({
    picks: b.array(pick, 2),
    items: b.rule(b.array(b.u8), repeats, 'no item comes twice', { severity: 'warning' }),
  });

  it('refuses a new error, and names the rule and the edit', () => {
    expect(refusal(Picks, '0001 0506', ini('items[0] = 7', 'picks[1] = 2'))).toBe(
      'ini values:2: picks[1] at 0x1: setting picks[1] to 2 would break the rule "a pick is one of the items"; mend that in the same patch, or use --force',
    );
  });

  it('sees an edit of a later field', () => {
    expect(refusal(Picks, '0001 0506', ini('picks[0] = 0', 'remove items[0]'))).toMatch(
      /^picks\[1\] at 0x1: removing items\[0\] would break/,
    );
  });

  it('judges the result of all the edits together', () =>
    expect(edited(Picks, '0001 0506', ini('picks[1] = 2', 'append items = 7'))).toBe('0002050607'));

  it('prints a new warning, and not an old one that has moved', () => {
    const file = b.open(hex('0001 050607'), Picks);
    expect(file.set('items[2]', 6).warnings).toEqual([
      'items[2] at 0x4: setting items[2] to 6 breaks the rule "no item comes twice"',
    ]);
    expect(file.insert('items[0]', 1).warnings).toEqual([]);
    expect(file.remove('items[1]').warnings).toEqual([]);
    expect(file.append('items', 1).warnings).toEqual([
      expect.stringMatching(/^items\[3\].*adding items\[3\]/),
    ]);
  });

  it('lets an old error stay, but no second one come', () => {
    expect(edited(Picks, '0901 0506', ini('picks[0] = 8', 'append items = 7'))).toBe('0801050607');
    expect(refusal(Picks, '0901 0506', ini('picks[1] = 8'))).toMatch(/^ini values:1: picks\[1\][^\n]*$/);
  });

  it('gives way to force, with a warning', () => {
    const file = b.open(hex('0001 0506'), Picks);
    expect(file.set('picks[0]', 9, { force: true }).warnings).toEqual([
      expect.stringMatching(/--force overrides.*a pick is one/),
    ]);
    expect(toHex(file.bytes())).toBe('09010506');
  });

  it('is met in a branch that reads like the old one', () => {
    const branch = (type) => b.struct({ k: b.u8, x: b.choice('k', { 0: b.u8, 1: type }) });
    expect(refusal(branch(b.rule(b.u8, (v) => v > 0, 'not zero')), '0000', ini('k = 1'))).toMatch(/not zero/);
    expect(edited(branch(b.derived(b.u8, [], () => 7)), '0000', ini('k = 1'))).toBe('0107');
  });

  it('holds against a raw value too', () =>
    expect(refusal(Picks, '0001 0506', (file) => file.set('picks[0]@raw', 9))).toMatch(
      /would break the rule/,
    ));

  it.each([
    ['a helper', (s) => ((scope) => scope.limit)(s)],
    ['a name in brackets', (s) => s['lim' + 'it']],
    ['a computed field', (s) => s.most],
    ['the root', (s) => s._root.limit],
    ['the parent', (s) => s._parent.limit],
    ['a pointer', (s) => s.far],
  ])('is reached through %s', (_name, limitOf) => {
    // The function is made from text, so that it is all that a patch can see of the rule.
    const test = new Function(`return (v, s) => v <= ${String(limitOf).replace('(s) =>', '')}`)();
    const type = b.struct({
      rows: b.array(b.struct({ v: b.rule(b.u8, test, 'within the limit') }), 2),
      most: b.computed((s) => s.limit),
      far: b.at(2, b.u8),
      limit: b.u8,
    });
    expect(refusal(type, '0105 09', (file) => file.set('limit', 4))).toMatch(/^rows\[1\]\.v/);
  });

  it.each([
    ['the value', (v) => v._offset < 3],
    ['an element', (_v, s) => s.rows[0]._offset < 4],
    ['a helper', (_v, s) => s.rows.every((row) => row._offset < 4)],
  ])('is reached by a move, where it asks for the place of %s', (_name, test) => {
    const Row = b.struct({ v: b.u8 });
    const type = b.struct({
      lead: b.cstring(),
      record: b.rule(Row, test, 'it lies in the header'),
      rows: b.array(Row, 1),
    });
    expect(edited(type, '6100 05 06', (file) => file.set('lead', ''))).toBe('000506');
    expect(refusal(type, '6100 05 06', (file) => file.set('lead', 'ab'))).toMatch(/it lies in the header/);
  });

  it('is reached inside a stream, by a field outside it', () => {
    const type = b.struct({
      limit: b.u8,
      body: b.compressed(
        b.zlib,
        b.rule(b.u8, (v, s) => v < s.limit, 'small'),
      ),
    });
    const bytes = toHex(b.encode(type, { limit: 9, body: 5 }));
    expect(refusal(type, bytes, (file) => file.set('limit', 4))).toMatch(
      /^body at 0x0 in unpacked body: setting limit/,
    );
  });
});

describe('other new errors', () => {
  it('include bytes that are left over', () => {
    const type = b.struct({ n: b.u8, items: b.array(b.u8, (s) => s.n) });
    expect(refusal(type, '02 0506', (file) => file.set('n', 1))).toMatch(
      /setting n to 1 would leave a problem .*1 more byte/,
    );
  });

  it('include a checksum whose bytes only mean something else', () => {
    const body = b.sized(b.u8, b.choice('packed', { 1: b.compressed(b.zlib, b.bytes()) }, b.bytes()));
    const type = b.struct({
      packed: b.u8,
      body,
      sum: b.checksum(b.u8, b.sum, { over: 'body', unpacked: true }),
    });
    const bytes = toHex(b.encode(type, { packed: 1, body: '0102' }));
    expect(refusal(type, bytes, (file) => file.set('packed', 0))).toMatch(/^sum .*expected the checksum/);
  });

  it('include a computed value that can no longer be worked out', () => {
    const type = ksy(
      'seq: [{id: k, type: u1}, {id: n, type: u1}]\ninstances: {each: {value: 12 / n}, other: {value: 12 / k}}',
    );
    expect(refusal(type, '0001', (file) => file.set('n', 0))).toMatch(
      /^each .*setting n to 0 would leave a problem .*divides by zero/,
    );
    expect(edited(type, '0001', (file) => file.set('n', 2))).toBe('0002');
  });

  it('include a path that names no field', () => {
    const type = b.struct({
      k: b.u8,
      body: b.choice('k', () => b.struct({ text: b.string(b.u8), n: b.sizeOf(b.u8, 'txet') })),
    });
    expect(refusal(type, '00 0141 02', (file) => file.set('body.text', 'AB'))).toMatch(/"txet"/);
  });

  it('are warnings in an embedded file that is given as bytes, which is stored as it is', () => {
    const type = b.struct({ member: b.embedded(b.struct({ a: b.u8, sum: b.checksum(b.u8, b.sum) })) });
    const file = b.open(hex('0101'), type);
    expect(file.set('member', hex('0207')).warnings).toEqual([
      expect.stringMatching(/^member\.sum .*expected the checksum/),
    ]);
    expect(toHex(file.bytes())).toBe('0207');
  });

  it('do not include a healthy file being called unreadable', () => {
    const type = b.struct({
      a: b.struct({ c: b.sized(b.u8, b.immovable(b.struct({ s: b.cstring() }), 'it has offsets')) }),
    });
    expect(refusal(type, '02 4100', (file) => file.set('a.c.s', 'AB'))).toMatch(
      /^a\.c\.s at 0x1: cannot change its size: it has offsets[^;]*(;[^;]*)?$/,
    );
  });
});

describe('derived fields', () => {
  it('follow a later field from inside an array', () => {
    const type = b.struct({
      copies: b.array(b.checksum(b.u8, b.sum, { over: 'body' }), 3),
      body: b.bytes(2),
    });
    expect(edited(type, '030303 0102', (file) => file.set('body', '0909'))).toBe('1212120909');
  });

  it('in a table follow their own block, and the others are left alone', () => {
    const type = b.struct({
      sums: b.array(b.checksum(b.u8, b.sum, { over: 'blocks[_index]' }), 3),
      blocks: b.array(b.bytes(2), 3),
    });
    expect(edited(type, 'ff0703 0101 0304 0102', (file) => file.set('blocks[1]', '0909'))).toBe(
      'ff1203010109090102',
    );
  });

  it('are computed in a new element, and follow their index', () => {
    const type = b.struct({
      n: b.u8,
      a: b.array(b.struct({ i: b.derived(b.u8, [], (s) => s._index), v: b.u8 }), 'n'),
    });
    expect(edited(type, '02 0007 0108', (file) => file.append('a', { v: 9 }))).toBe('03000701080209');
    expect(edited(type, '02 0007 0108', (file) => file.insert('a[0]', { v: 9 }))).toBe('03000901070208');
    expect(edited(type, '02 0007 0108', (file) => file.remove('a[0]'))).toBe('010008');
  });

  it('may each build on the one before', () => {
    const total = b.derived(b.u8, [], (s) => s.v + (s._index > 0 ? s.rows[s._index - 1].total : 0));
    const type = b.struct({ rows: b.array(b.struct({ v: b.u8, total })) });
    expect(edited(type, '0000'.repeat(100), ini('rows[0].v = 2'))).toBe(`0202${'0002'.repeat(99)}`);
  });

  it.each([
    ['items[*].v', 'remove items[0]', '03 02 0109 0209', '02 01 0209'],
    ['items[w=9].v', 'items[0].w = 8', '03 02 0109 0209', '02 02 0108 0209'],
    ['items[0].v', 'remove items[0]', '01 02 0109 0209', '02 01 0209'],
    ['items[-1].v', 'remove items[1]', '02 02 0109 0209', '01 01 0109'],
  ])('follow %s to other fields', (over, line, before, after) => {
    const type = b.struct({
      sum: b.checksum(b.u8, b.sum, { over }),
      items: b.array(b.struct({ v: b.u8, w: b.u8 }), b.u8),
    });
    expect(edited(type, before, ini(line))).toBe(toHex(hex(after)));
  });

  it('follow a pointer or a function to other bytes', () => {
    const Item = b.struct({ v: b.u8 });
    const sum = b.checksum(b.u8, b.sum, { over: 'x' });
    const referring = b.struct({
      a: b.pointer(b.u8, Item),
      c: b.pointer(b.u8, Item),
      x: b.pointer(b.u8, Item, { ref: true }),
      sum,
    });
    expect(edited(referring, '040504 07 0709', ini('x = c'))).toBe('040505090709');
    expect(edited(b.struct({ x: b.pointer(b.u8, b.u8), sum }), '02 07 07', ini('x = null'))).toBe('0000');
    const slotted = b.struct({ k: b.u8, sum, all: b.bytes(2), x: b.at((s) => 2 + s.k, b.u8) });
    expect(edited(slotted, '00 05 0506', ini('k = 1'))).toBe('01060506');
  });

  it('follow bytes that slide through a range of positions', () => {
    const type = b.struct({
      sum: b.checksum(b.u8, b.sum, { over: '4..4' }),
      name: b.cstring(),
      tail: b.bytes(),
    });
    expect(edited(type, '02 4100 010203', (file) => file.set('name', 'AB'))).toBe('01414200010203');
  });

  it('keep a raw value while elements before them come and go', () => {
    const type = b.array(b.struct({ v: b.u8, sum: b.checksum(b.u8, b.sum) }));
    expect(edited(type, '0101 0202', ini('[1].v = 3', '[1].sum@raw = 9', 'remove [0]'))).toBe('0309');
  });
});

describe('a value that follows', () => {
  const Sound = b.struct({ name: b.u8, rate: b.u8, byteRate: b.follows(b.u8, 'rate', (s) => s.rate * 2) });

  it('follows an edit of what it comes from, and no other', () => {
    expect(edited(Sound, '00 0408', (file) => file.set('rate', 5))).toBe('00050a');
    expect(edited(Sound, '00 0407', (file) => file.set('name', 1))).toBe('010407');
  });

  it('can be set, alone or with what it comes from', () => {
    expect(edited(Sound, '00 0408', (file) => file.set('byteRate', 3))).toBe('000403');
    expect(edited(Sound, '00 0408', ini('rate = 5', 'byteRate = 3'))).toBe('000503');
  });

  it('is held by a line that asks for its old value, with a warning', () => {
    for (const edit of [
      ini('rate = 5', 'byteRate = 8'),
      (file) => file.load('json', '{"rate":5,"byteRate":8}'),
    ]) {
      const file = b.open(hex('00 0408'), Sound);
      expect(edit(file).warnings).toEqual([
        expect.stringMatching(/byteRate at 0x2: stays 8 as given.*become 10/),
      ]);
      expect(toHex(file.bytes())).toBe('000508');
    }
  });

  it.each([
    ['ini', /^rate = 4/m, 'rate = 5'],
    ['csv', /,rate,4,/, ',rate,5,'],
    ['json', /"rate": ?4/, '"rate":5'],
  ])('is not held back by a full export in %s', (format, line, changed) => {
    const file = b.open(hex('00 0408'), Sound);
    file.load(format, file.export(format).replace(line, changed));
    expect(toHex(file.bytes())).toBe('00050a');
  });

  it('is computed in new bytes only where it is not given', () => {
    const values = [
      { name: 0, rate: 4 },
      { name: 0, rate: 4, byteRate: 1 },
    ];
    expect(b.encode(b.array(Sound), values)).toEqual(hex('000408 000401'));
    expect(edited(b.array(Sound), '', (file) => file.set('', values))).toBe('000408000401');
  });

  it('is the byte rate of a WAV', () => {
    const file = b.open(SAMPLES.wav(), 'wav');
    file.load('ini', file.export('ini').replace(/sampleRate = \d+/, 'sampleRate = 1234'));
    const bytes = Buffer.from(file.bytes());
    const at = bytes.indexOf('fmt ') + 8;
    expect(bytes.readUInt32LE(at + 8)).toBe(1234 * bytes.readUInt16LE(at + 12));
  });
});

describe('a value whose meaning another edit changes', () => {
  const ordered = (type) => b.struct({ big: b.u8, body: b.endian((s) => (s.big ? 'big' : 'little'), type) });

  it('is stored in the new byte order, changed or not', () => {
    expect(edited(ordered(b.u16), '00 0100', ini('big = 1', 'body = 1'))).toBe('010001');
    expect(edited(ordered(b.u16), '00 0100', ini('big = 1', 'body = 2'))).toBe('010002');
  });

  it('keeps its bytes when it is not given', () => {
    expect(edited(ordered(b.u16), '00 0100', ini('big = 1'))).toBe('010100');
    expect(
      edited(ordered(b.struct({ x: b.u16, y: b.u16 })), '00 0100 0200', ini('big = 1', 'body.x = 1')),
    ).toBe('0100010200');
  });

  it('lets an export turn a whole file round', () => {
    const type = ordered(
      b.struct({
        mark: b.magic(b.u16, 42),
        n: b.u16,
        items: b.array(b.bits(b.u16, { x: 4, y: 12 }), 'n'),
        name: b.string(b.u16, { encoding: 'utf-16' }),
        own: b.endian('little', b.u16),
        far: b.pointer(b.u16, b.i16),
      }),
    );
    const values = { big: 0, body: { items: [{ x: 1, y: 2 }], name: 'A', own: 3, far: -2 } };
    const file = b.open(b.encode(type, values), type);
    file.load('ini', file.export('ini').replace('big = 0', 'big = 1').replace('name = A', 'name = BC'));
    expect(file.bytes()).toEqual(hex('01 002a 0001 1002 0004 00420043 0300 0011 fffe'));
  });

  it('is stored under the new key', () => {
    const type = ksy('seq: [{id: key, type: u1}, {id: body, size: 1, process: xor(key)}]');
    expect(edited(type, '5550', (file) => file.load('json', '{"key":17,"body":"05"}'))).toBe('1114');
    expect(edited(type, '5550', ini('key = 17', 'body = 06'))).toBe('1117');
    expect(edited(type, '5550', ini('key = 17'))).toBe('1150');
    const two = ksy('seq: [{id: key, type: u1}, {id: body, size: 1, process: xor(key), repeat: eos}]');
    expect(edited(two, '555050', ini('key = 17', 'body[0] = 05'))).toBe('111450');
  });

  const Tagged = b.array(
    b.struct({ k: b.u8, v: b.choice('k', { 0: b.u16le, 1: b.u16be, 2: b.u8, 3: b.array(b.u8, b.u8) }) }),
  );

  it('is stored for the new selector, also when it is found by the old one', () =>
    expect(edited(Tagged, '00 0102', ini('[k=0].k = 1', '[k=0].v = 513'))).toBe('010201'));

  it('is refused where the new branch cannot hold it', () =>
    expect(refusal(Tagged, '00 0102', ini('[0].k = 2', '[0].v = 513'))).toMatch(/513/));

  it('can be an element for an array that the selector brings', () =>
    expect(edited(Tagged, '02 00', ini('[0].k = 3', 'append [0].v = 7'))).toBe('030107'));

  it('may go with its field only in an export', () => {
    const type = b.struct({ has: b.u8, x: b.when('has', b.u8) });
    expect(refusal(type, '0105', ini('has = 0', 'x = 5'))).toMatch(/x.* is absent/);
    expect(
      edited(type, '0105', (file) => file.load('ini', file.export('ini').replace('has = 1', 'has = 0'))),
    ).toBe('00');
  });

  it('is refused where another edit overwrites it, unless an export only lists it', () => {
    const type = b.struct({ low: b.u8, high: b.u8, word: b.at(0, b.u16) });
    expect(refusal(type, '0100', ini('high = 1', 'word = 1'))).toMatch(
      /word at 0x0: 1 would read back as 257/,
    );
    expect(
      edited(type, '0100', (file) => file.load('ini', file.export('ini').replace('high = 0', 'high = 1'))),
    ).toBe('0101');
  });

  it('is refused where a function would lead elsewhere', () => {
    const type = b.struct({ slot: b.u8, all: b.bytes(2), chosen: b.at((s) => 1 + s.slot, b.u8) });
    const edit = (file) => file.load('ini', file.export('ini').replace('slot = 0', 'slot = 1'));
    expect(refusal(type, '00 0506', edit)).toMatch(/chosen at 0x1: 5 would read back as 6/);
  });

  it('is reported by diff', () => {
    const space = workspace({
      a: hex('00 0102 0102'),
      c: hex('01 0102 0102'),
      'l.ts': `import { choice, endian, struct, u8, u16, u16be, u16le } from 'bintool';
        export default struct({ k: u8, body: struct({ v: choice('k', { 0: u16le, 1: u16be }) }),
          more: struct({ w: endian((s) => (s.k ? 'big' : 'little'), struct({ x: u16 })) }) });`,
    });
    expect(space.run(['diff', 'a', 'c', '-l', 'l.ts']).out).toMatch(
      /body\.v.*513.*258[^]*more\.w\.x.*513.*258/,
    );
  });
});

describe('one value in 8 GiB', () => {
  const count = 2 ** 21;
  const Block = b.struct({
    id: b.rule(b.u32, (id, s) => id < s.blocks.length, 'an id is that of a block'),
    body: b.choice('version', { 0: b.bytes(4088) }),
    sum: b.checksum(b.u32, b.sum),
  });
  const Disk = b.struct({
    version: b.u8,
    label: b.u8,
    sums: b.array(b.checksum(b.u8, b.xor, { over: 'blocks[_index]' }), count),
    blocks: b.array(Block, count),
  });

  it.each(['label', 'blocks[0].id', 'blocks[2000000].id'])('reads next to nothing: %s', (path) => {
    let total = 0;
    const size = 2 + count * 4097;
    const read = (at, length) => {
      if ((total += length) > 1 << 22) throw new Error('reads too much');
      return new Uint8Array(Math.min(length, size - at));
    };
    const { changes } = b.open({ size, read, write() {} }, Disk).set(path, 7);
    expect(changes.map((change) => change.path)).toEqual(
      path === 'label' ? [path] : expect.arrayContaining([path, path.replace('id', 'sum')]),
    );
  });
});
