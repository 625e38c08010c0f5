import { createHash } from 'node:crypto';
import zlib from 'node:zlib';
import * as bintool from 'bintool';
import { describe, expect, it } from 'vitest';
import { findChecksums } from '../src/find/checksums.js';
import { crc32, SAMPLES } from './fixtures/samples.js';
import { hex, workspace } from './helpers.js';

const noise = (seed, size) => createHash('shake256', { outputLength: size }).update(String(seed)).digest();

describe('find --value', () => {
  const save = (gold, level, name) => {
    const bytes = Buffer.alloc(0x800);
    bytes.writeUInt16BE(250, 0x10);
    bytes.writeUInt16BE(gold, 0x700);
    bytes.writeFloatLE(level, 0x703);
    bytes.write(name, 0x711, 'utf16le');
    return bytes.fill(0x55, 0x6f0, 0x700).fill(0x55, 0x702, 0x703).fill(0x55, 0x710, 0x711);
  };
  const space = workspace({ a: save(250, 3.14159, 'Wren'), b: save(1999, -2.5, 'Ann') });

  it.each([
    ['a b --value 250 --value 1999', '0x700\tu16be\n'],
    ['a b --value 3.14 --value=-2.5', '0x703\tf32le\n'],
    ['a b --value Wren --value Ann', "0x711\tstring(8, { encoding: 'utf-16le' })\n"],
    ['a b --value 250 --value 7', ''],
  ])('%s', (args, out) =>
    expect(space.run(['find', ...args.split(' ')])).toMatchObject({ out, status: out ? 0 : 1 }),
  );

  it('lists every place in one file', () =>
    expect(space.run(['find', 'a', '--value', '250']).out.match(/^\w+(?=\tu16be)/gm)).toEqual([
      '0x10',
      '0x700',
    ]));
});

describe('find --checksums', () => {
  function ccitt(bytes) {
    let state = 0xffff;
    for (const byte of bytes)
      for (let bit = 7; bit >= 0; bit--)
        state = ((state << 1) ^ (((state >> 15) ^ (byte >> bit)) & 1 ? 0x1021 : 0)) & 0xffff;
    return state;
  }
  const total = (bytes) => bytes.reduce((sum, byte) => sum + byte, 0);
  const samples = (sign, sizeOf = () => 1500) =>
    [1, 2, 3].map((seed) => {
      const bytes = noise(seed, sizeOf(seed));
      sign(bytes);
      return bytes;
    });

  it.each([
    [
      'CRC-32/ISO-HDLC',
      [-5, 16, -5],
      samples(
        (b) => b.writeUInt32LE(crc32(b.subarray(16, -4)), b.length - 4),
        (seed) => 900 + seed,
      ),
    ],
    ['CRC-32/ISO-HDLC', [8, 300, 1001], samples((b) => b.writeUInt32BE(crc32(b.subarray(300, 1001)), 8))],
    ['CRC-32/ISO-HDLC', [12, 0, -1], samples((b) => b.writeUInt32LE(crc32(b.fill(0, 12, 16)), 12))],
    ['CRC-16/IBM-3740', [701, 200, 701], samples((b) => b.writeUInt16BE(ccitt(b.subarray(200, 701)), 701))],
    ['not-sum', [1499, 0, 1499], samples((b) => (b[1499] = ~total(b.subarray(0, -1))))],
    ['sum', [4, 6, -1], samples((b) => b.writeUInt16LE(total(b.subarray(6)) & 0xffff, 4))],
    ['sha1', [4, 24, -1], samples((b) => createHash('sha1').update(b.subarray(24)).digest().copy(b, 4))],
    ['adler32', [-5, 0, -5], samples((b) => zlib.deflateSync(b.subarray(0, -4)).subarray(-4).copy(b, 1496))],
  ])('finds %s at %j', (name, [at, start, end], files) =>
    expect(findChecksums(files).slice(0, 2)).toContainEqual(
      expect.objectContaining({ name, at, start, end }),
    ),
  );

  it('finds nothing likely in noise', () =>
    expect(findChecksums(samples(() => {})).filter(({ chance }) => chance < 0.01)).toEqual([]));

  it('prints a line that checks as a layout', () => {
    const files = samples((b) => b.writeUInt16BE(ccitt(b.subarray(4, -2)), 1498));
    const { out } = workspace({ ...files }).run(['find', '0', '1', '2', '--checksums']);
    const [verdict, line] = out.split('\n');
    expect(verdict).toMatch(/^0x5da: CRC-16.*1 in 10\^\d+$/);
    const type = bintool.struct({
      data: bintool.bytes(1498),
      sum: new Function(...Object.keys(bintool), `return ${line}`)(...Object.values(bintool)),
    });
    expect(line).toContain('poly: 0x1021');
    expect(bintool.open(files[0], type).check()).toEqual([]);
  });
});

