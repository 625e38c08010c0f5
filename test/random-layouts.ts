// Layouts composed at random, each with values for it and a writer that does not use the library.
import * as b from 'bintool';
import fc from 'fast-check';

const int = (size, value, little) => {
  const bytes = Buffer.from(
    BigInt.asUintN(size * 8, BigInt(value))
      .toString(16)
      .padStart(size * 2, '0'),
    'hex',
  );
  return little ? bytes.reverse() : bytes;
};
const join = (...parts) => Buffer.concat(parts.flat());
const text = fc.string({ unit: fc.constantFrom(...'ab 07,;"\'#=\\\né-€'), maxLength: 6 });
const blob = fc.uint8Array({ maxLength: 6 });
const f32 = fc.float({ noNaN: true });

const LEAVES = [
  { type: b.u8, value: fc.nat(255), write: (v) => int(1, v) },
  { type: b.i16be, value: fc.integer({ min: -32768, max: 32767 }), write: (v) => int(2, v) },
  { type: b.u32le, value: fc.nat().map((n) => n * 2), write: (v) => int(4, v, true) },
  { type: b.u24be.hex(), value: fc.nat(2 ** 24 - 1), write: (v) => int(3, v) },
  { type: b.i64be, value: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), write: (v) => int(8, v) },
  { type: b.f32le, value: f32, write: (v) => int(4, new Uint32Array(Float32Array.of(v).buffer)[0], true) },
  {
    type: b.f64be,
    value: fc.double({ noNaN: true }),
    write: (v) => int(8, new BigUint64Array(Float64Array.of(v).buffer)[0]),
  },
  {
    type: b.enumeration(b.u8, { off: 0, null: 1 }),
    value: fc.constantFrom('off', 'null', 9),
    write: (v) => int(1, { off: 0, null: 1 }[v] ?? v),
  },
  {
    type: b.fixed(b.i16be, 4),
    value: fc.integer({ min: -999, max: 999 }).map((n) => n / 16),
    write: (v) => int(2, v * 16),
  },
  {
    type: b.bits(b.u16le, { x: 3, y: 13 }),
    value: fc.record({ x: fc.nat(7), y: fc.nat(8191) }, { noNullPrototype: true }),
    write: (v) => int(2, v.x * 8192 + v.y, true),
  },
  {
    type: b.string(18),
    value: text,
    write: (v) => join(Buffer.from(v), Buffer.alloc(18 - Buffer.byteLength(v))),
  },
  { type: b.cstring(), value: text, write: (v) => Buffer.from(`${v}\0`) },
  { type: b.string(b.u8), value: text, write: (v) => join(int(1, Buffer.byteLength(v)), Buffer.from(v)) },
  { type: b.bytes(b.u16be), value: blob, write: (v) => join(int(2, v.length), v) },
];

const object = (fields) => fc.record(fields, { noNullPrototype: true });

/** `write` is missing where only the library can say where things go. Stored lengths are left out of the values. */
const COMPOSITES = {
  struct: (x, y) => ({
    type: b.struct({ x: x.type, y: y.type }),
    value: object({ x: x.value, y: y.value }),
    write: (v) => join(x.write(v.x), y.write(v.y)),
  }),
  tuple: (x, y) => ({
    type: b.tuple([x.type, y.type]),
    value: fc.tuple(x.value, y.value),
    write: (v) => join(x.write(v[0]), y.write(v[1])),
  }),
  pair: (x) => ({
    type: b.array(x.type, 2),
    value: fc.tuple(x.value, x.value),
    write: (v) => join(v.map(x.write)),
  }),
  counted: (x, y) => ({
    type: b.struct({ $n: b.u8, y: y.type, items: b.array(x.type, '$n') }),
    value: object({ y: y.value, items: fc.array(x.value, { maxLength: 3 }) }),
    write: (v) => join(int(1, v.items.length), y.write(v.y), v.items.map(x.write)),
  }),
  window: (x) => ({
    type: b.struct({ $size: b.u16be, items: b.sized(b.linked('$size', { plus: -2 }), b.array(x.type)) }),
    value: object({ items: fc.array(x.value, { maxLength: 3 }) }),
    write: (v) => [join(v.items.map(x.write))].map((body) => join(int(2, body.length + 2), body))[0],
  }),
  choice: (x, y) => ({
    type: b.struct({ k: b.u8, body: b.choice('k', { 0: x.type }, y.type) }),
    value: fc.oneof(
      object({ k: fc.constant(0), body: x.value }),
      object({ k: fc.constant(1), body: y.value }),
    ),
    write: (v) => join(int(1, v.k), (v.k ? y : x).write(v.body)),
  }),
  when: (x) => ({
    type: b.struct({ k: b.u8, x: b.when((s) => s.k > 5, x.type) }),
    value: fc.oneof(object({ k: fc.constant(1) }), object({ k: fc.constant(9), x: x.value })),
    write: (v) => join(int(1, v.k), v.k > 5 ? x.write(v.x) : []),
  }),
  padded: (x) => ({
    type: b.padded(x.type, 4),
    value: x.value,
    write: (v) => [x.write(v)].map((body) => join(body, Buffer.alloc(-body.length & 3)))[0],
  }),
};

