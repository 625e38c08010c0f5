// Bones and their animations, as nodes and channels.
import { getOrAdd } from '../support/maps.js';
import type { GlbBuilder } from './builder.js';
import type { Animation, Bone, Transform } from './mesh.js';
import { AT_REST, distance, IDENTITY, inverseOf, matrixOf, poseOf, product } from './transforms.js';
import type { Pose, SceneNode, StoredAnimation } from './schema.js';

const PATHS = ['translation', 'rotation', 'scale'] as const;
/** An animation with more poses of bones than this is sampled less often than every frame. */
const MOST_POSES = 300_000;

const isNear = (a: readonly number[], b: readonly number[]): boolean =>
  distance(a, b) <= 1e-6 * Math.max(1, Math.hypot(...a));

/** Blender's bones have no scale at rest, and it would resize what hangs from one that has. So the nodes have none. */
export class Skeleton {
  private readonly unscaled: Transform[];
  /** From each node's space to its bone's. */
  private readonly corrections: Transform[];
  private readonly rest: Pose[];

  constructor(private readonly bones: readonly Bone[]) {
    const wrong = bones.find(({ parent = -1 }, index) => parent >= index);
    if (wrong) throw new Error(`the bone ${JSON.stringify(wrong.name)} comes before its parent`);
    this.unscaled = bones.map(({ matrix }) => matrixOf({ ...poseOf(matrix), scale: AT_REST.scale }));
    this.corrections = bones.map(({ matrix }, i) => product(inverseOf(matrix) ?? IDENTITY, this.unscaled[i]));
    this.rest = this.localPoses(this.unscaled, []).map((pose) => ({ ...pose, scale: AT_REST.scale }));
  }

  /** Under a flattened parent, a node stays as it was. */
  private localPoses(matrices: readonly Transform[], before: readonly Pose[]): Pose[] {
    return this.bones.map(({ parent }, i) => {
      const undone = parent === undefined ? IDENTITY : inverseOf(matrices[parent]);
      const last = before[i] ?? AT_REST;
      if (!undone) return last;
      const pose = poseOf(product(undone, matrices[i]), last.rotation);
      // A rotation and its negative are the same, and only the nearer one is turned to the short way.
      const isFar = distance(pose.rotation, last.rotation) > Math.SQRT2;
      return isFar ? { ...pose, rotation: pose.rotation.map((each) => -each) } : pose;
    });
  }

  /** What a pose does to a vertex of each bone, as far as nodes can show it: they have no shear. */
  motions(pose: readonly Transform[]): Transform[] {
    const matrices: Transform[] = [];
    this.localPoses(
      pose.map((matrix, i) => product(matrix, this.corrections[i])),
      this.rest,
    ).forEach((local, i) =>
      matrices.push(product(matrices[this.bones[i].parent ?? -1] ?? IDENTITY, matrixOf(local))),
    );
    return matrices.map((matrix, i) => product(matrix, inverseOf(this.unscaled[i]) ?? IDENTITY));
  }

  /** Adds the bones as the first nodes, and their skin. Returns the node that holds them. */
  addNodes(out: GlbBuilder, name: string | undefined): number {
    const nodes: SceneNode[] = this.bones.map((bone, i) => ({ name: bone.name, ...this.rest[i] }));
    const holder: SceneNode = { name };
    this.bones.forEach(({ parent }, i) =>
      ((parent === undefined ? holder : nodes[parent]).children ??= []).push(i),
    );
    const inverses = this.unscaled.map((matrix) => [...(inverseOf(matrix) ?? IDENTITY).slice(0, 15), 1]);
    out.add('skins', {
      joints: nodes.map((node) => out.add('nodes', node)),
      inverseBindMatrices: out.accessor('MAT4', inverses),
    });
    return out.add('nodes', holder);
  }

  private sampled({ lastFrame, framesPerSecond, pose }: Animation): { times: number[]; poses: Pose[][] } {
    const step = Math.ceil(((lastFrame + 1) * this.bones.length) / MOST_POSES);
    const frames = Array.from({ length: Math.ceil(lastFrame / step) + 1 }, (_, i) =>
      Math.min(i * step, lastFrame),
    );
    let before = this.rest;
    const poses = frames.map((frame) => {
      const matrices = pose(frame).map((matrix, i) => product(matrix, this.corrections[i]));
      return (before = this.localPoses(matrices, before));
    });
    return { times: frames.map((frame) => frame / framesPerSecond), poses };
  }

  /** What any of them moves has a channel in all, since an editor would keep it as another had left it. */
  addAnimations(out: GlbBuilder, animations: readonly Animation[]): void {
    const samples = animations.map((each) => this.sampled(each));
    const moving = this.rest.flatMap((rest, node) =>
      PATHS.flatMap((path) =>
        samples.some(({ poses }) => poses.some((pose) => !isNear(pose[node][path], rest[path])))
          ? { node, path }
          : [],
      ),
    );
    const targets = moving.length > 0 ? moving : [{ node: 0, path: PATHS[0] }];
    const inputs = new Map<string, number>();
    samples.forEach(({ times, poses }, index) => {
      const samplers = targets.map(({ node, path }): StoredAnimation['samplers'][number] => {
        const values = poses.map((pose) => pose[node][path]);
        const keys = keysAmong(values);
        const input = keys.map((i) => [times[i]]);
        return {
          input: getOrAdd(inputs, input.join(), () => out.accessor('SCALAR', input, { hasBounds: true })),
          output: out.accessor(
            path === 'rotation' ? 'VEC4' : 'VEC3',
            keys.map((i) => values[i]),
          ),
        };
      });
      const channels = targets.map((target, sampler) => ({ sampler, target }));
      out.add('animations', { name: animations[index].name, channels, samplers });
    });
  }
}

/** The indices of all values but those inside a run of the same. */
function keysAmong(values: readonly number[][]): number[] {
  const keys = [0];
  for (let i = 1; i < values.length; i++) {
    const held = values[keys[keys.length - 1]];
    if (i === values.length - 1 || !isNear(held, values[i]) || !isNear(held, values[i + 1])) keys.push(i);
  }
  return keys;
}
