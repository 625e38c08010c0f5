// Photos as cameras and editors leave them, judged by ExifTool and by each format's own library.
import { describe, expect, it } from 'vitest';
import { bench, PYTHON } from './tools.js';

const EXIFTOOL = 'exiftool -q -m -overwrite_original';
const PLASMA = 'convert -seed 1 -size 64x48 plasma: -depth 8';
const GPS = '-GPS:GPSLatitude=12.5 -GPS:GPSLatitudeRef=N';

/** How each is made, and a command of its own library that prints its pixels. */
const FORMATS = {
  jpg: [`${PLASMA} a.jpg`, 'djpeg a.jpg'],
  png: [`${PLASMA} a.png`, 'pngcheck -q a.png; convert a.png rgb:-'],
  webp: [
    `${PLASMA} p.png; cwebp -quiet p.png -o a.webp`,
    'webpinfo -quiet a.webp; dwebp -quiet a.webp -ppm -o -',
  ],
  tif: [`${PLASMA} a.tif`, 'tiffinfo -D a.tif > /dev/null; convert a.tif rgb:-'],
  btf: [
    `${PLASMA} p.tif; tiffcp -8 -B p.tif a.btf`,
    'tiffinfo -D a.btf > /dev/null; convert tiff64:a.btf rgb:-',
  ],
  heic: [
    `${PLASMA} p.png; heif-enc p.png -o a.heic`,
    'heif-convert --quiet a.heic o.y4m > /dev/null; cat o.y4m',
  ],
  avif: [
    `${PLASMA} p.png; heif-enc -A p.png -o a.avif`,
    'heif-convert --quiet a.avif o.y4m > /dev/null; cat o.y4m',
  ],
};

function start(script, file) {
  const tools = bench();
  tools.sh(script);
  const all = () => {
    const [tags] = JSON.parse(tools.sh(`exiftool -j -n -a -G1 -e -all --System:all --File:all ${file}`));
    const moves = /Offsets?$|MediaData|WebP_Flags|^RIFF:|SourceFile/;
    return without(JSON.parse(JSON.stringify(tags).replaceAll('ExifOffset:', 'ExifIFD:')), moves);
  };
  const said = (...args) => {
    const { status, err } = tools.run(['patch', file, ...args]);
    expect(status, err).toBe(0);
    return err;
  };
  const edit = (...args) =>
    void (said(...args, '--strict'), expect(tools.run(['check', file]).status).toBe(0));
  return { ...tools, all, said, edit, get: (path) => tools.run(['get', file, path]).out.trim() };
}

const without = (tags, names) =>
  Object.fromEntries(Object.entries(tags).filter(([name]) => !names.test(name)));

