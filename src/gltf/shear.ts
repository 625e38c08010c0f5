// Nodes have no shear, which a bone needs when it turns below an uneven scale that it does not inherit.
import { getOrAdd } from '../support/maps.js';
import type { Mesh } from './mesh.js';
import { distance, inverseOf, movedPoint, product } from './transforms.js';
import type { Skeleton } from './write-skeleton.js';

const MOST_FRAMES = 16;
const MOST_POINTS = 16;
/** As a share of the size of the mesh. */
const VISIBLE_ERROR = 0.01;

const someOf = <T>(all: readonly T[], most: number): T[] =>
  all.filter((_, i) => i % Math.ceil(all.length / most) === 0);

/** The names of the animations in which the nodes put some vertex visibly elsewhere than its bone does. */
export function shearedAnimations(
  { parts, bones = [], animations = [] }: Mesh,
  skeleton: Skeleton,
): string[] {
  const vertices = animations.length > 0 ? parts.flatMap((part) => part.vertices) : [];
  const size = vertices.reduce(
    (most, { position }) => Math.max(most, distance(position, vertices[0].position)),
    0,
  );
  const byBone = new Map<number, (readonly number[])[]>();
  for (const { position, weights = [] } of vertices)
    for (const { bone, weight } of weights)
      if (weight >= 0.5) getOrAdd(byBone, bone, () => []).push(position);
  const probes = [...byBone].flatMap(([bone, points]) => {
    const toBone = inverseOf(bones[bone].matrix);
    return toBone ? { bone, toBone, points: someOf(points, MOST_POINTS) } : [];
  });
  const isSheared = (pose: ReturnType<(typeof animations)[number]['pose']>): boolean => {
    const shown = skeleton.motions(pose);
    return probes.some(({ bone, toBone, points }) => {
      const exact = product(pose[bone], toBone);
      return points.some(
        (point) => distance(movedPoint(exact, point), movedPoint(shown[bone], point)) > size * VISIBLE_ERROR,
      );
    });
  };
  return animations
    .filter(({ lastFrame, pose }) =>
      someOf([...Array(Math.floor(lastFrame) + 1).keys()], MOST_FRAMES).some((frame) =>
        isSheared(pose(frame)),
      ),
    )
    .map(({ name }) => name);
}
