// A material for a look that the model does not have yet. It is unlit, since each game sets its lights up in its own way.
import type { Picture } from 'bintool';
import { encodeImages } from '../images.js';
import { NO_EFFECT, STILL } from '../layers.js';
import { colorAt, FORMATS } from '../texels.js';
import { bareFile } from '../texture-edits.js';
import { noOps } from './new-objects.js';
import { type Command, type MeshMaterial, type Model, named } from './values.js';

const MOST_SIDE = 1024;
const [BP_SIZE, XF_SIZE] = [5, 9];
/** The inputs of a stage, for colour and for alpha. */
const COLOR_IN = { texture: 8, raster: 10, zero: 15 };
const ALPHA_IN = { texture: 4, raster: 5, zero: 7 };

const bp = (register: string, value: unknown): Command => ({ op: 'bp', register, value });
const xf = (address: number, value: unknown): Command => ({
  op: 'xf',
  lastIndex: 0,
  address,
  values: [value],
});

/** The game finds each run of commands at a fixed place. */
function atPlaces(size: number, runs: Record<number, Command[]>): Command[] {
  let end = 0;
  const commands = Object.entries(runs).flatMap(([place, run]) => {
    const gap = noOps(Number(place) - end);
    end = run.reduce((at, { op }) => at + (op === 'bp' ? BP_SIZE : XF_SIZE), Number(place));
    return [...gap, ...run];
  });
  return [...commands, ...noOps(size - end)];
}

/** One stage: the colour of the vertices or of the material, times the texture if there is one. */
export function newShader(hasTexture: boolean, index: number): object {
  const swaps = [
    [0, 1],
    [2, 3],
    [0, 0],
    [0, 3],
    [1, 1],
    [1, 3],
    [2, 2],
    [2, 3],
  ];
  const constants = (swap0: number, swap1: number) => ({
    swap0,
    swap1,
    evenColor: 0,
    evenAlpha: 0,
    oddColor: 0,
    oddAlpha: 0,
  });
  const stage = ({ texture, raster, zero }: typeof COLOR_IN) => ({
    ...(hasTexture ? { a: zero, b: texture, c: raster, d: zero } : { a: zero, b: zero, c: zero, d: raster }),
    ...{ bias: 0, subtract: false, clamp: true, scale: 0, destination: 0 },
  });
  const layer = hasTexture ? 0 : 7;
  const order = {
    evenTexture: layer,
    evenCoordinate: layer,
    evenOn: hasTexture,
    evenChannel: 0,
    unused: 0,
    oddTexture: 7,
    oddCoordinate: 7,
    oddOn: false,
    oddChannel: 7,
  };
  return {
    index,
    stageCount: 1,
    textureSlots: [hasTexture ? 0 : 255, ...Array<number>(7).fill(255)],
    commands: atPlaces(0x1e0, {
      0: [
        ...swaps.flatMap(([a, b], i) => [bp('mask', 0xf), bp(`constants${i}`, constants(a, b))]),
        bp('indirectOrder', 0xffffff),
      ],
      0x60: [
        bp('mask', 0xfffff0),
        bp('constants0', constants(0, 0)),
        bp('order0', order),
        bp('stageColor0', stage(COLOR_IN)),
      ],
      0x79: [bp('stageAlpha0', { rasterSwap: 0, textureSwap: 0, ...stage(ALPHA_IN) })],
      0x83: [bp('indirectStage0', 0)],
    }),
  };
}

function displayListFor({ alpha, cutoff = 0.5, texture }: MeshMaterial, hasTexture: boolean): Command[] {
  const color = (register: number, isConstant: boolean, times: number): Command[] => [
    bp(`redAlpha${register}`, { red: 0, unused: 0, alpha: 0, isConstant }),
    ...Array<Command>(times).fill(bp(`blueGreen${register}`, { blue: 0, unused: 0, green: 0, isConstant })),
  ];
  const reference0 = Math.max(0, Math.min(255, Math.ceil(cutoff * 255)));
  const test =
    alpha === 'mask' ? { reference0, compare0: 'greaterOrEqual' } : { reference0: 0, compare0: 'always' };
  const generator = {
    unused0: 0,
    projection: 0,
    inputForm: 0,
    unused1: 0,
    type: 0,
    sourceRow: 5 + (texture?.uvSet ?? 0),
    embossSource: 5,
    embossLight: 0,
  };
  return atPlaces(0x180, {
    0: [
      bp('alphaTest', { ...test, reference1: 0, compare1: 'always', logic: 'and' }),
      bp('depth', { test: true, compare: 'lessOrEqual', write: alpha !== 'blend' }),
      bp('mask', 0xffe3),
      bp('blend', {
        on: alpha === 'blend',
        logic: false,
        unused: 0,
        destinationFactor: 5,
        sourceFactor: 4,
        subtract: false,
        logicOperation: 3,
      }),
      bp('constantAlpha', { value: 0, on: false }),
    ],
    0x20: [1, 2, 3].flatMap((register) => color(register, false, 3)),
    0x60: [0, 1, 2, 3].flatMap((register) => color(register, true, 1)),
    0xa0: [bp('indirectScale0', 0), bp('indirectScale1', 0)],
    0xe0: hasTexture
      ? [xf(0x1040, generator), xf(0x1050, { postMatrix: 0, unused: 0, normalize: false })]
      : [],
  });
}

