// Node's own codecs in pieces. Node has no public way to do that synchronously, so this drives the handle behind its streams,
// as the package tar does.
import type * as Zlib from 'node:zlib';
import type { Readable } from '../provider/provider.js';
import { zlib } from '../support/packages.js';
import { pulse } from '../support/pulse.js';
import type { Emit } from './codec.js';

interface Driven extends Zlib.Inflate {
  _handle: {
    writeSync(flush: number, ...buffers: [Uint8Array, number, number, Uint8Array, number, number]): void;
  };
  /** What the last write left of the output, and of the input. */
  _writeState: Uint32Array;
}

const OUTPUT_SIZE = 1 << 18;

/** Feeds data to a stream until that ends, and returns how much of the data it took. */
export function drive(
  stream: Zlib.Inflate,
  data: Readable,
  write: Emit,
  finish = zlib().constants.Z_FINISH,
): number {
  const { _handle: handle, _writeState: left } = stream as Driven;
  const { Z_NO_FLUSH } = zlib().constants;
  const output = Buffer.allocUnsafeSlow(OUTPUT_SIZE);
  stream.on('error', () => {});
  let taken = 0;
  try {
    for (let isOver = false; !isOver;) {
      const input = data.read(taken, Math.min(OUTPUT_SIZE, data.size - taken));
      const isLast = taken + input.length === data.size;
      let at = 0;
      do {
        handle.writeSync(isLast ? finish : Z_NO_FLUSH, input, at, input.length - at, output, 0, OUTPUT_SIZE);
        if (stream.errored) throw stream.errored;
        at = input.length - left[1];
        write(output.subarray(0, OUTPUT_SIZE - left[0]), taken + at);
        pulse(64);
      } while (left[0] === 0);
      taken += at;
      isOver = isLast || at < input.length;
    }
    return taken;
  } finally {
    stream.close();
  }
}
