import * as b from 'bintool';
import { expectTypeOf, it } from 'vitest';

it('infers single values', () => {
  expectTypeOf<b.Infer<typeof b.u32>>().toEqualTypeOf<number>();
  expectTypeOf<b.Infer<typeof b.i64be>>().toEqualTypeOf<bigint>();
  expectTypeOf(b.decode(b.uint(53), new Uint8Array())).toEqualTypeOf<number>();
  expectTypeOf(b.decode(b.uint(54), new Uint8Array())).toEqualTypeOf<bigint>();
  expectTypeOf(b.decode(b.enumeration(b.u8, { a: 0, c: 1 }), new Uint8Array())).toEqualTypeOf<
    'a' | 'c' | number
  >();
  expectTypeOf(
    b.decode(b.enumeration(b.u8, { a: 0 }, { strict: true }), new Uint8Array()),
  ).toEqualTypeOf<'a'>();
});

it('infers structures', () => {
  const type = b.struct({
    magic: b.magic('AB'),
    count: b.u8.doc('how many'),
    grid: b.array(b.f32, [2, 'count']),
    pair: b.tuple([b.u8, b.cstring()]),
    extra: b.when(
      (s) => s.count > 1,
      b.bytes((s) => s.count * 2),
    ),
    body: b.choice('count', { 1: b.u64, 2: b.string(2) }),
    color: b.bits(b.u16, { r: 5, on: b.boolean(b.bit) }),
    name: b.pointer(b.u32, b.cstring()),
    other: b.pointer(b.u32, b.u8, { ref: true, nullValue: false }),
    label: b.computed((s: b.Scope<{ magic: string }>) => s.magic.toLowerCase()),
  });
  type Value = b.Infer<typeof type>;
  expectTypeOf<Omit<Value, 'color'>>().toEqualTypeOf<{
    magic: string;
    count: number;
    grid: number[][];
    pair: [number, string];
    extra?: Uint8Array;
    body: bigint | string;
    name: string | null;
    other: b.Ref;
    label: string;
  }>();
  expectTypeOf<Value['color']['r']>().toEqualTypeOf<number>();
  expectTypeOf<Value['color']['on']>().toEqualTypeOf<boolean>();
  expectTypeOf(b.open('file', type).get()).toEqualTypeOf<Value>();
});

it('checks what encode is given', () => {
  const type = b.struct({ count: b.u8, names: b.array(b.cstring(), 'count') });
  expectTypeOf(b.encode(type, { names: ['a'] })).toEqualTypeOf<Uint8Array>();
  // @ts-expect-error a name is text
  b.encode(type, { names: [1] });
});
