// Rarer forms of records, whose right bytes follow from their specifications.
import { open } from 'bintool';
import { expect, it } from 'vitest';
import { ascii, hex, toHex, workspace } from '../helpers.js';

/** The CRC-32 of "123456789", which is the catalogue's check value, as a ZIP stores it. */
const CHECK = '2639f4cb';

function zipWith(entry) {
  const file = open(hex(`504b0506 ${'00'.repeat(18)}`), 'zip');
  file.append('entries', { name: 'a', data: '61', ...entry });
  return file;
}

it("renews the CRC in a ZIP's data descriptor", () => {
  const file = zipWith({ flags: { descriptor: true } });
  file.set('files[0].data', ascii('123456789'));
  expect(toHex(file.bytes())).toContain(`504b0708${CHECK}0900000009000000`);
});

it("renews a ZIP's Unicode path in both headers", () => {
  const extra = [{ id: 'unicodePath', value: '0143beb7e861' }];
  const file = zipWith({ extra, local: { extra } });
  file.set('files[0].path', '123456789');
  expect(toHex(file.bytes()).split(`75700e0001${CHECK}${ascii('123456789')}`)).toHaveLength(3);
});

it('moves the 64-bit offsets of an MP4', () => {
  const box = (type, body) => (body.length / 2 + 8).toString(16).padStart(8, '0') + ascii(type) + body;
  const nested = (types, body) => types.reduceRight((inner, type) => box(type, inner), body);
  const film = (free, offset) =>
    box('ftyp', ascii('isom') + '00000000') +
    box('free', free) +
    nested(['moov', 'trak', 'mdia', 'minf', 'stbl', 'co64'], `0000000000000001${offset}`) +
    box('mdat', 'aabb');
  const file = open(hex(film('', '0000000000000060')), 'mp4');
  file.set('boxes[1].data', '000000');
  expect(toHex(file.bytes())).toBe(film('000000', '0000000000000063'));
});

it('counts the addresses of Intel HEX from a segment record, times 16', () => {
  const { run } = workspace({ 'a.hex': ':020000021200EA\n:01003400AA21\n:00000001FF\n' });
  expect(run('get a.hex value --offset 0x12034 --type u8'.split(' ')).out.trim()).toBe('170');
});
