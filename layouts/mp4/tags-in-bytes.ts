// The tags of a film in boxes whose data is listed as bytes.
import {
  array,
  bytes,
  decode,
  type EditStep,
  encode,
  endian,
  linked,
  orBytes,
  sized,
  string,
  struct,
  u16,
  u16be,
  u32,
} from 'bintool';
import { packetIn, positionStore, XMP_NAMES, xmpStore } from '../photo/xmp.js';
import { type NewTag, type Rewrite, type Store, type StoredTag, tagNames } from '../tags/store.js';
import type { Box } from './box.js';

const WINDOWS = tagNames({
  album: 'WM/AlbumTitle',
  album_artist: 'WM/AlbumArtist',
  composer: 'WM/Composer',
  genre: 'WM/Genre',
});
const UTF16 = 8;

/** Each size counts its own four bytes. */
const WindowsValue = struct({ size: u32, type: u16, data: bytes(linked('size', { plus: -6 })) });
const WindowsTags = endian(
  'big',
  array(
    struct({
      size: u32,
      tag: sized(
        linked('size', { plus: -4 }),
        struct({ name: string(u32), values: array(WindowsValue, u32) }),
      ),
    }),
  ),
);

type Entries = readonly { tag: { name: string; values: readonly { type: number; data: Uint8Array }[] } }[];

/** What Windows' Explorer and Media Player keep in the box Xtra. */
function windowsStore(data: Uint8Array, path: string): Store {
  const entries = decode(orBytes(WindowsTags), data);
  if (entries instanceof Uint8Array) return { tags: [] };
  const old: Entries = entries.map(({ tag: { name, values } }) => ({
    tag: { name, values: values.map(({ type, data }) => ({ type, data })) },
  }));
  const rewriting = (change: (all: Entries) => Entries): Rewrite<Entries>[] => [
    { rewrite: path, old, change, store: (all) => [{ set: path, value: encode(WindowsTags, all as never) }] },
  ];
  const tags = old.flatMap((entry): StoredTag | [] => {
    const { name, values } = entry.tag;
    if (values[0]?.type !== UTF16) return [];
    return {
      name: WINDOWS.nameOf(name),
      holds: () => false,
      read: () =>
        values.map(({ data }) => Buffer.from(data).toString('utf16le').replace(/\0$/, '')).join('; '),
      set({ text }) {
        const tag = { name, values: [{ type: UTF16, data: Buffer.from(`${text}\0`, 'utf16le') }] };
        return rewriting((all) => all.map((each) => (each === entry ? { tag } : each)));
      },
      remove: () => rewriting((all) => all.filter((each) => each !== entry)),
    };
  });
  return { tags };
}

const XMP_ID = Buffer.from('be7acfcb97a942e89c71999491e3afac', 'hex');

/** XMP, Windows' tags, and 3GPP's year and position. */
export const storesInBytes = (boxes: readonly Box[], list: string): Store[] =>
  boxes.flatMap(({ type, data }, index): Store | Store[] => {
    if (!/^(uuid|XMP_|yrrc|loci|Xtra)$/.test(type) || !(data instanceof Uint8Array)) return [];
    const [box, path] = [`${list}[${index}]`, `${list}[${index}].data`];
    const remove = (): EditStep[] => [{ remove: box }];
    const storing = (start: number, bytes: Uint8Array): EditStep[] => [
      { set: path, value: Buffer.concat([data.subarray(0, start), bytes]) },
    ];
    if (type === 'Xtra') return windowsStore(data, path);
    if (type === 'loci')
      return { tags: [{ name: type, field: path, read: () => data, set: () => [], remove }] };
    if (type === 'yrrc') {
      const holds = (text: string): boolean => /^\d{4}$/.test(text);
      const set = ({ text = '' }: NewTag): EditStep[] =>
        /^\d{4}/.test(text) ? storing(4, encode(u16be, Number(text.slice(0, 4)))) : remove();
      return { tags: [{ name: 'date', read: () => String(data[4] * 256 + data[5]), holds, set, remove }] };
    }
    const start = type === 'uuid' ? XMP_ID.length : 0;
    if (start > 0 && !XMP_ID.equals(data.subarray(0, start))) return [];
    const packet = packetIn(path, data.subarray(start), (bytes) => storing(start, bytes));
    return [xmpStore(packet, XMP_NAMES), positionStore(packet)];
  });
