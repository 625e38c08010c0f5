// A mesh in place of a model's objects. An object that has come back as it was stays as it is, with its arrays.
import {
  decode,
  type EditContext,
  type EditStep,
  encode,
  endian,
  type FollowUp,
  type Mesh,
  type Type,
} from 'bintool';
import { listOf, type Part } from '../common.js';
import { drawsOf } from '../draws.js';
import type { Point } from '../matrices.js';
import { type Draw, setBoxes, setDefinitions, setSections } from './assemble.js';
import { fitted, isUntouched } from './attributes.js';
import { influenceFor, MatrixTable } from './matrix-table.js';
import { newObject, type ObjectMaker, piecesOf } from './new-objects.js';
import { isInsideOut, partsOf } from './read.js';
import { Rig } from './rig.js';
import { settingsIn } from './triangles.js';
import {
  ARRAY_LISTS,
  type ArrayList,
  arraysOf,
  freeName,
  type MeshPart,
  type Model,
  type ModelObject,
  storableName,
  type VertexArray,
} from './values.js';
import { withBones } from './write-bones.js';
import { Materials } from './write-looks.js';

/** Of a model's size: how far an editor's rounding may move a vertex, and a bone. */
const ROUNDING = { vertex: 4e-6, bone: 1e-3 };
const NO_NEEDS = { normals: false, colors: [], uvs: [], textureMatrices: 0 };
const PLAIN = { name: 'plain' };

const quoted = (names: readonly unknown[]): string =>
  names
    .slice(0, 5)
    .map((name) => JSON.stringify(name))
    .join(', ') + (names.length > 5 ? ` and ${names.length - 5} more` : '');

/** The same part, with its bones named by their places in the model. */
const inModel = (part: MeshPart, places: readonly number[], root: number): MeshPart => ({
  ...part,
  vertices: part.vertices.map((vertex) => ({
    ...vertex,
    weights: vertex.weights?.length
      ? vertex.weights.map(({ bone, weight }) => ({ bone: places[bone], weight }))
      : [{ bone: root, weight: 1 }],
  })),
});

/** The bone that all of a part hangs from, if there is one. */
function boneOf({ vertices }: MeshPart): number | undefined {
  const bones = new Set(
    vertices
      .map(({ weights = [] }) => influenceFor(weights, 0))
      .map(({ isBlend, weights }) => (isBlend ? undefined : weights[0].bone)),
  );
  return bones.size === 1 ? [...bones][0] : undefined;
}

/** These point at bytes that the layout does not describe, which a model that is laid out anew would lose. */
function requireDescribed(scope: Part): void {
  const owners = [scope, ...listOf(scope.bones), ...listOf(scope.materials)];
  if (
    listOf(scope.materials).some(({ fur }) => fur) ||
    owners.some(({ userData }) => listOf(userData?.items).some(({ type }) => String(type) === 'string'))
  )
    throw new Error(
      'the model has fur or user data of text, which cannot be carried over; remove that first',
    );
}

interface Placed {
  name: string;
  part: MeshPart;
  /** The place of the object that it replaces, or is. */
  old: number | undefined;
  isKept: boolean;
  material: number | undefined;
}

class Import {
  readonly steps: EditStep[] = [];
  private readonly rig: Rig;
  private readonly oldParts: MeshPart[];
  private readonly oldObjects: ModelObject[];
  private readonly oldArrays: Record<string, VertexArray[]>;
  private readonly oldDraws: Draw[];
  private readonly bones: ReturnType<typeof withBones>;
  private readonly materials: Materials;
  private readonly table = new MatrixTable();
  private readonly size: number;
  private readonly arrayNames: Set<string>;
  /** Once that is told, the tracks of an SHP0 need no word of their own. */
  private hasLostShapes = false;

