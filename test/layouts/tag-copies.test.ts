// What a song, a film or a photo says in more than one place. The files are put together from their specifications.
import { createHash } from 'node:crypto';
import { open } from 'bintool';
import { describe, expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';

const join = (...parts) =>
  Buffer.concat(parts.flat().map((part) => (typeof part === 'string' ? Buffer.from(part, 'latin1') : part)));
const be = (size, ...values) =>
  join(values.map((n) => Buffer.from(n.toString(16).padStart(size * 2, '0'), 'hex')));

/** The file as text, after one patch that gives no warning. */
function patched(data, layout, ...lines) {
  const file = open(data, layout);
  file.load('ini', lines.join('\n'), { strict: true });
  return Buffer.from(file.bytes()).toString('latin1');
}

const xmp = (properties) =>
  `<x xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:exif="http://ns.adobe.com/exif/1.0/" ${properties}/>`;
const LATITUDE = 'exif:GPSLatitude="48,51.4N"';

describe('a TIFF', () => {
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

  it('loses the position in XMP that the same patch edits', () => {
    const file = tiff([[0x13b, ASCII, 'Alice\0'], [0x2bc, BYTE, xmp(`dc:creator="Alice" ${LATITUDE}`)], GPS]);
    const result = patched(file, 'tiff', 'tags[name=artist].value = Robert', ERASE);
    expect(result).toContain('dc:creator="Robert"');
    expect(result).not.toContain('48,51');
  });

  it('loses a position that only its XMP has', () => {
    const file = tiff([[0x2bc, BYTE, xmp(`dc:creator="Alice" ${LATITUDE}`)]]);
    const result = patched(file, 'tiff', 'remove tags[name=xmp_location]');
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

  it('loses the position in the XMP of a later page', () =>
    expect(patched(tiff([GPS], [[0x2bc, BYTE, xmp(LATITUDE)]]), 'tiff', ERASE)).not.toContain('48,51'));
});

const le = (value) => be(4, value).reverse();
const frame = (id, ...parts) => join(id, be(4, join(...parts).length), '\0\0', ...parts);
const safeSize = (size) => be(2, 0, ((size >> 7) << 8) | (size & 127));
const mp3 = (...frames) => join('ID3\x03\0\0', safeSize(join(frames).length), frames, '\xff\xfb\x90\0');

const block = (type, ...parts) => join(be(1, type), be(3, join(...parts).length), ...parts);
const flac = (...blocks) => join('fLaC', block(0, Buffer.alloc(34)), blocks, block(0x81), '\xff\xf8');
const comments = (...texts) =>
  block(4, le(0), le(texts.length), ...texts.flatMap((text) => [le(text.length), text]));

describe('a synonym', () => {
  const song = flac(comments('DATE=2001', 'YEAR=2001', 'TRACKNUMBER=2', 'TRACKTOTAL=3'));

  it('gets its part of a new value', () => {
    const result = patched(
      song,
      'flac',
      'tags[name=date].value = 2011-03-04',
      'tags[name=track].value = 7/19',
    );
    expect(result).toContain(
      comments('DATE=2011-03-04', 'YEAR=2011', 'TRACKNUMBER=7/19', 'TRACKTOTAL=19').toString('latin1'),
    );
  });

  it('goes with the common name, unless it is a total', () =>
    expect(patched(song, 'flac', 'remove tags[name=date]', 'remove tags[name=track]')).toContain(
      comments('TRACKTOTAL=3').toString('latin1'),
    ));

  it('in capitals does not keep the common name from being set', () => {
    const result = patched(mp3(frame('TXXX', '\0ENCODER\0Old')), 'mp3', 'tags[name=encoder].value = New');
    expect(result).toContain(
      join(frame('TXXX', '\0ENCODER\0New'), frame('TSSE', '\0New')).toString('latin1'),
    );
  });
});

describe('an ID3 frame whose data is listed as bytes', () => {
  const XMP_DM = 'xmlns:xmpDM="http://ns.adobe.com/xmp/1.0/DynamicMedia/"';
  const owned = (track) => frame('PRIV', 'XMP\0', xmp(`${XMP_DM} xmpDM:trackNumber="${track}"`));
  const song = mp3(frame('WOAR', 'old.example'), frame('GRP1', '\0Old'), frame('SYLT', '\0eng'), owned(2));

  it('is a tag', () => {
    const result = patched(
      song,
      'mp3',
      'tags[name=WOAR].value = a.example',
      'tags[name=GRP1].value = Ω',
      'tags[name=track].value = 13/20',
      'append tags = {"name": "WXXX", "value": "b.example"}',
    );
    for (const part of [
      frame('WOAR', 'a.example'),
      frame('GRP1', '\x01\xff\xfe\xa9\x03'),
      frame('WXXX', '\0\0b.example'),
      frame('TRCK', '\x0013/20'),
      owned(13),
    ])
      expect(result).toContain(part.toString('latin1'));
  });

  it('goes with all the others', () =>
    expect(patched(song, 'mp3', 'remove tags[*]')).not.toMatch(/WOAR|GRP1|SYLT|trackNumber/));
});

it('takes a Vorbis comment by its name in capitals', () =>
  expect(
    patched(SAMPLES.flac(), 'flac', 'append tags = {"name": "REPLAYGAIN_TRACK_GAIN", "value": "-1 dB"}'),
  ).toContain('REPLAYGAIN_TRACK_GAIN=-1 dB'));

describe('a new cover warns where it replaces the back cover too', () => {
  const [BACK, FRONT] = [4, 3];
  const png = SAMPLES.png();
  const picture = (purpose, image) =>
    block(6, be(4, purpose, 9), 'image/png', be(4, 0, 1, 1, 24, 0, image.length), image);
  const apic = (purpose, image) => frame('APIC', '\0image/png\0', be(1, purpose, 0), image);

  it.each([
    ['flac', flac(picture(BACK, 'the back'), picture(FRONT, 'the front'))],
    ['mp3', mp3(apic(BACK, 'the back'), apic(FRONT, 'the front'))],
  ])('in %s', (layout, song) => {
    const { warnings } = open(song, layout).set('tags[name=cover].value', png);
    expect(warnings).toEqual([expect.stringContaining('several tags cover')]);
    const result = patched(song, layout, `tags[1].value = ${png.toString('hex')}`);
    const isThere = ['the back', 'the front', png.toString('latin1')].map((each) => result.includes(each));
    expect(isThere).toEqual([true, false, true]);
  });
});

const box = (type, ...parts) => join(be(4, join(...parts).length + 8), type, ...parts);
const film = (...userData) => join(box('ftyp', 'isom', be(4, 0)), box('moov', box('udta', ...userData)));

describe("a film's position", () => {
  const shot = film(
    box('\xa9xyz', be(2, 12, 0x55c4), '+48.8+002.2/'),
    box('loci', be(4, 0), be(2, 0x55c4), '\0\0', be(4, 0x24b85, 0x30db85, 0), 'earth\0\0'),
    box('XMP_', xmp(`dc:title="Paris" ${LATITUDE}`)),
  );

  it.each(['tags[name=loci]', 'tags[*]'])('goes from all its places with %s', (path) =>
    expect(patched(shot, 'mp4', `remove ${path}`)).not.toMatch(/\+48\.8|loci|48,51/),
  );

  it('warns of the places that keep the old one', () =>
    expect(open(shot, 'mp4').set('tags[0].value', '+01.0+001.0/').warnings).toHaveLength(2));
});

it("a new title reaches a WAV's XMP", () => {
  const chunk = (id, data) => join(id, le(data.length), data, Buffer.alloc(data.length % 2));
  const sound = chunk('RIFF', join(SAMPLES.wav().subarray(8), chunk('_PMX', xmp('dc:title="Old"'))));
  const result = patched(sound, 'wav', 'tags[name=title].value = Longer');
  expect(result).toContain(chunk('_PMX', xmp('dc:title="Longer"')).toString('latin1'));
  expect(result).toContain(chunk('INAM', 'Longer\0').toString('latin1'));
});

describe('a film', () => {
  const item = (type, kind, text) => box(type, box('data', be(4, kind, 0), text));

  it("keeps a whole date beside 3GPP's year", () => {
    const year = (number) => box('yrrc', be(4, 0), be(2, number));
    const result = patched(film(year(2001)), 'mp4', 'tags[name=date].value = 2019-05-06');
    for (const part of [year(2019), item('\xa9day', 1, '2019-05-06')])
      expect(result).toContain(part.toString('latin1'));
  });

  it.each([
    ['2019-05-06', '2019-05-06T12:30:15+0200'],
    ['2019-05-06 08:00', '2019-05-06T08:00:00+0200'],
    ['2019-05-06T08:00:01Z', '2019-05-06T08:00:01Z'],
  ])("gives the date %s to a phone's creationdate", (date, moment) => {
    const keys = box('keys', be(4, 0, 1), box('mdta', 'com.apple.quicktime.creationdate'));
    const shot = film(
      box('meta', be(4, 0), keys, box('ilst', item('\0\0\0\x01', 1, '2001-02-03T12:30:15+0200'))),
    );
    expect(patched(shot, 'mp4', `tags[name=date].value = ${date}`)).toContain(
      item('\0\0\0\x01', 1, moment).toString('latin1'),
    );
    expect(open(shot, 'mp4').set('tags[name=date].value', '2019').warnings).toEqual([
      expect.stringContaining('creationdate cannot take this date'),
    ]);
  });

  it('takes text for a genre of the old kind', () => {
    const book = film(box('meta', be(4, 0), box('ilst', item('\xa9gen', 18, 'Audiobook'))));
    expect(patched(book, 'mp4', 'tags[name=genre].value = Jazz')).toContain(
      item('\xa9gen', 1, 'Jazz').toString('latin1'),
    );
  });
});