describe.each(Object.entries(FORMATS))('%s', (extension, [make, pixels]) => {
  const file = `a.${extension}`;
  const pixelsOf = (tools) => tools.sh(`(${pixels}) | md5sum`);
  const COPIES = `-EXIF:Artist=Old -XMP:Creator=Old -EXIF:Copyright=Mine -XMP:Rights=Mine -XMP:Title=Kept -ISO=100 ${GPS} -XMP:GPSLatitude=12.5`;

  // ExifTool does not write BigTIFF.
  const itIfTagged = it.skipIf(extension === 'btf');

  itIfTagged('takes a tag in every store, and loses one from them all', () => {
    const tools = start(`${make}; ${EXIFTOOL} ${COPIES} ${file}`, file);
    const [before, picture] = [tools.all(), pixelsOf(tools)];
    const artist = 'Zoë <& a much longer name>';
    tools.edit(
      '--set',
      `tags[name=artist].value=${artist}`,
      '--remove',
      'tags[name=copyright]',
      '--set',
      'tags[name=date].value=2020-05-17 12:30:00',
      '--set',
      'tags[name=description].value=Sea',
    );
    expect(tools.all()).toEqual({
      ...without(before, /Copyright|Rights/),
      'IFD0:Artist': artist,
      'XMP-dc:Creator': artist,
      'IFD0:ImageDescription': 'Sea',
      'ExifIFD:DateTimeOriginal': '2020:05:17 12:30:00',
    });
    expect(pixelsOf(tools)).toBe(picture);
  });

  itIfTagged('loses its position from Exif and XMP', () => {
    const tools = start(`${make}; ${EXIFTOOL} ${COPIES} ${file}`, file);
    const [before, { length }] = [tools.all(), tools.read(file)];
    tools.edit('--set', '**.entries[tag=gps].value=null');
    expect(tools.all()).toEqual(without(before, /GPS/));
    expect(tools.read(file).length).toBe(length);
    expect(tools.read(file).includes('12,30')).toBe(false);
  });

  it.skipIf(/btf|heic|avif/.test(extension))("gives a new orientation to XMP's too", () => {
    const tools = start(
      `${make}; ${EXIFTOOL} -n -EXIF:Orientation=1 -XMP:Orientation=1 ${COPIES} ${file}`,
      file,
    );
    const before = without(tools.all(), /GPS/);
    tools.edit('--set', '**.entries[tag=orientation].value=6', '--set', '**.entries[tag=gps].value=null');
    expect(tools.all()).toEqual({ ...before, 'IFD0:Orientation': 6, 'XMP-tiff:Orientation': 6 });
  });

  it('gains Exif for its first tags', () => {
    const tools = start(make, file);
    const [before, picture] = [tools.all(), pixelsOf(tools)];
    tools.edit('--set', 'tags[name=artist].value=Ann Other', '--set', 'tags[name=date].value=2020-05-17');
    expect(tools.all()).toEqual({
      ...before,
      'IFD0:Artist': 'Ann Other',
      'ExifIFD:ExifVersion': '0232',
      'ExifIFD:DateTimeOriginal': '2020:05:17 00:00:00',
    });
    expect(pixelsOf(tools)).toBe(picture);
  });
});

it.each(['jpg', 'tif'])("IPTC in a %s follows, and so does Photoshop's digest of it", (extension) => {
  const file = `a.${extension}`;
  const tools = start(
    `${PLASMA} ${file}; ${EXIFTOOL} -IPTC:By-line=Old -IPTC:CopyrightNotice=Mine -IPTC:City=Köln -Photoshop:IPTCDigest=new ${file}`,
    file,
  );
  expect(tools.get('tags[name=artist].value')).toBe('Old');
  tools.edit('--set', 'tags[name=artist].value=Ωmega', '--remove', 'tags[name=copyright]');
  expect(tools.all()).toMatchObject({ 'IPTC:By-line': 'Ωmega', 'IPTC:City': 'Köln' });
  expect(tools.all()['IPTC:CopyrightNotice']).toBeUndefined();
  if (extension === 'jpg')
    expect(
      new Set(tools.sh(`exiftool -s3 -IPTCDigest -CurrentIPTCDigest ${file}`).trim().split('\n')).size,
    ).toBe(1);
});

it('a position goes from a further picture and a thumbnail, and one in a film is named', () => {
  const tools = start(
    `${PLASMA} t.jpg; ${EXIFTOOL} ${GPS} -XMP:GPSLongitude=33.25 t.jpg; cp t.jpg a.jpg; ${EXIFTOOL} '-ThumbnailImage<=t.jpg' a.jpg
    ffmpeg -v error -f lavfi -i sine=d=0.1 -metadata location=+12.5000+033.2500/ -f mov film; cat t.jpg film >> a.jpg`,
    'a.jpg',
  );
  const size = tools.read('t.jpg').length;
  expect(tools.said('--set', '**.entries[tag=gps].value=null')).toMatch(
    /a position may remain in a film at byte \d+ of trailer/,
  );
  tools.write('later.jpg', tools.read('a.jpg').subarray(-size - tools.read('film').length));
  tools.sh('exiftool -b -ThumbnailImage a.jpg > thumb.jpg; djpeg thumb.jpg > /dev/null');
  expect(tools.sh("exiftool -q -s3 '-GPS*' a.jpg later.jpg thumb.jpg")).toBe('');
});

