// What a decoder needs of the segments before a scan.
import { failing, repeated } from '../shared/rules.js';

type Segments = readonly { marker: string | number; length?: number; data?: unknown }[];
type Tables = readonly { table: { id: number; isAc?: number } }[];
type Frame = { precision: number; components: readonly { id: number; quantizationTable: number }[] };

interface Scan {
  components: readonly { id: number; tables: { dc: number; ac: number } }[];
  spectralStart: number;
  spectralEnd: number;
  approximation: { high: number; low: number };
}

function isDecodable(
  scan: Scan,
  process: number,
  frame: Frame | undefined,
  defined: ReadonlySet<string>,
): boolean {
  const { components, spectralStart, spectralEnd, approximation } = scan;
  const [isProgressive, isLossless, isArithmetic] = [process % 4 === 2, process % 4 === 3, process > 8];
  // Frames of a video leave out all of their Huffman tables, and mean those of the standard.
  const needsHuffman = !isArithmetic && defined.has('DHT');
  const needsDc = isLossless || (spectralStart === 0 && approximation.high === 0);
  const isKnown = ({ id, tables }: Scan['components'][number], i: number): boolean => {
    const component = frame?.components.find((each) => each.id === id);
    return (
      !!component &&
      components.findIndex((other) => other.id === id) === i &&
      (isLossless || defined.has(`DQT ${component.quantizationTable}`)) &&
      (!needsHuffman || !needsDc || defined.has(`DHT ${tables.dc} 0`)) &&
      (!needsHuffman || spectralEnd === 0 || defined.has(`DHT ${tables.ac} 1`))
    );
  };
  const isWhole = spectralStart === 0 && spectralEnd === 63 && approximation.high + approximation.low === 0;
  return components.length > 0 && components.every(isKnown) && (isProgressive || isLossless || isWhole);
}

function undecodable(segments: Segments): number[] {
  const defined = new Set<string>();
  let [frame, process] = [undefined as Frame | undefined, 0];
  return failing(segments, ({ marker, data }) => {
    if (/^SOF/.test(String(marker))) [frame, process] = [data as Frame, Number(String(marker).slice(3))];
    if (marker === 'DHT' || marker === 'DQT')
      for (const { table } of data as Tables)
        defined.add(marker).add([marker, table.id, table.isAc ?? []].flat().join(' '));
    return marker !== 'SOS' || isDecodable(data as Scan, process, frame, defined);
  });
}

const isMarker = (marker: string | number): boolean => typeof marker === 'string' || marker >= 0xc0;

/** Metadata that fills a segment may go on in the next. */
const FULL_SEGMENT = 0xff00;

function metadataIn({ marker, length = 0, data }: Segments[number]): string | undefined {
  if (length >= FULL_SEGMENT || (marker !== 'APP1' && marker !== 'APP13')) return undefined;
  const identifier =
    data instanceof Uint8Array
      ? Buffer.from(data.subarray(0, 16))
      : (data as { identifier?: unknown }).identifier;
  return /^(Exif|Photoshop|http:\/\/ns.adobe.com\/xap)/.exec(String(identifier))?.[0];
}

export const SEGMENT_RULES = {
  'only the first marker is SOI, and each is one that the standard has': (segments: Segments) =>
    failing(segments, ({ marker }, i) => (i === 0) === (marker === 'SOI') && isMarker(marker)),
  'Exif, XMP and Photoshop data are each there once at most': (segments: Segments) =>
    repeated(segments.map(metadataIn)),
  'the last marker is EOI': (segments: Segments) => segments.at(-1)?.marker === 'EOI',
  'a scan has its frame, components and tables before it': undecodable,
  'a frame has a precision that its process allows, and a scan': (segments: Segments) =>
    failing(segments, ({ marker, data }) => {
      if (!/^SOF/.test(String(marker))) return true;
      const { precision } = data as Frame;
      const isAllowed =
        precision === 8 ||
        (marker !== 'SOF0' && (precision === 12 || Number(String(marker).slice(3)) % 4 === 3));
      return isAllowed && segments.some((segment) => segment.marker === 'SOS');
    }),
};