  constructor(
    private readonly model: Model,
    private readonly mesh: Mesh,
    private readonly scope: Part,
    private readonly context: EditContext,
  ) {
    const rig = (this.rig = new Rig(scope));
    const parts = partsOf(scope, context, rig);
    const points = [
      ...rig.rest.map((matrix) => matrix.map((row) => row[3])),
      ...mesh.parts.flatMap(({ vertices }) => vertices.map(({ position }) => position)),
    ];
    this.size = points.reduce((most, point) => Math.max(most, Math.hypot(...point)), 0);
    this.bones = withBones(model, rig, mesh.bones ?? [], this.size * ROUNDING.bone);
    this.oldParts = parts.map((part) => inModel(part, rig.order, this.bones.root));
    this.oldObjects = model.objects;
    this.oldArrays = Object.fromEntries(ARRAY_LISTS.map((list) => [list, model[list]]));
    this.arrayNames = new Set(ARRAY_LISTS.flatMap((list) => model[list].map(({ name }) => name)));
    this.oldDraws = drawsOf(scope).map(
      ({ pass, operands: { material, object, visibilityBone, priority } }, order) => ({
        pass,
        order,
        operands: { material, object, visibilityBone, priority },
      }),
    );
    this.materials = new Materials(model, scope, context, mesh);
    if (this.bones.moved.length > 0)
      this.warn(
        `these bones keep the places and the parents that they have in the model, so that its animations still fit: ${quoted(this.bones.moved)}`,
      );
  }

  private warn(warn: string): void {
    this.steps.push({ warn });
  }

  /** A part with no material takes that of the object that it replaces, or else the model's first. */
  private materialFor(part: MeshPart, old: MeshPart | undefined): number | undefined {
    const look = this.mesh.materials?.[part.material ?? -1];
    if (look) return this.materials.placeOf(look);
    return old ? old.material : this.scope.materials.length > 0 ? 0 : this.materials.placeOf(PLAIN);
  }

  /** The objects that there will be, in the order of those that they replace. */
  place(): Placed[] {
    const { oldParts, bones, materials } = this;
    const all = this.mesh.parts.map((given): Placed => {
      const index = oldParts.findIndex(({ name }) => name === given.name);
      const [part, old] = [inModel(given, bones.places, bones.root), oldParts[index]];
      const material = this.materialFor(given, old);
      const isKept =
        !!old &&
        material === old.material &&
        isUntouched(part, old, materials.needs[material ?? -1] ?? NO_NEEDS, this.size * ROUNDING.vertex);
      return { name: storableName(given.name ?? 'mesh'), part, old: old && index, isKept, material };
    });
    // Points and lines are not in a mesh.
    const unseen = oldParts.flatMap((part, old): Placed[] =>
      part.triangles.length === 0
        ? [{ name: String(part.name), part, old, isKept: true, material: part.material }]
        : [],
    );
    const rank = ({ old = oldParts.length }: Placed): number => old;
    const isHeir = ({ old = -1, material }: Placed): boolean => material === oldParts[old]?.material;
    return [...all, ...unseen].sort((a, b) => rank(a) - rank(b) || +isHeir(b) - +isHeir(a));
  }

  isUnchanged(placed: readonly Placed[]): boolean {
    const isSame =
      placed.length === this.oldParts.length &&
      placed.every(({ old, isKept }, index) => isKept && old === index);
    return isSame && this.model.bones.length === this.rig.names.length;
  }

  /** Arrays that no object draws from are shapes that an animation blends others into. They stay while one of that size does. */
  private keepArrays(kept: readonly ModelObject[]): void {
    for (const list of ARRAY_LISTS) {
      const usedBy = (objects: readonly ModelObject[]): Set<number> =>
        new Set(objects.flatMap((object) => arraysOf(object, list)));
      const [before, now, arrays] = [usedBy(this.oldObjects), usedBy(kept), this.oldArrays[list]];
      const sizes = new Set(Array.from(now, (index) => arrays[index]?.data?.length));
      this.model[list] = arrays.filter(
        ({ data }, index) => now.has(index) || (!before.has(index) && sizes.has(data?.length)),
      );
      const lost = arrays.filter((array, index) => !before.has(index) && !this.model[list].includes(array));
      if (list === 'positions' && lost.length > 0) {
        this.hasLostShapes = true;
        this.warn(
          `these shapes are left out, since their objects have changed, and an SHP0 that uses them no longer fits: ${quoted(lost.map(({ name }) => name))}`,
        );
      }
    }
  }

