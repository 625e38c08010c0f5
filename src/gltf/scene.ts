// The tree of nodes in a glTF file, at rest and in its animations.
import { firstIndex } from '../support/ranges.js';
import { damaged, type GltfFile } from './file.js';
import type { Transform } from './mesh.js';
import type { Pose, StoredAnimation } from './schema.js';
import { AT_REST, blendedRotation, IDENTITY, matrixOf, product } from './transforms.js';

export class Scene {
  /** The nodes that are shown, each after its parent. */
  readonly nodes: number[] = [];
  readonly parents = new Map<number, number | undefined>();

  constructor(private readonly file: GltfFile) {
    const { scenes = [], scene = 0, nodes = [] } = file.json;
    const children = new Set(nodes.flatMap((node) => node.children ?? []));
    const roots = scenes[scene]?.nodes ?? [...nodes.keys()].filter((index) => !children.has(index));
    const waiting = roots.map((index): [number, number?] => [index]).reverse();
    for (let next; (next = waiting.pop());) {
      const [index, parent] = next;
      if (this.parents.has(index)) throw damaged(`nodes[${index}] has two parents`);
      this.parents.set(index, parent);
      this.nodes.push(index);
      for (const child of (file.get('nodes', index).children ?? []).toReversed())
        waiting.push([child, index]);
    }
  }

  /** From the space of each node to the scene's. */
  matrices(changes = new Map<number, Partial<Pose>>()): Map<number, Transform> {
    const all = new Map<number, Transform>();
    for (const index of this.nodes) {
      const node = this.file.get('nodes', index);
      const local = node.matrix ?? matrixOf({ ...AT_REST, ...node, ...changes.get(index) });
      all.set(index, product(all.get(this.parents.get(index) ?? -1) ?? IDENTITY, local));
    }
    return all;
  }

  /** The same at some time of an animation. A spline is right only at its keys. */
  matricesAt({ channels, samplers }: StoredAnimation, time: number): Map<number, Transform> {
    const changes = new Map<number, Partial<Pose>>();
    for (const { sampler, target } of channels) {
      if (target.node === undefined || !(target.path in AT_REST)) continue;
      const { input, output, interpolation } = samplers[sampler];
      const [times, values] = [this.file.rows(input), this.file.rows(output)];
      const next = firstIndex(times.length, (i) => times[i][0] > time);
      const keys = [Math.max(0, next - 1), Math.min(next, times.length - 1)];
      const [a, b] = keys.map((key) => values[interpolation === 'CUBICSPLINE' ? 3 * key + 1 : key]);
      const [[from], [to]] = keys.map((key) => times[key]);
      const share = interpolation === 'STEP' || from === to ? 0 : (time - from) / (to - from);
      const value =
        target.path === 'rotation'
          ? blendedRotation(a, b, share)
          : a.map((each, i) => each + (b[i] - each) * share);
      changes.set(target.node, { ...changes.get(target.node), [target.path]: value });
    }
    return this.matrices(changes);
  }
}
