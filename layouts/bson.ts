// BSON, version 1.1, as bsonspec.org specifies it.
import {
  array,
  bool,
  bytes,
  choice,
  cstring,
  derived,
  enumeration,
  f64,
  i32,
  i64,
  layout,
  lazy,
  linked,
  nothing,
  padding,
  type Scope,
  sized,
  string,
  struct,
  type Type,
  u8,
  u32,
  unixTime,
  when,
} from 'bintool';
import { zeros } from './shared/rules.js';

const Nested = lazy((): Type => Document);
const NestedArray = lazy((): Type => List);
/** The length counts a final NUL, but the text may hold others. */
const Text = string(linked(i32, { plus: -1 }));
const terminator = zeros(padding(1));

const VALUES: Record<string, [number, Type]> = {
  double: [0x01, f64],
  string: [0x02, Text],
  document: [0x03, Nested],
  array: [0x04, NestedArray],
  binary: [
    0x05,
    struct({
      length: i32,
      subtype: enumeration(u8, {
        generic: 0,
        function: 1,
        old: 2,
        oldUuid: 3,
        uuid: 4,
        md5: 5,
        encrypted: 6,
      }),
      data: bytes('length'),
    }),
  ],
  undefined: [0x06, nothing],
  objectId: [0x07, bytes(12)],
  boolean: [0x08, bool],
  date: [0x09, unixTime(i64, { digits: 3 })],
  null: [0x0a, nothing],
  regex: [0x0b, struct({ pattern: cstring(), options: cstring() })],
  dbPointer: [0x0c, struct({ collection: Text, terminator, id: bytes(12) })],
  code: [0x0d, Text],
  symbol: [0x0e, Text],
  codeWithScope: [0x0f, sized(linked(i32, { plus: -4 }), struct({ code: Text, terminator, scope: Nested }))],
  int32: [0x10, i32],
  timestamp: [0x11, struct({ increment: u32, seconds: u32 })],
  int64: [0x12, i64],
  decimal128: [0x13, bytes(16)],
  maxKey: [0x7f, nothing],
  minKey: [0xff, nothing],
};

const column = <N extends 0 | 1>(n: N) =>
  Object.fromEntries(Object.entries(VALUES).map(([name, row]) => [name, row[n]]));

const elementWith = (name: Type<string>) =>
  struct({
    type: enumeration(u8, column(0)),
    name,
    value: choice('type', column(1)),
    terminator: when((s: Scope<{ type: string }>) => VALUES[s.type]?.[1] === Text, terminator),
  });

const documentWith = (name: Type<string>, label: string) =>
  struct(
    { size: i32, elements: sized(linked('size', { plus: -4 }), array(elementWith(name), { marker: 0 })) },
    { name: label, endian: 'little' },
  );

/** One document, for other layouts to embed. */
export const Document = documentWith(cstring(), 'document');

/** The names of an array's elements count them. Readers go by the order alone. */
const List = documentWith(
  derived(cstring(), 'elements', (s) => String(s._index), { severity: 'warning' }),
  'array',
);

export default layout({
  description: 'BSON document',
  extensions: ['bson'],
  root: Document,
  detect: (start, size) =>
    size >= 5 &&
    new DataView(start.buffer, start.byteOffset).getInt32(0, true) === size &&
    (size === 5 ? start[4] === 0 : Object.values(VALUES).some(([code]) => code === start[4])),
});