  private keptObject(object: ModelObject): ObjectMaker {
    const commands = object.primitives.commands ?? [];
    const isLoad = ({ op }: { op: unknown }): boolean => /^load.*Matrix$/.test(String(op));
    const ids = [
      object.matrix,
      ...(object.matrices ?? []),
      ...commands.filter(isLoad).map(({ matrix = 0 }) => matrix),
    ].filter((id) => id >= 0);
    const keys = new Map(
      ids.map((id) => [id, this.table.use(this.rig.influences[id] ?? influenceFor([], this.bones.root))]),
    );
    const places = (list: ArrayList): number[] =>
      arraysOf(object, list).map((index) => this.model[list].indexOf(this.oldArrays[list][index]));
    return (idOf) => {
      const renumbered = (id = 0): number => (id < 0 ? id : idOf(keys.get(id) as string));
      return {
        ...object,
        matrix: renumbered(object.matrix),
        matrices: object.matrices && [...new Set(object.matrices.map(renumbered))].sort((a, b) => a - b),
        primitives: {
          commands:
            object.primitives.commands &&
            commands.map((each) => (isLoad(each) ? { ...each, matrix: renumbered(each.matrix) } : each)),
        },
        positionArray: places('positions')[0],
        normalArray: places('normals')[0],
        colorArrays: places('colors'),
        uvArrays: places('uvs'),
      };
    };
  }

  /** A new material has the colour either of its own or of the vertices, so these take both. */
  private tinted(part: MeshPart, material: number | undefined): MeshPart {
    const color =
      material !== undefined &&
      this.materials.isNew(material) &&
      this.materials.needs[material].colors.length > 0 &&
      this.mesh.materials?.[part.material ?? -1]?.color;
    if (!color) return part;
    const vertices = part.vertices.map(({ colors: [first, ...others] = [], ...vertex }) => ({
      ...vertex,
      colors: [color.map((each, i) => each * (first?.[i] ?? 1)), ...others],
    }));
    return { ...part, vertices };
  }

  private newObjects({ name, part, old = -1, material }: Placed): ObjectMaker[] {
    const { model, oldParts, materials, table } = this;
    const draws = this.oldDraws.filter(
      ({ operands }) => material === oldParts[old]?.material && operands.object === old,
    );
    const all = [material, ...draws.map(({ operands }) => operands.material)].map(
      (each) => materials.needs[each ?? -1] ?? NO_NEEDS,
    );
    const needs = {
      normals: all.some((each) => each.normals),
      colors: all.flatMap((each) => each.colors),
      uvs: all.flatMap((each) => each.uvs),
      textureMatrices: all.reduce(
        (bits, each) => bits | each.textureMatrices,
        draws.length > 0 ? (settingsIn(this.oldObjects[old]).textureMatrices ?? 0) : 0,
      ),
    };
    const oldNormals = this.oldArrays.normals[this.oldObjects[old]?.normalArray];
    const warn = (text: string): void => this.warn(`${JSON.stringify(name)} ${text}`);
    if (oldNormals && oldNormals.components !== 'xyz') warn('loses the tangents of its normals');
    return piecesOf(fitted(this.tinted(part, material), oldParts[old], needs, warn)).map((piece) =>
      newObject(piece, {
        ...this.bones,
        table,
        tolerance: this.size * ROUNDING.vertex,
        textureMatrices: needs.textureMatrices,
        hasCoarseNormals: oldNormals?.type === 's8',
        isInsideOut: isInsideOut(this.scope.materials[material ?? this.scope.materials.length]),
        addArray: (list, fields) =>
          model[list].push({ ...fields, name: freeName(`${name}_${list}`, this.arrayNames) }) - 1,
      }),
    );
  }

