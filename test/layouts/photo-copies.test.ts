// What a photo says in more than one place.
import { createHash } from 'node:crypto';
import { open } from 'bintool';
import { describe, expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { be, join, LATITUDE, patched, xmp } from './media-parts.js';

const [BYTE, ASCII, LONG] = [1, 2, 4];
/** Each entry is a tag, a type, and more than four bytes. For a LONG they are the directory that it leads to. */
function tiff(...pages) {
  let file = join('MM\0*', be(4, 8));
  for (const entries of pages) {
    let end = file.length + 6 + 12 * entries.length;
    const rows = entries.map(([tag, type, data]) =>
      join(be(2, tag, type), be(4, type === LONG ? 1 : data.length, (end += data.length) - data.length)),
    );
    const next = be(4, entries === pages.at(-1) ? 0 : end);
    file = join(file, be(2, rows.length), rows, next, ...entries.map(([, , data]) => data));
  }
  return file;
}
const GPS = [0x8825, LONG, join(be(2, 1, 1, ASCII), be(4, 2), 'N\0\0\0', be(4, 0))];
const ERASE = 'directory.entries[tag=gps].value = null';

describe('a TIFF', () => {
  it('loses the position in XMP that the same patch edits', () => {
    const file = tiff([[0x13b, ASCII, 'Alice\0'], [0x2bc, BYTE, xmp(`dc:creator="Alice" ${LATITUDE}`)], GPS]);
    const result = patched(file, 'tiff', 'tags[name=artist].value = Robert', ERASE);
    expect(result).toContain('dc:creator="Robert"');
    expect(result).not.toContain('48,51');
  });

  it('loses a position that only its XMP has', () => {
    const file = tiff([[0x2bc, BYTE, xmp(`dc:creator="Alice" ${LATITUDE}`)]]);
    const result = patched(file, 'tiff', 'remove tags[name=location]');
    expect([result.includes('Alice'), result.includes('48,51')]).toEqual([true, false]);
  });

  it('puts values into their entry once they are few enough', () => {
    const file = open(tiff([[0x9c9d, BYTE, 'abcde']]), 'tiff');
    file.remove('directory.entries[0].value[4]');
    expect(Buffer.from(file.bytes()).subarray(14, 22)).toEqual(join(be(4, 4), 'abcd'));
  });

  it("gives a new artist to Windows' entry too", () => {
    const file = tiff([
      [0x13b, ASCII, 'Alice\0'],
      [0x9c9d, BYTE, 'A\0l\0\0\0'],
    ]);
    const result = patched(file, 'tiff', 'tags[name=artist].value = Bob');
    expect([result.includes('B\0o\0b\0\0\0'), result.includes('A\0l\0')]).toEqual([true, false]);
  });

  it("keeps Photoshop's digest of its IPTC right", () => {
    const byline = (name) => join('\x1c\x02\x50', be(2, name.length), name);
    const digest = (name) =>
      join('8BIM\x04\x25\0\0', be(4, 16), createHash('md5').update(byline(name)).digest());
    const file = tiff([
      [0x83bb, BYTE, byline('Alice')],
      [0x8649, BYTE, digest('Alice')],
    ]);
    expect(patched(file, 'tiff', 'tags[name=artist].value = Bob')).toContain(
      digest('Bob').toString('latin1'),
    );
  });

  it('refuses an edit of one of the offsets of its pixels', () => {
    const file = open(tiff([[0x111, BYTE, 'abcde']]), 'tiff');
    expect(() => file.set('directory.entries[0].value[1]', 9)).toThrow('where the pixels are');
    expect(() => file.remove('directory.entries[0].value[1]')).toThrow('where the pixels are');
  });

  it("leaves a later page's own tags, and names its artist", () => {
    const page = (artist, text) => [
      [0x10e, ASCII, `${text}\0`],
      [0x13b, ASCII, `${artist}\0`],
    ];
    const file = open(tiff(page('Alice', 'Front'), page('Robert', 'Reverse')), 'tiff');
    expect(file.remove('tags[*]').warnings).toEqual([
      expect.stringContaining('keeps its own artist, "Robert"'),
    ]);
    expect(
      Buffer.from(file.bytes())
        .toString('latin1')
        .match(/[A-Z][a-z]+/g),
    ).toEqual(['Reverse', 'Robert']);
  });

  it('says that the maker note has the old artist', () => {
    const file = open(
      tiff([
        [0x13b, ASCII, 'Alice\0'],
        [0x927c, 7, 'Owner: Alice'],
      ]),
      'tiff',
    );
    expect(file.remove('tags[*]').warnings).toEqual([expect.stringContaining('entries[tag=makerNote]')]);
  });

  it("loses the position in Photoshop's copy of its XMP", () => {
    const copy = join('8BIM\x04\x24\0\0', be(4, xmp(LATITUDE).length), xmp(LATITUDE));
    expect(patched(tiff([[0x8649, BYTE, copy], GPS]), 'tiff', ERASE)).not.toContain('48,51');
  });

  it('keeps a tag that is set to its own value while all others go', () => {
    const file = tiff([
      [0x10e, ASCII, 'Front\0'],
      [0x13b, ASCII, 'Alice\0'],
    ]);
    const result = patched(file, 'tiff', 'remove tags[*]', 'tags[name=artist].value = Alice');
    expect(result.match(/Front|Alice/g)).toEqual(['Alice']);
  });

  it('shows its tags though its last offset is cut off', () => {
    const file = join('MM\0*', be(4, 8), be(2, 1, 0x13b, ASCII), be(4, 3), 'Al\0\0');
    expect(open(file, 'tiff').get('tags')).toEqual([{ name: 'artist', value: 'Al' }]);
  });

  it('keeps the positions of the pages that stay', () => {
    const result = patched(tiff([GPS], [GPS], [GPS]), 'tiff', 'remove pages[1]');
    expect(result.match(/\x88\x25/g)).toHaveLength(2);
    const pixels = (start) => [0x111, BYTE, `${start}bcde`];
    const scan = tiff([pixels('a'), GPS], [pixels('z')], [GPS]);
    expect(patched(scan, 'tiff', 'remove pages[0]').match(/\x88\x25/g)).toHaveLength(1);
  });

  it('loses the position in the XMP of a later page', () =>
    expect(patched(tiff([GPS], [[0x2bc, BYTE, xmp(LATITUDE)]]), 'tiff', ERASE)).not.toContain('48,51'));
});

const segment = (marker, ...parts) => join(be(1, 0xff, marker), be(2, join(...parts).length + 2), ...parts);
const exif = (...parts) => segment(0xe1, 'Exif\0\0', ...parts);
const packet = (text) => segment(0xe1, 'http://ns.adobe.com/xap/1.0/\0', text);
const jpeg = (...segments) => join('\xff\xd8', segments, '\xff\xd9');
/** Exif with an empty first directory. */
function withThumbnail(picture, length = picture.length) {
  const number = (tag, value) => join(be(2, tag, LONG), be(4, 1, value));
  return join(
    'MM\0*',
    be(4, 8),
    be(2, 0),
    be(4, 14),
    be(2, 2),
    number(0x201, 44),
    number(0x202, length),
    be(4, 0),
    picture,
  );
}
const warningsOf = (file, ...lines) => open(file, 'jpeg').load('ini', lines.join('\n')).warnings;

describe("a JPEG's position", () => {
  const REMOVE = 'remove tags[name=location]';

  it('goes from a preview that no entry leads to', () => {
    const result = patched(
      jpeg(exif(tiff([GPS]), jpeg(exif(tiff([GPS])), packet(xmp(LATITUDE))))),
      'jpeg',
      REMOVE,
    );
    expect(result).not.toMatch(/\x88\x25|48,51/);
  });

  it('is found where only the thumbnail or a further picture has it', () => {
    const other = jpeg(exif(tiff([GPS])));
    for (const file of [jpeg(exif(withThumbnail(other))), join(jpeg(), other)]) {
      const photo = open(file, 'jpeg');
      expect([...photo.remove('tags[name=location]').changes]).toHaveLength(1);
      expect([photo.size, Buffer.from(photo.bytes()).includes(be(2, 0x8825))]).toEqual([file.length, false]);
    }
  });

  it('is named where a picture inside XMP has it', () => {
    const thumbnail = jpeg(exif(tiff([GPS]))).toString('base64');
    expect(warningsOf(jpeg(packet(xmp(`xmpGImg:image="${thumbnail}"`))), REMOVE)).toEqual([
      expect.stringContaining('a picture inside the XMP'),
    ]);
  });

  it("is named where FLIR's records have it", () => {
    const thermal = segment(0xe1, 'FLIR\0\x01\0\0FFF\0', Buffer.alloc(60 + 32), be(2, 0x2b));
    expect(warningsOf(jpeg(exif(tiff([GPS])), thermal), REMOVE)).toEqual([expect.stringContaining('FLIR')]);
  });

  it('is shown in degrees, and its copy is named where it changes', () => {
    // The directory comes at 26, and its second entry's value at 56.
    const south = join(
      be(2, 2, 1, ASCII),
      be(4, 2),
      'S\0\0\0',
      be(2, 2, 5),
      be(4, 3, 56, 0, 48, 1, 30, 1, 36, 1),
    );
    const file = jpeg(exif(tiff([[0x8825, LONG, south]])), packet(xmp(LATITUDE)));
    expect(open(file, 'jpeg').get('tags[0]')).toEqual({ name: 'location', value: '-48.510000' });
    expect(warningsOf(file, 'remove **.entries[tag=latitude]')).toEqual([
      expect.stringContaining('in the XMP'),
    ]);
  });
});

it("a PNG's position goes from its texts", () => {
  const hex = tiff([[0x13b, ASCII, 'Alice\0'], GPS]).toString('hex');
  const file = open(SAMPLES.png(), 'png');
  for (const [keyword, text] of [
    ['Raw profile type exif', `\nExif\n${hex.length / 2}\n${hex}\n?!`],
    ['exif:GPSLatitude', '48/1'],
  ])
    file.insert('chunks[1]', { type: 'tEXt', data: { keyword, text } });
  const result = patched(file.bytes(), 'png', 'remove tags[name=location]').replaceAll('\n', '');
  expect([/8825|GPS/.test(result), result.includes(Buffer.from('Alice').toString('hex'))]).toEqual([
    false,
    true,
  ]);
});

describe('a JPEG', () => {
  it('gives a new value to a blank copy, and shows what a blank entry hides', () => {
    const file = jpeg(
      exif(
        tiff([
          [0x10e, ASCII, '     \0'],
          [0x13b, ASCII, 'Alice\0'],
        ]),
      ),
      packet(xmp('dc:creator="" dc:Description="Sea"')),
    );
    expect(open(file, 'jpeg').get('tags[*].value')).toEqual(['Alice', 'Sea']);
    const result = patched(
      file,
      'jpeg',
      'tags[name=artist].value = Bob',
      'tags[name=description].value = Lake',
    );
    expect(result.match(/Bob|Lake/g).sort()).toEqual(['Bob', 'Bob', 'Lake', 'Lake']);
  });

  it("keeps the zone of XMP's date", () => {
    const file = jpeg(packet(xmp('exif:DateTimeOriginal="2001-01-01T01:01:01+09:00"')));
    expect(patched(file, 'jpeg', 'tags[name=date].value = 2020-05-17 12:30')).toContain(
      '2020-05-17T12:30:00+09:00',
    );
  });

  it('has the copyright of "Save for Web"', () => {
    const ducky = (text) =>
      segment(
        0xec,
        'Ducky',
        be(2, 3, 4 + 2 * text.length),
        be(4, text.length),
        Buffer.from(text, 'utf16le').swap16(),
        be(2, 0),
      );
    expect(patched(jpeg(ducky('Old')), 'jpeg', 'tags[name=copyright].value = Longer')).toBe(
      jpeg(ducky('Longer')).toString('latin1'),
    );
  });

  it('keeps stray bytes between its segments', () => {
    const withArtist = (name) => jpeg(segment(0xfe, 'Hi'), '\0\xff\0', packet(xmp(`dc:creator="${name}"`)));
    expect(patched(withArtist('Al'), 'jpeg', 'tags[name=artist].value = Bob')).toBe(
      withArtist('Bob').toString('latin1'),
    );
  });

  it('names the thumbnails that outlast an erased one', () => {
    const cutShort = withThumbnail('abcd', 5);
    const file = jpeg(exif(cutShort), segment(0xed, 'Photoshop 3.0\x008BIM\x04\x0c\0\0', be(4, 0)));
    expect(warningsOf(file, 'segments[1].data.exif.directory.next = null')).toEqual([
      expect.stringContaining('runs past the end'),
      expect.stringContaining('another thumbnail remains in segments[2]'),
    ]);
  });
});
