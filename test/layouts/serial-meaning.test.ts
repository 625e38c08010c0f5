// Edits of serialised data must keep what its readers take it to mean. The bytes are worked out from each format's specification.
import {
  array,
  bytes,
  cobs,
  compressed,
  decode,
  embedded,
  encode,
  open,
  protoType,
  sized,
  slip,
  string,
  struct,
  u8,
  xorCipher,
} from 'bintool';
import cbor from '../../layouts/cbor.js';
import nbt from '../../layouts/nbt.js';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { hex, toHex, workspace } from '../helpers.js';

/** Applies lines of an INI file, whose values are unquoted as those of `--set` are. */
function patch(layout, before: string, ...lines: string[]) {
  const document = open(hex(before), layout);
  const { warnings } = document.load('ini', lines.join('\n'));
  return { after: toHex(document.bytes()), warnings: warnings.join('\n') };
}

const clean = (after: string) => ({ after: toHex(hex(after)), warnings: '' });
const ascii = (text: string) => toHex(Buffer.from(text));
const text = (value: string) => `${(0x60 + value.length).toString(16)}${ascii(value)}`;

describe('a message', () => {
  const Tree = protoType(
    workspace().write(
      'tree.proto',
      `syntax = "proto3";
       message Tree { Tree left = 1; int32 size = 2; string name = 3; oneof pet { int32 cat = 4; int32 dog = 5; } }`,
    ),
  );

  test('gains a field after one of its own type', () => {
    expect(patch(Tree, '0a00', 'size = 1')).toEqual(clean('0a00 1001'));
    expect(patch(Tree, '0a021005', 'size = 1', 'left.name = a')).toEqual(clean('0a0510051a0161 1001'));
  });

  test('loses the values that a removed field overrides, and keeps the other unknown ones', () => {
    expect(patch(Tree, '1001 1a0161 1002 1a0162', 'remove name')).toEqual(clean('1001 1002'));
    expect(patch(Tree, '1a0161 4807 1a0162', 'remove name', '_unknown[1].value = 300')).toEqual(
      clean('48ac02'),
    );
    expect(patch(Tree, '2001 4807 2002', 'dog = 3').after).toBe('28034807');
  });

  test('with no schema says what a fixed field takes', () => {
    expect(() => patch('protobuf', '0d0000c03f', 'fields[0].value = 2.5')).toThrow(/expected a whole number/);
  });
});

describe('a tag of CBOR', () => {
  const date = `c0 ${text('2020-01-02T03:04:05Z')}`;

  test.each([
    [date, 'value = hello', /tag 0 holds a date/],
    [date, 'value = 2021-02-29T03:04:05Z', /tag 0 holds a date/],
    [date, 'value = 2021-02-28 03:04:05', /tag 0 holds a date/],
    [`a1 6161 81 ${date}`, 'append value.a = soon', /tag 0 holds a date/],
    ['c4 82 21 187d', 'value[0] = 1.5', /tag 4 holds/],
    ['a1 6161 c4 82 21 187d', 'remove value.a[1]', /tag 4 holds/],
    ['d81e 82 01 03', 'value[1] = 0', /tag 30 holds/],
    [`d825 50 ${'00'.repeat(16)}`, 'value = 00', /tag 37 holds/],
    ['d90104 44 01020304', 'value = 01', /tag 260 holds/],
    ['d845 42 0100', 'value = 010203', /tag 69 holds/],
  ])('on %s refuses %s', (before, line, message) => {
    expect(() => patch('cbor', before, line)).toThrow(message);
  });

  test('takes what its readers do, and an old fault stops no other edit', () => {
    const leap = '2024-02-29T03:04:05.5Z';
    expect(patch('cbor', date, `value = ${leap}`)).toEqual(clean(`c0 ${text(leap)}`));
    expect(patch('cbor', 'c4 82 21 187d', 'value[0] = -3')).toEqual(clean('c4 82 22 187d'));
    expect(patch('cbor', '82 c06178 01', 'value[1] = 2')).toEqual(clean('82 c06178 02'));
    expect(open(hex('82 c06178 01'), 'cbor').check()).toMatchObject([{ path: 'value[0]' }]);
  });

  test('can be asked for', () => {
    expect(patch('cbor', 'c105', 'value = {"$float, tag 1": 1.5}')).toEqual(clean('c1 fb3ff8000000000000'));
    expect(patch('cbor', 'a0', 'value.a = {"$array, tag 258": [1]}')).toEqual(clean('a1 6161 d90102 8101'));
    expect(() => encode(cbor, { value: { '$text, tag 0': 'soon' } })).toThrow(/tag 0 holds a date/);
  });

  test('that refers to a string or a shared value gets a warning if it comes to mean another', () => {
    const strings = `d90100 84 ${text('aaa')} ${text('bbb')} d81900 07`;
    expect(patch('cbor', strings, 'remove value[0]').warnings).toMatch(/tag 25/);
    expect(patch('cbor', strings, 'value[0] = a').warnings).toMatch(/tag 25/);
    expect(patch('cbor', strings, 'value[1] = b', 'value[3] = 300').warnings).toBe('');
    const shared = '84 d81c8101 d81c8102 d81d00 07';
    expect(patch('cbor', shared, 'remove value[0]').warnings).toMatch(/tag 29/);
    expect(patch('cbor', shared, 'value[1][0] = 300', 'remove value[3]').warnings).toBe('');
  });
});

