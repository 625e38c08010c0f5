import { ByteReader, ByteWriter } from './bytes.js';
import { BYTES_PER_LEVEL } from './bzip2/format.js';
import { packBlocks } from './bzip2/pack.js';
import { unpackBlocks } from './bzip2/unpack.js';
import { type Codec, codecOfStreams, startsWith, take } from './codec.js';

const MAGIC = [0x42, 0x5a, 0x68];

function blockSizeIn(header: Buffer): number {
  if (!/^BZh[1-9]$/.test(header.toString('latin1'))) throw new Error('the header is wrong');
  return (header[3] - 0x30) * BYTES_PER_LEVEL;
}

/** One stream or more. A new one keeps the old one's size of a block. */
export const bzip2: Codec = codecOfStreams('bzip2', {
  unpack(packed, emit) {
    const input = new ByteReader(packed);
    const out = new ByteWriter((bytes) => emit(bytes, input.position));
    do unpackBlocks(input, blockSizeIn(input.bytes(4)), out);
    while (startsWith(packed, input.position, MAGIC));
    out.flush();
    return input.position;
  },
  pack(content, emit, previous) {
    const header = previous ? take(previous, 0, 4) : Buffer.from('BZh9');
    emit(header);
    const out = new ByteWriter(emit);
    packBlocks(content, blockSizeIn(header), out);
    out.flush();
  },
});