const total = (bytes) => bytes.reduce((sum, byte) => sum + byte, 0);
const framed = (body) => join(int(2, body.length), body);
const few = (x) => fc.array(x.value, { maxLength: 3 });
const small = fc.nat(3);
const low = (from, compute) => b.derived(b.u16be, from, compute);

/** Fields that depend on later ones, on tables, and on every variable of the scope. */
const DEPENDENT = {
  laterSums: (x) => ({
    type: b.struct({
      $sums: b.array(b.checksum(b.u8, b.sum, { over: 'x' }), 2),
      x: b.sized(b.u16be, x.type),
    }),
    value: object({ x: x.value }),
    write: (v) =>
      [framed(x.write(v.x))].map((body) => join(int(1, total(body)), int(1, total(body)), body))[0],
  }),
  tables: (x) => ({
    type: b.struct({
      $n: b.u8,
      $sums: b.array(b.checksum(b.u8, b.sum, { over: 'items[_index]' }), '$n'),
      $sizes: b.array(b.u16be, '$n'),
      items: b.array(
        b.sized((s) => s.$sizes[s._index], x.type),
        '$n',
      ),
    }),
    value: object({ items: few(x) }),
    write(v) {
      const items = v.items.map(x.write);
      return join(
        int(1, items.length),
        items.map((item) => int(1, total(item))),
        items.map((item) => int(2, item.length)),
        items,
      );
    },
  }),
  numbered: (x) => ({
    type: b.struct({
      items: b.array(b.struct({ $i: low([], (s) => s._index + s._parent.k), x: x.type }), b.u8),
      k: b.u8,
    }),
    value: object({ items: fc.array(object({ x: x.value }), { maxLength: 3 }), k: small }),
    write: (v) =>
      join(
        int(1, v.items.length),
        v.items.map((item, i) => join(int(2, i + v.k), x.write(item.x))),
        int(1, v.k),
      ),
  }),
  placed: (x, y) => ({
    type: b.sized(
      b.u16be,
      b.struct({
        $left: b.array(
          low([], (s) => s._remaining),
          1,
        ),
        x: x.type,
        inner: b.struct({ y: y.type, $at: low([], (s) => s._offset), $from: low([], (s) => s._start) }),
      }),
    ),
    value: object({ x: x.value, inner: object({ y: y.value }) }),
    write(v) {
      const [first, second] = [x.write(v.x), y.write(v.inner.y)];
      const at = 2 + first.length + second.length;
      return framed(join(int(2, at + 4), first, second, int(2, at), int(2, 2 + first.length)));
    },
  }),
  rooted: (x) => ({
    type: b.sized(
      b.u16be,
      b.embedded(
        b.struct({ $copies: b.array(b.struct({ k: low([], (s) => s._root.k) }), 1), x: x.type, k: b.u8 }),
      ),
    ),
    value: object({ x: x.value, k: small }),
    write: (v) => framed(join(int(2, v.k), x.write(v.x), int(1, v.k))),
  }),
  footed: (x) => ({
    type: b.sized(b.u16be, b.struct({ x: b.sized(b.linked(b.rest, { plus: -1 }), x.type), k: b.u8 })),
    value: object({ x: x.value, k: small }),
    write: (v) => framed(join(x.write(v.x), int(1, v.k))),
  }),
  filled: (x) => ({
    type: b.struct({ x: x.type, $gap: b.padding((s) => -(s._offset - s._start) & 3, { fill: 0xee }) }),
    value: object({ x: x.value }),
    write: (v) => [x.write(v.x)].map((body) => join(body, Buffer.alloc(-body.length & 3, 0xee)))[0],
  }),
  ordered: (x) => ({
    type: b.struct({
      k: b.u8,
      body: b.endian(
        (s) => (s.k % 2 ? 'little' : 'big'),
        b.struct({ n: b.u16, items: b.array(x.type, b.u16) }),
      ),
    }),
    value: object({ k: small, body: object({ n: fc.nat(300), items: few(x) }) }),
    write: ({ k, body }) =>
      join(int(1, k), int(2, body.n, k % 2), int(2, body.items.length, k % 2), body.items.map(x.write)),
  }),
};

/** Rules hold of anything while this is off, so that files which break them can be built. */
export const rules = { areOn: false };

