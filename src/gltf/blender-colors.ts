// The exporter of Blender 3.4 looks up the colours of face corners by the numbers of their vertices.
import { getOrAdd } from '../support/maps.js';
import type { Part, Vertex } from './mesh.js';
import { distance } from './transforms.js';
import { withDistinctTriangles } from './write.js';

/** Blender keeps a byte for each channel. */
const SAME_COLOR = 0.01;

export const mixesUpColors = (generator: unknown): boolean =>
  String(generator).startsWith('Khronos glTF Blender I/O v3.4.');

const hasSameColor = (a: Vertex, b: Vertex): boolean =>
  !!a.colors?.[0] && !!b.colors?.[0] && distance(a.colors[0], b.colors[0]) <= SAME_COLOR;

/** A part with the colours that it had in Blender, or nothing where they cannot be told. `old` is the part as it came out. */
export function withTrueColors(part: Part, old: Part | undefined): Part | undefined {
  const { vertices, triangles } = part;
  if (!vertices[0].colors?.length) return part;
  if (old?.triangles.length === triangles.length) {
    const written = withDistinctTriangles(old);
    const corners = written.triangles.map((index) => written.vertices[index]);
    if (triangles.every((index, at) => hasSameColor(vertices[index], corners[at]))) return part;
    // Blender numbers only the vertices that are in use.
    const used = [...new Set(written.triangles)].sort((a, b) => a - b);
    const mistaken = new Map(used.map((index, number) => [index, corners[number]]));
    const isOnlyMixedUp = triangles.every((index, at) =>
      hasSameColor(vertices[index], mistaken.get(written.triangles[at]) as Vertex),
    );
    if (isOnlyMixedUp) return recolored(part, corners);
  }
  return vertices.every((vertex) => hasSameColor(vertex, vertices[0])) ? part : undefined;
}

function recolored(part: Part, corners: readonly Vertex[]): Part {
  const vertices: Vertex[] = [];
  const places = new Map<string, number>();
  const triangles = part.triangles.map((index, at) => {
    const { colors } = corners[at];
    return getOrAdd(
      places,
      `${index} ${colors?.join()}`,
      () => vertices.push({ ...part.vertices[index], colors }) - 1,
    );
  });
  return { ...part, vertices, triangles };
}
