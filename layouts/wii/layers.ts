// A texture layer has a place in several tables of its material, and a generator for its coordinates.
import {
  array,
  type EditContext,
  type EditStep,
  encode,
  type FollowUp,
  struct,
  u16be,
  u32be,
  u8,
} from 'bintool';
import { perList } from '../shared/views.js';
import { listOf, type Part, recordsOf, textOf } from './common.js';
import { followingTracks } from './layer-tracks.js';
import { RELINK, unlink } from './links.js';
import { UNUSED_SLOT } from './stages.js';

const MOST_LAYERS = 8;
const GENERATORS_AT = 0xe0;
const GENERATOR_SIZE = 0x12;
const LOAD_XF = 0x10;
const FROM_FIRST_UV = 5 << 7;
const NO_POST_MATRIX = 0x3d;

export const STILL = { scale: { s: 1, t: 1 }, rotation: 0, translation: { s: 0, t: 0 } };
export const NO_EFFECT = {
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

type Stages = Record<string, number | boolean>;
interface ShaderValues {
  textureSlots: number[];
  commands: { register?: string; value?: Stages }[];
}

/** The stages name layers by their places. A shader that other materials use too is copied first. */
function followingShader(s: Part, context: EditContext, order: readonly (number | undefined)[]): EditStep[] {
  const sampled = listOf<number>(s.shader?.textureSlots).filter((slot) => slot < s.textureCount);
  const [gone, moved] = [
    sampled.find((slot) => !order.includes(slot)),
    sampled.find((slot) => order[slot] !== slot),
  ];
  const stuck = gone ?? (s.indirectStages > 0 ? moved : undefined);
  if (stuck !== undefined)
    return [
      {
        warn: `the shader still samples layer ${stuck}, which is now ${stuck < order.length ? 'another' : 'gone'}; change its textureSlots and orders`,
      },
    ];
  if (moved === undefined) return [];
  const fields = ['index', 'stageCount', 'textureSlots', 'commands'].map((name) => [
    name,
    context.valueOf(`shader.${name}`),
  ]);
  const shader = Object.fromEntries(fields) as ShaderValues;
  const place = (slot: unknown): number =>
    order.includes(slot as number) ? order.indexOf(slot as number) : (slot as number);
  const stages = shader.commands.flatMap(({ register, value }) =>
    /^order\d/.test(String(register)) && value ? [value] : [],
  );
  for (const stage of stages)
    for (const side of ['even', 'odd'].filter((each) => stage[`${each}On`]))
      for (const field of [`${side}Texture`, `${side}Coordinate`]) stage[field] = place(stage[field]);
  const textureSlots = shader.textureSlots.map((_, slot) =>
    place(shader.textureSlots[order[slot] ?? -1] ?? UNUSED_SLOT),
  );
  const isShared =
    recordsOf(s, 'materials').filter((each) => each.shader?._offset === s.shader._offset).length > 1;
  if (!isShared) return [{ set: 'shader', value: { textureSlots, commands: shader.commands } }];
  const entry = listOf(s.sections.shaders?.entries).findIndex(({ name }) => name === s.name);
  const listed: FollowUp = (_s, { pathOf }) => [
    { set: `sections.shaders.entries[${entry}].data`, value: { $ref: pathOf('shader') } },
  ];
  return [
    { replace: 'shader', value: { ...shader, textureSlots } },
    ...(entry < 0 ? [] : [{ afterwards: listed }]),
  ];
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
  return [
    ...steps,
    ...followingShader(s, context, order),
    ...followingTracks(s, context, order),
    { set: 'coordinateGenerators', value: order.length },
    { set: 'displayList@bytes', value: commands },
  ];
}

const pairsIn = perList(
  (textures: object) => new Map(listOf(textures).map((each) => [String(each.name), !!each.needsPalette])),
);

/** Undefined where the list has no such texture. */
export const needsPalette = (textures: unknown, name: string): boolean | undefined =>
  textures ? pairsIn(textures).get(name) : undefined;

/** The palette that a layer needs for a texture of the archive, or of one beside it: that of its name, or none. */
export function paletteFor(s: Part, texture: string, context: EditContext): string | null | undefined {
  const needs =
    needsPalette(s._root.textures, texture) ??
    context
      .siblings()
      .map(({ textures }) => needsPalette(textures, texture))
      .find((each) => each !== undefined);
  return needs === undefined ? undefined : needs ? texture : null;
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
      palette: paletteFor(s, texture, context) ?? null,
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
