import { once } from '../support/maps.js';
import { zstdWasm } from '../support/packages.js';

// The Zstandard library in WebAssembly. Its package starts it only asynchronously, so it is started here.

/** The package's build gives the library's functions these names, which is why its version is pinned. */
interface Exports {
  f: { buffer: ArrayBuffer; grow(pages: number): number };
  g(): void;
  i(size: number): number;
  m(to: number, room: number, from: number, size: number, level: number): number;
  r(to: number, room: number, from: number, size: number): number;
  s(size: number): number;
  t(address: number): void;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Exports };
};

const PAGE = 1 << 16;
const NO_ROOM = -70;

function outOfMemory(): never {
  throw new Error('zstd ran out of memory');
}

const library = once((): Exports => {
  const grow = (size: number): number => (
    exports.f.grow(Math.ceil(((size >>> 0) - exports.f.buffer.byteLength) / PAGE)),
    1
  );
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(zstdWasm()), {
    a: { a: outOfMemory, b: outOfMemory, c: outOfMemory, d: outOfMemory, e: grow },
  });
  exports.g();
  return exports;
});

/** The library never gives memory back, so this is for parts of a few megabytes. A result below 0 is an error's code. */
function run(
  input: Uint8Array,
  room: number,
  work: (to: number, from: number) => number,
): Uint8Array | number {
  const { f: memory, s: allocate, t: free } = library();
  const [from, to] = [input.length, room].map((size) => allocate(size + 1) || outOfMemory());
  try {
    new Uint8Array(memory.buffer).set(input, from);
    const size = work(to, from);
    return size < 0 ? size : new Uint8Array(memory.buffer).slice(to, to + size);
  } finally {
    for (const address of [to, from]) free(address);
  }
}

/** Undefined where the content has more than `room` bytes. */
export function unpackZstd(packed: Uint8Array, room: number): Uint8Array | undefined {
  const result = run(packed, room, (to, from) => library().r(to, room, from, packed.length));
  if (typeof result !== 'number') return result;
  if (result !== NO_ROOM)
    throw new Error(`the stream is damaged, or needs a dictionary (zstd error ${-result})`);
  return undefined;
}

export function packZstd(bytes: Uint8Array, level: number): Uint8Array {
  const room = library().i(bytes.length);
  const result = run(bytes, room, (to, from) => library().m(to, room, from, bytes.length, level));
  if (typeof result === 'number') throw new Error(`zstd failed with error ${-result}`);
  return result;
}
