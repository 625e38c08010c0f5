// The bytes here are those that dtc stores, and the limits those of U-Boot and of ESP-IDF's gen_esp32part.py.
import { crc32, gzipSync } from 'node:zlib';
import { open } from 'bintool';
import { describe, expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { hex, toHex } from '../helpers.js';

const sample = (name) => open(SAMPLES[name](), name);

describe('a property of a device tree', () => {
  const PROPERTY = 'nodes[1].properties[1]';
  function having(name, data) {
    const file = sample('dtb');
    file.append('nodes[1].properties', { name, data: hex(data) });
    return file;
  }

  it.each([
    ['load', '40404000', '0x80000000', '80000000'],
    ['load', '40404000', '@@@', '40404000'],
    ['clock-frequency', '', '9600', '00002580'],
    ['serial', '00000001', '0123', '0000007b'],
    ['serial-number', '30303100', '002', '30303200'],
    ['local-mac-address', '000000000000', '02:00:00:00:00:0a', '02000000000a'],
    ['local-mac-address', '000000000000', '020000000010', '020000000010'],
    ['mac-address', '', '02-00-00-00-00-0A', '02000000000a'],
    ['levels', '010203', '/bits/ 8 <1 0x20>', '0120'],
    ['opp-hz', '0000000000000001', '/bits/ 64 <5000000000>', '000000012a05f200'],
    ['offset', '00000001', '<(-2) 3>', 'fffffffe00000003'],
    ['compatible', '6100', '["x", "y"]', '78007900'],
    ['dma-coherent', '', 'true', ''],
  ])('%s, which holds %j, takes %s', (name, old, value, data) => {
    const file = having(name, old);
    expect(file.set(`${PROPERTY}.value`, value).warnings).toEqual([]);
    expect(toHex(file.get(`${PROPERTY}.data`))).toBe(data);
  });

  it('shows an address as a number, whatever its bytes look like', () =>
    expect(having('entry', '42424200').get(`${PROPERTY}.value`)).toBe('<0x42424200>'));

  it('warns where digits replace text that may be a number', () =>
    expect(having('base', '40404000').set(`${PROPERTY}.value`, '0x80').warnings).toEqual([
      expect.stringContaining('<0x40404000>'),
    ]));

  it.each([
    ['', 'false', 'remove it'],
    ['00000001', '[10,20]', 'cells as <1 2>'],
    ['00000001', '<&uart>', 'a cell is a number of 32 bits, found "&uart"'],
    ['00000001', '4294967296', 'a cell is a number of 32 bits'],
  ])('that holds %j refuses %s', (old, value, reason) =>
    expect(() => having('x', old).set(`${PROPERTY}.value`, value)).toThrow(reason),
  );

  it.each([
    ['n', 123, '0000007b'],
    ['n', true, ''],
    ['mac-address', '02:00:00:00:00:0a', '02000000000a'],
  ])('%s may be added as %j', (name, value, data) => {
    const file = sample('dtb');
    expect(file.append('nodes[1].properties', { name, value }).warnings).toEqual([]);
    expect(toHex(file.get(`${PROPERTY}.data`))).toBe(data);
  });
});

describe('an environment', () => {
  /** As mkenvimage makes it, in 768 bytes. */
  function environment(baud, ...counter) {
    const data = Buffer.alloc(768 - 4 - counter.length, 0xff);
    data.write(`baud=${baud}\0\0`);
    const head = Buffer.from([0, 0, 0, 0, ...counter]);
    head.writeUInt32LE(crc32(data));
    return Buffer.concat([head, data]);
  }
  function flash(parts) {
    const bytes = Buffer.alloc(0x4000, 0xff);
    for (const [at, part] of parts) bytes.set(part, at);
    return bytes;
  }

  it.each([
    ['alone', (baud) => [[0, environment(baud)]]],
    [
      'before other data',
      (baud) => [
        [0, environment(baud)],
        [0x3000, hex('0102')],
      ],
    ],
    [
      'with an older copy',
      (baud) => [
        [0, environment(baud, 2)],
        [0x1000, environment(1, 1)],
      ],
    ],
    [
      'right after an older copy',
      (baud) => [
        [0, environment(1, 1)],
        [768, environment(baud, 2)],
      ],
    ],
    [
      'in the sector after an older copy',
      (baud) => [
        [0, environment(1, 1)],
        [0x1000, environment(baud, 2)],
      ],
    ],
    ['after an erased copy', (baud) => [[0x2000, environment(baud, 2)]]],
  ])('keeps its size in a larger dump of flash: %s', (_, parts) => {
    const file = open(flash(parts(9600)), 'uboot-env');
    expect(file.check({ warnings: true })).toEqual([]);
    expect(file.set('variables[0].value', '115200').warnings).toEqual([]);
    expect(toHex(file.bytes())).toBe(toHex(flash(parts(115200))));
  });

  it('warns where no size fits its CRC', () => {
    const file = open(environment(9600).subarray(0, 512), 'uboot-env');
    expect(file.set('variables[0].value', '300').warnings).toEqual([expect.stringContaining('512 bytes')]);
  });
});

describe('a kernel', () => {
  const PACKED = gzipSync('code');
  const MISMATCH = [expect.stringContaining('packed as its compression says')];

  it('in a legacy image warns where it is not packed as the header says', () => {
    expect(sample('uimage').set('compression', 'gzip').warnings).toEqual(MISMATCH);
    expect(sample('uimage').set('data', PACKED).warnings).toEqual(MISMATCH);
    const file = sample('uimage');
    expect(file.load('ini', `compression = gzip\ndata = ${toHex(PACKED)}`).warnings).toEqual([]);
    expect(file.set('data', hex('0102')).warnings).toEqual(MISMATCH);
    expect(sample('uimage').load('ini', 'type = ramdisk\ncompression = gzip').warnings).toEqual([]);
  });

  it('in a FIT image does too', () => {
    const file = sample('dtb');
    file.append('nodes', { path: '/images' });
    const properties = [
      { name: 'type', value: 'kernel' },
      { name: 'compression', value: 'gzip' },
      { name: 'data', data: PACKED },
    ];
    expect(file.append('nodes', { path: '/images/k', properties }).warnings).toEqual([]);
    expect(file.set('nodes[path=/images/k].image', hex('0102')).warnings).toEqual(MISMATCH);
  });
});

it.each([
  ['partitions[0].size = 0x2000', 'NVS'],
  ['partitions[0].subtype = ota', 'OTA data'],
  ['partitions[1].size = 0xff800', 'whole sectors'],
  ['partitions[1].size = 0xfffff000', 'below 4 GiB'],
  ['partitions[0].size = 0x2000\npartitions[0].flags.readOnly = true', undefined],
])('a partition table after %j warns of %s', (lines, reason) =>
  expect(sample('esp-partitions').load('ini', lines).warnings).toEqual(
    reason ? [expect.stringContaining(reason)] : [],
  ),
);
