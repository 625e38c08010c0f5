// U-Boot's environment. Nothing but the CRC tells its variants apart: the size, the byte order, a counter, and a second copy.
import {
  alias,
  array,
  byPath,
  bytes as bytesOf,
  checksum,
  crc32,
  cstring,
  endian,
  layout,
  onEdit,
  padding,
  rest,
  rule,
  sized,
  struct,
  type Type,
  u32,
  u8,
  undecoded,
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
  /** Set where no CRC confirms the rest. */
  isGuess?: boolean;
}

const types = new Map<string, Type>();

function typeOf(variant: Variant): Type {
  const { little, isRedundant, fill, size, isGuess } = variant;
  const warn = `the CRC was wrong, and is now that of all ${size} bytes; U-Boot takes it only if its environment has that size`;
  const fields = {
    crc: checksum(u32, crc32, { over: 'variables..' }),
    ...(isRedundant && { counter: u8.doc('The copy with the higher one is in use') }),
    variables: isGuess ? onEdit(Variables, { changed: () => [{ warn }] }) : Variables,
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

function soundVariant(bytes: Uint8Array): Variant | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const sums = [4, 5].map((start) => crc32(bytes.subarray(start)));
  return variantsOf(bytes).find(
    ({ little, isRedundant }) => view.getUint32(0, little) === sums[Number(isRedundant)],
  );
}

/** The multiples of a step, above one size and up to another. */
const multiples = (step: number, above: number, last: number): number[] =>
  Array.from({ length: (last - above) / step }, (_, i) => above + (i + 1) * step);

const KIB = 1024;
const SECTOR = 4 * KIB;
const USUAL_SIZES = [
  ...multiples(256, 0, 8 * KIB),
  ...multiples(KIB, 8 * KIB, 256 * KIB),
  ...multiples(64 * KIB, 256 * KIB, 2048 * KIB),
];

/** The environment at the start of a dump, whose partition may be larger. */
function variantAtStart(bytes: Uint8Array): Variant | undefined {
  for (const size of [bytes.length, ...USUAL_SIZES.filter((each) => each < bytes.length)]) {
    const variant = soundVariant(bytes.subarray(0, size));
    if (variant) return variant;
  }
  return undefined;
}

interface Copy {
  start: number;
  /** Undefined for one that is erased or damaged. */
  variant: Variant | undefined;
}

/** The copy that follows a redundant one, at once or on a later sector. */
function copyAfter(bytes: Uint8Array, { size }: Variant): Copy | undefined {
  const sectors = multiples(SECTOR, size - (size % SECTOR), bytes.length);
  for (const start of [size, Math.floor(bytes.length / 2), ...sectors]) {
    const part = bytes.subarray(start, start + size);
    const mayBeOne =
      start >= size &&
      part.length === size &&
      /^[!-<>-~]+=/.test(String.fromCharCode(...part.subarray(5, 80)));
    const variant = mayBeOne ? soundVariant(part) : undefined;
    if (variant?.isRedundant) return { start, variant };
  }
  return undefined;
}

/** The one or two copies in a file that is more than one environment. */
function copiesIn(bytes: Uint8Array): Copy[] | undefined {
  const middle = Math.floor(bytes.length / 2);
  const halves = [0, middle].map((start) => ({
    start,
    variant: variantAtStart(bytes.subarray(start, start + middle)),
  }));
  const isPair = bytes.length % 2 === 0 && halves.some(({ variant }) => variant?.isRedundant);
  const variant = halves[0].variant ?? variantAtStart(bytes);
  const second = variant?.isRedundant && !halves[1].variant ? copyAfter(bytes, variant) : undefined;
  if (second) return [{ start: 0, variant }, second];
  return isPair ? halves : variant && [{ start: 0, variant }];
}

/** Copies as they lie in flash. `variables` are those of the one that U-Boot takes. */
function flashOf(all: Uint8Array, copies: readonly Copy[]): Type {
  const [a, b] = copies.map(({ start }) => all[start + 4]);
  const isSecondNewer = a === 255 && b === 0 ? true : b === 255 && a === 0 ? false : b > a;
  const inUse = !copies[0].variant || (copies[1]?.variant && isSecondNewer) ? 'second' : 'first';
  const fields = copies.flatMap(({ start, variant }, index): [string, Type][] => {
    const room = (copies[index + 1]?.start ?? all.length) - start;
    const name = index === 0 ? 'first' : 'second';
    if (!variant) return [[name, padding(room, { fill: 0xff })]];
    const own: [string, Type] = [name, typeOf(variant)];
    return room > variant.size
      ? [own, [`${name}Trailer`, undecoded(bytesOf(room - variant.size), 'it is what follows in flash')]]
      : [own];
  });
  return struct({ ...Object.fromEntries(fields), variables: byPath(alias(`${inUse}.variables`)) });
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
    if (variant) return typeOf(variant);
    const copies = copiesIn(bytes);
    if (copies) return flashOf(bytes, copies);
    // With a wrong CRC, a byte that no name starts with is taken for the counter.
    return typeOf({ ...variantsOf(bytes)[bytes[4] <= 0x20 || bytes[4] > 0x7e ? 2 : 0], isGuess: true });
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
