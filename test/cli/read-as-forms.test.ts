import { array, bytes, open, struct, u8, u16 } from 'bintool';
import { describe, expect, it } from 'vitest';
import { hex, toHex } from '../helpers.js';

describe('a field that is read by another layout', () => {
  it('leaves the byte order of the file around it', () => {
    const Outer = struct({ n: u16, data: bytes(u16), last: u16 }, { endian: 'big' });
    const document = open(hex('0001 0002 0161 0003'), Outer, { as: { data: struct({ list: array(u8, u8) }) } });
    expect(document.get()).toEqual({ n: 1, data: { list: [0x61] }, last: 3 });
    document.append('data.list', 0x62);
    document.set('last', 4);
    expect(toHex(document.bytes())).toBe('000100030261620004');
  });
});
