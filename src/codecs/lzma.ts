// The first format of LZMA: a header of 13 bytes and one run of symbols.
import { ByteReader, ByteWriter } from './bytes.js';
import { type Codec, codecInPieces, damaged, take } from './codec.js';
import { History, SymbolDecoder } from './lzma/decoder.js';
import { Encoder, LARGEST_DICTIONARY } from './lzma/encoder.js';
import { Model, SHORTEST_MATCH, USUAL_PROPERTIES } from './lzma/model.js';
import { RangeEncoder } from './lzma/symbols.js';

const HEADER_SIZE = 13;
const UNSTATED = -1n;
const SMALLEST_DICTIONARY = 4096;

/** A new stream keeps the old one's settings, and states its size if that did. */
export const lzma: Codec = codecInPieces('lzma', {
  unpack(packed, emit) {
    const header = take(packed, 0, HEADER_SIZE);
    const size = header.readBigInt64LE(5);
    if (size < UNSTATED) throw new Error('the header is wrong');
    const input = new ByteReader(packed, HEADER_SIZE);
    const history = new History(header.readUInt32LE(1), (bytes) => emit(bytes, input.position));
    const decoder = new SymbolDecoder(input, new Model(header[0]));
    const isMarked = decoder.run(history, size === UNSTATED ? Infinity : Number(size));
    history.flush();
    if (isMarked && size !== UNSTATED) throw damaged();
    // One that states its size may have the end mark too.
    if (!isMarked && !decoder.isFinished && !decoder.run(history, 1)) throw damaged();
    if (!decoder.isFinished) throw damaged();
    return input.position;
  },
  pack(content, emit, previous) {
    const header = Buffer.from(previous ? take(previous, 0, HEADER_SIZE) : Buffer.alloc(HEADER_SIZE, 0xff));
    if (!previous) header.writeUInt32LE(LARGEST_DICTIONARY, header.writeUInt8(USUAL_PROPERTIES));
    const isMarked = header.readBigInt64LE(5) === UNSTATED;
    if (!isMarked) header.writeBigInt64LE(BigInt(content.size), 5);
    emit(header);
    const model = new Model(header[0]);
    const encoder = new Encoder(content, Math.max(header.readUInt32LE(1), SMALLEST_DICTIONARY), model);
    const out = new ByteWriter(emit);
    const writer = new RangeEncoder(model, out);
    while (!encoder.isDone) encoder.step(writer);
    if (isMarked) writer.match(content.size & model.positionMask, SHORTEST_MATCH, 0xffffffff);
    writer.finish();
    out.flush();
  },
});