it('a thumbnail can grow, and leaves nothing when it goes', () => {
  const tools = start(
    `${PLASMA} big.jpg; convert -size 8x8 xc:red -set comment SECRET small.jpg; cp big.jpg a.jpg
    ${EXIFTOOL} '-ThumbnailImage<=small.jpg' a.jpg`,
    'a.jpg',
  );
  tools.edit('--set', 'tags[name=artist].value=Someone');
  tools.sh('cp a.jpg b.jpg');
  tools.edit('--set-file', '**.directory.next.thumbnail=big.jpg');
  tools.sh('exiftool -b -ThumbnailImage a.jpg | cmp - big.jpg');
  tools.patch('b.jpg', '--set', '**.directory.next=null');
  for (const name of ['a.jpg', 'b.jpg']) expect(tools.read(name).includes('SECRET')).toBe(false);
});

describe('a TIFF of several pages', () => {
  const PAGES = `for n in A B C; do head -c 64 /dev/zero | tr '\\0' $n | convert -size 8x8 -depth 8 gray:- -compress none $n.tif; done`;

  it.each([
    ['', [0], 'BC'],
    ['', [1], 'AC'],
    ['-8', [2], 'AB'],
    ['', [1, 2], 'A'],
    ['', [0, 2], 'B'],
  ])('%s drops the pages %j with their pixels', (flags, indices, left) => {
    const tools = start(`${PAGES}; tiffcp ${flags} A.tif B.tif C.tif a.tif`, 'a.tif');
    tools.edit(...indices.flatMap((index) => ['--remove', `pages[${index}]`]));
    expect(tools.sh('convert a.tif gray:- | tr -s ABC')).toBe(left);
    expect([...'ABC'].filter((page) => tools.read('a.tif').includes(page.repeat(8)))).toEqual([...left]);
  });

  it.each([3, 210])('loses its artist from each of %i pages', (count) => {
    const tools = start(
      `${PAGES}; tiffset -s Artist Secret A.tif; tiffcp $(yes A.tif | head -${count}) a.tif`,
      'a.tif',
    );
    tools.edit('--set', 'tags[name=artist].value=Another');
    expect(tools.sh('tiffinfo a.tif | grep -c Another')).toBe(`${count}\n`);
    tools.edit('--remove', 'tags[name=artist]');
    expect(tools.read('a.tif').toString('latin1')).not.toMatch(/Secret|Another/);
  });

  it('is a flat list when it is long', () => {
    const tools = start(`${PAGES}; tiffcp $(yes A.tif | head -600) a.tif`, 'a.tif');
    const said = tools.said(
      '--append',
      'pages[400].entries={"tag":"artist","value":"Later"}',
      '--set',
      'tags[name=artist].value=First',
    );
    expect(said).toContain('keeps its own artist, "Later"');
    const shown = tools.sh("tiffinfo -D a.tif | grep -E '^=== |Artist'").trim().split('\n');
    expect([shown.length, shown[1].trim(), shown[402].trim()]).toEqual([
      602,
      'Artist: First',
      'Artist: Later',
    ]);
  });
});

it('a SubIFD gains an entry, and keeps a value that it shares', () => {
  const tools = start(
    String.raw`${PYTHON} -c "
import struct
def directory(at, *more):
    rows = [(256, 3, 1, 4), (257, 3, 1, 2), (258, 3, 1, 8), (262, 3, 1, 1), (271, 2, 10, 24), (273, 4, 1, at), (279, 4, 1, 8), *more]
    return struct.pack('<H', len(rows)) + b''.join(struct.pack('<HHII', *row) for row in rows) + bytes(4)
start = b'II*\0' + struct.pack('<I', 34) + b'previewsrawbytesSome firm\0' + directory(8, (330, 13, 1, 200), (315, 129, 4, 0xabc35a))
open('a.tif', 'wb').write(start.ljust(200, b'\0') + directory(16) + b'tail')"`,
    'a.tif',
  );
  expect(tools.get('tags[name=artist].value')).toBe('Zë');
  tools.edit(
    '--set',
    'directory.entries[tag=make].value=Some farm',
    '--append',
    'directory.entries[tag=0x14a].directories[0].entries={"tag":"model","value":"Inside"}',
  );
  expect(tools.all()).toMatchObject({
    'IFD0:Make': 'Some farm',
    'SubIFD:Make': 'Some firm',
    'SubIFD:Model': 'Inside',
  });
});

