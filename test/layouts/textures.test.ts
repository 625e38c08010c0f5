import fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { PNG } from 'pngjs';
import { expect, it } from 'vitest';
import { open } from 'bintool';
import { lz10, lz11 } from '../../layouts/lz77.js';
import * as wii from '../fixtures/wii.js';
import { corpus, errorOf, hasCorpus, hex, holds, toHex, workspace } from '../helpers.js';
import { judged } from './wii-judge.js';
import { unpackLz } from './wii-readers.js';

function png(width, height, colorAt) {
  const data = Buffer.from(
    Array.from({ length: width * height }, (_, i) => colorAt(i % width, Math.floor(i / width))).flat(),
  );
  return PNG.sync.write(Object.assign(new PNG(), { width, height, data }));
}

const pixelsOf = (file) => PNG.sync.read(Buffer.from(file)).data;
const [WHITE, BLACK] = [
  [255, 255, 255, 255],
  [0, 0, 0, 255],
];

// The stored start of a picture whose second pixel alone is white.
it.each([
  ['I4', '0f00'],
  ['I8', '00ff00'],
  ['IA4', 'f0fff0'],
  ['IA8', 'ff00ffffff00'],
  ['RGB565', '0000ffff0000'],
  ['RGB5A3', '8000ffff8000'],
  ['RGBA8', 'ff00ffffff00'],
  ['C4', '(01|10)'],
  ['C8', '(000100|010001)'],
  ['C14X2', '(000000010000|000100000001)'],
  ['CMPR', '(ffff000045555555|0000ffff10000000)'],
])('stores a picture of any size as %s, with its mipmaps', (format, start) => {
  const picture = png(13, 6, (x, y) => (x === 1 && y === 0 ? WHITE : BLACK));
  const document = open(wii.brres());
  document.set('textures[0].format', format);
  document.set('textures[0].png', picture);
  document.set('textures[0].imageCount', 3);
  const files = judged(document.bytes());
  expect(files[1]).toMatchObject({ width: 13, height: 6, images: 3 });
  expect(toHex(files[1].pixels)).toMatch(new RegExp(`^${start}`));
  expect(files.some(({ tag }) => tag === 'PLT0')).toBe(/^C\d/.test(format));
  expect(pixelsOf(document.get('textures[0].png'))).toEqual(pixelsOf(picture));
  expect(open(document.bytes()).set('textures[0].png', picture).changes).toEqual([]);
});

it('reads and replaces the picture of a TPL', () => {
  const document = open(wii.tpl());
  expect(toHex(pixelsOf(document.get('textures[0].png')))).toBe(`0000ffff${'ff0000ff'.repeat(15)}`);
  document.set('textures[0].png', Buffer.concat([png(8, 4, (x) => (x < 4 ? WHITE : BLACK)), hex('0a')]));
  expect(toHex(document.bytes().subarray(20, 24))).toBe('00040008');
  expect(toHex(document.bytes().subarray(64))).toBe('ff'.repeat(32) + '00'.repeat(32));
});

it.each([
  ['a.brres', wii.brres(), 'textures[0].format'],
  ['a.tpl', wii.tpl(), 'textures[0].image.format'],
])('stores a picture in the format that the same patch gives %s afterwards', (name, file, format) => {
  const picture = png(8, 8, (x, y) => [31 * x, 29 * y, x * y, 255 - x]);
  const space = workspace({ [name]: file, 'new.png': picture });
  space.run(['patch', name, '--set-file', 'textures[0].png=new.png', '--set', `${format}=RGBA8`]);
  expect(pixelsOf(open(space.read(name)).get('textures[0].png'))).toEqual(pixelsOf(picture));
});

it('keeps the stored images when mipmaps come and go', () => {
  const document = open(Buffer.from(wii.brres()));
  const stored = () => toHex(judged(document.bytes())[1].pixels);
  document.set('textures[0].format', 'CMPR');
  document.set(
    'textures[0].png',
    png(8, 8, () => WHITE),
  );
  document.set('textures[0].imageCount', 2);
  const byHand = Buffer.from(Array.from({ length: 64 }, (_, i) => 37 * i));
  document.set('textures[0].pixels', byHand);
  document.set('textures[0].imageCount', 3);
  expect(stored()).toMatch(new RegExp(`^${toHex(byHand)}.{64}$`));
  document.set('textures[0].imageCount', 1);
  expect(stored()).toBe(toHex(byHand.subarray(0, 32)));
});

it('refuses what is no PNG', () => {
  expect(errorOf(() => open(wii.tpl()).set('textures[0].png', hex('0102'))).message).toMatch(
    'expected a PNG',
  );
});

it.skipIf(!hasCorpus)('shows a real texture as another editor does', () => {
  const picture = open(join(corpus, 'wii/kuribo_with_txt.brres')).get('textures[0].png');
  expect(pixelsOf(picture).equals(pixelsOf(fs.readFileSync(join(corpus, 'textures/kuribo.png'))))).toBe(true);
});

it('writes matches to a folder, and nothing outside it', () => {
  const space = workspace({
    'a.brres': wii.brres(),
    'a.arc': wii.u8('..', { '..': hex('01'), 'C:\\x': hex('02'), '/b': hex('03'), B: hex('04') }),
  });
  const written = (...args) =>
    space.run(['get', ...args, '--binary', '--to', 'out']).out.replaceAll('\\', '/');
  expect(written('a.arc', 'files[*].data')).toBe('out/__/__\nout/__/C__x\nout/__/b\nout/__/B~2\n');
  expect(written('a.brres', 'textures[*].png', 'models[*]')).toBe('out/sparkle.png\nout/gem.mdl0\n');
  expect(space.list()).toEqual(['a.arc', 'a.brres', 'out']);
  expect(space.read('out/gem.mdl0')).toEqual(wii.mdl0());
});

it.each([
  [lz10, 0x10],
  [lz11, 0x11],
])('packs any bytes for another reader, and for its own', (codec, method) => {
  const runs = fc.array(fc.tuple(fc.uint8Array({ maxLength: 5 }), fc.constantFrom(1, 2, 9, 70, 400, 15000)), {
    maxLength: 5,
  });
  holds(20, runs, (parts) => {
    const bytes = Buffer.concat(
      parts.map(([part, times]) => Buffer.alloc(part.length * times, part.length ? part : 0)),
    );
    const packed = codec.encode(bytes);
    expect(unpackLz(Buffer.concat([wii.lz77(bytes, method).subarray(0, 4), packed])).equals(bytes)).toBe(
      true,
    );
    expect(bytes.equals(codec.decode(packed, { size: bytes.length }).bytes)).toBe(true);
    if (bytes.length > 0)
      expect(() => codec.decode(packed.subarray(0, -1), { size: bytes.length })).toThrow();
  });
});