describe('the layout scan', () => {
  // These have too short a signature, or no end of their own.
  const APART = [
    'bson',
    'esp-image',
    'esp-partitions',
    'hal-dat',
    'lz77',
    'mbr',
    'gpt',
    'uboot-env',
    'mp3',
    'flac',
    'tiff',
    'msgpack',
    'nbt',
    'protobuf',
  ];
  it.each(Object.keys(SAMPLES).filter((name) => !APART.includes(name)))(
    'finds a %s file amid noise, and where it ends',
    (format) => {
      const sample = Buffer.from(SAMPLES[format]());
      const document = bintool.open(Buffer.concat([noise(1, 101), sample, noise(2, 300)]), 'scan');
      expect([document.get('parts[0].format'), document.get('parts[0].offset')]).toEqual([format, 101]);
      expect(document.get('parts[0].data@bytes').length).toBe(sample.length);
    },
  );

  const blob = (text, room = 100) => {
    const packed = zlib.gzipSync(text);
    return Buffer.concat([
      hex('1f8b08ff 89504e470d0a1a0a'),
      packed,
      Buffer.alloc(room - packed.length, 0xff),
      SAMPLES.png(),
      noise(3, 50),
    ]);
  };

  it('patches a part within its filler, and moves nothing else', () => {
    for (const text of ['a', 'a rather longer text than before']) {
      const document = bintool.open(blob('some text'), 'scan');
      expect(document.get('parts[*].format')).toEqual(['gzip', 'png']);
      document.set('parts[0].data.members[0].data', Buffer.from(text));
      expect(Buffer.from(document.bytes())).toEqual(blob(text));
      document.set('parts[0].data', zlib.gzipSync('whole'));
      expect(Buffer.from(document.bytes())).toEqual(blob('whole'));
    }
  });

  it('refuses a part that outgrows its room', () =>
    expect(() => bintool.open(blob('a'), 'scan').set('parts[0].data.members[0].data', noise(4, 200))).toThrow(
      'no room',
    ));
});

describe('--type', () => {
  const space = workspace({
    data: hex('0001 0203 3fc00000'),
    'l.ts':
      "import { layout, struct, u16 } from 'bintool';\nexport const Pair = struct({ a: u16, b: u16 });\nexport default layout({ endian: 'big', root: u16 });",
    'l.ksy':
      'meta: {id: l, endian: be}\ntypes:\n  run:\n    params: [{id: n, type: u1}]\n    seq: [{id: data, size: n}]',
  });

  it.each([
    [['value', '--offset', '4', '--type', 'array(f32be, 1)'], '[1.5]\n'],
    [['b', '-l', 'l.ts', '--type', 'Pair'], '515\n'],
    [['data', '-l', 'l.ksy', '--type', 'run(3)'], '000102\n'],
  ])('get %j', (args, out) => expect(space.run(['get', 'data', ...args])).toMatchObject({ out, err: '' }));

  it('patches', () =>
    expect(space.run('patch data --offset 2 --type u16be --set value=258 -o -'.split(' ')).bytes).toEqual(
      Buffer.from(hex('0001 0102 3fc00000')),
    ));

  it.each([
    [['--type', 'u16bee'], 'did you mean "u16be"'],
    [['--type', 'array'], 'found a function'],
    [['--type', 'Other', '-l', 'l.ts'], 'the layout exports Pair'],
    [['--type', 'run', '-l', 'l.ksy'], 'run takes 1 argument'],
    [[], 'bintool find FILE'],
  ])('refuses %j', (args, reason) =>
    expect(space.run(['dump', 'data', ...args])).toMatchObject({
      status: 2,
      err: expect.stringContaining(reason),
    }),
  );
});
