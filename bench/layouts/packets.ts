// packets.ksy, field for field.
import { array, bytes, choice, endian, linked, rest, sized, struct, u8, u16, u32le, uint } from 'bintool';

const Udp = struct({
  from: u16,
  to: u16,
  length: u16,
  checksum: u16,
  payload: bytes(linked('length', { plus: -8 })),
});

const Ipv4 = struct({
  version: uint(4),
  words: uint(4),
  service: u8,
  length: u16,
  identification: u16,
  fragment: u16,
  ttl: u8,
  protocol: u8,
  checksum: u16,
  source: bytes(4),
  destination: bytes(4),
  options: bytes(linked('words', { times: 4, plus: -20 })),
  payload: sized((s) => s.length - s.words * 4, choice('protocol', { 17: Udp }, bytes())),
});

const Ethernet = struct({
  destination: bytes(6),
  source: bytes(6),
  type: u16,
  payload: sized(rest, choice('type', { 0x800: Ipv4 }, bytes())),
});
const Packet = struct({
  seconds: u32le,
  microseconds: u32le,
  captured: u32le,
  original: u32le,
  data: sized('captured', Ethernet),
});

export default endian('big', struct({ header: bytes(24), packets: array(Packet) }));
