import { made } from '../media-samples.js';

const packedBy = (program, extension, samples) => ({
  programs: program.split(' ')[0],
  extension,
  samples: Object.fromEntries(Object.entries(samples).map(([name, script]) => [name, made(script)])),
  judge: (tools, file) => ({ report: tools.sh(`${program} -dc ${file} | xxd`) }),
});

export const PACKED = {
  zstd: packedBy('zstd', 'zst', {
    'one frame': 'seq 99 | zstd > out',
    'two frames': 'seq 9 > text; zstd -c text text > out',
    'a skippable frame': String.raw`printf '\x50\x2a\x4d\x18\2\0\0\0hi' > out; seq 9 | zstd >> out`,
  }),
  xz: packedBy('xz', 'xz', {
    plain: 'seq 99 | xz > out',
    filtered: 'seq 99 | xz --x86 --lzma2 --check=sha256 --block-size=100 > out',
    'two streams': 'seq 9 | xz > out; seq 9 | xz --check=none >> out',
  }),
  lzma: packedBy('xz -F lzma', 'lzma', { plain: 'seq 99 | xz -F lzma > out' }),
  bzip2: packedBy('bzip2', 'bz2', {
    plain: 'seq 99 | bzip2 > out',
    'two streams': 'seq 9 | bzip2 -1 > out; seq 9 | bzip2 >> out',
  }),
  lz4: packedBy('lz4', 'lz4', {
    plain: 'seq 99 | lz4 > out',
    'with sizes and sums': 'seq 99 > text; lz4 -q -BX -BD --content-size text out',
    legacy: 'seq 99 | lz4 -l > out',
  }),
};
