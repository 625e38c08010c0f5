// An image for MCUboot, as its design document describes it: a header, the program, and records that vouch for them.
import {
  array,
  byPath,
  bytes,
  checksum,
  choice,
  computed,
  enumeration,
  flags,
  hash,
  layout,
  linked,
  locked,
  magic,
  rule,
  type Scope,
  seal,
  sized,
  struct,
  type Type,
  u16,
  u32,
  u8,
  undecoded,
  when,
} from 'bintool';

const HEADER_SIZE = 32;
const COVERED = '_root.magic.._root.payload';

type InImage = Scope<{ _root: { flags: { aes128: boolean; aes256: boolean }; protectedSize: number } }>;
const isEncrypted = (s: InImage): boolean => s._root.flags.aes128 || s._root.flags.aes256;
const covered = (s: InImage): string =>
  isEncrypted(s) ? 'encrypted' : s._root.protectedSize > 0 ? 'protected' : 'plain';
const RANGES = { plain: COVERED, protected: '_root.magic.._root.protected' };

const byRange = (make: (over: string) => Type, encrypted: Type): Type =>
  choice(covered, { plain: make(RANGES.plain), protected: make(RANGES.protected), encrypted });

const SIGN_AGAIN = 'sign the image again with imgtool';
const Sealed = undecoded(bytes(), 'it is of the image before it was encrypted', {
  repeats: COVERED,
  advice: SIGN_AGAIN,
});
const digest = (name: string) => byRange((over) => checksum(bytes(), hash(name), { over }), Sealed);
const Signature = byRange((over) => seal(bytes(), { over, advice: SIGN_AGAIN }), bytes());

const Version = struct({ major: u8, minor: u8, revision: u16, build: u32 });

const TYPES = {
  keyHash: 0x01,
  publicKey: 0x02,
  sha256: 0x10,
  sha384: 0x11,
  sha512: 0x12,
  rsa2048: 0x20,
  ecdsa224: 0x21,
  ecdsa: 0x22,
  rsa3072: 0x23,
  ed25519: 0x24,
  dependency: 0x40,
  securityCounter: 0x50,
  bootRecord: 0x60,
};

const BODIES = {
  ...Object.fromEntries(['sha256', 'sha384', 'sha512'].map((name) => [name, digest(name)])),
  ...Object.fromEntries(
    ['rsa2048', 'ecdsa224', 'ecdsa', 'rsa3072', 'ed25519'].map((name) => [name, Signature]),
  ),
  dependency: struct({ image: u8, reserved: bytes(3), version: Version }),
  securityCounter: u32,
  bootRecord: undecoded(bytes(), 'it is CBOR for the program to attest with', {
    repeats: COVERED,
    advice: SIGN_AGAIN,
  }),
};

const Record = struct({
  type: locked(enumeration(u16.hex(), TYPES), 'it says how the record is read'),
  size: u16,
  value: sized('size', choice('type', BODIES, bytes())),
});

const area = (mark: number) =>
  struct({
    magic: magic(u16.hex(), mark),
    size: u16,
    records: sized(linked('size', { plus: -4 }), array(Record)),
  });

export default layout({
  description: 'MCUboot image, with its hash and signatures',
  root: struct({
    magic: magic(u32.hex(), 0x96f3b83d),
    loadAddress: u32.hex(),
    headerSize: locked(u16, 'the program is linked to follow the header'),
    protectedSize: u16,
    payloadSize: u32,
    flags: flags(u32, {
      positionIndependent: 1,
      aes128: 4,
      aes256: 8,
      notBootable: 0x10,
      loadsToRam: 0x20,
      fixedInRom: 0x100,
    }),
    version: Version,
    reserved: bytes(4),
    padding: bytes((s) => s.headerSize - HEADER_SIZE),
    payload: bytes('payloadSize'),
    protected: when('protectedSize', sized('protectedSize', area(0x6908))),
    unprotected: rule(
      area(0x6907),
      ({ records }) => records.some(({ type }) => /^sha/.test(String(type))),
      'an image has a hash',
    ),
    trailer: undecoded(bytes(), 'it fills the slot, and ends with the state of a swap', {
      positions: true,
      advice: 'pad the image again with imgtool',
    }),
    isEncrypted: byPath(computed(isEncrypted)),
  }),
});
