import { made, photo, sounds, twoPictures } from '../media-samples.js';
import { PYTHON, quietly } from '../tools.js';

const PLASMA = 'convert -seed 1 -size 16x12 plasma:';
const EXIFTOOL = 'exiftool -n -a -u -e -all --System:all';

// With the time of day in it, a sample would take an edit such as the next hour on some runs only.
const dated = (command) =>
  made(
    `SOURCE_DATE_EPOCH=1 ${command}; exiftool -q -overwrite_original '-PNG:ModifyDate=2020:03:04 05:06:07' out`,
  );

const pixels = (tools, file) => tools.sh(quietly(`convert -regard-warnings ${file} rgba:- | md5sum`));

export const png = {
  programs: 'pngcheck, ImageMagick, ExifTool',
  samples: {
    ImageMagick: dated(`${PLASMA} -depth 8 -set comment hello -density 72 PNG:out`),
    palette: dated(`${PLASMA} -colors 7 -define png:exclude-chunks=bKGD PNG8:out`),
    animation: made('ffmpeg -v error -f lavfi -i testsrc=s=16x12:r=2:d=1.5 -f apng out'),
    texts: made(`${PYTHON} -c "
from PIL import Image, PngImagePlugin
info = PngImagePlugin.PngInfo(); info.add_text('Title', 'packed', zip=True); info.add_itxt('Author', 'wide', 'en', 'Writer')
Image.new('L', (4, 4)).save('out', 'PNG', pnginfo=info)"`),
  },
  judge: (tools, file) => ({
    parts: { pixels: pixels(tools, file) },
    report: tools.sh(
      `pngcheck -q ${file}; pngcheck -vtp ${file}; ${EXIFTOOL} ${file}; ${quietly(`ffmpeg -v error -i ${file} -f framemd5 -`)}`,
    ),
  }),
  content: 'chunks[].data[]* chunks[].data[+] chunks[].data.gamma chunks[-]',
  free: {
    'Any colour or year can be claimed': '*.white.* *.red.* *.green.* *.blue.* *.year',
    'Packed pixels may name a colour that is gone': 'chunks[].data[-]',
    'A chunk that the layout does not know is bytes': 'chunks[].data',
  },
  unshown: '*.blend *.dispose *.delay* *.translatedKeyword',
  reworded: 'chunks[].data.x chunks[].data.y *.gamma',
};

export const gif = {
  programs: 'gifsicle, giftext, ImageMagick',
  samples: {
    animation: made(`${PLASMA} -size 8x8 xc:red -colors 16 -set comment hello -set delay 7 -loop 3 GIF:out`),
  },
  judge: (tools, file) => ({
    parts: { pixels: pixels(tools, file) },
    report: tools.sh(
      quietly(
        `gifsicle --color-info --extension-info ${file}; giftext ${file}; exiftool -n -GIF:all ${file}`,
      ),
    ),
  }),
  content: '*palette* *.hasPalette *.hasTransparency *.interlaced *.width *.height blocks[*] *.body.data[]',
  free: { 'An application gives its parts their meaning': '*.body.data[-]' },
  unshown: '*.reserved *.sorted *.transparentIndex *.paletteSize *.body.data[]',
  reworded: '*.colorResolution *.name',
};

export const bmp = {
  programs: 'ImageMagick, ExifTool',
  samples: {
    'version 5': made(`${PLASMA} BMP:out`),
    palette: made(`${PLASMA} -colors 16 -compress none BMP3:out`),
    RLE: made(`${PLASMA} -colors 99 -compress rle BMP3:out`),
    'OS/2': made(`${PLASMA} BMP2:out`),
  },
  judge: (tools, file) => ({
    parts: { pixels: pixels(tools, file) },
    report: tools.sh(`${EXIFTOOL} ${file}; identify -verbose ${file} | grep -v -e date: -e time -e second`),
  }),
  content: 'pixels palette* header.width header.height header.bitsPerPixel header.compression',
  free: {
    'Run lengths are not decoded': 'RLE:header.height RLE:header.width RLE:pixels palette:header.compression',
  },
  unshown: '*reserved*',
  reworded: 'header.endpoints* header.gamma.*',
};

export const jpeg = {
  programs: 'djpeg, ExifTool',
  samples: { photo, 'two pictures': twoPictures },
  judge(tools, file) {
    const report = tools.sh(`${EXIFTOOL} -validate ${file}; djpeg -v -v ${file} 2>&1 > pixels`);
    const complaint = /^Warning.*(Bad|Invalid (?!value)|out of|Suspicious|overlap|Error).*/im.exec(report);
    if (complaint) throw new Error(complaint[0]);
    return {
      parts: {
        pixels: tools.sh('md5sum pixels'),
        others: tools.sh(`exiftool -b -ThumbnailImage -PreviewImage ${file} | md5sum`),
      },
      report,
    };
  },
  content: '*.values[] *.quantizationTable *.pictures[].attributes',
  free: {
    'Coded pixels are not decoded':
      '*.coded *.symbols *.tables.* *.data.width *.data.height *.sampling.* *.data.components[*] trailer',
    'They say what kind of segment it is': 'segments[].marker *.major',
  },
  unshown: '*.reserved *.dependents[] *.attributes',
  reworded: '*.numerator *.denominator',
};

export const wav = {
  programs: 'FFmpeg, ExifTool',
  samples: sounds,
  judge: (tools, file) => ({
    parts: { sound: tools.sh(quietly(`ffmpeg -v error -i ${file} -c copy -f data -map 0 - | md5sum`)) },
    report: tools.sh(`ffprobe -v error -show_streams -show_format ${file}; ${EXIFTOOL} ${file}`),
  }),
  content: 'chunks[].data[]* chunks[].data[-] chunks[].data[+] *.bitsPerSample *.encoding *.subFormat',
  unshown: '*.id *.loudness *.table *.reserved *.channelMask',
  reworded: 'chunks[].data[]* *.validBits *.subFormat',
};
