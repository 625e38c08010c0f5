import { once } from './maps.js';
import { zstdWasm } from './packages.js';

// The Zstandard library in WebAssembly. Its package starts it only asynchronously, so it is started here.

/** The package's build gives the library's functions these names, which is why its version is pinned. */
interface Exports {
  f: { buffer: ArrayBuffer; grow(pages: number): number };
  g(): void;
  i(size: number): number;
  m(to: number, room: number, from: number, size: number, level: number): number;
  r(to: number, room: number, from: number, size: number): number;
  s(size: number): number;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Exports };
};

const PAGE = 1 << 16;
const NO_ROOM = -70;
const compiled = once(() => new WebAssembly.Module(zstdWasm()));

/** Each call gets an instance of its own, since one never gives memory back. A result below 0 is an error's code. */
function run(
  input: Uint8Array,
  roomFor: (library: Exports) => number,
  work: (library: Exports, to: number, room: number, from: number) => number,
): Uint8Array | number {
  const fail = (): never => {
    throw new Error('zstd ran out of memory');
  };
  const grow = (size: number): number => (
    library.f.grow(Math.ceil(((size >>> 0) - library.f.buffer.byteLength) / PAGE)),
    1
  );
  const library: Exports = new WebAssembly.Instance(compiled(), {
    a: { a: fail, b: fail, c: fail, d: fail, e: grow },
  }).exports;
  library.g();
  const room = roomFor(library);
  if (input.length + room >= 2 ** 31) fail();
  const [from, to] = [input.length, room].map((size) => library.s(size + 1) || fail());
  new Uint8Array(library.f.buffer).set(input, from);
  const size = work(library, to, room, from);
  return size < 0 ? size : new Uint8Array(library.f.buffer).slice(to, to + size);
}

/** Undefined where the content has more than `room` bytes. */
export function unpackZstd(packed: Uint8Array, room: number): Uint8Array | undefined {
  const result = run(
    packed,
    () => room,
    (library, to, _room, from) => library.r(to, room, from, packed.length),
  );
  if (typeof result !== 'number') return result;
  if (result !== NO_ROOM)
    throw new Error(`the stream is damaged, or needs a dictionary (zstd error ${-result})`);
  return undefined;
}

export function packZstd(bytes: Uint8Array, level: number): Uint8Array {
  const result = run(
    bytes,
    (library) => library.i(bytes.length),
    (library, to, room, from) => library.m(to, room, from, bytes.length, level),
  );
  if (typeof result === 'number') throw new Error(`zstd failed with error ${-result}`);
  return result;
}
