// The nodes are stored in a row. After each comes a mark for every node that ends there, which makes them a tree.
import type { EditStep } from 'bintool';
import { indicesOf, perList } from '../shared/views.js';

export type Nodes = readonly { name: string; closes: number }[];

const childOf = (parent: string, name: string): string => `${parent === '/' ? '' : parent}/${name}`;
export const parentOf = (path: string): string => path.slice(0, path.lastIndexOf('/')) || '/';
export const nameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
const depthOf = (path = '/'): number => (path === '/' ? 0 : path.split('/').length - 1);
const isUnder = (path: string, ancestor: string): boolean =>
  path === ancestor || path.startsWith(childOf(ancestor, ''));

export const pathsOf = perList((nodes: Nodes): string[] => {
  const open: string[] = [];
  return nodes.map(({ name, closes }) => {
    const path = open.length === 0 ? '/' : childOf(open[open.length - 1], name);
    open.push(path);
    open.length = Math.max(0, open.length - closes);
    return path;
  });
});

const closesAt = (paths: readonly string[], index: number): number =>
  depthOf(paths[index]) + 1 - depthOf(paths[index + 1]);

export const isTree = (nodes: Nodes): boolean => {
  const paths = pathsOf(nodes);
  return (
    paths.lastIndexOf('/') === 0 && nodes.every(({ closes }, index) => closes === closesAt(paths, index))
  );
};

/** Gives the nodes that stay the marks that a new row of paths needs. */
function reclosing(nodes: Nodes, paths: readonly string[]): EditStep[] {
  const indices = new Map(paths.map((path, index) => [path, index]));
  return pathsOf(nodes).flatMap((path, old) => {
    const closes = indices.has(path) ? closesAt(paths, indices.get(path) as number) : nodes[old].closes;
    return closes === nodes[old].closes ? [] : { set: `nodes[${old}].closes`, value: closes };
  });
}

export function checkNewPath(
  path: unknown,
  paths: readonly string[],
  sibling?: string,
): asserts path is string {
  if (typeof path !== 'string' || !/^(\/[^/]+)+$/.test(path))
    throw new Error('a node needs a path, such as /chosen');
  // A new name is judged on the result, so that two nodes can swap theirs.
  if (sibling === undefined && paths.includes(path)) throw new Error(`there is a node ${path} already`);
  if (!paths.includes(parentOf(path))) throw new Error(`there is no node ${parentOf(path)}; add that first`);
  if (sibling !== undefined && (sibling === '/' || parentOf(sibling) !== parentOf(path)))
    throw new Error('a node can be renamed, but not moved');
}

/** A new node becomes the last child of its parent, and then gets its properties. */
export function adding(nodes: Nodes, values: readonly Record<string, unknown>[]): EditStep[] {
  const old = new Set(pathsOf(nodes));
  const paths = [...old];
  for (const { path } of values) {
    checkNewPath(path, paths);
    paths.splice(paths.findLastIndex((each) => isUnder(each, parentOf(path))) + 1, 0, path);
  }
  let before = 0;
  const insertions = paths.flatMap((path, index): EditStep | [] => {
    if (old.has(path)) return (before++, []);
    const value = { name: nameOf(path), properties: [], closes: closesAt(paths, index) };
    return before < nodes.length ? { insert: `nodes[${before}]`, value } : { append: 'nodes', value };
  });
  const properties = values.flatMap(({ path, image, properties: given = [] }) =>
    [...(given as unknown[]), ...(image === undefined ? [] : [{ name: 'data', data: image }])].map(
      (value) => ({
        append: `nodes[${paths.indexOf(path as string)}].properties`,
        value,
        withHooks: true,
      }),
    ),
  );
  return [...reclosing(nodes, paths), ...insertions, { afterwards: () => properties, on: '_root' }];
}

export function withDescendants(nodes: Nodes, indices: readonly number[]): number[] {
  const paths = pathsOf(nodes);
  return indicesOf(paths, (path) => indices.some((index) => isUnder(path, paths[index])));
}

/** A node goes with all below it. */
export function removing(nodes: Nodes, indices: readonly number[]): EditStep[] {
  if (indices.includes(0)) throw new Error('the root node cannot be removed');
  const going = new Set(withDescendants(nodes, indices));
  const staying = pathsOf(nodes).filter((_, index) => !going.has(index));
  return [...reclosing(nodes, staying), ...Array.from(going, (index) => ({ remove: `nodes[${index}]` }))];
}
