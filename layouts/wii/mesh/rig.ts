// A model's bones and matrices, and the poses that its animations give them.
import type { EditContext, Mesh } from 'bintool';
import { matrixOf } from '../boxes.js';
import { type Channel, samplerOf } from '../channels.js';
import { listOf, type Part, recordsOf } from '../common.js';
import { IDENTITY, inverse, type Matrix, multiply, type Point, scaling, toColumns } from '../matrices.js';
import { placed, type Pose, poseOf } from '../poses.js';
import { inRoot } from '../references.js';
import { BONE_FLAGS } from '../track-forms.js';
import { AXES, isSet } from '../tracks.js';
import { distinctNames, type MeshBone, type Weights } from './values.js';

/** What a matrix does. The vertices of a bone's own are in that bone's space, and those of a blend in the model's. */
export interface Influence {
  isBlend: boolean;
  /** By the bones' places in the model. */
  weights: Weights;
}

const PARTS = ['scale', 'rotation', 'translation'] as const;
const FRAMES_PER_SECOND = 60;

const isInvertible = (matrix: Matrix): boolean =>
  inverse(matrix).flat().every(Number.isFinite) && inverse(matrix).flat().some(Boolean);

function influencesIn(model: Part): (Influence | undefined)[] {
  const all = listOf<number>(model.info.matrixOwners).map((bone): Influence | undefined =>
    bone >= 0 && bone < model.bones.length ? { isBlend: false, weights: [{ bone, weight: 1 }] } : undefined,
  );
  for (const { op, operands } of recordsOf(model, 'definitions').flatMap((list) => listOf(list))) {
    if (String(op) === 'copy') all[operands.destination] = all[operands.source];
    if (String(op) !== 'blend') continue;
    const weights = listOf(operands.weights).flatMap(({ matrix, weight }) =>
      (all[matrix]?.weights ?? []).map((each) => ({ bone: each.bone, weight: each.weight * weight })),
    );
    all[operands.matrix] = { isBlend: true, weights };
  }
  return all;
}

/** A curve as plain values. */
function channelOf(channel: Part | number | null): Channel {
  if (typeof channel === 'number' || !channel) return channel ?? 0;
  return channel.keys
    ? { keys: listOf(channel.keys).map(({ frame, value, tangent }) => ({ frame, value, tangent })) }
    : { frames: listOf(channel.frames).map(({ value }) => ({ value })) };
}

export class Rig {
  readonly names: string[];
  /** The places of the bones, each after that of its parent. A mesh lists them so. */
  readonly order: number[] = [];
  /** By matrix id. */
  readonly influences: (Influence | undefined)[];
  /** From each bone's space to the model's, in the pose in which it is edited. */
  readonly rest: Matrix[];
  private readonly bones: { parent?: number; pose: Pose; compensates: boolean }[];
  private readonly isSoftimage: boolean;

  constructor(private readonly model: Part) {
    const records = recordsOf(model, 'bones');
    const places = records.map(({ _offset }) => _offset as number | undefined);
    this.names = distinctNames(records.map(({ name }) => ({ name })));
    this.isSoftimage = String(model.info.scalingRule) === 'softimage';
    this.bones = records.map((bone) => ({
      parent: places.includes(bone.parent?._offset) ? places.indexOf(bone.parent._offset) : undefined,
      pose: poseOf(bone),
      compensates: !!bone.flags.compensatesScale,
    }));
    const place = (index: number | undefined, depth = 0): void => {
      if (index === undefined || this.order.includes(index)) return;
      if (depth > records.length)
        throw new Error(`the bone ${JSON.stringify(this.names[index])} hangs from itself`);
      place(this.bones[index].parent, depth + 1);
      this.order.push(index);
    };
    records.forEach((_, index) => place(index));
    this.influences = influencesIn(model);
    const blended = new Set(
      this.influences.flatMap((each) => (each?.isBlend ? each.weights.map(({ bone }) => bone) : [])),
    );
    // A bone of no size would take the shape of its vertices with it. Blends go by the stored matrices.
    this.rest = this.matricesFor(
      this.bones.map(({ pose }) => ({ ...pose, scale: pose.scale.map((each) => each || 1) })),
    ).map((matrix, i) => {
      const stored = matrixOf(records[i].inverseBindMatrix);
      return blended.has(i) && isInvertible(stored) ? inverse(stored) : matrix;
    });
  }

  /** Softimage scales each bone along its own axes, by the product of the scales above it. */
  private matricesFor(poses: readonly Pose[]): Matrix[] {
    const [matrices, scales]: [Matrix[], Point[]] = [[], []];
    for (const index of this.order) {
      const [{ parent = -1, compensates }, pose] = [this.bones[index], poses[index]];
      const times = (vector: Point): Point => vector.map((each, i) => each * (scales[parent]?.[i] ?? 1));
      scales[index] = times(pose.scale);
      matrices[index] = this.isSoftimage
        ? placed(
            { ...pose, translation: times(pose.translation), scale: [1, 1, 1] },
            matrices[parent] ?? IDENTITY,
          )
        : placed(pose, matrices[parent] ?? IDENTITY, compensates ? poses[parent]?.scale : undefined);
    }
    return this.isSoftimage ? matrices.map((matrix, i) => multiply(matrix, scaling(scales[i]))) : matrices;
  }

  get meshBones(): MeshBone[] {
    return this.order.map((index) => {
      const { parent } = this.bones[index];
      return {
        name: this.names[index],
        parent: parent === undefined ? undefined : this.order.indexOf(parent),
        matrix: toColumns(this.rest[index]),
      };
    });
  }

  private trackPose(track: Part | undefined, own: Pose): (frame: number) => Pose {
    if (!track) return () => own;
    const [scale, rotation, translation] = PARTS.map((name, i) =>
      AXES.map((axis, j) => {
        const absent = isSet(track.flags, BONE_FLAGS.usesModel + i) ? own[name][j] : +(name === 'scale');
        return samplerOf(track[name] ? channelOf(track[name].all ?? track[name][axis]) : absent);
      }),
    );
    return (frame) => ({
      scale: scale.map((at) => at(frame)),
      rotation: rotation.map((at) => at(frame)),
      translation: translation.map((at) => at(frame)),
    });
  }

  /** Those of its own archive that move any of its bones, and those of a member without models that are mostly about them. */
  animations(context: EditContext): NonNullable<Mesh['animations']> {
    const own = inRoot(this.model, 'animations.chr0').map(([, animation]) => animation);
    const others = context
      .siblings()
      .flatMap((root) => (root.models?.length === 0 ? listOf(root.animations.chr0) : []));
    return [...own, ...others].flatMap((animation) => {
      const entries = listOf(animation.bones?.entries);
      const tracks = new Map(entries.map(({ name, data }) => [String(name), data]));
      const count = this.names.filter((name) => tracks.has(name)).length;
      if (count === 0 || (!own.includes(animation) && 2 * count <= tracks.size)) return [];
      const poses = this.bones.map(({ pose }, i) => this.trackPose(tracks.get(this.names[i]), pose));
      const pose = (frame: number): number[][] => {
        const matrices = this.matricesFor(poses.map((at) => at(frame)));
        return this.order.map((index) => toColumns(matrices[index]));
      };
      return {
        name: String(animation.name),
        lastFrame: animation.frameCount,
        framesPerSecond: FRAMES_PER_SECOND,
        pose,
      };
    });
  }
}
