// Where a JPEG file keeps Exif, XMP and IPTC.
import { recordsAmong } from '../photo/iptc.js';
import { bytesIn, exifsIn, warningOf, type Photo } from '../photo/photo.js';
import { packetAt, packetIn } from '../photo/xmp.js';
import { hasText, latin1Of } from '../shared/text.js';
import { duckyStores } from './ducky.js';

export interface Jpeg {
  segments: readonly { marker: string | number; data?: unknown }[];
  trailer?: unknown;
}

const PHOTOSHOP = 'Photoshop 3.0\0';
const EXTENDED_XMP = 'http://ns.adobe.com/xmp/extension/\0';

const EXTENSION_HEADER = 40;

/** The data of FLIR's thermal cameras starts with a table of records, of which type 0x2b is a position. */
const hasThermalPosition = (segment: Uint8Array): boolean =>
  /^FLIR\0.{3}FFF\0.{60}(.{32}){0,31}(\0\x2b|\x2b\0)/s.test(latin1Of(segment.subarray(0, 1200)));

export function photoOf(file: Jpeg): Photo {
  const parts = file.segments.flatMap(({ marker, data }, index) =>
    /^APP/.test(String(marker))
      ? { path: `segments[${index}].data`, data: data as { xmp?: string; exif?: unknown } }
      : [],
  );
  const opaque = parts.flatMap(({ path, data }) => [
    ...bytesIn(data, path),
    ...bytesIn(data.exif, `${path}.exif`),
  ]);
  // A digest names the parts of extended XMP, so they are not edited.
  const extended = opaque.flatMap(({ value }) =>
    hasText(value, EXTENDED_XMP) ? value.subarray(EXTENDED_XMP.length + EXTENSION_HEADER) : [],
  );
  const afcp = (file.trailer as { table?: { content: Uint8Array } } | undefined)?.table?.content;
  return {
    exifs: parts.flatMap(({ path, data }) => exifsIn(data, path)),
    packets: [
      ...parts.flatMap(({ path, data: { xmp } }) => (xmp === undefined ? [] : packetAt(`${path}.xmp`, xmp))),
      ...(extended.length > 0
        ? [packetIn('extended XMP', Buffer.concat(extended), warningOf('extended XMP'))]
        : []),
    ],
    records: [
      ...opaque
        .filter(({ value }) => hasText(value, PHOTOSHOP))
        .flatMap(({ path, value }) =>
          recordsAmong(
            { path, data: Buffer.from(value), store: (fresh) => [{ set: path, value: fresh }] },
            PHOTOSHOP.length,
          ),
        ),
      ...(afcp
        ? [{ path: 'trailer', data: Buffer.from(afcp), store: warningOf('IPTC in the trailer') }]
        : []),
    ],
    rest: () => [
      ...opaque.filter(({ value }) => !hasText(value, EXTENDED_XMP)),
      ...bytesIn(file.trailer, 'trailer'),
      ...bytesIn((file.trailer as { data?: unknown } | undefined)?.data, 'trailer.data'),
    ],
    others: opaque.flatMap(duckyStores),
    unread: opaque
      .filter(({ path, value }) => path.endsWith('.exif') && /^(II\*|MM\0)/.test(latin1Of(value)))
      .map(({ path }) => path),
    sealed: () =>
      opaque
        .filter(({ value }) => hasThermalPosition(value))
        .map(({ path }) => `FLIR's segments from ${path} on`),
    // JFIF's segments have to be the first.
    addExif(exif) {
      const index = file.segments.findIndex(({ marker }) => marker !== 'SOI' && marker !== 'APP0');
      return [
        {
          insert: `segments[${index}]`,
          value: { marker: 'APP1', data: Buffer.concat([Buffer.from('Exif\0\0'), exif]) },
        },
      ];
    },
  };
}
