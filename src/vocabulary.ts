// All of the library that loads no layout, and that a layout can therefore be given by the loader.
export { cType } from './c/c-type.js';
export { Document, type ByteChange, type Child, type FieldInfo } from './document.js';
export type { Problem } from './engine/faults.js';
export { describe, type Description } from './engine/describe.js';
export { layout, type Layout } from './engine/layout.js';
export { StreamDecoder, type StreamEvent } from './engine/stream.js';
export { linked, rest, type Size } from './model/links/amount.js';
export type { Expression, Infer, Input, Scope, Type } from './model/fields/type.js';
export type { FieldChange, PatchReport } from './patch/edit.js';
export { FileProvider } from './provider/file.js';
export { BufferProvider, type Provider } from './provider/provider.js';
export { BintoolError } from './support/errors.js';
export type { Limits } from './support/limits.js';
export type { Row } from './support/row.js';

export { guid, ipv4, ipv6, mac, uuid } from './types/text/address.js';
export { alias } from './types/pointers/alias.js';
export { array } from './types/structure/array.js';
export { bcd } from './types/numbers/bcd.js';
export { bits, flags } from './types/numbers/bits.js';
export { bool, boolean } from './types/numbers/boolean.js';
export { bytes } from './types/text/bytes.js';
export { checksum } from './types/derived/checksum.js';
export { choice, nothing, when } from './types/structure/choice.js';
export { brotli, deflate, gzip, zlib } from './codecs/deflate.js';
export { bzip2 } from './codecs/bzip2.js';
export { lz4 } from './codecs/lz4.js';
export { lzma } from './codecs/lzma.js';
export { xz } from './codecs/xz.js';
export { zstd } from './codecs/zstd.js';
export { cobs, slip } from './codecs/framing.js';
export { aes, xorCipher } from './types/streams/ciphers.js';
export type { Codec } from './codecs/codec.js';
export { compressed } from './types/streams/compressed.js';
export { computed } from './types/derived/computed.js';
export { dosTime, fileTime, unixTime, unixTime32, unixTime64 } from './types/text/date.js';
export { derived, follows, sizeOf } from './types/derived/derived.js';
export { crc, crc32 } from './types/derived/crc.js';
export { withChecksums } from './engine/declared-checksums.js';
export { adler32, hash, internet, sum, xor, type Digest } from './types/derived/digests.js';
export { extent, offset } from './types/pointers/distance.js';
export { embedded } from './types/streams/embedded.js';
export { endian } from './types/structure/endian.js';
export { enumeration } from './types/numbers/enumeration.js';
export { f16, f16be, f16le, f32, f32be, f32le, f64, f64be, f64le } from './types/numbers/float.js';
export { byPath, gather } from './types/pointers/gather.js';
export { bit, int, uint, type IntegerType } from './types/numbers/integer.js';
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
} from './types/numbers/integer.js';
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
} from './types/numbers/integer.js';
export { lazy } from './types/structure/lazy.js';
export { magic } from './types/text/magic.js';
export { mapped } from './types/numbers/mapped.js';
export { optional } from './types/structure/optional.js';
export { immovable } from './types/pointers/immovable.js';
export { padded } from './types/structure/padded.js';
export { align, padding } from './types/structure/padding.js';
export { after, at, pointer, type Ref } from './types/pointers/pointer.js';
export { rule } from './relations/rule.js';
export { fixed, percent, scaled } from './types/numbers/scaled.js';
export { serialised } from './types/structure/serialised.js';
export type { Given, Grammar, Item, ItemData, ItemType } from './model/items/grammar.js';
export { protoType } from './proto/proto-type.js';
export { sized } from './types/structure/sized.js';
export { char, cstring, string } from './types/text/string.js';
export { struct } from './types/structure/struct.js';
export { tuple } from './types/structure/tuple.js';
export { union } from './types/structure/union.js';
export { validated } from './types/derived/validated.js';
export { sleb128, uleb128 } from './types/numbers/varint.js';
export { locked, onEdit } from './types/derived/on-edit.js';
export type { BuildStart, EditContext, EditStep, FollowUp } from './model/fields/edit-steps.js';
export { adjusted } from './types/derived/adjusted.js';
export { picture } from './types/derived/picture.js';
export type { Picture } from './support/pictures.js';
export { mesh } from './engine/mesh.js';
export type { Mesh } from './gltf/mesh.js';
export { orBytes } from './types/structure/or-bytes.js';
export { keepsPlace } from './relations/keeps-place.js';
export { reference } from './relations/reference.js';
export { seal } from './relations/seal.js';
export { undecoded } from './relations/undecoded.js';
