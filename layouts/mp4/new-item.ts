// Gives Exif to a HEIC or AVIF picture that has none (ISO 23008-12, annex A).
import { type EditStep, encode, type Scope, u16be, u32be } from 'bintool';
import { latin1Of } from '../shared/text.js';
import { type Box, boxesAt, childOf, startsOf } from './box.js';

interface Locations {
  version: number;
  widths: Record<'offset' | 'length' | 'base' | 'index', number>;
  items: readonly { id: number }[];
}

const HEADER_SIZE = 8;

function boxOf(type: string, ...parts: Uint8Array[]): Buffer {
  const data = Buffer.concat(parts);
  return Buffer.concat([encode(u32be, HEADER_SIZE + data.length), Buffer.from(type), data]);
}

/** In these boxes, a count or an item's id has 16 bits in version 0, and 32 in later ones. */
const numberFor = (data: Uint8Array, value: number): Uint8Array =>
  encode(data[0] === 0 ? u16be : u32be, value);
const numberIn = (data: Buffer): number => data.readUIntBE(4, data[0] === 0 ? 2 : 4);

/** Items with no data are listed only in iinf, and groups of items take their ids from the same numbers. */
function freeId(listed: Buffer, groups: Buffer, { items }: Locations): number {
  const ids = [
    ...items.map(({ id }) => id),
    ...Array.from(latin1Of(listed).matchAll(/infe[\0-\x02]...(..)/gs), ([, id]) =>
      Buffer.from(id, 'latin1').readUInt16BE(),
    ),
  ];
  for (let at = 0; at + 16 <= groups.length; at += Math.max(16, groups.readUInt32BE(at)))
    ids.push(groups.readUInt32BE(at + 12));
  let id = 1;
  while (ids.includes(id)) id++;
  return id;
}

/** The item gets a box of data of its own, after that of the pixels. */
export function addingExif(top: readonly Box[], exif: Uint8Array): EditStep[] {
  const { boxes = [], path: meta } = boxesAt(top, ['meta']) ?? {};
  const [listed, primary, references, groups] = ['iinf', 'pitm', 'iref', 'grpl'].map((type) =>
    Buffer.from((childOf(boxes, type)?.data ?? []) as unknown as Uint8Array),
  );
  const locations = childOf(boxes, 'iloc')?.data as Locations | undefined;
  if (!locations?.widths.length || !(locations.widths.offset || locations.widths.base) || primary.length < 6)
    throw new Error('this file has no Exif to hold tags, and its list of items has no place for it');
  if (/infe.{6,10}\0\0Exif/s.test(latin1Of(listed)))
    throw new Error('the Exif of this file does not read, or is stored in pieces');

  const id = freeId(listed, groups, locations);
  const entry = boxOf('infe', Buffer.of(2, 0, 0, 1), encode(u16be, id), Buffer.from('\0\0Exif\0'));
  const list = Buffer.concat([listed, entry]);
  list.set(numberFor(list, numberIn(list) + 1), 4);
  const earlier = references.length > 0 ? references : Buffer.of(primary[0], 0, 0, 0);
  const describes = boxOf(
    'cdsc',
    numberFor(earlier, id),
    encode(u16be, 1),
    numberFor(earlier, numberIn(primary)),
  );
  const allReferences = Buffer.concat([earlier, describes]);

  const content = Buffer.concat([encode(u32be, 6), Buffer.from('Exif\0\0'), exif]);
  const last = top.findLastIndex(({ type }) => type === 'mdat' || type === 'meta');
  // A box with no size runs to the end of the file.
  const index = top[last].size === 0 ? last : last + 1;
  const { version, widths, items } = locations;
  const location = {
    id,
    ...(version > 0 && { method: 0 }),
    source: 0,
    ...(widths.base > 0 && { base: 0 }),
    extents: [
      {
        ...(version > 0 && widths.index > 0 && { index: 0 }),
        ...(widths.offset > 0 && { offset: 0 }),
        length: content.length,
      },
    ],
  };
  // Where the new box starts is known once the lists before it have grown.
  const locating = (s: Scope): EditStep[] => [
    {
      set: `boxes[type=meta].data.boxes[type=iloc].data.items[${items.length}].${widths.base ? 'base' : 'extents[0].offset'}@raw`,
      value: startsOf((s as Scope<{ boxes: Box[] }>).boxes)[index] + HEADER_SIZE,
    },
  ];
  return [
    { set: `${meta}[type=iinf].data`, value: list },
    references.length > 0
      ? { set: `${meta}[type=iref].data`, value: allReferences }
      : { append: meta as string, value: { type: 'iref', data: allReferences } },
    { append: `${meta}[type=iloc].data.items`, value: location },
    { insert: `boxes[${index}]`, value: { type: 'mdat', data: content } },
    { afterwards: locating },
  ];
}
