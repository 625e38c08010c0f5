// The graphics registers that models write, with the bits of each.
import {
  bit,
  bits,
  boolean,
  choice,
  enumeration,
  int,
  type Scope,
  type Type,
  u8,
  u24,
  u32,
  uint,
} from 'bintool';

const lowFirst = { bitOrder: 'lsb' } as const;
const on = boolean(bit);
const numbered = <T>(count: number, make: (i: number) => T[]) =>
  Array.from({ length: count }, (_, i) => make(i)).flat();

const Compare = enumeration(uint(3), {
  never: 0,
  less: 1,
  equal: 2,
  lessOrEqual: 3,
  greater: 4,
  notEqual: 5,
  greaterOrEqual: 6,
  always: 7,
});
const combiner = { bias: 2, subtract: on, clamp: on, scale: 2, destination: 2 } as const;

const AlphaTest = bits(
  u24,
  {
    reference0: 8,
    reference1: 8,
    compare0: Compare,
    compare1: Compare,
    logic: enumeration(uint(2), { and: 0, or: 1, xor: 2, xnor: 3 }),
  },
  lowFirst,
);
const Depth = bits(u24, { test: on, compare: Compare, write: on }, lowFirst);
const Blend = bits(
  u24,
  { on, logic: on, unused: 3, destinationFactor: 3, sourceFactor: 3, subtract: on, logicOperation: 4 },
  lowFirst,
);
const RedAlpha = bits(u24, { red: int(11), unused: 1, alpha: int(11), isConstant: on }, lowFirst);
const BlueGreen = bits(u24, { blue: int(11), unused: 1, green: int(11), isConstant: on }, lowFirst);
const StageColor = bits(u24, { d: 4, c: 4, b: 4, a: 4, ...combiner }, lowFirst);
const StageAlpha = bits(
  u24,
  { rasterSwap: 2, textureSwap: 2, d: 3, c: 3, b: 3, a: 3, ...combiner },
  lowFirst,
);
const Constants = bits(
  u24,
  { swap0: 2, swap1: 2, evenColor: 5, evenAlpha: 5, oddColor: 5, oddAlpha: 5 },
  lowFirst,
);
const Order = bits(
  u24,
  {
    evenTexture: 3,
    evenCoordinate: 3,
    evenOn: on,
    evenChannel: 3,
    unused: 2,
    oddTexture: 3,
    oddCoordinate: 3,
    oddOn: on,
    oddChannel: 3,
  },
  lowFirst,
);

type Register = [name: string, number: number, value?: Type];

function registers(number: Type<number>, word: Type<number>, list: Register[]) {
  const values = Object.fromEntries(list.flatMap(([name, , value]) => (value ? [[name, value]] : [])));
  return { register: enumeration(number, Object.fromEntries(list)), value: choice('register', values, word) };
}

export const bp = registers(u8.hex(), u24.hex(), [
  ...numbered<Register>(9, (i) => [[`indirectMatrix${Math.floor(i / 3)}${'abc'[i % 3]}`, 0x06 + i]]),
  ...numbered<Register>(16, (i) => [
    [`indirectStage${i}`, 0x10 + i],
    [`stageColor${i}`, 0xc0 + 2 * i, StageColor],
    [`stageAlpha${i}`, 0xc1 + 2 * i, StageAlpha],
  ]),
  ...numbered<Register>(8, (i) => [
    [`order${i}`, 0x28 + i, Order],
    [`constants${i}`, 0xf6 + i, Constants],
  ]),
  ...numbered<Register>(4, (i) => [
    [`redAlpha${i}`, 0xe0 + 2 * i, RedAlpha],
    [`blueGreen${i}`, 0xe1 + 2 * i, BlueGreen],
  ]),
  ['indirectScale0', 0x25],
  ['indirectScale1', 0x26],
  ['indirectOrder', 0x27],
  ['depth', 0x40, Depth],
  ['blend', 0x41, Blend],
  ['constantAlpha', 0x42, bits(u24, { value: 8, on }, lowFirst)],
  ['alphaTest', 0xf3, AlphaTest],
  ['mask', 0xfe],
]);

const Mode = enumeration(uint(2), { absent: 0, inline: 1, index8: 2, index16: 3 });

export const Attributes = bits(
  u32,
  {
    positionMatrix: on,
    textureMatrices: uint(8).binary(),
    position: Mode,
    normal: Mode,
    color0: Mode,
    color1: Mode,
  },
  lowFirst,
);
export const UvModes = bits(u32, Object.fromEntries(numbered(8, (i) => [[`uv${i}`, Mode]])), lowFirst);
export const AttributeCounts = bits(u32, { colors: 2, normals: 2, uvs: 4 }, lowFirst);

const format = (name: string, hasShift = true) => ({
  [`${name}Components`]: 1,
  [`${name}Type`]: 3,
  ...(hasShift && { [`${name}Shift`]: 5 }),
});

export const cp = registers(u8.hex(), u32.hex(), [
  ['attributes', 0x50, Attributes],
  ['uvModes', 0x60, UvModes],
  [
    'formatsA',
    0x70,
    bits(
      u32,
      {
        ...format('position'),
        ...format('normal', false),
        ...format('color0', false),
        ...format('color1', false),
        ...format('uv0'),
        scaleBytes: on,
        threeNormalIndices: on,
      },
      lowFirst,
    ),
  ],
  [
    'formatsB',
    0x80,
    bits(u32, { ...format('uv1'), ...format('uv2'), ...format('uv3'), ...format('uv4', false) }, lowFirst),
  ],
  [
    'formatsC',
    0x90,
    bits(u32, { uv4Shift: 5, ...format('uv5'), ...format('uv6'), ...format('uv7') }, lowFirst),
  ],
]);

const xfValues = {
  counts: AttributeCounts,
  generator: bits(
    u32,
    {
      unused0: 1,
      projection: 1,
      inputForm: 1,
      unused1: 1,
      type: 3,
      sourceRow: 5,
      embossSource: 3,
      embossLight: 3,
    },
    lowFirst,
  ),
  post: bits(u32, { postMatrix: 6, unused: 2, normalize: on }, lowFirst),
};

/** One of the values that an XF command writes to consecutive addresses. */
export const XfValue = choice(
  (s: Scope) => {
    const address = s.address + s._index;
    return address === 0x1008
      ? 'counts'
      : address >> 3 === 0x1040 >> 3
        ? 'generator'
        : address >> 3 === 0x1050 >> 3
          ? 'post'
          : 'other';
  },
  xfValues,
  u32.hex(),
);
