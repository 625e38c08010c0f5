// TCP, UDP and ICMP. Each fills its window.
import {
  bytes,
  checksum,
  choice,
  enumeration,
  flags,
  internet,
  linked,
  nothing,
  type Scope,
  struct,
  type Type,
  u8,
  u16,
  u32,
  uint,
} from 'bintool';

export const PROTOCOLS = {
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

/** The sum also takes in the IP addresses, the protocol and the length. */
function withPseudoHeader(protocol: number) {
  const compute = (covered: Uint8Array, s: Scope) => {
    const length = s._offset + s._remaining;
    const sum = 0xffff - internet(covered) + protocol + length;
    // UDP sends a result of 0 as 0xFFFF, since 0 means that there is no checksum.
    return 0xffff - (((sum - 1) % 0xffff) + 1) || (protocol === PROTOCOLS.udp ? 0xffff : 0);
  };
  return checksum(u16, compute, { over: ['source', 'destination', '..'] });
}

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

const udp = (sum: Type) =>
  struct({
    sourcePort: u16,
    destinationPort: u16,
    length: u16,
    checksum: sum,
    payload: choice((s) => s.length - 8 === s._remaining, {
      true: bytes(linked('length', { plus: -8 })),
      false: bytes(),
    }),
  });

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

/** A checksum can be verified only in a packet that is all there. */
export function transport(isWhole: boolean) {
  const sum = (checked: Type) => (isWhole ? checked : u16.hex());
  const headers = {
    tcp: tcp(sum(withPseudoHeader(PROTOCOLS.tcp))),
    udp: udp(sum(choice(u16, { 0: u16.hex() }, withPseudoHeader(PROTOCOLS.udp)))),
    icmp: icmp(ICMP, sum(checksum(u16, internet, { over: '..' }))),
    icmpv6: icmp(ICMPV6, sum(withPseudoHeader(PROTOCOLS.icmpv6))),
  };
  const select = ({ protocol, _remaining }: Scope<{ protocol: string }>) =>
    _remaining >= (protocol === 'tcp' ? 20 : 8) ? protocol : 'short';
  return choice(select, headers, bytes());
}