/** A rule on each element, of a field that comes after them all. Random values break about one in four. */
const ruled = (test) => (x) => ({
  type: b.struct({
    items: b.array(b.struct({ v: b.rule(b.u8, test, 'the rule'), x: x.type }), b.u8),
    tail: b.cstring(),
    k: b.u8,
  }),
  value: object({
    items: fc.array(object({ v: small, x: x.value }), { maxLength: 3 }),
    tail: text,
    k: small,
  }),
});

// Written as text, since a patch learns what a function reads from how it is spelt.
const RULED = Object.fromEntries(
  [
    's.k',
    's._parent.k',
    's._index',
    's._offset',
    's._start',
    's._remaining',
    's.items.length',
    's.tail.length',
    's.items[0].v + 1',
    's["k"]',
  ].map((other) => [
    other,
    ruled(new Function('rules', `return (v, s) => !rules.areOn || v !== (${other}) % 4`)(rules)),
  ]),
);
RULED.unique = (x) => ({
  type: b.struct({
    ids: b.rule(b.array(b.u8, b.u8), (ids) => !rules.areOn || new Set(ids).size === ids.length, 'unique'),
    x: x.type,
  }),
  value: object({ ids: fc.array(small, { maxLength: 3 }), x: x.value }),
});

const pointing = (x, options) => ({
  type: b.struct({ p: b.pointer(b.i32, x.type, options) }),
  value: object({ p: fc.option(x.value, { freq: 6 }) }),
});

const POINTERS = {
  absolute: (x) => pointing(x, {}),
  relative: (x) => pointing(x, { base: 'field', align: 4 }),
  located: (x) => ({
    type: b.struct({ $at: b.u32, $n: b.u8, items: b.at('$at', b.array(x.type, '$n'), { base: 'struct' }) }),
    value: object({ items: fc.array(x.value, { minLength: 1, maxLength: 3 }) }),
  }),
  packed: (x) => ({
    type: b.struct({
      $size: b.uleb128,
      x: b.sized('$size', b.compressed(b.zlib, x.type)),
      $crc: b.checksum(b.u32, b.crc32),
    }),
    value: object({ x: x.value }),
  }),
};

function layouts(makers, depth) {
  if (depth === 0) return fc.constantFrom(...LEAVES);
  const inner = fc.oneof(fc.constantFrom(...LEAVES), { arbitrary: layouts(makers, depth - 1), weight: 2 });
  return fc.tuple(fc.constantFrom(...Object.keys(makers)), inner, inner).map(([name, x, y]) => ({
    ...makers[name](x, y),
    name: `${name}(${x.name ?? x.type.label}, ${y.name ?? y.type.label})`,
  }));
}

export const inlineLayouts = layouts(COMPOSITES, 3);
// Elements that fill a window cannot have pointers, whose targets would be taken for more elements.
export const pointerLayouts = layouts({ ...COMPOSITES, window: COMPOSITES.counted, ...POINTERS }, 3);

export const dependentLayouts = layouts({ ...COMPOSITES, ...DEPENDENT }, 3);
export const ruledLayouts = layouts(
  { ...COMPOSITES, window: COMPOSITES.counted, ...POINTERS, ...DEPENDENT, ...RULED },
  3,
);

export const withValues = (arbitrary, count) =>
  arbitrary.chain((layout) =>
    fc.tuple(
      fc.constant({ ...layout, toString: () => layout.name }),
      fc.array(layout.value, { minLength: count, maxLength: count }),
    ),
  );

/** A decoded value without the stored lengths, whose names start with $. */
export function withoutLinks(value) {
  if (Array.isArray(value)) return value.map(withoutLinks);
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, inner]) => (key[0] === '$' ? [] : [[key, withoutLinks(inner)]])),
  );
}

/** One random edit of a file, as a line of INI. */
export function editOf(file, [pick, number, action]) {
  const rows = file.rows().filter(({ path }) => path !== '' && !/[$@]/.test(path));
  const among = (list) => list[pick % list.length];
  const element = among(rows.flatMap(({ path }) => /^.*(?:items|ids|rows)\[\d+\]/.exec(path) ?? []));
  if (element && action === 0) return `remove ${element}`;
  if (element && action === 1) {
    const json = JSON.parse(file.export('json', { select: element }), (key, value) =>
      key[0] === '$' ? undefined : value,
    );
    return `insert ${element} = ${JSON.stringify(json)}`;
  }
  const row = among(rows.filter(({ type }) => /^(u8|u16|cstring|string\(u8|bytes\(u16)/.test(type)));
  return row && `${row.path} = ${row.type[0] === 'u' ? number : `"${'ab'.repeat(number)}"`}`;
}
