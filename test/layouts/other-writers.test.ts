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

  it('has the checksum of VRRP 3 follow an address', () => {
    const file = capture('0800', '70', '3101 6401 0064 5555 c0000209');
    file.set('packets[0].data.payload.source', '192.0.2.3');
    expect(toHex(file.bytes())).toMatch(/5553c0000209$/);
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
