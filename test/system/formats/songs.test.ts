// Songs and films with tags in several stores, judged by mutagen, ExifTool and FFmpeg.
import { describe, expect, it } from 'vitest';
import { decoded, mutagen } from './judges/containers.js';
import { bench, PYTHON } from './tools.js';

const TONE = 'ffmpeg -v error -f lavfi -i sine=d=0.3';
const FILM = 'ffmpeg -v error -f lavfi -i testsrc=d=1:s=64x32:r=10 -c:v mpeg4';

function start(script, file) {
  const tools = bench();
  tools.sh(script);
  const content = decoded(tools, file);
  const edit = (...args) => {
    tools.patch(file, ...args, '--strict');
    expect(decoded(tools, file)).toBe(content);
  };
  return { ...tools, edit, listed: () => tools.sh(mutagen(file)).trim().split('\n') };
}

/** A song with the tag that some Python makes in front of it. */
const behind = (tag) => String.raw`${TONE} -id3v2_version 0 -write_xing 0 bare.mp3; ${PYTHON} -c "
import struct, zlib
safe = lambda n: bytes(n >> shift & 127 for shift in (21, 14, 7, 0))
tag = lambda version, body, flags=0: b'ID3' + bytes([version, 0, flags]) + safe(len(body)) + body
plain = lambda id, data, flags=0: id + struct.pack('>IH', len(data), flags) + data
new = lambda id, data, flags=0: id + safe(len(data)) + struct.pack('>H', flags) + data
old = lambda id, data: id + len(data).to_bytes(3, 'big') + data
open('a.mp3', 'wb').write(${tag} + open('bare.mp3', 'rb').read())"`;

describe('an ID3v2 tag keeps its other frames when it is', () => {
  it.each(
    Object.entries({
      'of version 2.2': String.raw`tag(2, old(b'TT2', b'\0Old') + old(b'TP1', b'\0Band'))`,
      unsynchronised: String.raw`tag(3, (plain(b'TIT2', b'\1\xff\xfeO\0') + plain(b'TPE1', b'\0Band')).replace(b'\xff', b'\xff\0'), 0x80)`,
      compressed: String.raw`tag(3, plain(b'TIT2', struct.pack('>I', 4) + zlib.compress(b'\0Old'), 0x80) + plain(b'TPE1', b'\0Band'))`,
      'stating its lengths': String.raw`tag(4, new(b'TIT2', safe(4) + b'\3Old', 1) + new(b'TPE1', b'\3Band'))`,
      extended: String.raw`tag(4, safe(6) + b'\1\0' + new(b'TIT2', b'\3Old') + new(b'TPE1', b'\3Band'), 0x40)`,
      'of version 2.4 with plain sizes': String.raw`tag(4, plain(b'TIT2', b'\3' + b'O' * 150) + plain(b'TPE1', b'\3Band'))`,
    }),
  )('%s', (_, tag) => {
    const tools = start(behind(tag), 'a.mp3');
    tools.edit(
      '--set',
      'tags[name=title].value=Ωmega ÿ, longer',
      '--set',
      'tags[name=date].value=2020-05-17',
    );
    expect(tools.listed()).toEqual(['TDRC = 2020-05-17', 'TIT2 = Ωmega ÿ, longer', 'TPE1 = Band']);
  });
});

it('an edit of a song reaches a second ID3v2 tag, APE and ID3v1', () => {
  const frames = String.raw`plain(b'TIT2', b'\0Old') + plain(b'TPE1', b'\0Band')`;
  const tools = start(
    `${behind(`tag(3, ${frames}) * 2`)}
    ${PYTHON} -c "from mutagen.apev2 import APEv2; tag = APEv2(); tag.update(Title='Old', Artist='Band', Mood='calm'); tag.save('a.mp3')"
    printf 'TAG%-30s%-30s%-30s1999%-30s\\xff' Old Band '' '' >> a.mp3`,
    'a.mp3',
  );
  tools.edit('--set', 'tags[name=title].value=A longer one', '--remove', 'tags[name=artist]');
  expect(
    tools
      .read('a.mp3')
      .toString('latin1')
      .match(/Band|Old|A longer one/g),
  ).toEqual(Array(4).fill('A longer one'));
  expect(tools.python("from mutagen.apev2 import APEv2; print(APEv2('a.mp3').pprint())")).toBe(
    'Mood=calm\nTitle=A longer one\n',
  );
});