  private drawsFor({ part, old = -1, material }: Placed, object: number): Draw[] {
    const draws = this.oldDraws.filter(({ operands }) => operands.object === old);
    if (old >= 0 && material === this.oldParts[old].material)
      return draws.map((draw) => ({ ...draw, operands: { ...draw.operands, object } }));
    const own = boneOf(part);
    const {
      visibilityBone = own !== undefined && this.model.bones[own].flags.visible ? own : this.bones.root,
      priority = 0,
    } = draws[0]?.operands ?? {};
    const { translucent } = this.model.materials[material as number].flags as { translucent: boolean };
    return [
      {
        pass: translucent ? 'DrawXlu' : 'DrawOpa',
        order: this.oldDraws.length,
        operands: { material: material as number, object, visibilityBone, priority },
      },
    ];
  }

  /** A bone that is renamed in an editor comes back as a new one, and takes the vertices of the old. */
  private replacedBones(wereUsed: ReadonlySet<number>): string[] {
    const { names } = this.rig;
    const { usedBones } = this.table;
    if (![...usedBones].some((bone) => bone >= names.length)) return [];
    return names.filter(
      (_, bone) => wereUsed.has(bone) && !this.bones.places.includes(bone) && !usedBones.has(bone),
    );
  }

  private warnOfTracks(draws: readonly Draw[], replacedBones: readonly string[]): void {
    const { model, oldDraws } = this;
    const lost = <T>(namesIn: (from: T) => string[], before: T, now: T): string[] => {
      const kept = new Set(namesIn(now));
      return namesIn(before).filter((name) => !kept.has(name));
    };
    const shownBy = (some: readonly Draw[]): string[] =>
      some.map(({ operands }) => model.bones[operands.visibilityBone]?.name);
    const drawnWith = (some: readonly Draw[]): string[] =>
      some.map(({ operands }) => model.materials[operands.material]?.name);
    const arrayNames = (lists: Record<string, VertexArray[]>): string[] =>
      ARRAY_LISTS.flatMap((list) => lists[list].map(({ name }) => name));
    const arrays = { ...model } as unknown as Record<string, VertexArray[]>;
    const targets = [
      [['chr0'], 'bones', replacedBones, 'whose vertices now go with new bones'],
      [['vis0'], 'bones', lost(shownBy, oldDraws, draws), 'which no longer show or hide anything'],
      [
        ['srt0', 'pat0', 'clr0'],
        'materials',
        lost(drawnWith, oldDraws, draws),
        'which nothing is drawn with now',
      ],
      [
        ['shp0'],
        'shapes',
        this.hasLostShapes ? [] : lost(arrayNames, this.oldArrays, arrays),
        'whose vertices are gone',
      ],
    ] as const;
    // A member with models of its own has animations for those.
    const roots = [
      this.scope._root as Part,
      ...this.context.siblings().filter(({ models }) => models?.length === 0),
    ];
    for (const [kinds, group, names, fate] of targets) {
      const tracks = roots
        .flatMap((root) => kinds.flatMap((kind) => listOf(root.animations?.[kind])))
        .flatMap((animation) =>
          listOf(animation[group]?.entries).map(({ name }) => [String(animation.name), String(name)]),
        )
        .filter(([, name]) => (names as readonly string[]).includes(name));
      const [animations, lacking] = [0, 1].map((i) => [...new Set(tracks.map((track) => track[i]))]);
      const subject =
        animations.length > 1
          ? `animations ${quoted(animations)} have`
          : `animation ${quoted(animations)} has`;
      if (tracks.length > 0) this.warn(`the ${subject} tracks for ${quoted(lacking)}, ${fate}`);
    }
  }

  private setBoxes(placed: readonly Placed[], draws: readonly Draw[][]): void {
    const byBone = new Map<number, Point[]>();
    const owners = placed.map(
      ({ part }, i) => boneOf(part) ?? draws[i][0]?.operands.visibilityBone ?? this.bones.root,
    );
    const pointsOf = ({ part }: Placed): Point[] => part.vertices.map(({ position }) => position);
    for (const bone of new Set(owners.filter((_, i) => !placed[i].isKept)))
      byBone.set(
        bone,
        placed.flatMap((each, i) => (owners[i] === bone ? pointsOf(each) : [])),
      );
    setBoxes(this.model, this.bones.rest, placed.flatMap(pointsOf), byBone);
  }

