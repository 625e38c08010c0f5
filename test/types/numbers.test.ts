import * as b from 'bintool';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { edited, errorOf, expectCodec, expectLossless, hex, holds, toHex } from '../helpers.js';

describe('integers', () => {
  it.each([
    [b.u8, 'ff', 255],
    [b.i8, '80', -128],
    [b.u16, '3412', 0x1234],
    [b.u16be, '1234', 0x1234],
    [b.i16be, 'fffe', -2],
    [b.u24be, '123456', 0x123456],
    [b.i24le, 'feffff', -2],
    [b.u32le, 'ffffffff', 0xffffffff],
    [b.i32be, '80000000', -(2 ** 31)],
    [b.u64be, 'fffffffffffffffe', 2n ** 64n - 2n],
    [b.i64le, '0100000000000080', -(2n ** 63n) + 1n],
    [b.uint(40, { endian: 'big' }), 'ff00000001', 0xff00000001],
    [b.int(48), 'feffffffffff', -2],
    [b.uint(128, { endian: 'big' }), '80000000000000000000000000000001', 2n ** 127n + 1n],
    [b.uint(16, { endian: 'native' }), toHex(new Uint8Array(Uint16Array.of(258).buffer)), 258],
    [b.uleb128, 'e58e26', 624485],
    [b.sleb128, 'c0bb78', -123456],
    [b.uleb128, 'ffffffffffffffffff01', 2n ** 64n - 1n],
    [b.bcd(b.u16be), '1234', 1234],
    [b.bool, '01', true],
    [b.char, 'e9', 'é'],
  ])('%#: reads and writes %2$s', expectCodec);

  it('takes the enclosing byte order, unless it has its own', () =>
    expectCodec(b.endian('big', b.struct({ a: b.u16, c: b.u16le })), '0102 0102', { a: 0x102, c: 0x201 }));

  it('takes the byte order from a mark', () => {
    const type = b.struct({
      mark: b.string(2),
      n: b.endian((s) => (s.mark === 'MM' ? 'big' : 'little'), b.u16),
    });
    expectCodec(type, '4d4d 002a', { mark: 'MM', n: 42 });
    expectCodec(type, '4949 2a00', { mark: 'II', n: 42 });
  });

  it('shows hex and binary where the field says so, and JSON stays numbers', () => {
    const document = b.open(
      hex('0a00 05 0100000000002000'),
      b.struct({ h: b.u16.hex(), m: b.u8.binary(), big: b.u64 }),
    );
    expect(document.rows().map((row) => row.text)).toEqual(['0x000a', '0b00000101', '9007199254740993']);
    expect(JSON.parse(document.export('json'))).toEqual({ h: 10, m: 5, big: '9007199254740993' });
  });

  it('refuses what does not fit, with the range', () => {
    expect(errorOf(() => b.encode(b.u8, 300)).message).toBe('300 is out of range: expected 0 to 255');
    expect(errorOf(() => b.encode(b.u64, 2 ** 60)).message).toMatch(/may have been rounded/);
    expect(errorOf(() => b.decode(b.bcd(b.u8), hex('1a'))).message).toMatch(/decimal digits, found 0x1a/);
    expect(errorOf(() => b.uint(65)).code).toBe('layout');
  });

  it('does C arithmetic at its width', () => {
    expect(b.u32.calculate(399999, '*', 399999)).toBe(1085410049);
    expect(b.i32.wrap(4076863488)).toBe(-218103808);
    expect(b.i32.calculate(b.i32.calculate(3, '*', 32), '+', 0x7fffffff)).toBe(-2147483553);
    expect(b.u64.calculate(1n, '<<', 63)).toBe(2n ** 63n);
    expect(b.i64.calculate(-7n, '/', 2n)).toBe(-3n);
    expect([b.u8.clamp(300), b.i8.clamp(-300), b.u8.wrap(300), b.u8.check(7)]).toEqual([255, -128, 44, 7]);
  });
});

