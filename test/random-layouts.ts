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
