import * as b from 'bintool';
import { describe, expect, it } from 'vitest';
import { edited, errorOf, expectCodec, expectLossless, hex, toHex } from '../helpers.js';

describe('strings', () => {
  it.each([
    [b.string(4), '61620000', 'ab'],
    [b.string(2), '6162', 'ab'],
    [b.string(4, { pad: 0x20 }), '61622020', 'ab'],
    [b.cstring(), '616200', 'ab'],
    [b.cstring(5, { pad: 0xff }), '616200ffff', 'ab'],
    [b.cstring({ length: b.u8 }), '02616200', 'ab'],
    [b.cstring({ terminator: 10 }), '61620a', 'ab'],
    [b.string(b.u16be), '0003e282ac', '€'],
    [b.string(), '610062', 'a\0b'],
    [b.string(b.rest, { encoding: 'latin1' }), 'e9', 'é'],
    [b.cstring({ encoding: 'utf-16le' }), '6100 0001 0000', 'aĀ'],
    [b.endian('big', b.string(6, { encoding: 'utf-16' })), 'd83dde000000', '😀'],
    [b.string(4, { encoding: 'shift-jis' }), '82a082a2', 'あい'],
    [b.string(1, { encoding: 'cp437' }), '82', 'é'],
    [b.string(1, { encoding: 'windows-1252' }), '80', '€'],
    [b.string(), '22 3b 23 5c 0a 1b 20', '";#\\\n\x1b '],
  ])('%#: reads and writes %2$s', expectCodec);

  it('keeps junk after the NUL', () => {
    expect(b.decode(b.string(6), hex('616200ffeedd'))).toBe('ab');
    expect(edited(b.string(6), '616200ffeedd', (d) => d.set('', 'x'))).toBe('780000ffeedd');
    expect(edited(b.string(6), '616200ffeedd', (d) => d.set('', 'wxyz'))).toBe('7778797a00dd');
  });

  it('refuses what it cannot hold', () => {
    expect(errorOf(() => b.encode(b.string(2), 'abc')).message).toMatch(
      /takes 3 bytes, and there is room for 2/,
    );
    expect(errorOf(() => b.encode(b.cstring(2), 'ab')).message).toMatch(/room for 1/);
    expect(errorOf(() => b.encode(b.cstring(), 'a\0b')).message).toMatch(/its own terminator/);
    expect(errorOf(() => b.encode(b.string(4, { encoding: 'ascii' }), 'é')).message).toMatch(
      /ascii has no character "é"/,
    );
    expect(errorOf(() => b.open(hex('61622020'), b.string(4, { pad: 0x20 })).set('', 'x ')).message).toMatch(
      /would read back as "x"/,
    );
    expect(errorOf(() => b.decode(b.cstring(), hex('6162'))).code).toBe('truncated');
  });

  it('treats bad characters as asked', () => {
    const type = (errors) => b.string(3, { encoding: 'ascii', errors });
    expect([undefined, 'replace', 'ignore'].map((errors) => b.decode(type(errors), hex('61ff62')))).toEqual([
      'a\udcffb',
      'a\ufffdb',
      'ab',
    ]);
    expect(errorOf(() => b.decode(type('strict'), hex('61ff62'))).message).toMatch(
      /expected ascii text, found the bytes 61ff62/,
    );
    expect(['replace', 'ignore'].map((errors) => toHex(b.encode(type(errors), 'aéb')))).toEqual([
      '613f62',
      '616200',
    ]);
    expectLossless(b.open(hex('61ff62'), type()));
  });
});

describe('bytes', () => {
  it.each([
    [b.bytes(2), '0102', hex('0102')],
    [b.bytes(b.u8), '020102', hex('0102')],
    [b.bytes(), '010203', hex('010203')],
    [b.struct({ n: b.u8, data: b.bytes('n') }), '0107', { n: 1, data: hex('07') }],
    [b.tuple([b.bytes({ scan: (ahead) => ahead.indexOf(9) }), b.u8]), '010209', [hex('0102'), 9]],
    [b.magic('AB'), '4142', 'AB'],
    [b.magic([1, 2]), '0102', hex('0102')],
    [b.magic(b.u16be, 0xcafe), 'cafe', 0xcafe],
  ])('%#: reads and writes %2$s', expectCodec);

  it('fills a short value only when told how', () => {
    expect(toHex(b.encode(b.bytes(3, { fill: 0xff }), [1]))).toBe('01ffff');
    expect(errorOf(() => b.encode(b.bytes(3), [1])).message).toMatch(/exactly 3 bytes, found 1/);
  });

  it('says what a magic should have been', () =>
    expect(errorOf(() => b.decode(b.struct({ tag: b.magic('AB') }), hex('4143'))).message).toBe(
      'tag at 0x0: expected the magic "AB", found "AC"',
    ));
});

describe('kinds of your own', () => {
  const Version = b.mapped(b.tuple([b.u8, b.u8]), {
    decode: ([major, minor]) => `${major}.${minor}`,
    encode: (text) => text.split('.').map(Number),
  });
  const Celsius = b.mapped(b.u8, { decode: (stored) => stored - 40, encode: (degrees) => degrees + 40 });

  it('read, write and patch from text', () => {
    const type = b.struct({ version: Version, heat: Celsius });
    expectCodec(type, '0102 32', { version: '1.2', heat: 10 });
    expect(edited(type, '010232', (d) => d.load('ini', 'version = 3.4\nheat = -1'))).toBe('030427');
    expect(b.open(hex('010232'), type).get('heat@raw')).toBe(50);
  });
});