  /** Changes the model's values. */
  apply(placed: readonly Placed[]): void {
    const { model, table, oldObjects } = this;
    this.keepArrays(placed.flatMap(({ isKept, old = -1 }) => (isKept ? oldObjects[old] : [])));
    const names = new Set<string>();
    const makers: [string, ObjectMaker][] = [];
    const draws = placed.map((each) =>
      (each.isKept ? [this.keptObject(oldObjects[each.old as number])] : this.newObjects(each)).flatMap(
        (maker) => this.drawsFor(each, makers.push([freeName(each.name, names), maker]) - 1),
      ),
    );
    const wereUsed = new Set(
      this.oldParts.flatMap(({ vertices }) =>
        vertices.flatMap(({ weights = [] }) => weights.map(({ bone }) => bone)),
      ),
    );
    for (const bone of table.usedBones) if (!wereUsed.has(bone)) model.bones[bone].flags.hasGeometry = true;
    const blends = table.settle(model);
    const noFur = model.version >= 10 && { furVectorArray: -1, furLayerArray: -1 };
    model.objects = makers.map(([name, make]) => ({ ...noFur, ...make(table.idOf), name }) as ModelObject);
    setDefinitions(model, blends, draws.flat());
    this.setBoxes(placed, draws);
    setSections(model);
    this.warnOfTracks(draws.flat(), this.replacedBones(wereUsed));
  }

  get laterSteps(): EditStep[] {
    return [...this.steps, ...this.materials.steps];
  }
}

const textureNamesIn = (s: Part): string => JSON.stringify(listOf(s._root.textures).map(({ name }) => name));
const isWarning = (step: EditStep): step is { warn: string } => 'warn' in step;

/** A name that has changed is not known again in the next import, nor by an animation that is made for the file. */
function nameWarnings({ bones = [], materials = [] }: Mesh): EditStep[] {
  const names = [...bones, ...materials].flatMap(({ name }) => (/[^\0-\xff]/.test(name) ? name : []));
  return names.length > 0
    ? [{ warn: `a model has only Latin-1 for names, so "_" stands for other characters in ${quoted(names)}` }]
    : [];
}

/** `type` is that of a model. */
export function writeMesh(mesh: Mesh, scope: Part, context: EditContext, type: Type): EditStep[] {
  if (mesh.parts.length === 0 && scope.objects.length > 0) throw new Error('the file has no triangles');
  const Model = endian('big', type);
  const imported = (s: Part, state: EditContext): { value?: Uint8Array; steps: EditStep[] } => {
    const model = decode(Model, state.bytesOf('_mdl0')) as Model;
    const work = new Import(model, mesh, s, state);
    const placed = work.place();
    if (work.isUnchanged(placed)) return { steps: work.laterSteps };
    requireDescribed(s);
    work.apply(placed);
    return { value: encode(Model, model), steps: work.laterSteps };
  };
  const first = imported(scope, context);
  if (!first.value) return first.steps;
  const warnings = first.steps.filter(isWarning);
  // The model is stored whole, so it is made from the result of the patch's other edits, or it would undo them.
  const store: FollowUp = (s, now) => {
    const isAsBefore =
      Buffer.compare(context.bytesOf('_mdl0'), now.bytesOf('_mdl0')) === 0 &&
      textureNamesIn(scope) === textureNamesIn(s);
    const { value, steps } = isAsBefore ? first : imported(s, now);
    const index = listOf(s._root.models).findIndex(({ _offset }) => _offset === s._start);
    const stored =
      index < 0 ? { replace: '_root', value } : { set: `_root.models[${index}]`, value, withHooks: true };
    const isTold = (step: EditStep): boolean =>
      isWarning(step) && warnings.some(({ warn }) => warn === step.warn);
    return [...(value ? [stored] : []), ...steps.filter((step) => !isTold(step))];
  };
  return [{ afterwards: store }, ...warnings, ...nameWarnings(mesh)];
}
