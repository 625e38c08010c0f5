// U-Boot's environment. Nothing but the CRC tells its variants apart: the byte order, a counter, and a second copy.
import {
  alias,
  array,
  byPath,
  checksum,
  crc32,
  cstring,
  endian,
  layout,
  padding,
  rest,
  rule,
  sized,
  struct,
  type Type,
  u32,
  u8,
} from 'bintool';
import { repeatedNames } from './shared/rules.js';

const EQUALS = 0x3d;

const Variable = struct({
  name: rule(cstring({ terminator: EQUALS }), (name) => /^[^\0]+$/.test(name), 'a variable has a name'),
  value: cstring(),
});

const Variables = rule(array(Variable, { marker: 0 }), repeatedNames, 'no two variables have one name', {
  severity: 'warning',
  kept: true,
});

interface Variant {
  little: boolean;
  isRedundant: boolean;
  fill: number;
  size: number;
}

const types = new Map<string, Type>();

function typeOf(variant: Variant): Type {
  const { little, isRedundant, fill, size } = variant;
  const fields = {
    crc: checksum(u32, crc32, { over: 'variables..' }),
    ...(isRedundant && { counter: u8.doc('The copy with the higher one is in use') }),
    variables: Variables,
    free: padding(rest, { fill, junk: true }),
  };
  const unbuildable = 'its size is not among its values; make one with mkenvimage, and patch that';
  const key = JSON.stringify(variant);
  if (!types.has(key))
    types.set(key, endian(little ? 'little' : 'big', sized(size || rest, struct(fields, { unbuildable }))));
  return types.get(key) as Type;
}

const variantsOf = (bytes: Uint8Array): Variant[] =>
  [false, true].flatMap((isRedundant) =>
    [true, false].map((little) => ({
      little,
      isRedundant,
      fill: bytes.at(-1) === 0xff ? 0xff : 0,
      size: bytes.length,
    })),
  );

const soundVariant = (bytes: Uint8Array): Variant | undefined =>
  variantsOf(bytes).find(
    ({ little, isRedundant }) =>
      new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, little) ===
      crc32(bytes.subarray(isRedundant ? 5 : 4)),
  );

/** Two copies, as they lie in flash. `variables` are those of the one that U-Boot takes. */
function pairIn(bytes: Uint8Array): Type | undefined {
  const halves = [bytes.subarray(0, bytes.length / 2), bytes.subarray(bytes.length / 2)];
  const variants = halves.map(soundVariant);
  if (!variants.some((variant) => variant?.isRedundant)) return undefined;
  const [a, b] = halves.map((half) => half[4]);
  const isSecondNewer = a === 255 && b === 0 ? true : b === 255 && a === 0 ? false : b > a;
  const inUse = !variants[0] || (variants[1] && isSecondNewer) ? 'second' : 'first';
  const [first, second] = variants.map((variant) =>
    variant ? typeOf(variant) : padding(bytes.length / 2, { fill: 0xff }),
  );
  return struct({ first, second, variables: byPath(alias(`${inUse}.variables`)) });
}

const LARGEST = 1 << 24;

export default layout({
  description: 'U-Boot environment, single or redundant',
  extensions: ['env'],
  root: typeOf({ little: true, isRedundant: false, fill: 0xff, size: 0 }),
  variant(data) {
    const { size } = data;
    if (size < 12 || size > LARGEST) return undefined;
    const bytes = data.read(0, size);
    const variant = soundVariant(bytes);
    // With a wrong CRC, a byte that no name starts with is taken for the counter.
    return (
      (!variant && size % 2 === 0 && pairIn(bytes)) ||
      typeOf(variant ?? variantsOf(bytes)[bytes[4] <= 0x20 || bytes[4] > 0x7e ? 2 : 0])
    );
  },
  detect(start, size) {
    const text = Buffer.from(start.buffer, start.byteOffset, start.length).toString('latin1', 4);
    if (!text.includes('\0')) return false;
    const variables = /^[^]?(?:[!-<>-~]+=[^\0]*\0)+/.exec(text)?.[0].length ?? 0;
    const isCut = start.length < size && !text.includes('\0', variables);
    return (
      size >= 32 &&
      size <= LARGEST &&
      variables > 0 &&
      (text[variables] === '\0' || (isCut && variables > 256))
    );
  },
});
