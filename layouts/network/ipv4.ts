// IPv4. A packet that is cut short or malformed is decoded as far as it goes, and the rest is bytes.
import {
  bit,
  boolean,
  bytes,
  checksum,
  choice,
  internet,
  ipv4,
  linked,
  locked,
  nothing,
  rest,
  type Scope,
  sized,
  struct,
  u16,
  u8,
  uint,
} from 'bintool';
import { firstFragment, LaterFragment } from './fragments.js';
import { Protocol, transport } from './transport.js';

const Start = transport(4, 'start');
const Whole = transport(4, 'whole');
const CONTENTS = {
  whole: Whole,
  withOptions: choice((s: Scope<{ options: Uint8Array }>) => isOnRoute(s.options), {
    true: transport(4, 'unsure', ['source']),
    false: Whole,
  }),
  first: firstFragment(Start),
  later: LaterFragment,
};

const HEADER_LENGTHS = [5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
const payloads = HEADER_LENGTHS.flatMap((words) =>
  Object.entries(CONTENTS).map(([name, content]) => [
    name === 'whole' ? words : `${name} ${words}`,
    sized(linked('length', { plus: -4 * words }), content),
  ]),
);

const SOURCE_ROUTES = [131, 137];

/** Whether the checksum takes in the last address of a route, in place of the destination. */
function isOnRoute(options: Uint8Array): boolean {
  for (let at = 0; options[at] > 0; at += options[at] === 1 ? 1 : Math.max(2, options[at + 1]))
    if (SOURCE_ROUTES.includes(options[at])) return options[at + 2] <= options[at + 1];
  return false;
}

function payloadCase(s: Scope<{ protocol: string }>) {
  const size = s.length - s.headerLength * 4;
  // A packet that is being built has no end yet.
  const isCut = size > s._remaining || (s._remaining === Infinity && s.originalLength > s.capturedLength);
  if (size < 0 || isCut) return s.fragmentOffset > 0 ? 'bytes' : s.length === 0 ? 'offloaded' : 'cut';
  if (s.fragmentOffset > 0) return `later ${s.headerLength}`;
  if (s.moreFragments) return `first ${s.headerLength}`;
  return s.headerLength > 5 && (s.protocol === 'tcp' || s.protocol === 'udp')
    ? `withOptions ${s.headerLength}`
    : s.headerLength;
}

export const Ipv4 = struct({
  version: locked(uint(4), 'it says how the packet is read'),
  headerLength: uint(4).default(5).doc('In words of four bytes'),
  service: u8.hex(),
  // A new packet that states none would otherwise get the 0 of an offloaded one.
  length: u16.default(60),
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
    true: locked(
      bytes(linked('headerLength', { times: 4, plus: -20 })),
      (s: Scope<{ options: Uint8Array }>) =>
        isOnRoute(s.options) && "the payload's checksum takes in this route",
    ),
    false: nothing,
  }),
  payload: choice(
    payloadCase,
    {
      ...Object.fromEntries(payloads),
      cut: sized(rest, Start),
      offloaded: sized(rest, transport(4, 'unsure')),
    },
    bytes(),
  ),
});
