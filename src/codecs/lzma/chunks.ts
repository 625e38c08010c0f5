// LZMA2, which cuts LZMA into chunks, so that what does not pack can be stored as it is.
import type { Readable } from '../../provider/provider.js';
import type { ByteReader } from '../bytes.js';
import { damaged } from '../codec.js';
import { History, SymbolDecoder } from './decoder.js';
import { Encoder } from './encoder.js';
import { LONGEST_MATCH, Model, USUAL_PROPERTIES } from './model.js';
import { RangeEncoder } from './symbols.js';

/** The first byte of a chunk. Those of packed ones have the top bits of its size too. */
const [END, STORED_FIRST, STORED, PACKED, NEW_STATE, NEW_PROPERTIES, NEW_DICTIONARY] = [
  0, 1, 2, 0x80, 0xa0, 0xc0, 0xe0,
];
const MOST_UNPACKED = 2 << 20;
const MOST_PACKED = 1 << 16;
/** No symbol takes more. */
const LONGEST_SYMBOL = 32;

export function unpackChunks(
  input: ByteReader,
  dictionarySize: number,
  emit: (bytes: Uint8Array) => void,
): void {
  const history = new History(dictionarySize, emit);
  const size = (): number => input.bytes(2).readUInt16BE() + 1;
  let model: Model | undefined;
  for (let control; (control = input.byte()) !== END;) {
    if (control === STORED_FIRST || control >= NEW_DICTIONARY) [history.count, model] = [0, undefined];
    if (control < PACKED) {
      if (control > STORED) throw damaged();
      for (let left = size(); left > 0; left--) history.put(input.byte());
      continue;
    }
    const [unpacked, packed] = [((control & 0x1f) << 16) + size(), size()];
    if (control >= NEW_PROPERTIES) model = new Model(input.byte());
    else if (!model) throw damaged();
    else if (control >= NEW_STATE) model = new Model(model.properties);
    const end = input.position + packed;
    const decoder = new SymbolDecoder(input, model);
    if (decoder.run(history, unpacked) || !decoder.isFinished || input.position !== end) throw damaged();
  }
  history.flush();
}

export function packChunks(
  content: Readable,
  dictionarySize: number,
  emit: (bytes: Uint8Array) => void,
): void {
  let model = new Model(USUAL_PROPERTIES);
  const encoder = new Encoder(content, dictionarySize, model);
  const packed = new Uint8Array(MOST_PACKED);
  const sizeBytes = (size: number): number[] => [(size - 1) >> 8, size - 1];
  for (let control = NEW_DICTIONARY; !encoder.isDone;) {
    const start = encoder.position;
    let length = 0;
    const writer = new RangeEncoder(model, { byte: (value) => (packed[length++] = value) });
    while (
      !encoder.isDone &&
      writer.size < MOST_PACKED - LONGEST_SYMBOL &&
      encoder.position - start < MOST_UNPACKED - LONGEST_MATCH
    )
      encoder.step(writer);
    writer.finish();
    const size = encoder.position - start;
    if (length < size) {
      const properties = control >= NEW_PROPERTIES ? [model.properties] : [];
      emit(
        Uint8Array.of(control | ((size - 1) >> 16), ...sizeBytes(size), ...sizeBytes(length), ...properties),
      );
      emit(packed.subarray(0, length));
      control = PACKED;
    } else {
      emit(Uint8Array.of(control === NEW_DICTIONARY ? STORED_FIRST : STORED, ...sizeBytes(size)));
      emit(content.read(start, size));
      model = new Model(model.properties);
      control = control >= NEW_PROPERTIES ? NEW_PROPERTIES : NEW_STATE;
    }
  }
  emit(Uint8Array.of(END));
}
