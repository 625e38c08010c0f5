// The joints of a glTF file, as bones.
import { damaged, type GltfFile } from './file.js';
import type { Animation, Bone, Mesh, Transform } from './mesh.js';
import { restoredNames } from './names.js';
import type { Scene } from './scene.js';
import type { StoredAnimation } from './schema.js';
import { distance, IDENTITY, inverseOf, movedPoint, originOf, product } from './transforms.js';
import { Skeleton } from './write-skeleton.js';

/** Blender adds this joint for the vertices that have no weights. */
const NO_BONE = 'neutral_bone';
const MOST_COMPARED_FRAMES = 100;

export class Joints {
  readonly bones: Bone[];
  /** The nodes at rest. */
  readonly matrices: Map<number, Transform>;
  /** For each bone: its node, and the bone of its name in the present mesh. */
  private readonly nodes: number[];
  private readonly known: (Bone | undefined)[];
  /** Of the present mesh, to judge distances by. */
  private readonly size: number;

  constructor(
    private readonly file: GltfFile,
    private readonly scene: Scene,
    private readonly present: Mesh | undefined,
  ) {
    const joints = new Set(file.json.skins?.flatMap((skin) => skin.joints));
    const nameOf = (node: number): string => file.get('nodes', node).name ?? `bone${node}`;
    this.nodes = scene.nodes.filter((node) => joints.has(node) && nameOf(node) !== NO_BONE);
    const names = restoredNames(this.nodes.map(nameOf), present?.bones);
    this.known = names.map((name) => present?.bones?.find((bone) => bone.name === name));
    this.size = [
      ...(present?.bones ?? []).map(({ matrix }) => originOf(matrix)),
      ...(present?.parts ?? []).flatMap(({ vertices }) => vertices.map(({ position }) => position)),
    ].reduce((most, point) => Math.max(most, Math.hypot(...point)), 1e-3);
    this.matrices = this.atRest();
    this.bones = this.nodes.map((node, i) => ({
      name: names[i],
      parent: this.boneAt(scene.parents.get(node)),
      matrix: this.matrices.get(node) as Transform,
    }));
  }

  private inverseBinds(skin: number): Transform[] {
    const { joints, inverseBindMatrices } = this.file.get('skins', skin);
    const rows =
      inverseBindMatrices === undefined ? joints.map(() => IDENTITY) : this.file.rows(inverseBindMatrices);
    if (rows.length < joints.length) throw damaged(`skins[${skin}] has fewer matrices than joints`);
    return rows;
  }

  /** How many of the known bones lie elsewhere. */
  private countMoved(matrices: ReadonlyMap<number, Transform>): number {
    return this.known.filter(
      (bone, i) =>
        bone &&
        distance(originOf(bone.matrix), originOf(matrices.get(this.nodes[i]) as Transform)) >
          this.size / 1000,
    ).length;
  }

  /** A file may be saved in some pose. Its skins tell where the joints were bound. */
  private atRest(): Map<number, Transform> {
    const shown = this.scene.matrices();
    const bound = new Map(shown);
    this.file.json.skins?.forEach(({ joints }, skin) => {
      const inverses = this.inverseBinds(skin);
      joints.forEach((node, i) => bound.set(node, inverseOf(inverses[i]) ?? IDENTITY));
    });
    const motions = this.nodes.map((node) =>
      product(shown.get(node) as Transform, inverseOf(bound.get(node) as Transform) ?? IDENTITY),
    );
    const isPosed = motions.some((motion) => distance(motion, motions[0]) > 1e-3);
    return isPosed && this.known.some(Boolean) && this.countMoved(bound) <= this.countMoved(shown)
      ? bound
      : shown;
  }

  /** The bone that a node is, or hangs from. */
  boneAt(node: number | undefined): number | undefined {
    for (let at = node; at !== undefined; at = this.scene.parents.get(at))
      if (this.nodes.includes(at)) return this.nodes.indexOf(at);
    return undefined;
  }

  /** For each joint of a skin: its bone, and what it does to a vertex at rest. */
  skin(index: number): { bone: number | undefined; matrix: Transform }[] {
    const inverses = this.inverseBinds(index);
    return this.file.get('skins', index).joints.map((node, i) => ({
      bone: this.boneAt(node),
      matrix: product(this.matrices.get(node) ?? IDENTITY, inverses[i]),
    }));
  }

  /** Whether an animation of the file moves the known bones as one of the present mesh does. */
  playsAlike(stored: StoredAnimation, { pose, lastFrame, framesPerSecond }: Animation): boolean {
    const times = new Set(stored.samplers.flatMap(({ input }) => this.file.rows(input).flat()));
    // An editor samples at its own rate, so only the times that are frames of both count.
    const frames = [...times]
      .map((time) => time * framesPerSecond)
      .filter((frame) => Math.abs(frame - Math.round(frame)) < 0.01)
      .map(Math.round);
    const step = Math.ceil(frames.length / MOST_COMPARED_FRAMES);
    const { bones = [] } = this.present ?? {};
    const skeleton = new Skeleton(bones);
    const isAlikeAt = (frame: number): boolean => {
      const [theirs, ours] = [
        this.scene.matricesAt(stored, frame / framesPerSecond),
        skeleton.motions(pose(Math.min(frame, lastFrame))),
      ];
      return this.known.every((bone, i) => {
        if (!bone) return true;
        const a = product(
          theirs.get(this.nodes[i]) as Transform,
          inverseOf(this.bones[i].matrix) ?? IDENTITY,
        );
        const b = ours[bones.indexOf(bone)];
        const [from, to] = [a, b].map((matrix) => movedPoint(matrix, originOf(bone.matrix)));
        const reach = Math.max(1, Math.hypot(...b.slice(0, 12)));
        return (
          distance(a.slice(0, 12), b.slice(0, 12)) < reach / 100 &&
          distance(from, to) < Math.max(this.size, Math.hypot(...to)) / 200
        );
      });
    };
    return frames.every((frame, i) => i % step !== 0 || isAlikeAt(frame));
  }
}
