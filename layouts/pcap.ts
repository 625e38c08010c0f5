// The capture file of libpcap, as the IETF's draft-ietf-opsawg-pcap describes it.
import { array, choice, enumeration, i32, layout, magic, rule, struct, u16, u32, u32be } from 'bintool';
import { capturedData, FITS_CAPTURE, LINK_TYPES } from './network/capture.js';
import { between } from './shared/rules.js';

const LinkType = enumeration(u32, LINK_TYPES);
const Data = capturedData('linkType');

const capture = (order: 'little' | 'big', signature: number, fraction: string) =>
  struct(
    {
      magic: magic(u32be.hex(), signature),
      versionMajor: between(u16, 2, 2),
      versionMinor: u16,
      timeZone: i32,
      accuracy: u32,
      snapLength: u32.doc('The most bytes captured of a packet'),
      linkType: LinkType,
      packets: array(
        struct({
          seconds: u32.doc('Since 1970, UTC'),
          [fraction]: u32,
          capturedLength: rule(
            u32,
            (length, s) => length <= s.snapLength || s.snapLength === 0,
            FITS_CAPTURE,
            { severity: 'warning', kept: true },
          ),
          originalLength: u32,
          data: Data,
        }),
      ),
    },
    { endian: order },
  );

const VARIANTS = {
  d4c3b2a1: capture('little', 0xd4c3b2a1, 'microseconds'),
  a1b2c3d4: capture('big', 0xa1b2c3d4, 'microseconds'),
  '4d3cb2a1': capture('little', 0x4d3cb2a1, 'nanoseconds'),
  a1b23c4d: capture('big', 0xa1b23c4d, 'nanoseconds'),
};

export default layout({
  description: 'Packet capture, decoded down to TCP, UDP and ICMP',
  extensions: ['pcap', 'cap'],
  signatures: Object.keys(VARIANTS).map((hex) => ({ bytes: Buffer.from(hex, 'hex') })),
  root: choice(
    u32be,
    Object.fromEntries(Object.entries(VARIANTS).map(([hex, type]) => [parseInt(hex, 16), type])),
    VARIANTS.d4c3b2a1,
  ),
});
