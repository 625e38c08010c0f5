import {
  adjusted,
  bit,
  bytes,
  choice,
  crc32,
  encode,
  enumeration,
  ipv4,
  lazy,
  linked,
  locked,
  mac,
  optional,
  rest,
  type Scope,
  sized,
  struct,
  type Type,
  u16,
  u32,
  u32le,
  u8,
  uint,
  undecoded,
  when,
} from 'bintool';
import { Ipv4 } from './ipv4.js';
import { Ipv6 } from './ipv6.js';

const EtherType = enumeration(u16.hex(), {
  ipv4: 0x0800,
  arp: 0x0806,
  vlan: 0x8100,
  ipv6: 0x86dd,
  providerVlan: 0x88a8,
  lldp: 0x88cc,
});

const Arp = struct({
  hardware: u16,
  protocol: EtherType,
  hardwareSize: u8,
  protocolSize: u8,
  operation: enumeration(u16, { request: 1, reply: 2 }),
  senderMac: mac,
  senderAddress: ipv4,
  targetMac: mac,
  targetAddress: ipv4,
});

const [MPLS, MULTICAST_MPLS, PPPOE, MACSEC, MARVELL_TAG] = [0x8847, 0x8848, 0x8864, 0x88e5, 0xdada];

const LEAST_SIZES: Record<string, number> = {
  ...{ ipv4: 20, ipv6: 40, arp: 28, vlan: 4, providerVlan: 4 },
  ...{ [MPLS]: 4, [MULTICAST_MPLS]: 4, [PPPOE]: 8, [MACSEC]: 32, [MARVELL_TAG]: 8 },
};
const fits = ({ type, _remaining }: Scope<{ type: string }>) =>
  _remaining >= LEAST_SIZES[type] ? type : 'other';

const OTHER = undecoded(bytes(), 'bintool does not know its protocol');

const atLeast = (size: number, type: Type) =>
  choice((s) => s._remaining >= size, { true: type, false: bytes() });

/** A header with a window of its own, which can also be given as bytes, with all that follows it. */
const wrapping = (fields: Record<string, Type>) =>
  sized(rest, struct({ ...fields, trailer: optional(bytes()) }));

const RawIp = atLeast(20, choice(uint(4), { 4: Ipv4, 6: atLeast(40, Ipv6) }, bytes()));

const typed = { type: EtherType, payload: lazy((): Type => Payload) };

const Vlan = struct({ priority: uint(3), dropEligible: bit, id: uint(12), ...typed });

/** RFC 3032. Nothing says what follows the last label. */
const Labelled: Type = struct({
  label: uint(20),
  class: uint(3),
  isLast: locked(bit, 'it says how the rest is read'),
  timeToLive: u8,
  payload: choice('isLast', {
    0: atLeast(
      4,
      lazy(() => Labelled),
    ),
    1: RawIp,
  }),
});
const Mpls = sized(rest, Labelled);

/** RFC 1661. */
const ppp = {
  protocol: u16.hex(),
  payload: choice(
    'protocol',
    { 0x21: RawIp, 0x57: RawIp, 0x281: atLeast(4, Mpls), 0x283: atLeast(4, Mpls) },
    OTHER,
  ),
};

/** RFC 2516. */
const Pppoe = wrapping({
  version: u8.hex(),
  code: u8,
  session: u16,
  length: u16,
  payload: choice((s) => s.length >= 2 && s.length <= s._remaining, {
    true: sized('length', struct(ppp)),
    false: bytes(),
  }),
});

/** A seal would take every capture off the one-pass route. */
function refuseCheck(): never {
  throw new Error('only the key of the link can make it again; give it in the same patch');
}

/** IEEE 802.1AE. */
const MacSec = sized(
  rest,
  struct({
    control: locked(u8.hex(), 'it says how the rest is read'),
    shortLength: u8,
    number: u32,
    channel: when((s) => s.control & 0x20, bytes(8)),
    data: sized(
      linked(rest, { plus: -16 }),
      choice((s) => s.control & 0x0c, { 0: struct(typed) }, undecoded(bytes(), 'it is encrypted')),
    ),
    check: adjusted(bytes(16), '..data', refuseCheck),
  }),
);

