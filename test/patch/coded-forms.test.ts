import {
  array,
  bytes,
  checksum,
  compressed,
  decode,
  open,
  sized,
  string,
  struct,
  sum,
  u8,
  u32,
  xorCipher,
} from 'bintool';
import { describe, expect, it } from 'vitest';
import { edited, hex, ksy, toHex, workspace } from '../helpers.js';

describe('a key that changes', () => {
  const text = (key) => compressed(xorCipher(key), string());

  it('may be the index or the position of its stream', () => {
    const List = array(
      sized(
        u8,
        text((s) => s._index + 1),
      ),
    );
    expect(edited(List, '0160 0160 0160', (d) => d.remove('[0]'))).toBe('01630161');
    expect(edited(List, '0160 0160', (d) => d.insert('[0]', 'z'))).toBe('017b01630161');
    const Placed = struct({ name: string(u8), text: text((s) => s._offset) });
    expect(edited(Placed, '0161 6a6b', (d) => d.set('name', 'abc'))).toBe('036162636c6d');
  });

  it('may be a length or a checksum', () => {
    const Sized = struct({ n: u8, text: sized('n', text('n')) });
    expect(edited(Sized, '02 6a6b', (d) => d.set('text', 'abcd'))).toBe('0465666760');
    const Summed = struct({ a: u8, sum: checksum(u8, sum), text: text('sum') });
    expect(edited(Summed, '02 02 6a6b', (d) => d.set('a', 4))).toBe('04046c6d');
  });

  it('may serve a stream and one inside it', () => {
    const Nested = struct({
      key: u8,
      outer: compressed(xorCipher('key'), struct({ a: u8, inner: text('key') })),
    });
    expect(edited(Nested, '01 00 6869', (d) => d.set('key', 4))).toBe('04056869');
  });

  it('changes nothing else when it is given raw', () => {
    expect(edited(struct({ key: u8, text: text('key') }), '02 6a6b', (d) => d.set('key@raw', 4))).toBe(
      '046a6b',
    );
  });
});

describe('a key that can be taken in two ways', () => {
  it('is refused where a field has its digits for a name', () => {
    const text = compressed(xorCipher('b1'), string());
    expect(decode(struct({ text }), hex('d9d8'))).toEqual({ text: 'hi' });
    expect(() => decode(struct({ b1: u8, text }), hex('20 4849'))).toThrow("write '0xb1' or (s) => s.b1");
  });

  it('is refused where it is a number of several bytes', () => {
    const Masked = struct({ key: u32, text: compressed(xorCipher('key'), string()) });
    expect(() => decode(Masked, hex('20000000 4869'))).toThrow('declare it as bytes(4)');
  });

  it('is not taken for a name where it lacks a digit', () => {
    expect(() => xorCipher('2b7e1')).toThrow('pairs of hex digits');
  });
});

describe('a key in a file', () => {
  it('is hex on several lines too', () => {
    const file = workspace().write('a.key', '0102\r\n0304\r\n');
    expect(decode(compressed(xorCipher({ file }), string()), hex('60606060'))).toBe('abcd');
  });
});

describe('a length in a short or a long form', () => {
  const layout = ksy(`
seq:
  - { id: tag, type: u1 }
  - { id: len, type: length }
  - { id: body, size: len.result }
types:
  length:
    seq:
      - { id: first, type: u1 }
      - { id: long, type: u1, if: first == 0x81 }
    instances:
      result: { value: 'first == 0x81 ? long : first' }
`);

  it('is not said to be left as it was', () => {
    const document = open(hex('04 05 0102030405'), layout);
    expect(document.set('body', hex('010203040506')).warnings).toEqual([]);
    expect(toHex(document.bytes())).toBe('0406010203040506');
  });

  it('follows at each level of --as', () => {
    const document = open(hex('04 03 04 01 00'), layout, { as: { body: layout } });
    document.set('body.body', new Uint8Array(200));
    expect(toHex(document.bytes())).toBe(`0481cb0481c8${'00'.repeat(200)}`);
  });
});

describe('a length whose first byte holds more', () => {
  const grown = (layout, data, size) =>
    edited(layout, data, (d) => d.set('body', new Uint8Array(size))).slice(0, -2 * size);

  it('keeps a flag, though the layout knows only one of the long forms', () => {
    const isLong = (s) => (s.first & 127) === 126;
    const Frame = struct({
      first: u8,
      long: bytes((s) => (isLong(s) ? 2 : 0)),
      body: bytes((s) => (isLong(s) ? s.long[0] * 256 + s.long[1] : s.first & 127)),
    });
    expect([9, 100, 127].map((size) => grown(Frame, '81 00', size))).toEqual(['89', 'e4', 'fe007f']);
  });

  it('takes the shortest form where that byte has the high bits', () => {
    const Frame = struct({
      first: u8,
      rest: bytes((s) => 2 ** (s.first >> 6) - 1),
      body: bytes((s) => s.rest.reduce((sum, byte) => sum * 256 + byte, s.first & 63)),
    });
    expect(grown(Frame, '01 00', 300)).toBe('412c');
    expect(grown(Frame, `412c${'00'.repeat(300)}`, 9000)).toBe('6328');
  });
});

describe('a length with flags in its second byte', () => {
  const short = (s) => (s.high & 127) * 16 + (s.low & 15);
  const Frame = struct({
    high: u8,
    low: u8,
    more: bytes((s) => s.high >> 7),
    body: bytes((s) => (s.high & 128 ? short(s) * 256 + s.more[0] : short(s))),
  });
  const grown = (size) => edited(Frame, '00a1 00', (d) => d.set('body', new Uint8Array(size)));

  it('keeps them, and is refused where only another form would do', () => {
    expect(grown(300).slice(0, -600)).toBe('12ac');
    expect(() => grown(3000)).toThrow('comes from a function');
  });
});

describe('a control code at the end of a fixed size', () => {
  it('keeps a parameter that looks like padding', () => {
    const encoding = workspace().write('font.tbl', '41=A\n/FF\n$F1=[colour],1\n');
    const Text = struct({ text: string(3, { encoding }) });
    expect(decode(Text, hex('41f1ff'))).toEqual({ text: 'A[colour]<$FF>' });
    expect(edited(Text, '41ffff', (d) => d.set('text', 'A[colour]<$FF>'))).toBe('41f1ff');
  });
});
