// The matrices of a model that is being laid out. They go by keys until all are known, and then get their ids.
import type { Influence } from './rig.js';
import type { Model, Weights } from './values.js';

/** Weights that differ by less than one such step share a matrix. */
const WEIGHT_STEPS = 10_000;
const MOST_MATRICES = 0xffff;

const ofBone = (bone: number): Influence => ({ isBlend: false, weights: [{ bone, weight: 1 }] });
const keyOf = ({ isBlend, weights }: Influence): string =>
  isBlend ? weights.map(({ bone, weight }) => `${bone}:${weight}`).join() : String(weights[0].bone);

/** A vertex with no weights goes with `root`. */
export function influenceFor(weights: Weights, root: number): Influence {
  const sums = new Map<number, number>();
  for (const { bone, weight } of weights) sums.set(bone, (sums.get(bone) ?? 0) + weight);
  const steps = [...sums]
    .map(([bone, sum]) => ({ bone, count: Math.round(sum * WEIGHT_STEPS) }))
    .filter(({ count }) => count > 0)
    .sort((a, b) => a.bone - b.bone);
  if (steps.length < 2) return ofBone(steps[0]?.bone ?? root);
  const total = steps.reduce((sum, { count }) => sum + count, 0);
  return {
    isBlend: true,
    weights: steps.map(({ bone, count }) => ({ bone, weight: Math.fround(count / total) })),
  };
}

export class MatrixTable {
  private readonly drawn = new Map<string, Influence>();
  private ids = new Map<string, number>();

  /** Returns its key. */
  use(influence: Influence): string {
    const key = keyOf(influence);
    this.drawn.set(key, influence);
    return key;
  }

  /** The bones that move any vertex. */
  get usedBones(): Set<number> {
    return new Set([...this.drawn.values()].flatMap(({ weights }) => weights.map(({ bone }) => bone)));
  }

  idOf = (key: string): number => this.ids.get(key) as number;

  /** The game works out a view matrix for only the first ids, so those that are drawn with come first. Returns the commands that blend. */
  settle(model: Model): Model['definitions'][number]['commands'] {
    const drawn = [...this.drawn.values()];
    const blends = drawn.filter(({ isBlend }) => isBlend);
    const bones = model.bones.map((_, bone) => ofBone(bone));
    const isDrawn = (each: Influence): boolean => this.drawn.has(keyOf(each));
    const all = [...bones.filter(isDrawn), ...blends, ...bones.filter((each) => !isDrawn(each))];
    if (all.length > MOST_MATRICES)
      throw new Error(
        `its vertices have ${blends.length} different sets of weights, and a model holds ${MOST_MATRICES} matrices; round the weights`,
      );
    this.ids = new Map(all.map((each, id) => [keyOf(each), id]));
    model.info.matrixOwners = all.map(({ isBlend, weights }) => (isBlend ? -1 : weights[0].bone));
    model.info.viewMatrixCount = drawn.length;
    model.bones.forEach((bone, index) => (bone.matrixId = this.idOf(String(index))));
    const sources = [...new Set(blends.flatMap(({ weights }) => weights.map(({ bone }) => bone)))].sort(
      (a, b) => a - b,
    );
    const matrixOf = (bone: number): number => model.bones[bone].matrixId;
    return [
      ...sources.map((bone) => ({ op: 'blendSource', operands: { matrix: matrixOf(bone), bone } })),
      ...blends.map((each) => ({
        op: 'blend',
        operands: {
          matrix: this.idOf(keyOf(each)),
          weights: each.weights.map(({ bone, weight }) => ({ matrix: matrixOf(bone), weight })),
        },
      })),
    ];
  }
}
