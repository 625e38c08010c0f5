// Pictures, sounds and programs as their usual programs write them.
import { PYTHON } from './tools.js';

export const made = (script) => (tools) => {
  tools.sh(`rm -f out; ${script}`);
  return tools.read('out');
};

export const photo = (tools, order = 'MM') =>
  made(`convert -seed 1 -size 32x24 plasma: -set comment hello JPEG:out; convert -seed 2 -size 8x8 plasma: thumb.jpg
exiftool -q -overwrite_original -ExifByteOrder=${order} -Artist=Alice -Make=Acme -ISO=100 -FNumber=2.8 -GPSLatitude=48.8583 \\
  -GPSLatitudeRef=N '-DateTimeOriginal=2020:01:02 03:04:05' '-ThumbnailImage<=thumb.jpg' out`)(tools);

export const twoPictures =
  made(`convert -seed 1 -size 16x16 plasma: -set comment hello first.jpg; convert -size 8x8 xc:red second.jpg
${PYTHON} -c "
import struct
first, second = (open(name + '.jpg', 'rb').read() for name in ('first', 'second'))
size = len(first) + 90
index = struct.pack('>HH4s4sIH', 0xffe2, 88, b'MPF', b'MM\\0*', 8, 3) + struct.pack('>HHI4s', 0xb000, 7, 4, b'0100')
index += struct.pack('>HHIIHHIII8I', 0xb001, 4, 1, 2, 0xb002, 7, 32, 50, 0, 0x20030000, size, 0, 0, 0x10001, len(second), size - 28, 0)
open('out', 'wb').write(first[:20] + index + first[20:] + second)"`);

const TONE = 'ffmpeg -v error -f lavfi -i sine=d=0.05:r=8000';

export const sounds = {
  plain: made(`${TONE} -ac 2 -metadata artist=Someone -write_bext 1 -f wav out`),
  float: made('sox -n -r 8000 -e float -b 32 -t wav out synth 0.05 sine 440'),
  extensible: made('sox -n -r 8000 -c 4 -b 24 -t wav out synth 0.05 sine 440'),
  RF64: made(`${TONE} -rf64 always -f wav out`),
  'streamed from ffmpeg': made(`${TONE} -f wav - | cat > out`),
  'streamed from SoX': made('head -c 800 /dev/zero | sox -V0 -t s16 -r 8000 -c 1 - -t wav - | cat > out'),
  'odd-length': made(`${PYTHON} -c "
import wave
with wave.open('out', 'w') as f: f.setparams((1, 1, 8000, 0, 'NONE', '')); f.writeframes(bytes(range(201)))"`),
};

const program = (flags) =>
  made(`mkdir -p lib; echo 'int three(void) { return 3; }' > three.c; echo 'V1 { global: three; };' > three.map
gcc ${flags.replace('-no-pie', '')} -shared -fPIC three.c -Wl,--version-script=three.map -o lib/libthree.so
printf '#include <stdio.h>\\nint three(void); static char a_local_name[99999]; int main() { printf("%%d\\\\n", three() + a_local_name[7]); }' > main.c
gcc ${flags} main.c -Llib -lthree -Wl,--enable-new-dtags,-rpath,'$ORIGIN/lib' -o out`);

export const programs = { 'position-independent': program(''), 'at a fixed address': program('-no-pie') };