it('a trailer is no error, and a move of it is told unless it cannot matter', () => {
  const tools = start(
    `${PLASMA} p.jpg; cat p.jpg p.jpg > a.jpg; (cat p.jpg; head -c 99 /dev/zero) > b.jpg`,
    'a.jpg',
  );
  expect(tools.run(['check', '--strict', 'a.jpg']).status).toBe(0);
  expect(tools.said('--set', 'tags[name=artist].value=Someone')).toContain('maker note');
  tools.patch('b.jpg', '--set', 'tags[name=artist].value=Someone', '--strict');
});

it("a WebP file's new chunks go where they belong", () => {
  const tools = start(
    `${PLASMA} -alpha set -channel A -evaluate set 50% p.png; cwebp -quiet -lossless p.png -o a.webp`,
    'a.webp',
  );
  tools.edit(
    '--append',
    'chunks={"id":"XMP","data":"<x/>"}',
    '--append',
    'chunks={"id":"ICCP","data":"0001"}',
  );
  expect(tools.sh('webpinfo a.webp').match(/(?<=^Chunk )\w+/gm)).toEqual(['VP8X', 'ICCP', 'VP8L', 'XMP']);
  expect(tools.refusal('a.webp', '--insert', 'chunks[3]={"id":"ALPH","data":"00"}')).toContain(
    'before the picture',
  );
});

it("a PNG file's unknown chunk that is not safe to copy is named when the pixels change", () => {
  const tools = start(`${PLASMA} -colors 4 PNG8:a.png`, 'a.png');
  tools.edit(
    '--insert',
    'chunks[1]={"type":"prIV","data":"01"}',
    '--insert',
    'chunks[1]={"type":"prIv","data":"02"}',
  );
  tools.edit('--set', 'tags[name=artist].value=Someone');
  expect(tools.said('--set', 'chunks[type=PLTE].data[0].r^=1').match(/not safe to keep/g)).toHaveLength(1);
});

it.each([
  ['a.png', 'convert p.jpg a.png'],
  ['a.tif', `${PLASMA} a.tif; ${EXIFTOOL} -tagsfromfile p.jpg -xmp -iptc:all a.tif`],
])('two tags at once reach the copies in %s, and a translation stays', (file, make) => {
  const tools = start(
    `${PLASMA} p.jpg; ${EXIFTOOL} -EXIF:Artist=Old -XMP:Creator=Old -IPTC:By-line=Old -XMP:Description=Old -XMP:Description-de=Alt -IPTC:Caption-Abstract=Old p.jpg; ${make}`,
    file,
  );
  tools.edit('--set', 'tags[name=artist].value=Somebody', '--set', 'tags[name=description].value=Something');
  expect(Object.values(tools.all())).not.toContain('Old');
  expect(tools.all()).toMatchObject({
    'XMP-dc:Creator': 'Somebody',
    'IPTC:Caption-Abstract': 'Something',
    'XMP-dc:Description-de': 'Alt',
  });
});

it('a page cannot go while a later one is edited, and a tag that is cleared can be set', () => {
  const tools = start(
    `${PLASMA} p.tif; tiffcp p.tif p.tif p.tif a.tif; ${EXIFTOOL} -Artist=Old -Copyright=Old a.tif`,
    'a.tif',
  );
  expect(
    tools.refusal(
      'a.tif',
      '--remove',
      'pages[1]',
      '--append',
      'pages[2].entries={"tag":"make","value":"Acme"}',
    ),
  ).toContain('two patches');
  tools.edit('--remove', 'tags[*]', '--set', 'tags[name=artist].value=New');
  expect(tools.sh('exiftool -s3 -Artist -Copyright a.tif')).toBe('New\n');
});
