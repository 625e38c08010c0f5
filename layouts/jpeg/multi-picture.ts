// The index of the pictures in a file (CIPA DC-007). All but the first lie after the first one's end.
import {
  array,
  bytes,
  choice,
  endian,
  extent,
  locked,
  magic,
  offset,
  onEdit,
  type Scope,
  struct,
  u16,
  u32,
} from 'bintool';
import { testAhead } from '../shared/ahead.js';

const INDEX_TAG = 0xb002;
const ENTRY_SIZE = 12;
const PICTURE_SIZE = 16;

/** From a TIFF header and its first directory: where the list of pictures is, and how long. */
function findList(start: Uint8Array): { at: number; count: number } | undefined {
  const view = new DataView(start.buffer, start.byteOffset, start.length);
  const little = start[0] === 0x49;
  const directory = start.length >= 8 ? view.getUint32(4, little) : Infinity;
  const count = directory + 2 <= start.length ? view.getUint16(directory, little) : 0;
  for (let i = 0, at = directory + 2; i < count && at + ENTRY_SIZE <= start.length; i++, at += ENTRY_SIZE)
    if (view.getUint16(at, little) === INDEX_TAG)
      return {
        at: view.getUint32(at + 8, little),
        count: Math.floor(view.getUint32(at + 4, little) / PICTURE_SIZE),
      };
  return undefined;
}

type Known = Scope<{ header: Uint8Array }>;
const ITS_PLACE = 'it says where the picture is';

const Picture = struct({
  attributes: u32.hex(),
  size: choice((s) => s._index === 0, { true: extent(u32, { base: 'file' }), false: locked(u32, ITS_PLACE) }),
  offset: choice((s) => s._index === 0, {
    true: locked(u32, ITS_PLACE),
    false: offset(u32, { base: 'header' }),
  }),
  dependents: array(u16, 2),
});

function keepCount(): never {
  throw new Error('cannot gain or lose elements: the pictures themselves are not described');
}

const Index = struct({
  identifier: magic('MPF\0'),
  header: locked(bytes({ scan: (ahead) => findList(ahead)?.at ?? -1 }), 'it leads to the pictures'),
  pictures: endian(
    (s: Known) => (s.header[0] === 0x49 ? 'little' : 'big'),
    onEdit(
      array(Picture, (s: Known) => findList(s.header)?.count ?? 0),
      { add: keepCount, remove: keepCount },
    ),
  ),
  rest: bytes(),
});

/** The later pictures have such a segment too, but with no index. */
const hasIndex = testAhead(bytes(), (segment) => {
  const list = findList(segment.subarray(4));
  return !!list && list.at > 0 && 4 + list.at + list.count * PICTURE_SIZE <= segment.length;
});

export const MultiPicture = choice(hasIndex, { true: Index, false: bytes() });