describe('a quoted number', () => {
  test('warns that it does not become text', () => {
    expect(patch('cbor', '05', 'value = "7"')).toEqual({
      after: '07',
      warnings: expect.stringMatching(/\$text/),
    });
    expect(open(hex('c3'), 'msgpack').load('json', '{"value": "true"}').warnings.join()).toMatch(/\$text/);
    expect(patch('cbor', '05', 'value = {"$text": "7"}')).toEqual(clean('6137'));
  });

  test('gives no warning where an export has put the quote', () => {
    const document = open(hex('84 20 f98000 f97e00 1bffffffffffffffff'), 'cbor');
    for (const format of ['ini', 'csv', 'json'])
      expect(document.load(format, document.export(format)), format).toEqual({ changes: [], warnings: [] });
  });
});

describe('bytes', () => {
  test('do not become a number or text by a slip', () => {
    expect(() => patch('cbor', '420102', 'value = 123')).toThrow(/pairs of hex digits/);
    expect(open(hex('420102'), 'cbor').load('json', '{"value": "010"}').warnings.join()).toMatch(
      /becomes text/,
    );
    expect(patch('cbor', '420102', 'value = {"$integer": 5}')).toEqual(clean('05'));
  });

  test('of a timestamp are no date, and have less than a second of nanoseconds', () => {
    expect(() => patch('msgpack', 'd6ff00000005', 'value = 2020-01-01')).toThrow(/pairs of hex digits/);
    for (const body of ['ee6b280000000000', '3b9aca000000000000000000'])
      expect(() => patch('msgpack', 'd6ff00000005', `value = ${body}`)).toThrow(/nanoseconds/);
    expect(patch('msgpack', 'd6ff00000005', 'value = ee6b27fc00000000')).toEqual(
      clean('d7ff ee6b27fc00000000'),
    );
  });
});

test('a new key is a float or a boolean where the first key is', () => {
  expect(patch('cbor', 'a1 f93e0001', 'value["2.5"] = 2')).toEqual(clean('a2 f93e0001 f9410002'));
  expect(patch('cbor', 'a1 f93e0001', 'value.2 = 2')).toEqual(clean('a2 f93e0001 f9400002'));
  expect(patch('cbor', 'a1 0101', 'value["2.5"] = 2')).toEqual(clean('a2 0101 fb400400000000000002'));
  expect(patch('cbor', 'a1 f501', 'value.false = 2')).toEqual(clean('a2 f501 f402'));
  expect(patch('msgpack', '81 ca3fc0000001', 'value["2.5"] = 2')).toEqual(
    clean('82 ca3fc0000001 ca4020000002'),
  );
  expect(patch('msgpack', '81 c301', 'value.false = 2')).toEqual(clean('82 c301 c202'));
  expect(() => patch('cbor', 'a1 f93e0001', 'value["2.0"] = 2')).toThrow(/write the key "2.0" as 2/);
});

