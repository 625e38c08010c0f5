// All of the library that loads no layout, and that a layout can therefore be given by the loader.
export { Document, type ByteChange, type FieldInfo } from './document.js';
export type { Problem } from './engine/faults.js';
export { describe, type Description } from './engine/describe.js';
export { layout, type Layout } from './engine/layout.js';
export { StreamDecoder, type StreamEvent } from './engine/stream.js';
export { linked, rest, type Size } from './model/amount.js';
export type { Expression, Infer, Input, Scope, Type } from './model/type.js';
export type { FieldChange, PatchReport } from './patch/edit.js';
export { FileProvider } from './provider/file.js';
export { BufferProvider, type Provider } from './provider/provider.js';
export { BintoolError } from './support/errors.js';
export type { Limits } from './support/limits.js';
export type { Row } from './support/row.js';

export { guid, ipv4, ipv6, mac, uuid } from './types/address.js';
export { alias } from './types/alias.js';
export { array } from './types/array.js';
export { bcd } from './types/bcd.js';
export { bits, flags } from './types/bits.js';
export { bool, boolean } from './types/boolean.js';
export { bytes } from './types/bytes.js';
export { checksum } from './types/checksum.js';
export { choice, nothing, when } from './types/choice.js';
export { deflate, gzip, zlib } from './types/codecs.js';
export { compressed, type Codec } from './types/compressed.js';
export { computed } from './types/computed.js';
export { dosTime, fileTime, unixTime, unixTime32, unixTime64 } from './types/date.js';
export { derived, follows, sizeOf } from './types/derived.js';
export { adler32, crc, crc32, hash, internet, sum, xor, type Digest } from './types/digests.js';
export { extent, offset } from './types/distance.js';
export { embedded } from './types/embedded.js';
export { endian } from './types/endian.js';
export { enumeration } from './types/enumeration.js';
export { f16, f16be, f16le, f32, f32be, f32le, f64, f64be, f64le } from './types/float.js';
export { gather } from './types/gather.js';
export { bit, int, uint, type IntegerType } from './types/integer.js';
export {
  i8,
  i16,
  i16be,
  i16le,
  i24,
  i24be,
  i24le,
  i32,
  i32be,
  i32le,
  i64,
  i64be,
  i64le,
} from './types/integer.js';
export {
  u8,
  u16,
  u16be,
  u16le,
  u24,
  u24be,
  u24le,
  u32,
  u32be,
  u32le,
  u64,
  u64be,
  u64le,
} from './types/integer.js';
export { lazy } from './types/lazy.js';
export { magic } from './types/magic.js';
export { mapped } from './types/mapped.js';
export { optional } from './types/optional.js';
export { immovable } from './types/immovable.js';
export { padded } from './types/padded.js';
export { align, padding } from './types/padding.js';
export { after, at, pointer, type Ref } from './types/pointer.js';
export { rule } from './types/rule.js';
export { fixed, percent, scaled } from './types/scaled.js';
export { sized } from './types/sized.js';
export { char, cstring, string } from './types/string.js';
export { struct } from './types/struct.js';
export { tuple } from './types/tuple.js';
export { validated } from './types/validated.js';
export { sleb128, uleb128 } from './types/varint.js';
