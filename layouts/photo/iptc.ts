// IPTC's records of news photos, alone or among Photoshop's resources. They are edited as bytes.
import { type EditStep, hash } from 'bintool';
import { fromUtf8OrLatin1, hasText, utf8Of } from '../shared/text.js';
import type { Rewrite, Store } from '../tags/store.js';

/** Each number is a record's in its high byte, and a data set's in its low one. */
const SETS: Record<string, number> = { artist: 0x250, copyright: 0x274, description: 0x278, date: 0x237 };
const [CHARACTER_SET, TIME] = [0x15a, 0x23c];
const UTF8 = Buffer.from('\x1b%G');
const [MARK, MOST] = [0x1c, 0x7fff];

interface Part {
  id: number;
  data: Buffer;
}

/** What follows the last set that reads is kept as it is. */
function setsIn(stored: Buffer): { sets: Part[]; rest: Buffer } {
  const sets: Part[] = [];
  let at = 0;
  for (let end; at + 5 <= stored.length && stored[at] === MARK; at = end) {
    end = at + 5 + stored.readUInt16BE(at + 3);
    if (stored[at + 3] & 0x80 || end > stored.length) break;
    sets.push({ id: stored.readUInt16BE(at + 1), data: stored.subarray(at + 5, end) });
  }
  return { sets, rest: stored.subarray(at) };
}

/** What follows a NUL is no text. */
function inUtf8(data: Buffer): Buffer {
  const end = data.includes(0) ? data.indexOf(0) : data.length;
  return Buffer.concat([utf8Of(fromUtf8OrLatin1(data.subarray(0, end))), data.subarray(end)]);
}

/** `fresh` takes the place of the sets that go. Text that is not ASCII makes all of it UTF-8. */
function changed(stored: Buffer, going: readonly number[], fresh: readonly Part[]): Buffer {
  const { sets, rest } = setsIn(stored);
  const first = sets.findIndex(({ id }) => going.includes(id));
  let kept = sets.flatMap((set, index) => (index === first ? fresh : going.includes(set.id) ? [] : set));
  if (fresh.some(({ data }) => data.length > MOST))
    throw new Error(`IPTC holds at most ${MOST} bytes of a text`);
  const isUtf8 = sets.some(({ id, data }) => id === CHARACTER_SET && data.equals(UTF8));
  if (!isUtf8 && fresh.some(({ data }) => data.some((byte) => byte > 0x7f))) {
    const isText = (id: number): boolean => id > 0x200 && id < 0x2c8;
    kept = kept
      .filter(({ id }) => id !== CHARACTER_SET)
      .map(({ id, data }) => ({ id, data: isText(id) ? inUtf8(data) : data }));
    kept.splice(
      kept.findIndex(({ id }) => id > CHARACTER_SET),
      0,
      { id: CHARACTER_SET, data: UTF8 },
    );
  }
  const header = ({ id, data }: Part) =>
    Buffer.of(MARK, id >> 8, id & 255, data.length >> 8, data.length & 255);
  return Buffer.concat([...kept.flatMap((set) => [header(set), set.data]), rest]);
}

/** A time needs its zone, which only the old one can tell. */
function setsFor(name: string, text: string, oldTime = ''): Part[] {
  if (name !== 'date') return [{ id: SETS[name], data: utf8Of(text) }];
  const [day, time] = text.replace(/[-:]/g, '').split(' ');
  return [
    { id: SETS.date, data: utf8Of(day) },
    ...(time && oldTime ? [{ id: TIME, data: utf8Of(time + oldTime.slice(6)) }] : []),
  ];
}

export interface Records {
  path: string;
  data: Buffer;
  /** Where zeros are added to the data as it is stored: the data with them. */
  padded?(data: Buffer): Buffer;
  store(data: Buffer): EditStep[];
}

export function iptcStore({ path, data, store }: Records, dateOf: (text: string) => string): Store {
  const { sets } = setsIn(data);
  const textsOf = (id: number): string[] =>
    sets.filter((set) => set.id === id).map((set) => fromUtf8OrLatin1(set.data));
  return {
    tags: Object.keys(SETS).flatMap((name) => {
      const isDate = name === 'date';
      const texts = textsOf(SETS[name]);
      const putting = (fresh: Part[]): Rewrite<Buffer>[] => [
        {
          rewrite: path,
          old: data,
          store,
          change: (old) => changed(old, isDate ? [SETS.date, TIME] : [SETS[name]], fresh),
        },
      ];
      const date = () =>
        [
          texts[0].replace(/^(....)(..)(..)$/, '$1-$2-$3'),
          ...textsOf(TIME).map((time) => time.replace(/^(..)(..)(..).*/, '$1:$2:$3')),
        ].join(' ');
      if (texts.length === 0) return [];
      return {
        name,
        isRespelled: isDate,
        isBlank: !texts.join('').trim(),
        read: () => (isDate ? date() : texts.join('; ')),
        set: ({ text = '' }) => putting(setsFor(name, isDate ? dateOf(text) : text, textsOf(TIME)[0])),
        remove: () => putting([]),
      };
    }),
  };
}

const [RECORDS, DIGEST] = [0x404, 0x425];
const even = (size: number): number => size + (size % 2);
const md5 = (data: Buffer): Uint8Array => hash('md5')(data);

/** Each resource with the position of its data, which comes after its size. */
function resourcesIn(stored: Buffer, from: number): (Part & { at: number })[] {
  const found = [];
  for (let start = from; hasText(stored, '8BIM', start);) {
    const at = start + 6 + even(1 + stored[start + 6]) + 4;
    const size = at <= stored.length ? stored.readUInt32BE(at - 4) : Infinity;
    if (!(at + size <= stored.length)) break;
    found.push({ id: stored.readUInt16BE(start + 4), at, data: stored.subarray(at, at + size) });
    start = at + even(size);
  }
  return found;
}

/** The records among Photoshop's resources. Its digest of them follows, if it was right. */
export function recordsAmong({ path, data: stored, store }: Records, from = 0): Records[] {
  const resources = resourcesIn(stored, from);
  const digest = resources.find(({ id }) => id === DIGEST);
  return resources
    .filter(({ id }) => id === RECORDS)
    .slice(0, 1)
    .map(({ at, data }) => ({
      path,
      data,
      store(fresh) {
        const copy = Buffer.from(stored);
        if (digest?.data.equals(md5(data))) copy.set(md5(fresh), digest.at);
        copy.writeUInt32BE(fresh.length, at - 4);
        const padded = Buffer.concat([fresh], even(fresh.length));
        return store(Buffer.concat([copy.subarray(0, at), padded, copy.subarray(at + even(data.length))]));
      },
    }));
}

/** A TIFF may have the records in an entry of their own, and only their digest among the resources. */
export function withDigestIn({ data: stored, store }: Records, records: Records): Records {
  const resources = resourcesIn(stored, 0);
  const digest = resources.find(({ id }) => id === DIGEST);
  if (resources.some(({ id }) => id === RECORDS) || !digest?.data.equals(md5(records.data))) return records;
  return {
    ...records,
    store(fresh) {
      const copy = Buffer.from(stored);
      copy.set(md5(records.padded?.(fresh) ?? fresh), digest.at);
      return [...records.store(fresh), ...store(copy)];
    },
  };
}
