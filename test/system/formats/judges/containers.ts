import { made } from '../media-samples.js';
import { PYTHON, quietly } from '../tools.js';
import { capture, TSHARK } from '../packets.js';

const FFMPEG = 'ffmpeg -v error -y';
const TONE = `${FFMPEG} -f lavfi -i sine=d=0.2:r=8000`;
const FILM = `${TONE} -f lavfi -i testsrc=d=0.2:s=32x32:r=10 -c:v mpeg4`;
const TAGGED = '-metadata title=First -metadata artist=Someone';
const COVERED = '-i cover.png -map 0 -map 1 -c:v copy -disposition:v attached_pic';
const withCover = (script) => made(`convert -size 8x8 xc:red cover.png; ${script}`);

/** What the coded samples decode to. */
export const decoded = (tools, file) =>
  tools.sh(quietly(`${FFMPEG} -i ${file} -map 0:a? -map 0:V? -f md5 -`));
export const tagsOf = (tools, file) =>
  JSON.parse(tools.sh(`ffprobe -v error -show_format -of json ${file}`)).format.tags ?? {};
/** Every tag that mutagen finds, one on a line. It fails for a file that mutagen cannot open. */
export const mutagen = (file) => `${PYTHON} -c "
import hashlib, mutagen
for key, value in sorted((mutagen.File('${file}').tags or {}).items()):
    text = str(value)
    print(key, '=', text if len(text) < 200 else hashlib.md5(text.encode()).hexdigest())"`;
const played = (tools, file) => ({
  parts: { content: decoded(tools, file) },
  report:
    tools.sh(`exiftool -n -a -u -e -all --System:all ${file}; ffprobe -v error -show_entries format_tags ${file}
    exiftool -b -Picture -CoverArt ${file} | md5sum; ${mutagen(file)}`),
});

export const FILMS = {
  mp4: made(`${FILM} ${TAGGED} -f mp4 out`),
  'ready to stream': made(`${FILM} ${TAGGED} -movflags faststart -f mp4 out`),
  fragmented: made(`${FILM} ${TAGGED} -movflags frag_keyframe+empty_moov -g 1 -f mp4 out`),
  mov: made(`${FILM} ${TAGGED} -movflags faststart -f mov out`),
  'with keys': made(`${FILM} ${TAGGED} -movflags faststart+use_metadata_tags -f mp4 out`),
  m4a: withCover(`${TONE} ${COVERED} ${TAGGED} -metadata track=3/12 -movflags faststart -f ipod out`),
};

export const mp4 = {
  programs: 'FFmpeg, ExifTool, mutagen',
  samples: { fragmented: FILMS.fragmented, mov: FILMS.mov, m4a: FILMS.m4a },
  judge: played,
  free: {
    'The tables of samples, and the samples, are not decoded':
      'boxes[].data *.boxes[].data *.defaults *.track *.timeScale *.widths.*',
  },
  unshown: '*[-] *[+] *.reserved *.maker *.locale *.entries[].* *.language *.more *.unused *.group *.spare',
  reworded: '*.duration *.matrix[] *.width *.height',
};

export const SONGS = {
  'ID3v2.4': withCover(`${TONE} ${COVERED} ${TAGGED} -f mp3 out`),
  'ID3v2.3 and ID3v1': made(
    `${TONE} ${TAGGED} -metadata album=Ωmega -metadata mood=calm -id3v2_version 3 -write_id3v1 1 -f mp3 out`,
  ),
  ID3v1: made(
    `${TONE} -id3v2_version 0 -f mp3 out; printf 'TAG%-30s%-30s%-30s1999%-30s\\xff' First Someone '' '' >> out`,
  ),
};

export const mp3 = {
  programs: 'FFmpeg, ExifTool, mutagen',
  samples: SONGS,
  judge: played,
  free: { 'Coded sound is not decoded': 'sound', 'ExifTool reads no later revision': '*.revision' },
  unshown: '*.padding *.mark *.track *[+] id3v1.date',
};

export const FLACS = {
  'from FFmpeg': withCover(`${TONE} ${COVERED} ${TAGGED} -f flac out`),
  'with no padding': made(
    `${TONE} -f wav - | flac -s --no-padding -T TITLE=First -T ARTIST=Someone --ignore-chunk-sizes -o out - 2> /dev/null`,
  ),
};

export const flac = {
  programs: 'flac, metaflac, FFmpeg, mutagen',
  samples: FLACS,
  judge: (tools, file) => ({
    parts: { content: decoded(tools, file) },
    report: tools.sh(`flac -st ${file}; metaflac --list ${file}; ${mutagen(file)}`),
  }),
  free: { 'Coded sound and pixels are not decoded': 'sound *.image' },
  unshown: 'blocks[].data',
};