describe('a JSON export', () => {
  const warningOf = (layout: string, data: string, options = {}) => {
    try {
      open(hex(data), layout, { strict: true }).export('json', options);
      return '';
    } catch (error) {
      return String(error);
    }
  };

  test.each([
    '4101',
    '81 4101',
    'a1 0102',
    '81 c105',
    'c1 80',
    '81 f94000',
    '81 f97e00',
    '81 f7',
    '81 1b1000000000000000',
  ])('warns that a build would not give %s', (data) => {
    for (const keepGoing of [false, true])
      expect(warningOf('cbor', data, { keepGoing })).toMatch(/lacks the types/);
  });

  test('says nothing where JSON holds it all', () => {
    expect(warningOf('cbor', 'a1 6161 86 01 f93e00 6131 f5 f6 a0')).toBe('');
    expect(warningOf('protobuf', '0a01ff')).toBe('');
    expect(warningOf('msgpack', '91 d40501')).toMatch(/lacks the types/);
  });
});

describe('NBT', () => {
  /** A list `l` of compounds. */
  const file = (...elements: string[]) =>
    `0a0000 0900016c 0a 0000000${elements.length} ${elements.join('00')} 00 00`;
  const [byte, inner] = [(n: number) => `01000161 0${n}`, (body: string) => `0a000163 ${body} 00`];

  test('gives a new key the tag that it has in any other element', () => {
    expect(patch('nbt', file(byte(1), '', ''), 'value.l[2].a = 2')).toEqual(
      clean(file(byte(1), '', byte(2))),
    );
    expect(patch('nbt', file(byte(1), ''), 'append value.l = {"a": 2}')).toEqual(
      clean(file(byte(1), '', byte(2))),
    );
    expect(
      patch('nbt', file(inner(''), inner(byte(1)), inner('')), 'append value.l = {"c": {"a": 2}}'),
    ).toEqual(clean(file(inner(''), inner(byte(1)), inner(''), inner(byte(2)))));
    const [empty, shorts] = ['09000173 00 00000000', (n: number) => `09000173 02 00000001 000${n}`];
    expect(patch('nbt', file(empty, shorts(1)), 'append value.l[0].s = 2')).toEqual(
      clean(file(shorts(2), shorts(1))),
    );
  });

  test('keeps the tags of a mod, whatever other elements have', () => {
    const int = '03000161 00000002';
    for (const [from, to] of [
      [file(inner(byte(1)), ''), file(inner(byte(1)), inner(int))],
      [file('', byte(1), ''), file('', byte(1), '', int)],
    ]) {
      const mod = open(hex(from), 'nbt').difference(open(hex(to), 'nbt'));
      expect(patch('nbt', from, mod)).toEqual(clean(to));
    }
  });

  test('takes true and false for a byte', () => {
    expect(patch('nbt', file(byte(0)), 'value.l[0].a = true')).toEqual(clean(file(byte(1))));
  });

  test('is built from values that name their tags', () => {
    const value = { l: [{ a: { $byte: 1 } }], s: 'hi', n: [{ $short: 1 }, 2], i: { $intArray: [3] } };
    expect(encode(nbt, { name: '', value })).toEqual(
      hex(
        `0a0000 0900016c0a00000001 ${byte(1)}00 080001730002 6869 0900016e0200000002 00010002 0b00016900000001 00000003 00`,
      ),
    );
    for (const a of [1, [1.5], '00ff', '1152921504606846977', 'NaN'])
      expect(() => encode(nbt, { name: '', value: { c: { a } } })).toThrow(/c\.a.* which tag/);
  });
});

describe('a key that --as shows in another way', () => {
  const masked = (key) => compressed(xorCipher(key), string());
  const Key = struct({ k: u8 });

  test.each([
    ['a member', struct({ h: sized(1, embedded()), t: masked('h') })],
    ['an embedded file', struct({ h: sized(1, embedded(Key)), t: masked('h.k') })],
    ['a window', struct({ h: sized(1, Key), t: masked('h.k') })],
  ])('encrypts the content again, in %s', (_, type) => {
    const document = open(hex('20 4849'), type, { as: { h: struct({ z: u8 }) } });
    expect(document.get('t')).toBe('hi');
    document.set('h.z', 0);
    expect(document.bytes()).toEqual(hex('00 6869'));
  });

  test('is not the field that has its name there', () => {
    const type = struct({ h: sized(2, struct({ k: u8, n: u8 })), t: masked('h.k') });
    const document = open(hex('2007 4849'), type, { as: { h: struct({ z: u8, k: u8 }) } });
    document.set('h.z', 0);
    expect(document.bytes()).toEqual(hex('0007 6869'));
  });
});

