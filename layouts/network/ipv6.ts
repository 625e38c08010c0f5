// IPv6. An extension header holds what follows it as its payload.
import {
  bit,
  boolean,
  bytes,
  choice,
  ipv6,
  lazy,
  locked,
  rest,
  type Scope,
  sized,
  struct,
  type Type,
  u16,
  u32,
  u8,
  uint,
  when,
} from 'bintool';
import { firstFragment, LaterFragment } from './fragments.js';
import type { Presence } from './sums.js';
import { Protocol, transport } from './transport.js';

const AUTHENTICATION = 51;
const DESTINATION_OPTIONS = 60;
const ADDRESS_SIZE = 16;

/** Types of route: one that stores addresses in part, and one that lists them backwards. */
const SHORTENED = 3;
const SEGMENT_ROUTING = 4;

const chains = new Map<string, Type>();

/** What follows an extension header. On a route, the checksum takes in the last address, and not the next. */
function chain(presence: Presence, destination: string | undefined): Type {
  const key = `${presence} ${destination}`;
  const addresses = destination ? ['source', destination] : ['source'];
  if (!chains.has(key))
    chains.set(
      key,
      lazy(() => transport(6, presence, addresses, extensions(presence, destination))),
    );
  return chains.get(key) as Type;
}

function extensions(presence: Presence, destination: string | undefined): Record<string, Type> {
  const behind = presence === 'whole' ? 'unsure' : presence;
  const next = (last: string | undefined) => sized(rest, chain(behind, last));
  const start = { protocol: Protocol, length: locked(u8, 'it says where the next header is') };
  const Options = struct({
    ...start,
    options: bytes((s) => Math.min(s.length * 8 + 6, s._remaining)),
    payload: next(destination),
  });
  const Route = struct({
    ...start,
    type: u8,
    segmentsLeft: u8,
    reserved: bytes(4),
    hops: bytes((s) =>
      s.type === SEGMENT_ROUTING ? 0 : Math.min(Math.max(0, s.length * 8 - ADDRESS_SIZE), s._remaining),
    ),
    last: when((s) => s.length >= 2 && s._remaining >= ADDRESS_SIZE, ipv6),
    more: bytes((s) => Math.min(s.length * 8 + 8 - (s._offset - s._start), s._remaining)),
    payload: choice(
      (s) => (s.segmentsLeft === 0 ? 'arrived' : s.type === SHORTENED || !s.last ? 'unknown' : 'routed'),
      {
        arrived: next(destination),
        routed: next('last'),
        unknown: next(undefined),
      },
    ),
  });
  const Fragment = struct({
    protocol: Protocol,
    reserved: u8,
    fragmentOffset: uint(13).doc('In units of eight bytes'),
    flags: uint(2),
    moreFragments: boolean(bit),
    identification: u32,
    payload: choice((s) => (s.fragmentOffset > 0 ? 'later' : s.moreFragments ? 'first' : 'only'), {
      only: next(destination),
      first: sized(rest, firstFragment(chain('start', destination))),
      later: sized(rest, LaterFragment),
    }),
  });
  const Authentication = struct({
    ...start,
    data: bytes((s) => Math.min(s.length * 4 + 6, s._remaining)),
    payload: next(destination),
  });
  return {
    hopByHop: Options,
    [DESTINATION_OPTIONS]: Options,
    routing: Route,
    fragment: Fragment,
    [AUTHENTICATION]: Authentication,
  };
}

const first = (presence: Presence) => transport(6, presence, undefined, extensions(presence, 'destination'));

function payloadCase(s: Scope) {
  // A packet that is being built has no end yet.
  const isCut = s.length > s._remaining || (s._remaining === Infinity && s.originalLength > s.capturedLength);
  return s.length === 0 ? 'offloaded' : isCut ? 'cut' : 'whole';
}

export const Ipv6 = struct({
  version: locked(uint(4), 'it says how the packet is read'),
  trafficClass: uint(8).hex(),
  flowLabel: uint(20).hex(),
  // A new packet that states none would otherwise get the 0 of an offloaded one.
  length: u16.default(8),
  protocol: Protocol.doc('The next header'),
  hopLimit: u8,
  source: ipv6,
  destination: ipv6,
  payload: choice(payloadCase, {
    whole: sized('length', first('whole')),
    offloaded: sized(rest, first('unsure')),
    cut: sized(rest, first('start')),
  }),
});
