// What a song or a film says in more than one place.
import { deflateSync } from 'node:zlib';
import { open } from 'bintool';
import { describe, expect, it } from 'vitest';
import { SAMPLES } from '../fixtures/samples.js';
import { be, join, LATITUDE, patched, xmp } from './media-parts.js';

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

  it.each(['tags[name=loci]', 'tags[name=location]', 'tags[*]'])('goes from all its places with %s', (path) =>
    expect(patched(shot, 'mp4', `remove ${path}`)).not.toMatch(/\+48\.8|loci|48,51/),
  );

  it("goes from FFmpeg's copies in a song, and follows a new one", () => {
    const song = flac(comments('LOCATION=+48.8+002.2/', 'LOCATION-ENG=+48.8+002.2/'));
    expect(patched(song, 'flac', 'remove tags[name=location]')).not.toContain('48.8');
    expect(patched(song, 'flac', 'tags[name=location].value = +01.0+001.0/').match(/\+\d\d\.\d/g)).toEqual([
      '+01.0',
      '+01.0',
    ]);
  });

  it('is shown, and cannot go, in a compressed movie box', () => {
    const movie = box('moov', box('udta', box('\xa9xyz', be(2, 12, 0x55c4), '+48.8+002.2/')));
    const packed = box('cmov', box('dcom', 'zlib'), box('cmvd', be(4, movie.length), deflateSync(movie)));
    const file = open(box('moov', packed), 'mp4');
    expect(() => file.remove('tags[name=location]')).toThrow('compressed movie box');
  });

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

describe('a common name', () => {
  const song = mp3(frame('TXXX', '\0USLT\0La la'));

  it('is listed where only a synonym has it, and takes that along', () => {
    expect(open(song, 'mp3').get('tags[name=lyrics].value')).toEqual(['La la']);
    expect(patched(song, 'mp3', 'remove tags[name=lyrics]')).not.toContain('La la');
  });

  it('is said to go with its only synonym', () =>
    expect(open(song, 'mp3').remove('tags[name!=lyrics]').warnings).toEqual([
      expect.stringContaining('lyrics goes too'),
    ]));

  it('that is set while all tags go is there once', () =>
    expect(
      patched(
        flac(comments('ARTIST=A', 'ARTIST=B')),
        'flac',
        'remove tags[*]',
        'tags[name=artist].value = B',
      ),
    ).toContain(comments('ARTIST=B').toString('latin1')));

  it('that is there twice with one value takes a new one with no warning', () =>
    expect(patched(flac(comments('TITLE=A', 'TITLE=A')), 'flac', 'tags[name=title].value = B')).toContain(
      comments('TITLE=B', 'TITLE=B').toString('latin1'),
    ));
});

describe('a first ID3v2 tag', () => {
  const SOUND = '\xff\xfb\x90\0';
  const text = (id, value) => frame(id, '\0', value).toString('latin1');

  it('takes over UTF-8 from ID3v1, without a character that is cut in two', () => {
    const title = Buffer.from('a'.repeat(27) + 'Ωé').subarray(0, 30);
    const song = join(SOUND, 'TAG', title, Buffer.alloc(94), '\xff');
    expect(patched(song, 'mp3', 'tags[name=composer].value = Me')).toContain(
      Buffer.from('aaaΩ', 'utf16le').toString('latin1'),
    );
  });

  it("takes over a WAV's INFO", () => {
    const sound = Buffer.from(patched(SAMPLES.wav(), 'wav', 'tags[name=album].value = Old'), 'latin1');
    const result = patched(
      sound,
      'wav',
      'tags[name=composer].value = Me',
      'tags[name=genre].value = (Live) Rock',
    );
    for (const part of [text('TALB', 'Old'), text('TCOM', 'Me'), text('TCON', '((Live) Rock')])
      expect(result).toContain(part);
  });

  it('is of version 2.4 for a date with seconds', () =>
    expect(
      patched(
        SAMPLES.wav(),
        'wav',
        'tags[name=composer].value = Me',
        'tags[name=date].value = 2020-05-17 12:30:00',
      ),
    ).toContain(frame('TDRC', '\x032020-05-17 12:30:00').toString('latin1')));

  it('warns of one behind junk', () =>
    expect(
      open(join('junk', mp3(frame('TIT2', '\0Old'))), 'mp3').set('tags[name=title].value', 'New').warnings,
    ).toEqual([expect.stringContaining('hides another, which lies 4 bytes')]));
});

describe('an MP4', () => {
  it.each([
    ['tmpo', 120, join(be(4, 21, 0), be(2, 120))],
    ['\xa9mvi', 2, join(be(4, 21, 0), be(2, 2))],
    ['cpil', '1', join(be(4, 21, 0), be(1, 1))],
    ['tvsh', 24, join(be(4, 1, 0), '24')],
  ])("gains iTunes' own item %s", (name, value, data) =>
    expect(patched(film(), 'mp4', `append tags = ${JSON.stringify({ name, value })}`)).toContain(
      box(name, box('data', data)).toString('latin1'),
    ),
  );

  it("gives a new album to Windows' box too", () => {
    const windows = (album) => {
      const value = join(be(2, 8), Buffer.from(`${album}\0`, 'utf16le'));
      const entry = join(be(4, 13), 'WM/AlbumTitle', be(4, 1, value.length + 4), value);
      return box('Xtra', be(4, entry.length + 4), entry);
    };
    const result = patched(film(windows('Old')), 'mp4', 'tags[name=album].value = Longer');
    expect(result).toContain(windows('Longer').toString('latin1'));
    expect(result).toContain(box('\xa9alb', box('data', be(4, 1, 0), 'Longer')).toString('latin1'));
  });

  const titled = (inMovie) => () =>
    open(join(box('ftyp', 'isom', be(4, 0)), box('moov', inMovie), box('mdat', 'samples')), 'mp4').set(
      'tags[name=title].value',
      'New',
    );

  it('keeps its samples in place where their offsets are compressed', () =>
    expect(titled(box('cmov', box('dcom', 'zlib')))).toThrow('compressed movie box'));

  it("warns of a dashboard camera's table of offsets", () =>
    expect(titled(box('gps ', be(4, 0x101, 1, 48, 7)))().warnings).toEqual([
      expect.stringContaining('the box gps'),
    ]));
});

it('a chapter that goes is missed by its table of contents', () => {
  const chapter = (id) => frame('CHAP', id, '\0', be(4, 0, 9, 0xffffffff, 0xffffffff));
  const song = open(mp3(frame('CTOC', 'toc\0\x03\x01a\0'), chapter('a'), chapter('b')), 'mp3');
  expect(song.remove('id3v2[0].data.frames[2]').warnings).toEqual([]);
  expect(song.remove('id3v2[0].data.frames[1]').warnings).toEqual([
    expect.stringContaining('table of contents'),
  ]);
});

describe('a stored name of a common tag can be appended', () => {
  it('as an ID3 year, unless there is one', () => {
    const song = open(mp3(frame('TIT2', '\0A')), 'mp3');
    song.append('tags', { name: 'TYER', value: '1999' });
    expect(Buffer.from(song.bytes()).includes(frame('TYER', '\x001999'))).toBe(true);
    expect(() => song.append('tags', { name: 'TYER', value: '2001' })).toThrow('TYER already');
  });

  it('as a free-form item of an MP4', () =>
    expect(patched(film(), 'mp4', 'append tags = {"name": "desc", "value": "x"}')).toContain(
      box('name', be(4, 0), 'desc').toString('latin1'),
    ));
});
