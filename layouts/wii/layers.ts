// A texture layer has a place in several tables of its material, and a generator for its coordinates.
import { array, type EditContext, type EditStep, encode, struct, u16be, u32be, u8 } from 'bintool';
import { listOf, type Part, textOf } from './common.js';
import { RELINK, unlink } from './links.js';
import { filesIn } from './references.js';

const MOST_LAYERS = 8;
const GENERATORS_AT = 0xe0;
const GENERATOR_SIZE = 0x12;
const LOAD_XF = 0x10;
const FROM_FIRST_UV = 5 << 7;
const NO_POST_MATRIX = 0x3d;

const STILL = { scale: { s: 1, t: 1 }, rotation: 0, translation: { s: 0, t: 0 } };
const NO_EFFECT = {
  camera: -1,
  light: -1,
  mapMode: 'uv',
  flags: { identity: true },
  matrix: [
    [1, 0, 0, 0],
    [0, 1, 0, 0],
    [0, 0, 1, 0],
  ],
};

/** The two commands that set up a generator, with the values of an old one or those for plain UVs. */
function generator(slot: number, old: Buffer | undefined): Uint8Array {
  const Load = struct({ op: u8, lastIndex: u16be, address: u16be, value: u32be });
  const isSet = old?.[0] === LOAD_XF && old[9] === LOAD_XF;
  const values = isSet ? [old.readUInt32BE(5), old.readUInt32BE(14)] : [FROM_FIRST_UV, NO_POST_MATRIX];
  return encode(
    array(Load),
    values.map((value, i) => ({ op: LOAD_XF, lastIndex: 0, address: 0x1040 + 0x10 * i + slot, value })),
  );
}

/** `order` has, for each layer afterwards, its present place, or undefined for a new one. */
function rearranged(s: Part, context: EditContext, order: readonly (number | undefined)[]): EditStep[] {
  if (order.length > MOST_LAYERS) throw new Error(`a material has at most ${MOST_LAYERS} layers`);
  const commands = Buffer.from(context.bytesOf('displayList@bytes'));
  const old = Buffer.from(commands);
  const place = (slot: number): number => GENERATORS_AT + slot * GENERATOR_SIZE;
  const steps: EditStep[] = [];
  for (let slot = 0; slot < Math.max(order.length, s.textureCount); slot++) {
    const from = order[slot];
    if (from === slot) continue;
    const moved = (table: string, blank: unknown): EditStep => ({
      set: `${table}[${slot}]`,
      value: from === undefined ? blank : context.valueOf(`${table}[${from}]`),
    });
    steps.push(moved('transforms', STILL), moved('effects', NO_EFFECT));
    const previous = from === undefined ? undefined : old.subarray(place(from), place(from + 1));
    commands.set(
      slot < order.length ? generator(slot, previous) : new Uint8Array(GENERATOR_SIZE),
      place(slot),
    );
  }
  const sampled = listOf<number>(s.shader?.textureSlots).find(
    (slot) => slot < s.textureCount && order[slot] !== slot,
  );
  if (sampled !== undefined)
    steps.push({
      warn: `the shader still samples layer ${sampled}, which is now ${sampled < order.length ? 'another' : 'gone'}; change its textureSlots and orders`,
    });
  return [
    ...steps,
    { set: 'coordinateGenerators', value: order.length },
    { set: 'displayList@bytes', value: commands },
  ];
}

/** The palette that a layer needs for a texture of the archive: that of its name, or none. */
export function paletteFor(s: Part, texture: string): string | null | undefined {
  const named = filesIn(s).filter(({ entry }) => String(entry.name) === texture);
  const file = named.find(({ tag }) => tag === 'TEX0')?.entry.data;
  return file && (file.needsPalette ? texture : null);
}

const slotsOf = (s: Part): number[] => Array.from({ length: s.textureCount }, (_, slot) => slot);

export function addLayers(
  values: readonly Record<string, unknown>[],
  s: Part,
  context: EditContext,
): EditStep[] {
  const { before = s.textureCount } = context;
  const layers = values.map((given) => {
    const texture = textOf(given.texture ?? null);
    return {
      wrapS: 'repeat',
      wrapT: 'repeat',
      minify: 'linear',
      magnify: 'linear',
      palette: paletteFor(s, texture) ?? null,
      ...given,
      texture,
      textureSlot: undefined,
      paletteSlot: undefined,
    };
  });
  const slots: (number | undefined)[] = slotsOf(s);
  slots.splice(before, 0, ...layers.map(() => undefined));
  return [
    ...layers.map((value) => ({ insert: `textures[${before}]`, value })),
    ...rearranged(s, context, slots),
    RELINK,
  ];
}

export function removeLayers(indices: readonly number[], s: Part, context: EditContext): EditStep[] {
  const gone = indices.map((index) => listOf(s.textures)[index]._offset as number | undefined);
  return [
    ...indices.map((index) => ({ remove: `textures[${index}]` })),
    ...unlink(s, (target) => gone.includes(target)),
    ...rearranged(
      s,
      context,
      slotsOf(s).filter((slot) => !indices.includes(slot)),
    ),
  ];
}

/** Four bits for each layer. */
export function transformFlags(transforms: unknown, count: number): number {
  const bits = listOf(transforms).map(({ scale, rotation, translation }, slot) =>
    slot >= count
      ? 0
      : 1 |
        (+(scale.s === 1 && scale.t === 1) << 1) |
        (+(rotation === 0) << 2) |
        (+(translation.s === 0 && translation.t === 0) << 3),
  );
  return bits.reduce((word, each, slot) => word + each * 16 ** slot, 0);
}
