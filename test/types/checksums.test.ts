import zlib from 'node:zlib';
import * as b from 'bintool';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { yaz0 } from '../../layouts/yaz0.js';
import { ascii, edited, errorOf, hex, toHex } from '../helpers.js';

const CHECK = Buffer.from('123456789');

describe('digests', () => {
  // The check values of the catalogue of parametrised CRC algorithms.
  it.each([
    ['CRC-8/SMBUS', { width: 8, poly: 7 }, 0xf4],
    ['CRC-8/MAXIM-DOW', { width: 8, poly: 0x31, refIn: true }, 0xa1],
    ['CRC-12/UMTS', { width: 12, poly: 0x80f, refOut: true }, 0xdaf],
    ['CRC-16/IBM-3740', { width: 16, poly: 0x1021, init: 0xffff }, 0x29b1],
    ['CRC-16/MODBUS', { width: 16, poly: 0x8005, init: 0xffff, refIn: true }, 0x4b37],
    ['CRC-16/RIELLO', { width: 16, poly: 0x1021, init: 0xb2aa, refIn: true }, 0x63d0],
    ['CRC-24/OPENPGP', { width: 24, poly: 0x864cfb, init: 0xb704ce }, 0x21cf02],
    ['CRC-32/BZIP2', { width: 32, poly: 0x04c11db7, init: 0xffffffff, xorOut: 0xffffffff }, 0xfc891918],
    [
      'CRC-32/ISCSI',
      { width: 32, poly: 0x1edc6f41, init: 0xffffffff, refIn: true, xorOut: 0xffffffff },
      0xe3069283,
    ],
  ])('%s', (_name, options, value) => expect(b.crc(options)(CHECK)).toBe(value));

  it('the others', () => {
    expect([b.crc32(CHECK), b.adler32(Buffer.from('Wikipedia')), b.sum(CHECK), b.xor(CHECK)]).toEqual([
      0xcbf43926, 0x11e60398, 477, 0x31,
    ]);
    expect(b.internet(hex('0001f203f4f5f6f7'))).toBe(0x220d);
    expect(toHex(b.hash('md5')(Buffer.from('abc')))).toBe('900150983cd24fb0d6963f7d28e17f72');
  });
});

describe('checksums', () => {
  const Block = b.struct({ a: b.u8, c: b.u8, sum: b.checksum(b.u8, b.sum) });
  const Nested = b.struct({
    total: b.checksum(b.u8, b.sum, { over: 'blocks' }),
    blocks: b.array(Block, 2),
    note: b.u8,
  });

  it('are filled in by encode, also as hashes and functions', () => {
    const type = b.struct({
      text: b.string(3),
      sha: b.checksum(b.bytes(20), b.hash('sha1')),
      own: b.checksum(b.u8, (bytes) => bytes[0] + 1, { over: 'text' }),
    });
    expect(toHex(b.encode(type, { text: 'abc' }))).toBe(
      `${ascii('abc')}a9993e364706816aba3e25717850c26c9cd0d89d62`,
    );
  });

  it('are recomputed inner before outer, and a wrong one elsewhere is left alone', () =>
    expect(edited(Nested, '00 010203 0101ee 00', (d) => d.set('blocks[0].a', 5))).toBe('fe0502070101ee00'));

  it('stay wrong when nothing that they cover changes', () =>
    expect(edited(Nested, '00 010203 0101ee 00', (d) => d.set('note', 1))).toBe('000102030101ee01'));

  it('are reported when wrong', () =>
    expect(b.open(hex('010204'), Block).check()).toMatchObject([
      { kind: 'checksum', path: 'sum', message: 'expected the checksum 0x03, found 0x04' },
    ]));

  it('are refused in INI, skipped in JSON and CSV, and overridden by @raw', () => {
    const document = b.open(hex('010203'), Block);
    expect(document.export('ini')).toContain('\n; sum = 0x03\n');
    expect(errorOf(() => document.load('ini', 'sum = 9')).message).toMatch(/is a checksum.*assign sum@raw/);
    expect(document.load('json', '{"sum": 9}')).toMatchObject({
      changes: [],
      warnings: [expect.stringMatching(/skipped/)],
    });
    expect(document.load('csv', 'access,value\nsum,9').warnings).toHaveLength(1);
    expect(edited(Block, '010203', (d) => d.load('ini', 'a = 2\nsum@raw = 9'))).toBe('020209');
  });
});

describe('compression', () => {
  const Content = b.struct({ n: b.u8, text: b.string() });
  it.each([
    [b.zlib, zlib.deflateSync, zlib.inflateSync],
    [b.deflate, zlib.deflateRawSync, zlib.inflateRawSync],
    [b.gzip, zlib.gzipSync, zlib.gunzipSync],
  ])('%#: patches through the stream, and repacks only then', (codec, pack, unpack) => {
    const stream = pack(Buffer.from('\x07hello hello hello'), { level: 0 });
    const type = b.struct({ data: b.compressed(codec, Content), after: b.u8 });
    const document = b.open(Buffer.concat([stream, hex('2a')]), type);
    document.set('after', 43);
    expect(toHex(document.bytes())).toBe(`${toHex(stream)}2b`);
    expect(document.set('data.text', 'bye').changes).toMatchObject([
      { path: 'data.text', offset: 1, stream: 'data' },
    ]);
    expect(String(unpack(document.bytes().subarray(0, -1)))).toBe('\x07bye');
    expect(document.bytes().at(-1)).toBe(43);
  });

  it("takes a user's codec, and keeps the stated size right", () => {
    const invert = (bytes) => bytes.map((byte) => ~byte);
    const type = b.struct({
      size: b.u8,
      data: b.compressed({ name: 'invert', decode: invert, encode: invert }, b.string(), {
        unpackedSize: 'size',
      }),
    });
    expect(edited(type, '019e', (d) => d.set('data', 'ab'))).toBe('029e9d');
  });

  it('reads the three kinds of Yaz0 item', () =>
    expect(
      String.fromCharCode(...yaz0.decode(hex('c0 6162 2001 000001'), { size: 25, limit: 99 }).bytes),
    ).toBe(`ababab${'b'.repeat(19)}`));

  it('packs any bytes as Yaz0', () =>
    fc.assert(
      fc.property(
        fc.array(fc.tuple(fc.uint8Array({ maxLength: 5, max: 3 }), fc.nat(400)), { maxLength: 12 }),
        (runs) => {
          const bytes = Uint8Array.from(
            runs.flatMap(([unit, count]) =>
              Array(count)
                .fill([...unit])
                .flat(),
            ),
          );
          const packed = yaz0.encode(bytes);
          const unpacked = yaz0.decode(packed, { size: bytes.length, limit: 1e9 });
          expect([toHex(unpacked.bytes), unpacked.consumed]).toEqual([toHex(bytes), packed.length]);
        },
      ),
      { seed: 2 },
    ));
});