describe('floats', () => {
  it.each([
    [b.f16be, '3c00', 1],
    [b.f16be, '7bff', 65504],
    [b.f16be, '0001', 2 ** -24],
    [b.f16le, '00fc', -Infinity],
    [b.f32be, '3dcccccd', Math.fround(0.1)],
    [b.f32le, '00000080', -0],
    [b.f64be, '400921fb54442d18', Math.PI],
  ])('%#: reads and writes %2$s', expectCodec);

  it('prints the shortest decimal at its own width', () => {
    const document = b.open(
      hex('2e66 3dcccccd 80000000 7fc00000 ff800000'),
      b.endian('big', b.tuple([b.f16, b.f32, b.f32, b.f32, b.f32])),
    );
    expect(document.export('json').trim()).toBe('[0.1,0.1,-0,"NaN","-Infinity"]');
  });

  it('keeps every f16 through its text', () => {
    const all = new Uint8Array(Uint16Array.from({ length: 65536 }, (_, i) => i).buffer);
    expectLossless(b.open(all, b.array(b.f16)));
  });

  it('takes its own export of a computed float for no edit, however large', () => {
    const layout = b.struct({ x: b.f64be, same: b.computed((s) => s.x) });
    holds(100, fc.double({ min: 2 ** 53 }), fc.constantFrom(1, -1), (size, sign) =>
      expectLossless(b.open(b.encode(b.f64be, size * sign), layout)),
    );
  });

  it('leaves a signalling NaN alone when its neighbour is edited', () =>
    expect(
      edited(b.struct({ a: b.f32be, n: b.u8 }), '7fa00001 01', (d) =>
        d.load('ini', d.export('ini').replace('n = 1', 'n = 2')),
      ),
    ).toBe('7fa0000102'));

  it('refuses a value that would become infinite', () =>
    expect(errorOf(() => b.encode(b.f32, 1e39)).message).toMatch(/-3.4028235e\+38 to 3.4028235e\+38/));
});

describe('bits', () => {
  const rgb = { r: 5, g: 6, b: 5 };
  it('puts the first field in the top bits in either byte order', () => {
    expectCodec(b.bits(b.u16be, rgb), 'f841', { r: 31, g: 2, b: 1 });
    expectCodec(b.bits(b.u16le, rgb), '41f8', { r: 31, g: 2, b: 1 });
  });
  it('or in the lowest', () =>
    expectCodec(b.bits(b.u16be, rgb, { bitOrder: 'lsb' }), 'f841', { r: 1, g: 2, b: 31 }));
  it('has fields wider than 32 bits', () =>
    expectCodec(b.bits(b.u64be, { a: 4, wide: 60 }), '1fffffffffffffff', { a: 1, wide: 2n ** 60n - 1n }));
  it('holds signed fields, enums and booleans', () =>
    expectCodec(
      b.bits(b.u24be, {
        n: b.int(4),
        e: b.enumeration(b.uint(3), { two: 2 }),
        on: b.boolean(b.bit),
        rest: 16,
      }),
      'f50102',
      { n: -1, e: 'two', on: true, rest: 0x102 },
    ));

  it('keeps bits that have no name', () => {
    const type = b.flags(b.u8, { a: 1, c: 4 });
    expectCodec(type, '81', { a: true, c: false, _other: 0x80 });
    expectCodec(type, '04', { a: false, c: true });
    expect(edited(type, '81', (d) => d.set('c', true))).toBe('85');
  });

  it('runs on across bytes', () => {
    expectCodec(b.struct({ a: b.uint(4), c: b.uint(8), d: b.uint(4) }), '1234', { a: 1, c: 0x23, d: 4 });
    expectCodec(b.struct({ a: b.uint(4, { bitOrder: 'lsb' }), c: b.uint(12, { bitOrder: 'lsb' }) }), '1234', {
      a: 2,
      c: 0x341,
    });
    expectCodec(b.array(b.bit, 8), 'a1', [1, 0, 1, 0, 0, 0, 0, 1]);
  });

  it('does not move for a field that is skipped', () =>
    expectCodec(b.struct({ has: b.bit, x: b.when('has', b.u8), y: b.uint(7) }), '2a', { has: 0, y: 42 }));

  it('merges edits of one byte', () =>
    expect(edited(b.bits(b.u8, { x: 4, y: 4 }), '00', (d) => d.load('ini', 'x = 1\ny = 2'))).toBe('12'));

  it('agrees with a string of binary digits', () =>
    fc.assert(
      fc.property(
        fc.array(fc.integer({ min: 1, max: 64 }), { minLength: 1, maxLength: 6 }),
        fc.uint8Array({ minLength: 48, maxLength: 48 }),
        (widths, bytes) => {
          const values = b.decode(b.tuple(widths.map((width) => b.uint(width, { bitOrder: 'msb' }))), bytes, {
            excess: 'ignore',
          });
          const digits = Array.from(bytes, (byte) => byte.toString(2).padStart(8, '0')).join('');
          let at = 0;
          expect(values.map(BigInt)).toEqual(
            widths.map((width) => BigInt(`0b${digits.slice(at, (at += width))}`)),
          );
        },
      ),
      { seed: 1 },
    ));
});

