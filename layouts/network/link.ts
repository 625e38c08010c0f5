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
  mac,
  optional,
  type Scope,
  struct,
  type Type,
  u16,
  u32,
  u32le,
  u8,
  uint,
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

const LEAST_SIZES: Record<string, number> = { ipv4: 20, ipv6: 40, arp: 28, vlan: 4, providerVlan: 4 };
const fits = ({ type, _remaining }: Scope<{ type: string }>) =>
  _remaining >= LEAST_SIZES[type] ? type : 'other';

const Vlan: Type = struct({
  priority: uint(3),
  dropEligible: bit,
  id: uint(12),
  type: EtherType,
  payload: lazy(() => Payload),
});
const Payload = choice(fits, { ipv4: Ipv4, ipv6: Ipv6, arp: Arp, vlan: Vlan, providerVlan: Vlan }, bytes());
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

const atLeast = (size: number, type: Type) =>
  choice((s) => s._remaining >= size, { true: type, false: bytes() });

const RawIp = atLeast(20, choice(uint(4), { 4: Ipv4, 6: atLeast(40, Ipv6) }, bytes()));

/** By the link type of a capture. */
export const FRAMES = {
  ethernet: atLeast(
    14,
    struct({ destination: mac, source: mac, type: EtherType, payload: Payload, trailer: checkedTrailer }),
  ),
  loopback: atLeast(4, struct({ family: u32le, payload: RawIp })),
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
};