test('a cipher in an embedded file cannot name a key outside it', () => {
  const type = struct({ k: u8, s: embedded(compressed(xorCipher('k'), string())) });
  const warned = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warned.mockRestore());
  open(hex('20 4849'), type);
  expect(warned.mock.calls.join()).toContain('refers to "k"');
});

test('spare delimiters after the last frame are no frame', () => {
  const Frames = (codec) => struct({ f: array(compressed(codec, struct({ n: u8 }))) });
  expect(decode(Frames(slip), hex('c001c0 c002c0 c0c0')).f).toEqual([{ n: 1 }, { n: 2 }]);
  expect(decode(Frames(cobs), hex('020100 00')).f).toEqual([{ n: 1 }]);
  expect(patch(Frames(slip), '01c0 c0', 'f[0].n = 0xc0')).toEqual(clean('dbdcc0 c0'));
  expect(patch(Frames(slip), '01c0 c0', 'append f = {"n": 2}')).toEqual(clean('01c0 c0 02c0'));
  const Counted = struct({ frames: array(compressed(cobs, bytes()), 1), n: u8 });
  expect(decode(Counted, hex('020100 00')).n).toBe(0);
});

describe('a key that is renamed', () => {
  const Stats = protoType(
    workspace().write(
      'stats.proto',
      'syntax = "proto3"; message Stats { map<string, int32> of = 1; int32 n = 2; }',
    ),
  );

  test('keeps its place and the bytes of its value', () => {
    expect(patch('cbor', 'a2 6161 c1190005 616202', 'value.a@key = cd')).toEqual(
      clean('a2 626364 c1190005 616202'),
    );
    expect(patch('cbor', 'a2 616101 0202', 'value.2@key = 300')).toEqual(clean('a2 616101 19012c02'));
    expect(patch('msgpack', '92 81a161cc01 81a16102', 'value[*].a@key = b')).toEqual(
      clean('92 81a162cc01 81a16202'),
    );
    expect(patch('nbt', '0a0000 02000161 0007 00', 'value.a@key = hp')).toEqual(
      clean('0a0000 0200026870 0007 00'),
    );
    expect(patch(Stats, '0a05 0a0161 1007 1001', 'of.a@key = bc')).toEqual(clean('0a06 0a026263 1007 1001'));
  });

  test('may take the name of one that goes, and no other', () => {
    const map = 'a2 616101 616202';
    expect(patch('cbor', map, 'value.a@key = b', 'value.b@key = a')).toEqual(clean('a2 616201 616102'));
    expect(patch('cbor', map, 'value.a@key = b', 'remove value.b')).toEqual(clean('a1 616201'));
    expect(() => patch('cbor', map, 'value.a@key = b')).toThrow(/the key "b" twice/);
    expect(() => patch('cbor', map, 'value.a@key = c', 'value.c = 1')).toThrow(/the key "c" twice/);
    expect(() => patch('cbor', 'a2 616101 616102', 'value.a@key = c')).toThrow(/"a#1"/);
    expect(() => patch(Stats, '1001', 'n@key = m')).toThrow(/has no @key/);
  });

  test('cannot have its value edited in the same patch', () => {
    for (const line of ['value.a[0] = 2', 'append value.a = 2', 'remove value.a[0]', 'remove value.a'])
      for (const map of ['a1 6161 8101', 'a1 6161 9f01ff'])
        expect(() => patch('cbor', map, 'value.a@key = bb', line)).toThrow(/value\.a/);
    expect(() => patch('nbt', '0a0000 0a000161 00 00', 'value.a@key = bb', 'value.a.x = 1')).toThrow(
      /value\.a/,
    );
  });
});
