// The segment that Photoshop's "Save for Web" writes in place of Exif: numbered records, up to a 0.
import { array, bytes, decode, encode, endian, magic, orBytes, string, struct, u16, u32 } from 'bintool';
import type { Found } from '../photo/photo.js';
import { hasText } from '../shared/text.js';
import type { Rewrite, Store } from '../tags/store.js';

const NAMES: Record<number, string | undefined> = { 2: 'description', 3: 'copyright' };

const Ducky = endian(
  'big',
  struct({
    magic: magic('Ducky'),
    records: array(struct({ id: u16, data: bytes(u16) }), { marker: [0, 0] }),
    rest: bytes(),
  }),
);
const Text = endian('big', struct({ characters: u32, text: string(undefined, { encoding: 'utf-16be' }) }));

type Records = readonly { id: number; data: Uint8Array }[];

export function duckyStores({ path, value }: Found<Uint8Array>): Store[] {
  const segment = hasText(value, 'Ducky') && decode(orBytes(Ducky), value);
  if (!segment || segment instanceof Uint8Array) return [];
  const rewriting = (change: (records: Records) => Records): Rewrite<Records>[] => [
    {
      rewrite: path,
      old: segment.records,
      change,
      store: (records) => [{ set: path, value: encode(Ducky, { ...segment, records: [...records] }) }],
    },
  ];
  const tags: Store['tags'] = segment.records.flatMap((record) => {
    const name = NAMES[record.id];
    const stored = name && decode(orBytes(Text), record.data);
    if (!stored || stored instanceof Uint8Array) return [];
    return {
      name,
      read: () => stored.text,
      set: ({ text = '' }) => {
        const fresh = { id: record.id, data: encode(Text, { characters: text.length, text }) };
        return rewriting((records) => records.map((each) => (each === record ? fresh : each)));
      },
      remove: () => rewriting((records) => records.filter((each) => each !== record)),
    };
  });
  return [{ tags }];
}
