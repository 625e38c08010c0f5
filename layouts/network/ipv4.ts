// IPv4 and IPv6. A packet that is cut short or malformed is decoded as far as it goes, and the rest is bytes.
import {
  bit,
  boolean,
  bytes,
  checksum,
  choice,
  enumeration,
  internet,
  ipv4,
  ipv6,
  linked,
  nothing,
  type Scope,
  sized,
  struct,
  u8,
  u16,
  uint,
} from 'bintool';
import { PROTOCOLS, transport } from './transport.js';

const Protocol = enumeration(u8, PROTOCOLS);
const Whole = transport(true);
const Partial = transport(false);

const HEADER_LENGTHS = [5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
const payloads = HEADER_LENGTHS.flatMap((words) => {
  const size = linked('length', { plus: -4 * words });
  return [
    [words, sized(size, Whole)],
    [`first ${words}`, sized(size, Partial)],
    [`later ${words}`, sized(size, bytes())],
  ];
});

function payloadCase({ headerLength, length, fragmentOffset, moreFragments, _remaining }: Scope) {
  const size = length - headerLength * 4;
  if (size < 0 || size > _remaining) return fragmentOffset > 0 ? 'bytes' : 'cut';
  return fragmentOffset > 0
    ? `later ${headerLength}`
    : moreFragments
      ? `first ${headerLength}`
      : headerLength;
}

export const Ipv4 = struct({
  version: uint(4),
  headerLength: uint(4).doc('In words of four bytes'),
  service: u8.hex(),
  length: u16,
  identification: u16,
  reserved: bit,
  dontFragment: boolean(bit),
  moreFragments: boolean(bit),
  fragmentOffset: uint(13).doc('In units of eight bytes'),
  timeToLive: u8,
  protocol: Protocol,
  checksum: checksum(u16, internet, { over: 'version..options' }),
  source: ipv4,
  destination: ipv4,
  options: choice(({ headerLength, _remaining }) => headerLength > 5 && headerLength * 4 - 20 <= _remaining, {
    true: bytes(linked('headerLength', { times: 4, plus: -20 })),
    false: nothing,
  }),
  payload: choice(payloadCase, { ...Object.fromEntries(payloads), cut: Partial }, bytes()),
});

export const Ipv6 = struct({
  version: uint(4),
  trafficClass: uint(8).hex(),
  flowLabel: uint(20).hex(),
  length: u16,
  protocol: Protocol.doc('The next header; extension headers stay bytes'),
  hopLimit: u8,
  source: ipv6,
  destination: ipv6,
  payload: choice((s) => s.length > 0 && s.length <= s._remaining, {
    true: sized('length', Whole),
    false: Partial,
  }),
});
