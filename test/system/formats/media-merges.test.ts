// Two people's edits of one film, song or scan, judged by each format's own programs.
import { expect, it } from 'vitest';
import { bench } from './tools.js';

/** Makes a file, and the two sides by their edits. */
function sides(script, file, ours, theirs) {
  const tools = bench();
  tools.sh(script);
  tools.patch(file, ...ours, '-o', 'ours');
  tools.patch(file, ...theirs, '-o', 'theirs');
  return {
    ...tools,
    merge: (...flags) => tools.run(['merge', file, 'ours', 'theirs', '-o', 'merged', ...flags]),
  };
}

const FILM = 'ffmpeg -v error -f lavfi -i testsrc=d=0.2:s=64x32 -f lavfi -i sine=d=0.2 -c:v mpeg4 a.mp4';

it('two rotations are not mixed', () => {
  const turning = (degrees) => ['--set', `**.boxes[type=tkhd][data.track=1].data.rotation=${degrees}`];
  const tools = sides(FILM, 'a.mp4', turning(90), turning(180));
  expect(tools.merge().status).toBe(1);
  expect(tools.merge('--prefer', 'theirs').status).toBe(0);
  expect(tools.sh('exiftool -s3 -Rotation merged')).toBe('180\n');
});

it('each side gives a track its language', () => {
  const speaking = (index, code) => [
    '--set',
    `boxes[type=moov].data.boxes[${index}].**.boxes[type=mdhd].data.language=${code}`,
  ];
  const tools = sides(FILM, 'a.mp4', speaking(1, 'deu'), speaking(2, 'fra'));
  expect(tools.merge().status).toBe(0);
  expect(tools.sh('exiftool -a -s3 -MediaLanguageCode merged')).toBe('deu\nfra\n');
});

it('a tag that both add is a conflict, also where another name repeats', () => {
  const titling = (title) => ['--set', `tags[name=title].value=${title}`];
  const make =
    'ffmpeg -v error -f lavfi -i sine=d=0.2 a.flac; metaflac --set-tag=ARTIST=A --set-tag=ARTIST=B a.flac';
  const tools = sides(make, 'a.flac', titling('Ours'), titling('Theirs'));
  expect(tools.merge().err).toContain('tags[name=title]');
  expect(tools.merge('--prefer', 'ours').status).toBe(0);
  expect(tools.sh('metaflac --show-tag=TITLE merged')).toBe('TITLE=Ours\n');
});

it.each([
  [['--remove', 'pages[2]'], 'red TopLeft,white TopLeft,'],
  [['--set', 'pages[2].entries[tag=orientation].value=3'], 'red TopLeft,blue BottomRight,white TopLeft,'],
])('a page that one side removes does not shift the edit %j', (theirs, pages) => {
  const make = 'convert -size 8x8 xc:red xc:lime xc:blue xc:white -depth 8 -type TrueColor a.tif';
  const tools = sides(make, 'a.tif', ['--remove', 'pages[1]'], theirs);
  expect(tools.merge().status).toBe(0);
  const NAMES = { FF0000: 'red', '0000FF': 'blue', FFFFFF: 'white' };
  const shown = tools.sh("identify -format '%[hex:p{0,0}] %[orientation],' tiff:merged");
  expect(shown.replace(/[\dA-F]{6}/g, (code) => NAMES[code])).toBe(pages);
});

const PLACED =
  'convert -size 8x8 xc:red a.jpg; exiftool -q -GPS:GPSLatitude=12.5 -GPS:GPSLatitudeRef=N a.jpg';

it("a new position is a mod of Exif's entries", () => {
  const tools = sides(
    PLACED,
    'a.jpg',
    ['--set', '**.entries[tag=latitudeSide].value=S'],
    ['--set', 'tags[name=artist].value=Ann'],
  );
  tools.write('mod.ini', tools.run(['diff', 'a.jpg', 'ours', '--ini']).out);
  tools.patch('theirs', '--ini', 'mod.ini');
  expect(tools.sh('exiftool -s3 -GPSLatitudeRef -Artist theirs')).toBe('South\nAnn\n');
});

it('a position that one side erases and the other edits is a conflict either way', () => {
  const edits = [
    ['--remove', 'tags[name=location]'],
    ['--append', '**.entries[tag=gps].value.entries={"tag":"datum","value":"WGS-84"}'],
  ];
  expect([edits, edits.toReversed()].map((both) => sides(PLACED, 'a.jpg', ...both).merge().status)).toEqual([
    1, 1,
  ]);
});
