// TCP, UDP and ICMP. Each fills its window.
import {
  adjusted,
  bytes,
  choice,
  enumeration,
  flags,
  linked,
  nothing,
  onEdit,
  type Scope,
  rest,
  sized,
  struct,
  type Type,
  u16,
  u32,
  u8,
  uint,
  undecoded,
} from 'bintool';
import { adjust, type Presence, sumField } from './sums.js';

const PROTOCOLS = {
  hopByHop: 0,
  icmp: 1,
  igmp: 2,
  tcp: 6,
  udp: 17,
  ipv6: 41,
  routing: 43,
  fragment: 44,
  gre: 47,
  esp: 50,
  icmpv6: 58,
  none: 59,
  sctp: 132,
};

export const Protocol = enumeration(u8, PROTOCOLS);

const tcp = (sum: Type) =>
  struct({
    sourcePort: u16,
    destinationPort: u16,
    sequence: u32,
    acknowledgment: u32,
    headerLength: uint(4).doc('In words of four bytes'),
    reserved: uint(4),
    flags: flags(u8, { fin: 1, syn: 2, rst: 4, psh: 8, ack: 16, urg: 32, ece: 64, cwr: 128 }),
    window: u16,
    checksum: sum,
    urgentPointer: u16,
    options: choice((s) => s.headerLength >= 5 && s.headerLength * 4 - 20 <= s._remaining, {
      true: bytes(linked('headerLength', { times: 4, plus: -20 })),
      false: nothing,
    }),
    payload: bytes(),
  });

/**
 * Whether a datagram ends with its packet, for a field so far into it. One that is being built has no end yet. Its length
 * then follows its payload if it is left out, or agrees with that of the IP header.
 */
function fillsPacket(version: 4 | 6, presence: Presence, at: number) {
  if (presence === 'start') return (s: Scope) => s.length - at === s._remaining;
  return version === 4
    ? (s: Scope) =>
        s._remaining === Infinity
          ? s.length === 8 || s.length === s._parent.length - 4 * s._parent.headerLength
          : s.length - at === s._remaining
    : (s: Scope) =>
        s._remaining === Infinity
          ? s.length === 8 || s.length === s._parent.length
          : s.length - at === s._remaining;
}

function udp(version: 4 | 6, presence: Presence, sum: (presence: Presence) => Type) {
  return struct({
    sourcePort: u16,
    destinationPort: u16,
    length: u16.default(8),
    // It does not cover what follows the datagram in its packet.
    checksum:
      presence === 'whole'
        ? choice(fillsPacket(version, presence, 6), { true: sum('whole'), false: sum('unsure') })
        : sum(presence),
    payload: choice(fillsPacket(version, presence, 8), {
      true: bytes(linked('length', { plus: -8 })),
      false: bytes(),
    }),
  });
}

const ICMP = {
  echoReply: 0,
  unreachable: 3,
  redirect: 5,
  echoRequest: 8,
  timeExceeded: 11,
  parameterProblem: 12,
};
const ICMPV6 = {
  unreachable: 1,
  tooBig: 2,
  timeExceeded: 3,
  echoRequest: 128,
  echoReply: 129,
  routerSolicitation: 133,
  routerAdvertisement: 134,
  neighborSolicitation: 135,
  neighborAdvertisement: 136,
};

const icmp = (types: Record<string, number>, sum: Type) =>
  struct({
    type: enumeration(u8, types),
    code: u8,
    checksum: sum,
    identifier: u16,
    sequence: u16,
    payload: bytes(),
  });

/** Over IPv4, VRRP sums the addresses from version 3 on. */
const [OSPF, VRRP] = [89, 112];

const OTHER = undecoded(bytes(), 'bintool does not know its protocol');

/** Where the checksum is in other protocols that sum the addresses: DCCP, OSPF, PIM, VRRP, Mobility and UDP-Lite. */
const SUM_OFFSETS = { 4: { 33: 6, 136: 6 }, 6: { 33: 6, [OSPF]: 12, 103: 2, [VRRP]: 6, 135: 4, 136: 6 } };

const unsummed = (type: Type<Uint8Array>) =>
  onEdit(type, {
    changed: () => [{ warn: 'in this protocol the checksum follows only the addresses; set it yourself' }],
  });

/** `addresses` are the fields that its checksum takes in, and `more` the cases for other headers. */
export function transport(
  version: 4 | 6,
  presence: Presence,
  addresses = ['source', 'destination'],
  more: Record<string, Type> = {},
) {
  const sum = (protocol: number) => sumField({ presence, addresses, protocol });
  // Some of them cover only a part of their payload, so only the addresses are followed.
  const other = (offset: number) =>
    struct({
      header: unsummed(bytes(offset)),
      checksum: adjusted(
        u16.hex(),
        addresses,
        (stored, before, after) => adjust(stored, before, after) || 0xffff,
      ),
      payload: unsummed(bytes()),
    });
  const headers = {
    ...Object.fromEntries(
      Object.entries(SUM_OFFSETS[version]).map(([protocol, offset]) => [protocol, other(offset)]),
    ),
    tcp: tcp(sum(PROTOCOLS.tcp)),
    udp: udp(version, presence, (part) =>
      sumField({ presence: part, addresses, protocol: PROTOCOLS.udp, isOptional: true }),
    ),
    icmp: icmp(ICMP, sumField({ presence, addresses: [], protocol: PROTOCOLS.icmp })),
    icmpv6: icmp(ICMPV6, sum(PROTOCOLS.icmpv6)),
    ...(version === 4 && { [VRRP]: sized(rest, choice(uint(4), { 3: other(6) }, OTHER)) }),
    ...more,
  };
  const select = ({ protocol, _remaining }: Scope<{ protocol: string }>) =>
    _remaining >= (protocol === 'tcp' ? 20 : (protocol as unknown) === OSPF ? 16 : 8) ? protocol : 'short';
  return choice(select, headers, OTHER);
}