const EXIF = 'exiftool -q -overwrite_original -Artist=Alice -Make=Acme -ISO=100 -GPSLatitude=48.8583';
const picture = (format, flags = '') =>
  made(`convert -seed 1 -size 16x12 plasma: -depth 8 ${flags} ${format}:out; ${EXIF} out`);
export const PICTURES = {
  tiff: picture('tiff', '-define tiff:rows-per-strip=4 -compress lzw'),
  'big-endian tiff': picture('tiff', '-define tiff:endian=msb'),
  webp: picture('webp'),
};
export const pixelsOf = (tools, file) => tools.sh(quietly(`${FFMPEG} -i ${file} -f md5 -`));
const shownBy = (checker) => (tools, file) => ({
  parts: { pixels: pixelsOf(tools, file) },
  // Only the verbose form lists each number of a position.
  report: tools.sh(`${checker} ${file} > /dev/null; exiftool -n -a -u -e -all --System:all ${file}
    exiftool -v ${file} | sed -n /GPS/p`),
});

export const tiff = {
  programs: 'libtiff, FFmpeg, ExifTool',
  samples: { strips: PICTURES.tiff },
  judge: shownBy('tiffinfo -D'),
  free: {
    'The main directory says how the pixels are coded':
      'directory.entries[].value directory.entries[].value[*] directory.entries[-]',
  },
  reworded: '*.numerator *.denominator',
};

export const webp = {
  programs: 'webpinfo, FFmpeg, ExifTool',
  samples: { 'with Exif': PICTURES.webp },
  judge: shownBy('webpinfo'),
  free: {
    'Coded pixels are not decoded': 'chunks[].data',
    'It says what kind of chunk it is': 'chunks[].id',
  },
  reworded: '*.numerator *.denominator',
  unshown: '*.reserved *.unused *[+]',
};

export const newCapture = (tools) => (
  capture(tools),
  made('editcap -r -a 2:note --capture-comment whole -F pcapng made.pcap out 1-3')(tools)
);

export const pcapng = {
  programs: 'tshark',
  samples: { commented: newCapture },
  judge(tools, file) {
    const report = tools.sh(`${TSHARK} -r ${file} -V -x 2> /dev/null; capinfos ${file}`);
    if (/status: Bad/i.test(report)) throw new Error('a checksum is bad');
    return { report };
  },
  free: {
    'A checksum that cannot be verified may be set': '*.payload.checksum *.trailer',
    'The protocol is not decoded': '*.header',
  },
  unshown: '*.reserved *.minor *.options[-]',
  reworded: '*.timeHigh *.timeLow *.linkType',
};

export const MODULE =
  made(`echo '(module $m (import "env" "log" (func $log (param i32))) (memory (export "memory") 1 4)
  (func $one (export "f") (result i32) (i32.const 1)) (data (i32.const 0) "hi"))' > m.wat; wat2wasm --debug-names m.wat -o out`);

export const wasm = {
  programs: 'wasm-validate, wasm-objdump',
  samples: {
    module: MODULE,
    object: made(
      "echo 'int g(int); int f(int x) { return g(x) + 1; }' | clang --target=wasm32 -O1 -xc -c - -o out",
    ),
  },
  judge: (tools, file) => ({
    report:
      tools.sh(quietly(`wasm-validate --ignore-custom-section-errors ${file}`)) +
      tools.attempt(`wasm-objdump -xs ${file}`).out,
  }),
  free: {
    'Instructions and types are not decoded':
      '*.content *.count sections[].data.entries[] *.type *.kind *.flags sections[].id sections[-] sections[].data.entries[-] sections[].data.entries[+]',
    'Limits are checked by the engine that runs it': '*.least *.most',
  },
  reworded: '*.name *.index *.data',
};

export const LIBRARY =
  made(`echo 'int one(void) { return 1; }' | gcc -xc -c - -o one.o; echo 'int two(void) { return 2; }' | gcc -xc -c - -o the-second-member.o
  printf odd > note; ar rcsU out note one.o the-second-member.o`);

export const ar = {
  programs: 'ar, bsdtar',
  samples: {
    texts: made(
      'printf odd > note; echo even > the-second-member.txt; ar rcU out note the-second-member.txt',
    ),
    BSD: made(
      'printf odd > note; echo even > the-second-member.txt; bsdtar --format arbsd -cf out note the-second*',
    ),
  },
  judge: (tools, file) => ({
    report: tools.sh(quietly(`ar tv ${file}; bsdtar -tvf ${file}; ar p ${file} | xxd`)),
  }),
  unshown: '*.modified entries[].mode',
  isUnshown: (path) => path.startsWith('entries[0]'),
};
