// Exif values of any length, and entries that come and go.
import {
  array,
  bytes,
  cstring,
  decode,
  type EditContext,
  type EditStep,
  encode,
  endian,
  struct,
  type Type,
  u16,
  u32,
} from 'bintool';
import { TAGS, type TypeName, TYPES, usualType, ValueType } from './tags.js';
import { CHILD_TAGS, COUNT_SIZE, ENTRY_SIZE, TiffImage, WORD } from './tiff-image.js';
import { fromUtf8 } from '../shared/text.js';

const THUMBNAIL = [TAGS.thumbnailOffset, TAGS.thumbnailLength];

/** Text is counted with its NUL. */
function encodeValue(image: TiffImage, type: TypeName, value: unknown): Uint8Array {
  if (type === 'ascii') return encode(cstring(), value as string);
  if (type === 'undefined' || value instanceof Uint8Array) return encode(bytes(), value as string);
  return encode(endian(image.order, array(TYPES[type] as Type)), [value].flat());
}

/** The last four bytes of an entry. */
function valueWord(image: TiffImage, value: Uint8Array, entry?: number): Uint8Array {
  if (value.length <= WORD) return Buffer.concat([value], WORD);
  return encode(
    endian(image.order, u32),
    image.place(value, entry === undefined ? undefined : image.valueSpan(entry)),
  );
}

/** A value of the same count, or text that fits, is stored as any other field is. */
export function setValue(entry: number, given: unknown, context: EditContext): EditStep[] | undefined {
  const image = new TiffImage(context);
  const type = Object.keys(TYPES)[image.number(entry + 2, 2) - 1] as TypeName | undefined;
  const old = image.number(entry + 4);
  const isText = type === 'ascii' || type === 'undefined';
  if (
    !type ||
    (!isText && (Array.isArray(given) ? given.length === old : old === 1 || typeof given === 'object'))
  )
    return undefined;
  const value = encodeValue(image, type, type === 'ascii' ? textOf(given) : given);
  const count = value.length / (TYPES[type].size as number);
  if (count === old) return undefined;
  return image.steps(() => {
    image.write(entry + 8, valueWord(image, value, entry));
    image.setNumber(entry + 4, count);
  });
}

/** Text that starts with a bracket has been taken for JSON. */
const textOf = (value: unknown): string =>
  value instanceof Uint8Array
    ? fromUtf8(value)
    : typeof value === 'object'
      ? JSON.stringify(value)
      : String(value);

function rewrite(image: TiffImage, directory: number, entries: readonly Uint8Array[]): void {
  const old = image.directorySpan(directory);
  const link = image.linkTo(directory);
  const next = image.read({ at: old.at + old.length - WORD, length: WORD });
  const count = encode(endian(image.order, u16), entries.length);
  image.setNumber(link, image.place(Buffer.concat([count, ...entries, next]), old));
}

const rowsOf = (image: TiffImage, directory: number) =>
  image
    .entries(directory)
    .map((at) => ({ tag: image.tag(at), bytes: image.read({ at, length: ENTRY_SIZE }) as Uint8Array }));

/** The two entries of a thumbnail go together. */
export function removeEntries(
  directory: number,
  indices: readonly number[],
  context: EditContext,
): EditStep[] {
  const image = new TiffImage(context);
  const rows = rowsOf(image, directory);
  const hasThumbnail = indices.some((index) => THUMBNAIL.includes(rows[index].tag));
  const goes = (index: number): boolean =>
    indices.includes(index) || (hasThumbnail && THUMBNAIL.includes(rows[index].tag));
  return [
    ...image.steps(() =>
      rewrite(
        image,
        directory,
        rows.flatMap(({ bytes }, i) => (goes(i) ? [] : [bytes])),
      ),
    ),
    ...rows.flatMap((_, i) => (goes(i) ? { remove: `entries[${i}]` } : [])),
  ];
}

/** An entry for a directory leads to an empty one. */
function newRow(
  image: TiffImage,
  given: Record<string, unknown>,
  Tag: Type,
): { tag: number; bytes: Uint8Array } {
  if (given.tag === undefined) throw new Error('a new entry needs a tag');
  const tag = decode(u16, encode(Tag, given.tag));
  const isDirectory = CHILD_TAGS.includes(tag);
  if (THUMBNAIL.includes(tag)) throw new Error('a thumbnail can be replaced, but not added');
  if (isDirectory && given.value !== undefined)
    throw new Error(`add ${given.tag} with no value, then append entries to it`);
  const type = (isDirectory ? 'long' : (given.type ?? usualType(decode(Tag, encode(u16, tag))))) as TypeName;
  if (!Object.hasOwn(TYPES, type))
    throw new Error(`give the entry a type: one of ${Object.keys(TYPES).join(', ')}`);
  const value = encodeValue(
    image,
    type,
    isDirectory ? image.place(new Uint8Array(COUNT_SIZE + WORD)) : given.value,
  );
  const Row = endian(image.order, struct({ tag: u16, type: ValueType, count: u32, value: bytes(WORD) }));
  const count = value.length / (TYPES[type].size as number);
  return { tag, bytes: encode(Row, { tag, type, count, value: valueWord(image, value) }) };
}

/** Each goes where its tag belongs. */
export function addEntries(
  directory: number,
  values: readonly Record<string, unknown>[],
  Tag: Type,
  context: EditContext,
): EditStep[] {
  const image = new TiffImage(context);
  const old = rowsOf(image, directory);
  const rows = [...old];
  const added = values.map((value) => {
    const row = newRow(image, value, Tag);
    if (rows.some(({ tag }) => tag === row.tag))
      throw new Error(`there is an entry ${value.tag} already; set its value`);
    rows.push(row);
    return row.tag;
  });
  const indexFor = (tag: number): number => old.filter((row) => row.tag < tag).length;
  return [
    ...image.steps(() =>
      rewrite(
        image,
        directory,
        rows.sort((a, b) => a.tag - b.tag).map(({ bytes }) => bytes),
      ),
    ),
    ...added.map((tag) => ({ insert: `entries[${indexFor(tag)}]`, value: undefined })),
  ];
}

export function dropNext(directory: number, context: EditContext): EditStep[] {
  const image = new TiffImage(context);
  const { at, length } = image.directorySpan(directory);
  return image.steps(() => image.setNumber(at + length - WORD, 0));
}

export function setThumbnail(directory: number, picture: Uint8Array, context: EditContext): EditStep[] {
  const image = new TiffImage(context);
  const [offset, length] = THUMBNAIL.map((tag) => (image.find(directory, tag) as number) + 8);
  return image.steps(() => {
    image.setNumber(offset, image.place(picture, { at: image.number(offset), length: image.number(length) }));
    image.setNumber(length, picture.length);
  });
}
