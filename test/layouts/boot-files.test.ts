// The bytes here are those that dtc stores, and the limits those of U-Boot and of ESP-IDF's gen_esp32part.py.
import { gzipSync } from 'node:zlib';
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