it('a first ID3v2 tag takes over what ID3v1 showed', () => {
  const tools = start(
    `${behind("b''")}; printf 'TAG%-30s%-30s%-30s1999%-28s\\0\\7\\10' Old Band '' '' >> a.mp3`,
    'a.mp3',
  );
  tools.edit('--set', 'tags[name=composer].value=Someone');
  expect(
    tools
      .sh('ffprobe -v error -show_entries format_tags=title,artist,genre,track -of csv=p=0 a.mp3')
      .trim()
      .split(',')
      .sort(),
  ).toEqual(['7', 'Band', 'Jazz', 'Old']);
});

it('a FLAC file behind an ID3v2 tag gets its title in both', () => {
  const tools = start(
    String.raw`${TONE} -metadata title=Old p.flac; (printf 'ID3\3\0\0\0\0\0\16TIT2\0\0\0\4\0\0\0Old'; cat p.flac) > a.flac`,
    'a.flac',
  );
  tools.edit('--set', 'tags[name=title].value=A longer one');
  expect(tools.sh('exiftool -a -s3 -Title a.flac')).toBe('A longer one\n'.repeat(2));
});

it.each(['a.wav', 'a.flac', 'a.m4a', 'a.mp3'])('%s gains its first tags by the same command', (file) => {
  const tools = start(`${TONE} -fflags +bitexact ${file}; convert -size 8x8 xc:red cover.png`, file);
  tools.edit('--set', 'tags[name=title].value=Zoë', '--set-file', 'tags[name=cover].value=cover.png');
  expect(tools.sh(`ffprobe -v error -show_entries format_tags=title -of csv=p=0 ${file}`)).toBe('Zoë\n');
  tools.sh(`${mutagen(file)}; exiftool -b -Picture -CoverArt ${file} | cmp - cover.png`);
});

it("a track's rotation, size, language and name can be set", () => {
  const tools = bench();
  tools.sh(`${FILM} a.mp4`);
  tools.patch(
    'a.mp4',
    '--set',
    '**.rotation=90',
    '--set',
    '**.language=deu',
    '--set',
    '**.boxes[type=mdia].data.boxes[type=hdlr].data.name=Main picture',
    '--strict',
  );
  expect(tools.sh('exiftool -s3 -n -Rotation -MediaLanguageCode -HandlerDescription -ImageWidth a.mp4')).toBe(
    '90\ndeu\nMain picture\n64\n',
  );
  tools.patch('a.mp4', '--set', '**.boxes[type=tkhd].data.width=128');
  expect(tools.sh('exiftool -s3 -n -ImageWidth a.mp4')).toBe('128\n');
  expect(tools.refusal('a.mp4', '--set', '**.boxes[type=mdia].**.handler=soun')).toContain(
    'not of that kind',
  );
});

it('a segment index follows a box between fragments, and none goes inside one', () => {
  const tools = start(
    `${FILM} -g 4 -movflags frag_keyframe+empty_moov+default_base_moof+global_sidx+skip_trailer a.mp4`,
    'a.mp4',
  );
  const types = () => tools.run(['get', 'a.mp4', 'boxes[*].type']).out.trim().split('\n');
  const [first, last] = [types().indexOf('moof'), types().lastIndexOf('moof')];
  const free = '{"type":"free","data":"00000000"}';
  expect(tools.refusal('a.mp4', '--insert', `boxes[${first + 1}]=${free}`)).toContain('between a moof');
  tools.edit('--insert', `boxes[${first}]=${free}`, '--insert', `boxes[${last}]=${free}`);
  const file = tools.read('a.mp4');
  const index = file.indexOf('sidx') - 4;
  const starts = [index + file.readUInt32BE(index) + file.readUInt32BE(index + 32)];
  for (let n = 0; n < file.readUInt16BE(index + 38); n++)
    starts.push(starts[n] + file.readUInt32BE(index + 40 + n * 12));
  expect(starts.pop()).toBe(file.length);
  expect(starts.map((at) => file.toString('latin1', at + 4, at + 8))).toEqual(['moof', 'moof', 'moof']);
});
