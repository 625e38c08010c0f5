// Forms that the usual programs of today do not write, put together from their specifications.
import { open } from 'bintool';
import { describe, expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { hex, toHex } from '../helpers.js';

describe('a tar header', () => {
  function header(name, type, content = '', read = 'readUInt8') {
    const block = Buffer.alloc(512 + Math.ceil(content.length / 512) * 512);
    const size = content.length.toString(8).padStart(11, '0');
    for (const [at, text] of [
      [0, name],
      [100, '0000644'],
      [124, size],
      [148, '        '],
      [156, type],
      [257, 'ustar\x0000'],
      [512, content],
    ])
      block.write(text, at);
    const sum = Array.from({ length: 512 }, (_, i) => block[read](i)).reduce((a, b) => a + b);
    block.write(`${sum.toString(8).padStart(6, '0')}\0`, 148);
    return block;
  }
  const archive = (...parts) => open(Buffer.concat([...parts, Buffer.alloc(1024)]), 'tar');

  it('may sum its bytes as signed ones', () =>
    expect(archive(header('café', '0', '', 'readInt8')).check()).toEqual([]));

  it('that is new outranks what a global entry says of all', () => {
    const file = archive(header('g', 'g', '11 path=ab\n14 linkpath=c\n9 size=1\n'), header('one', '0', '1'));
    file.append('files', { path: 'two', data: hex('0203') });
    expect([file.get('files[*].path'), file.check()]).toEqual([['ab', 'two'], []]);
    expect(file.get('entries[2].data')).toBe('12 path=two\n13 linkpath=\n9 size=2\n');
  });

  it('of Solaris goes with its member', () => {
    const file = archive(header('x', 'X', '13 path=long\n'), header('short', '0'), header('next', '0'));
    file.remove('files[path=long]');
    expect(file.get('entries[*].name')).toEqual(['next']);
  });
});

describe('a capture', () => {
  const ADDRESSES = 'c0000201 c0000202';
  function capture(link, protocol, body, snapLength = 999) {
    const ip = hex(`4500 0000 00000000 ff${protocol} 0000 ${ADDRESSES} ${body}`);
    ip[3] = ip.length;
    const frame = Buffer.concat([hex(`020000000002 020000000001 ${link}`), ip]);
    const head = Buffer.from(hex(`d4c3b2a1 02000400 ${'00'.repeat(12)} 01000000 ${'00'.repeat(16)}`));
    head.writeUInt32LE(snapLength, 16);
    for (const at of [32, 36]) head.writeUInt32LE(frame.length, at);
    return open(Buffer.concat([head, frame]), 'pcap');
  }
  const PING = (sum) => `1388 1389 000c ${sum} 70696e67`;

  it('is decoded behind MPLS labels', () => {
    const file = capture('8847 00010040 00020140', '11', PING('0000'));
    expect(file.get('packets[0].data.payload.payload.payload.source')).toBe('192.0.2.1');
  });

  it('tolerates a checksum that was left for the network card, and completes it in an edit', () => {
    // c000 + 0201 + c000 + 0202 + 0011 + 000c, with the carry added in.
    const file = capture('0800', '11', PING('8421'));
    expect(file.check().map(({ path }) => path)).toEqual(['packets[0].data.payload.checksum']);
    file.set('packets[0].data.payload.source', '192.0.2.3');
    expect(file.get('packets[0].data.payload.payload.checksum')).toBe(0x75ee);
  });

  it.each(['header', 'payload'])('warns that the checksum of UDP-Lite does not follow its %s', (part) => {
    const file = capture('0800', '88', '1388 1389 0000 1234 70696e67 0000');
    expect(file.set('packets[0].data.payload.source', '192.0.2.3').warnings).toEqual([]);
    expect(file.set(`packets[0].data.payload.payload.${part}`, hex('010203040000')).warnings).toEqual([
      expect.stringContaining('checksum follows only the addresses'),
    ]);
  });

  it('has the checksum of VRRP 3 follow an address', () => {
    const file = capture('0800', '70', '3101 6401 0064 5555 c0000209');
    file.set('packets[0].data.payload.source', '192.0.2.3');
    expect(toHex(file.bytes())).toMatch(/5553c0000209$/);
  });

  it('of raw IP is decoded under its older number too', () => {
    const head = `d4c3b2a1 02000400 ${'00'.repeat(8)} ffff0000 0c000000 ${'00'.repeat(8)} 14000000 14000000`;
    const file = open(hex(`${head} 4500 0014 00000000 ff3b 0000 ${ADDRESSES}`));
    expect(file.get('packets[0].data.source')).toBe('192.0.2.1');
  });

  it('has no packet outgrow snapLength', () => {
    const file = capture('0800', '11', PING('0000'), 46);
    expect(() => file.set('packets[0].data.payload.payload.payload', '00'.repeat(5))).toThrow('snapLength');
  });
});

it('the length that a section of pcapng states follows', () => {
  const bytes = Buffer.from(SAMPLES.pcapng());
  const lengthOf = (data) => BigInt(data.length - data.readUInt32LE(4));
  bytes.writeBigInt64LE(lengthOf(bytes), 16);
  const file = open(bytes, 'pcapng');
  file.append('packets[0].comments', 'a new comment');
  const result = Buffer.from(file.bytes());
  expect(result.readBigInt64LE(16)).toBe(lengthOf(result));
});

it('an alias of a device tree follows its node, and keeps it', () => {
  const file = open(SAMPLES.dtb(), 'dtb');
  file.append('nodes', { path: '/uart' });
  file.append('nodes', { path: '/aliases', properties: [{ name: 'serial0', value: '/uart' }] });
  file.set('nodes[path=/uart].name', 'port');
  expect(file.get('nodes[path=/aliases].properties[0].value')).toEqual(['/port']);
  expect(() => file.remove('nodes[path=/port]')).toThrow('/port');
});

describe('a device tree', () => {
  function tree(...nodes) {
    const file = open(SAMPLES.dtb(), 'dtb');
    for (const [path, properties = {}] of nodes)
      file.append('nodes', {
        path,
        properties: Object.entries(properties).map(([name, value]) => ({ name, value })),
      });
    return file;
  }

  it.each([
    ['/aliases', { s0: '/uart:9600' }],
    ['/__fixups__', { label: '/uart:reg:0' }],
  ])('keeps a node that %s names in a form which cannot follow', (path, properties) => {
    const file = tree(['/uart', { reg: 1 }], [path, properties]);
    expect(() => file.set('nodes[path=/uart].name', 'port')).toThrow('the nodes that it names exist');
  });

  it('takes an alias without its unit address', () => {
    expect(tree(['/uart@1'], ['/aliases', { s0: '/uart' }]).check({ warnings: true })).toEqual([]);
  });

  it('guards its phandles', () => {
    const file = tree(['/a', { phandle: 7 }], ['/b', { phandle: 8, clocks: [7, 0] }]);
    expect(() => file.set('nodes[path=/b].properties[0].value', '7')).toThrow('one phandle');
    expect(file.remove('nodes[path=/a]').warnings).toEqual([expect.stringContaining('/b seems to use')]);
  });
});

it.each(['xz', 'lzma', 'bzip2', 'lz4', 'zstd'])('a member packed as %s is built as that again', (name) => {
  const archive = open(SAMPLES.tar(), 'tar');
  archive.set('files[0].data', SAMPLES[name]());
  const value = JSON.parse(archive.export('json')).entries[0].data;
  archive.append('files', { path: 'copy', data: value });
  expect([archive.get('files[1].data.format'), toHex(archive.get('files[1].data.data'))]).toEqual([
    name,
    '68656c6c6f',
  ]);
});

describe('a song', () => {
  const SOUND = `fffb9000 ${'00'.repeat(413)}`.repeat(2);

  it('keeps a zero between its frames and junk in their padding', () => {
    const file = open(hex(`494433 0300 00 00000014 54495432 00000002 0000 0061 00000000 3a3a3135 ${SOUND}`));
    file.set('tags[name=title].value', 'abcdefg');
    expect(toHex(file.bytes().subarray(10, 33))).toBe(
      toHex(hex('54495432 00000008 0000 0061626364656667 00 3a3a3135')),
    );
  });

  it.each([
    ['some\0junk'.padEnd(30, '!'), 'some'],
    ['some'.padEnd(28) + 'go', 'some'.padEnd(28) + 'go'],
  ])('reads the ID3v1 comment %j up to its end', (stored, shown) => {
    const tag = Buffer.from(`${'TAG'.padEnd(97, '\0')}${stored}\xff`, 'latin1');
    expect(open(Buffer.concat([hex(SOUND), tag]), 'mp3').get('tags[name=comment].value')).toEqual([shown]);
  });
});

it('a WAV file whose size counts its own header can be edited', () => {
  const wave = (size, chunks) =>
    hex(`52494646 ${size} 57415645 666d7420 10000000 0100 0100 401f0000 401f0000 0100 0800 ${chunks}`);
  const file = open(wave('2e000000', '64617461 02000000 0102'));
  expect(file.check({ warnings: true })).toMatchObject([{ path: 'chunks', severity: 'warning' }]);
  file.append('chunks', { id: 'note', data: '0304' });
  expect(file.bytes()).toEqual(wave('38000000', '64617461 02000000 0102 6e6f7465 02000000 0304'));
});

it('Exif that a camera has filled up with zeros gives those up for a new entry', () => {
  // The one value ends in zeros too, and has to keep them.
  const tiff = hex('4d4d002a 00000008 0001 ea1c 0007 00000008 0000001a 00000000 1cea000000000000');
  const segment = Buffer.concat([hex('ffe1 ffff 457869660000'), tiff], 0x10001);
  const sample = open(SAMPLES.jpeg());
  sample.remove('segments[marker=APP1]');
  const plain = sample.bytes();
  const file = open(Buffer.concat([plain.subarray(0, 2), segment, plain.subarray(2)]));
  const entries = 'segments[1].data.exif.directory.entries';
  expect(file.append(entries, { tag: 'artist', value: 'Somebody' }).warnings).toEqual([]);
  expect(file.get(`${entries}[*].value`)).toEqual(['Somebody', hex('1cea000000000000')]);
  expect(toHex(file.bytes().subarray(12 + 0x1a, 12 + 0x22))).toBe('1cea000000000000');
});

it.each(['gif', 'wav'])('bytes after the end of a %s file are a warning, and stay', (format) => {
  const file = open(Buffer.concat([SAMPLES[format](), hex('0000 07')]));
  expect(file.check({ warnings: true })).toMatchObject([{ path: 'trailer', severity: 'warning' }]);
  expect(file.get('trailer')).toEqual(hex('0000 07'));
});

it('a tag after the end of a WAV file is named when the title changes', () => {
  const retitled = (tail) =>
    open(Buffer.concat([SAMPLES.wav(), tail])).set('tags[name=title].value', 'New').warnings;
  expect(retitled(Buffer.from('TAGOld'.padEnd(128, '\0')))).toEqual([
    expect.stringContaining('tags of its own'),
  ]);
  expect(retitled(hex('0000'))).toEqual([]);
  const titled = open(SAMPLES.wav());
  titled.set('tags[name=title].value', 'Old');
  const inPlace = open(Buffer.concat([titled.bytes(), Buffer.from('TAGOld')]));
  expect(inPlace.set('tags[name=title].value', 'New').warnings).toHaveLength(1);
});

it('a text of a PNG with no keyword blocks no other edit', () => {
  const png = SAMPLES.png();
  // The CRC is Python's zlib.crc32(b'tEXtabc').
  const file = open(
    Buffer.concat([png.subarray(0, 33), hex('00000003 74455874 616263 fc859b88'), png.subarray(33)]),
  );
  expect(file.set('tags[name=artist].value', 'Somebody').warnings).toEqual([]);
  expect(file.check({ warnings: true })).toMatchObject([{ path: 'chunks[1].data', severity: 'warning' }]);
});