/** `texture` is the name that its picture has in the archive. */
export function newMaterial(
  look: MeshMaterial,
  texture: string | undefined,
  hasVertexColors: boolean,
  shader: number,
): Model['materials'][number] {
  const channel = (color: readonly number[], materialFromVertex: boolean, isUsed: boolean) => {
    const control = {
      materialFromVertex,
      lighting: false,
      lights0to3: 0,
      ambientFromVertex: false,
      diffuse: 0,
      attenuation: 0,
      lights4to7: 0,
    };
    return {
      flags: {
        materialColor: true,
        materialAlpha: true,
        ambientColor: true,
        ambientAlpha: true,
        colorControl: isUsed,
        alphaControl: isUsed,
      },
      material: named(
        'rgba',
        color.map((each) => Math.round(255 * Math.max(0, Math.min(1, each)))),
      ),
      ambient: named('rgba', [0, 0, 0, 255]),
      colorControl: control,
      alphaControl: control,
    };
  };
  const { wrapS = 'repeat', wrapT = 'repeat' } = look.texture ?? {};
  const sampling = {
    wrapS,
    wrapT,
    minify: 'linear',
    magnify: 'linear',
    lodBias: 0,
    anisotropy: 'x1',
    clampBias: false,
    edgeLod: false,
  };
  return {
    name: look.name,
    flags: { translucent: look.alpha === 'blend' },
    coordinateGenerators: texture === undefined ? 0 : 1,
    lightChannels: 1,
    stages: 1,
    indirectStages: 0,
    cull: look.isTwoSided ? 'none' : 'back',
    depthTestFirst: look.alpha !== 'mask',
    lightSet: -1,
    fog: 0,
    indirectMethods: Array(4).fill('warp'),
    normalMapLights: Array(4).fill(-1),
    shader: { $ref: `shaders[${shader}]` },
    textures: texture === undefined ? null : [{ texture, palette: null, ...sampling }],
    fur: null,
    userData: null,
    displayList: displayListFor(look, texture !== undefined),
    textureMatrixMode: 'maya',
    transforms: Array(8).fill(STILL),
    effects: Array(8).fill(NO_EFFECT),
    channels: [
      channel(look.color ?? [1, 1, 1, 1], hasVertexColors, true),
      channel([0, 0, 0, 1], false, false),
    ],
  };
}

/** The nearest size that the console takes. Only a power of two can repeat. */
export function fittingPicture(
  picture: Picture,
  { wrapS, wrapT }: NonNullable<MeshMaterial['texture']>,
): Picture {
  const side = (size: number, wrap: string | undefined): number =>
    Math.min(MOST_SIDE, wrap === 'clamp' ? size : 2 ** Math.round(Math.log2(size)));
  const [width, height] = [side(picture.width, wrapS), side(picture.height, wrapT)];
  if (width === picture.width && height === picture.height) return picture;
  const covered = (at: number, ratio: number): number[] =>
    Array.from(
      { length: Math.ceil((at + 1) * ratio) - Math.floor(at * ratio) },
      (_, i) => Math.floor(at * ratio) + i,
    );
  const pixels = new Uint8Array(4 * width * height);
  for (let at = 0; at < width * height; at++) {
    const columns = covered(at % width, picture.width / width);
    const colors = covered(Math.floor(at / width), picture.height / height).flatMap((y) =>
      columns.map((x) => colorAt(picture, x, y)),
    );
    pixels.set(
      [0, 1, 2, 3].map((i) => Math.round(colors.reduce((sum, color) => sum + color[i], 0) / colors.length)),
      4 * at,
    );
  }
  return { width, height, pixels };
}

/** A TEX0 file of the version that goes with a model's. CMPR has only holes, so soft edges get RGB5A3. */
export function textureFile(picture: Picture, modelVersion: number): Uint8Array {
  const format = picture.pixels.every((byte, i) => i % 4 < 3 || byte === 0 || byte === 255)
    ? 'CMPR'
    : 'RGB5A3';
  const fields = [0, picture.width * 0x10000 + picture.height, FORMATS[format][0], 1];
  return bareFile('TEX0', modelVersion >= 10 ? 3 : 1, fields, encodeImages(picture, format, 1).data);
}
