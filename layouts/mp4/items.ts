// The Exif and XMP of a HEIC or AVIF picture. They are items, which lie among the coded pixels.
import {
  array,
  bytes,
  choice,
  locked,
  orBytes,
  type Provider,
  type Scope,
  sized,
  string,
  struct,
  type Type,
  u32,
} from 'bintool';
import { bytesIn, EmbeddedExif, exifsIn, type Photo } from '../photo/photo.js';
import { packetAt } from '../photo/xmp.js';
import { hasText, latin1Of } from '../shared/text.js';
import { perList } from '../shared/views.js';
import { addingExif } from './new-item.js';
import { type Box, childOf, startsOf } from './box.js';

interface Location {
  id: number;
  method?: number;
  source: number;
  base?: number | bigint;
  extents: readonly { offset?: number | bigint; length?: number | bigint }[];
}

interface Item {
  kind: 'exif' | 'xmp';
  location: Location;
  /** The path of its length. */
  lengthAt: string;
}

const IN_DATA_BOX = 1;

/** By id, from the entries of the box iinf. */
function kindsIn(stored: unknown): Map<number, Item['kind']> {
  const list = Buffer.from(stored instanceof Uint8Array ? stored : []);
  const kinds = new Map<number, Item['kind']>();
  for (let at = list[0] === 0 ? 6 : 8, size; at + 20 <= list.length; at += Math.max(8, size)) {
    size = list.readUInt32BE(at);
    const idSize = list[at + 8] === 2 ? 2 : 4;
    const text = latin1Of(list.subarray(at + 14 + idSize, at + size));
    const kind = text.startsWith('Exif')
      ? 'exif'
      : /^mime[^\0]*\0application\/rdf\+xml\0*$/.test(text)
        ? 'xmp'
        : undefined;
    if (kind && list[at + 8] >= 2) kinds.set(list.readUIntBE(at + 12, idSize), kind);
  }
  return kinds;
}

const itemsOf = perList((top: readonly Box[]): Item[] => {
  const boxes = childOf(top, 'meta')?.data.boxes;
  const kinds = kindsIn(childOf(boxes, 'iinf')?.data);
  const { items = [] } = (childOf(boxes, 'iloc')?.data ?? {}) as { items?: readonly Location[] };
  const indexIn = (list: readonly Box[] = [], type: string) => list.findIndex((box) => box.type === type);
  const path = `_root.boxes[${indexIn(top, 'meta')}].data.boxes[${indexIn(boxes, 'iloc')}].data.items`;
  return items.flatMap((location, index) => {
    const kind = kinds.get(location.id);
    return kind ? { kind, location, lengthAt: `${path}[${index}].extents[0].length` } : [];
  });
});

const startOf = ({ base = 0, extents }: Location): number => Number(base) + Number(extents[0].offset ?? 0);
const lengthOf = ({ extents }: Location): number => Number(extents[0].length ?? 0);

type InData = Scope<Box & { _root: { boxes: readonly Box[] } }>;

/** The items that lie whole in this box, in their order, each with the number of bytes before it. */
function itemsHere(s: InData, index: number): (Item & { gap: number })[] {
  const isDataBox = s.type === 'idat';
  const header = s.wideSize === undefined ? 8 : 16;
  const starts = isDataBox ? [] : startsOf(s._root.boxes);
  const [first, last] = isDataBox ? [0, s.size - header] : [starts[index] + header, starts[index + 1]];
  let end = first;
  return itemsOf(s._root.boxes)
    .filter(
      ({ location: { method = 0, source, extents } }) =>
        source === 0 && extents.length === 1 && (method & 15) === (isDataBox ? IN_DATA_BOX : 0),
    )
    .sort((a, b) => startOf(a.location) - startOf(b.location))
    .flatMap((item) => {
      const [start, length] = [startOf(item.location), lengthOf(item.location)];
      if (start < end || length === 0 || start + length > last) return [];
      const gap = start - end;
      end = start + length;
      return { ...item, gap };
    });
}

type InPart = InData & { _Items: Scope };
const itemAt = (s: InPart) => itemsHere(s, s._Items._index)[s._index];

const ExifItem = orBytes(
  struct({ header: locked(bytes(u32), 'it says where the Exif starts'), exif: EmbeddedExif }),
);

const Content = choice((s: InPart) => itemAt(s).kind, { exif: ExifItem, xmp: struct({ xmp: string() }) });

/** A box of `Coded` bytes, divided where it has such items. */
export const withItems = (Coded: Type): Type =>
  choice((s: InData) => itemsHere(s, s._index).length > 0, {
    false: Coded,
    true: struct(
      {
        items: array(
          struct({
            before: bytes((s: InPart) => itemAt(s).gap),
            data: choice(
              (s: InPart) => itemAt(s).lengthAt,
              (length) => sized(String(length), Content),
            ),
          }),
          (s: InData) => itemsHere(s, s._index).length,
        ),
        rest: bytes(),
      },
      { name: 'Items' },
    ),
  });

export function photoOf({ boxes }: { boxes: readonly Box[] }): Photo {
  const partsIn = (list: readonly Box[], path: string): { path: string; data: { xmp?: string } }[] =>
    list.flatMap(({ type, data }, index) => {
      if (type === 'meta') return partsIn(data.boxes ?? [], `${path}[${index}].data.boxes`);
      const { items = [] } = (/^[im]dat$/.test(type) ? data : {}) as { items?: readonly { data: object }[] };
      return items.map((item, nth) => ({
        path: `${path}[${index}].data.items[${nth}].data`,
        data: item.data,
      }));
    });
  const parts = partsIn(boxes, 'boxes');
  return {
    exifs: parts.flatMap(({ path, data }) => exifsIn(data, path)),
    packets: parts.flatMap(({ path, data: { xmp } }) =>
      xmp === undefined ? [] : packetAt(`${path}.xmp`, xmp),
    ),
    rest: () =>
      boxes.flatMap(({ type, data }, index) =>
        /^(mdat|free|skip)$/.test(type) ? [] : bytesIn(data, `boxes[${index}].data`),
      ),
    isTurnedByBoxes: true,
    addExif: (exif) => addingExif(boxes, exif),
    sealed: () => (itemsOf(boxes).length > parts.length ? ['an item that is stored in pieces'] : []),
  };
}

const PICTURE_BRANDS = /^(....)*(mif[12]|avif|heic|heix)/s;

/** By the brands in its first box. */
export function isPicture(data: Pick<Provider, 'size' | 'read'>): boolean {
  const start = Buffer.from(data.read(0, Math.min(data.size, 256)));
  return hasText(start, 'ftyp', 4) && PICTURE_BRANDS.test(latin1Of(start.subarray(8, start.readUInt32BE())));
}
