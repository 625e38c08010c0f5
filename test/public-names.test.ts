// Scripts, layouts and programs rely on these names. One may be added; none may go.
import * as bintool from 'bintool';
import { expect, it } from 'vitest';
import { workspace } from './helpers.js';

const words = (text) => text.trim().split(/\s+/).sort();

it('exports these names', () => {
  expect(Object.keys(bintool).sort()).toEqual(
    words(`
      BintoolError BufferProvider Document FileProvider StreamDecoder adler32 after alias align array at
      bcd bit bits bool boolean bytes char checksum choice compressed computed crc crc32 cstring decode
      deflate derived describe dosTime embedded encode endian enumeration extent f16 f16be f16le f32 f32be
      f32le f64 f64be f64le fileTime fixed flags gather guid gzip hash i16 i16be i16le i24 i24be i24le i32
      i32be i32le i64 i64be i64le i8 immovable int internet ipv4 ipv6 layout lazy linked mac magic mapped
      nothing offset open optional padded padding percent pointer rest scaled sizeOf sized sleb128 string
      struct sum tuple u16 u16be u16le u24 u24be u24le u32 u32be u32le u64 u64be u64le u8 uint uleb128
      unixTime unixTime32 unixTime64 uuid validated when xor zlib
      follows rule
      adjusted byPath locked mesh onEdit picture
      cType union withChecksums brotli zstd
      bzip2 lz4 lzma xz keepsPlace orBytes reference seal undecoded
      aes cobs protoType serialised slip xorCipher
    `),
  );
});

const LIMITS = 'max-nesting max-empty max-work max-unpacked';
const LOADING = 'import-path type abi cc include define';
const COMMON = `layout as ${LOADING} checksum fill base raw family offset debug help ${LIMITS}`;

it.each([
  ['dump', `select depth at grep all gaps source no-pager keep-going stream sync max-buffer ${COMMON}`],
  ['export', `json ndjson csv ini select records columns output keep-going stream sync max-buffer ${COMMON}`],
  ['get', `binary to paths ${COMMON}`],
  [
    'patch',
    `set set-file append append-file insert remove ini csv json section encoding overflow select records dry-run output backup force if-present base-values each summary all image bps ips prefer strict ${COMMON}`,
  ],
  [
    'build',
    `ini json section encoding overflow output strict layout as ${LOADING} checksum fill image base family debug help ${LIMITS}`,
  ],
  ['check', `json strict ${COMMON}`],
  ['diff', `ini bps summary all ${COMMON}`],
  ['merge', `output prefer conflicts ini strict ${COMMON}`],
  ['hex', `columns length plain ${COMMON}`],
  ['view', `output select watch ${COMMON}`],
  ['edit', `no-open port ${COMMON}`],
  ['find', 'value checksums base raw family debug help'],
  ['layouts', `json names ${LOADING} debug help`],
])('%s has these flags', (command, flags) => {
  const { out } = workspace().run([command, '--help']);
  expect(out.match(/(?<=^ {2}(?:-\w,| {3}) --)[\w-]+/gm).sort()).toEqual(words(flags));
});