const Payload = choice(
  fits,
  {
    ...{ ipv4: Ipv4, ipv6: Ipv6, arp: Arp, vlan: Vlan, providerVlan: Vlan },
    ...{ [MPLS]: Mpls, [MULTICAST_MPLS]: Mpls, [PPPOE]: Pppoe, [MACSEC]: MacSec },
    [MARVELL_TAG]: wrapping({ tag: bytes(6), ...typed }),
  },
  OTHER,
);
const TRAILER = 'Padding, or the frame check sequence';
const trailer = optional(bytes()).doc(TRAILER);

const FCS_SIZE = 4;

/** Only its being right tells a frame check sequence from padding. */
function keepFcs(stored: Uint8Array, before: Uint8Array, after: Uint8Array): Uint8Array {
  const pad = stored.subarray(0, -FCS_SIZE);
  const closed = (frame: Uint8Array) =>
    Buffer.concat([pad, encode(u32le, crc32(Buffer.concat([frame, pad])))]);
  return closed(before).equals(stored) ? closed(after) : stored;
}

const checkedTrailer = optional(adjusted(bytes(), 'destination..payload', keepFcs)).doc(TRAILER);

const Ethernet = atLeast(
  14,
  struct({ destination: mac, source: mac, type: EtherType, payload: Payload, trailer: checkedTrailer }),
);

/** Frames of a switch's own port, with its tag after the addresses. */
const tagged = (size: number) =>
  atLeast(
    14 + size,
    struct({ destination: mac, source: mac, tag: bytes(size), type: EtherType, payload: Payload, trailer }),
  );

const Loopback = atLeast(4, struct({ family: u32le, payload: RawIp }));
const Ppp = atLeast(
  4,
  choice(u16, { 0xff03: struct({ framing: u16.hex(), ...ppp, trailer }) }, struct({ ...ppp, trailer })),
);
const CiscoHdlc = atLeast(
  4,
  struct({ address: u8.hex(), control: u8, type: EtherType, payload: Payload, trailer }),
);

/** Apple's header, which names the link type of what follows it. */
const PacketTap = atLeast(
  12,
  struct({
    length: locked(u32le, 'it is the size of the header'),
    record: u32le,
    linkType: u32le,
    details: bytes((s) => Math.max(0, Math.min(s.length - 12, s._remaining))),
    frame: choice('linkType', { 0: Loopback, 1: Ethernet, 12: RawIp }, bytes()),
  }),
);

/** By the link type of a capture. */
export const FRAMES = {
  ethernet: Ethernet,
  loopback: Loopback,
  ppp: Ppp,
  linuxCooked: atLeast(
    16,
    struct({
      direction: u16,
      hardware: u16,
      addressSize: u16,
      address: bytes(8),
      type: EtherType,
      payload: Payload,
      trailer,
    }),
  ),
  linuxCooked2: atLeast(
    20,
    struct({
      type: EtherType,
      reserved: u16,
      interface: u32,
      hardware: u16,
      direction: u8,
      addressSize: u8,
      address: bytes(8),
      payload: Payload,
      trailer,
    }),
  ),
  raw: RawIp,
  ipv4: RawIp,
  ipv6: RawIp,
  // The rest go by their numbers in tcpdump's list of link types.
  12: RawIp,
  14: RawIp,
  50: atLeast(4, choice(u8, { 0xff: Ppp }, CiscoHdlc)),
  104: CiscoHdlc,
  108: Loopback,
  149: PacketTap,
  258: PacketTap,
  281: tagged(4),
  282: atLeast(4, struct({ tag: bytes(4), frame: Ethernet })),
  284: tagged(4),
  285: Ethernet,
};
