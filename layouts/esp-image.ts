// A program for Espressif's boot loaders, as esptool's pages on the firmware image format describe it.
import {
  array,
  bits,
  boolean,
  bytes,
  checksum,
  choice,
  cstring,
  enumeration,
  hash,
  immovable,
  layout,
  locked,
  magic,
  nothing,
  orBytes,
  padding,
  type Scope,
  seal,
  sized,
  struct,
  u16,
  u32,
  u8,
  when,
  xor,
} from 'bintool';
import { testAhead } from './shared/ahead.js';

/** Where an ESP32 has more of its header, an ESP8266 has the address of a segment. */
const isInMemory = (topByte: number): boolean => topByte === 0x3f || topByte === 0x40;

const Extension = struct({
  protectPin: u8.hex(),
  drive: bytes(3),
  chip: enumeration(u16, {
    esp32: 0,
    esp32s2: 2,
    esp32c3: 5,
    esp32s3: 9,
    esp32c2: 12,
    esp32c6: 13,
    esp32h2: 16,
    esp32p4: 18,
  }),
  oldLeastRevision: u8,
  leastRevision: u16,
  mostRevision: u16,
  reserved: bytes(4),
  hasHash: locked(boolean(u8), 'the hash would have to come or go'),
});

const DESCRIPTION_MAGIC = 0xabcd5432;

/** ESP-IDF puts it at the start of an application. */
const Described = struct({
  magic: magic(u32.hex(), DESCRIPTION_MAGIC),
  secureVersion: u32,
  reserved: bytes(8),
  version: cstring(32),
  project: cstring(32),
  time: cstring(16),
  date: cstring(16),
  idfVersion: cstring(32),
  elfHash: bytes(32),
  rest: bytes(),
});

const isDescribed = testAhead(
  bytes((s) => Math.min(256, s._remaining)),
  (start) => start.length === 256 && Buffer.from(start).readUInt32LE() === DESCRIPTION_MAGIC,
);

const Segment = struct({
  address: u32.hex(),
  size: u32,
  data: sized('size', choice(isDescribed, { true: orBytes(Described), false: bytes() })),
});

const SEED = 0xef;
const SECTOR = 4096;
/** Secure boot adds a version of 0 and a signature of 64 bytes, or a sector that starts with 0xe7. */
function isSigned(trailer: Uint8Array): boolean {
  const startsSector = (i: number): boolean => trailer[i] === 0xe7 && trailer[i + 1] >= 2;
  // In an image of the whole flash, more follows the signature.
  const hasVersion = trailer.length > 68 && trailer.subarray(0, 4).every((byte) => byte === 0);
  return (
    trailer.length === 68 ||
    (hasVersion && new Set(trailer.subarray(4, 68)).size > 2) ||
    startsSector(trailer.findIndex((byte) => byte !== 0xff)) ||
    trailer.some((_, i) => startsSector(i) && (trailer.length - i) % SECTOR === 0)
  );
}

export default layout({
  description: 'ESP32 or ESP8266 program image',
  signatures: [{ bytes: [0xe9] }],
  detect: (start) =>
    start.length >= 32 &&
    start[1] >= 1 &&
    start[1] <= 16 &&
    start[2] <= 5 &&
    [0x40, 0x42, 0x4f].includes(start[7]),
  root: struct({
    magic: magic(u8.hex(), 0xe9),
    segmentCount: u8,
    flashMode: enumeration(u8, { qio: 0, qout: 1, dio: 2, dout: 3 }),
    flash: bits(u8, { size: 4, speed: 4 }).doc('In the codes of the chip'),
    entry: u32.hex(),
    extension: choice(
      testAhead(bytes(4), (word) => isInMemory(word[3])),
      { false: Extension, true: nothing },
    ),
    segments: immovable(array(Segment, 'segmentCount'), 'flash is mapped to memory by whole pages'),
    padding: padding((s) => 15 - (s._offset % 16)),
    checksum: checksum(u8, (data) => xor(data) ^ SEED, { over: 'segments[*].data' }),
    hash: when(
      (s: Scope<{ extension?: { hasHash: boolean } }>) => s.extension?.hasHash,
      checksum(bytes(32), hash('sha256')),
    ),
    trailer: seal(bytes(), {
      over: 'magic..checksum',
      advice: (trailer) => isSigned(trailer) && 'sign the image again with espsecure',
    }),
  }),
});