describe('enums', () => {
  const labels = { down: -1, up: 1 };
  it('keeps a value that has no label', () => {
    expectCodec(b.enumeration(b.i8, labels), 'ff', 'down');
    expectCodec(b.enumeration(b.i8, labels), '07', 7);
  });
  it('refuses one both ways when strict', () => {
    const strict = b.enumeration(b.i8, labels, { strict: true });
    expect(errorOf(() => b.decode(strict, hex('07'))).message).toMatch(/one of down, up, found 7/);
    expect(errorOf(() => b.encode(strict, 7)).message).toMatch(/one of down, up, found 7/);
  });
  it('suggests a label', () =>
    expect(errorOf(() => b.encode(b.enumeration(b.i8, labels), 'dwon')).message).toMatch(
      /did you mean "down"/,
    ));
});

describe('scaled values', () => {
  const unsigned = b.percent(b.u16be, { integerBits: 2 });
  const signed = b.percent(b.u16be, { integerBits: 2, signed: true });
  it.each([
    [b.fixed(b.i16be, 8), 'fe80', -1.5],
    [b.scaled(b.i16be, { scale: 100 }), '4000', 100],
    [b.scaled(b.i16be, { scale: 100 }), '7fff', 199.993896484375],
    [b.scaled(b.u8, { factor: 0.1, offset: -4 }), '2b', 0.3],
    [unsigned, 'ffff', 399.993896484375],
    [signed, 'c000', -100],
    [signed, '8000', -0],
  ])('%#: reads and writes %2$s', expectCodec);

  it('goes to the nearest step, and says so', () =>
    expect(b.open(hex('00'), b.fixed(b.u8, 2)).set('', 0.3).changes[0].new).toBe('0.25'));
  it('gives its range in its own units', () =>
    expect(errorOf(() => b.encode(b.fixed(b.i8, 4), 8)).message).toMatch(/-8 to 7.9375/));
});

describe('dates and addresses', () => {
  it.each([
    [b.unixTime32, 'ffffffff', '2106-02-07 06:28:15'],
    [b.unixTime64, 'ffffffffffffffff', '1969-12-31 23:59:59'],
    [b.unixTime64, 'ffffffffffffff7f', 2n ** 63n - 1n],
    [b.unixTime(b.i64be, { digits: 3 }), 'ffffffffffffffff', '1969-12-31 23:59:59.999'],
    [b.endian('big', b.fileTime), '019db1ded53e8001', '1970-01-01 00:00:00.0000001'],
    [b.dosTime, '7dbf9f27', '1999-12-31 23:59:58'],
    [b.dosTime, '00000000', 0],
    [b.ipv4, 'c0000201', '192.0.2.1'],
    [b.ipv6, '20010db8000000000001000000000001', '2001:db8::1:0:0:1'],
    [b.ipv6, '00000000000000000000000000000000', '::'],
    [b.mac, '00005e005301', '00:00:5e:00:53:01'],
    [b.uuid, '00112233445566778899aabbccddeeff', '00112233-4455-6677-8899-aabbccddeeff'],
    [b.guid, '33221100554477668899aabbccddeeff', '00112233-4455-6677-8899-aabbccddeeff'],
  ])('%#: reads and writes %2$s', expectCodec);

  it.each([
    '2001-09-09T01:46:40Z',
    '2001/09/09 01:46:40',
    '9.9.2001 1:46:40',
    '9 Sep 2001 01:46:40',
    'September 9, 2001 1:46:40 AM',
    '2001-09-09 03:46:40+02:00',
    '1000000000',
  ])('reads the date %s', (text) => expect(toHex(b.encode(b.unixTime(b.u32be), text))).toBe('3b9aca00'));

  it.each([
    ['01/02/2024', /ambiguous/],
    ['2023-02-29', /expected a date/],
    ['2200-01-01', /1970-01-01 00:00:00 to 2106-02-07 06:28:15/],
  ])('refuses the date %s', (text, message) =>
    expect(errorOf(() => b.encode(b.unixTime32, text)).message).toMatch(message),
  );

  it('reads an IPv4 address inside an IPv6 one', () =>
    expect(toHex(b.encode(b.ipv6, '::ffff:192.0.2.1'))).toBe('00000000000000000000ffffc0000201'));
});
