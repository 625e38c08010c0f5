// What pcap and pcapng share.
import { bytes, choice, endian, type Expression, sized, undecoded } from 'bintool';
import { FRAMES } from './link.js';

export const LINK_TYPES = {
  loopback: 0,
  ethernet: 1,
  ppp: 9,
  raw: 101,
  wifi: 105,
  linuxCooked: 113,
  radiotap: 127,
  ipv4: 228,
  ipv6: 229,
  linuxCooked2: 276,
};

export const FITS_CAPTURE = 'a packet is no longer than snapLength, where libpcap cuts it';

/** The length on the wire follows an edit too, unless the capture cut the packet short. */
export function capturedData(linkType: string | Expression<string | number>) {
  const Frame = endian(
    'big',
    choice(linkType, FRAMES, undecoded(bytes(), 'bintool does not know its link type')),
  );
  return sized(
    'capturedLength',
    choice((s) => s.originalLength === s.capturedLength, {
      true: sized('originalLength', Frame),
      false: Frame,
    }),
  );
}
