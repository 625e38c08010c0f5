// The nodes of a U8 archive are in depth-first order. A folder holds its parent's index, and the index that ends it.
import { bytes, type EditContext, type EditStep, encode } from 'bintool';
import { checkRename, isFolder, newMembers } from '../shared/members.js';
import { perList } from '../shared/views.js';

export type Nodes = readonly { kind: string; name: string; parent: number; end: number }[];

/** A node, with the others under it. The root has no index, and neither has a node that is new. */
interface Branch {
  index?: number;
  name: string;
  children?: Branch[];
  data?: unknown;
}

function treeOf(nodes: Nodes): Branch {
  const root = { name: '', children: [] as Branch[] };
  const open = [{ children: root.children, end: Infinity }];
  nodes.forEach(({ kind, name, end }, index) => {
    while (open[0].end <= index + 1) open.shift();
    const children = kind === 'directory' ? [] : undefined;
    open[0].children.push({ index, name, children });
    if (children) open.unshift({ children, end });
  });
  return root;
}

interface Placed {
  branch: Branch;
  folder: Branch;
  path: string;
}

/** Many archives keep everything in a folder ".", which paths leave out. */
function* flatten(folder: Branch, prefix = ''): Generator<Placed> {
  for (const branch of folder.children ?? []) {
    const path = !branch.children
      ? prefix + branch.name
      : branch.name === '.'
        ? prefix
        : `${prefix}${branch.name}/`;
    yield { branch, folder, path };
    yield* flatten(branch, path);
  }
}

/** By the index of each node. */
export const pathsOf = perList((nodes: Nodes) => Array.from(flatten(treeOf(nodes)), ({ path }) => path));

/** The indices of the folders that do not end inside their parents. */
export function misplacedFolders(nodes: Nodes): number[] {
  const ends = [nodes.length + 1];
  return nodes.flatMap(({ kind, end }, index) => {
    while (ends.length > 1 && ends[0] <= index + 1) ends.shift();
    if (kind !== 'directory') return [];
    const isInside = end > index + 1 && end <= ends[0];
    ends.unshift(end);
    return isInside ? [] : index;
  });
}

/** The indices of the folders that name another parent than the one that they are in. */
export const wrongParents = (nodes: Nodes): number[] =>
  [...flatten(treeOf(nodes))].flatMap(({ branch: { index = 0, children }, folder }) =>
    children && nodes[index].parent !== (folder.index ?? -1) + 1 ? index : [],
  );

/** Puts a node under a path, and makes the folders that it lacks. */
function plant(root: Branch, path: string, data: unknown, before?: number): void {
  const names = path.replace(/\/$/, '').split('/');
  if (names.some((name, i) => name === '' || name === '..' || (name === '.' && i > 0)))
    throw new Error(`${JSON.stringify(path)} is not a plain path in the archive`);
  const hasDot = root.children?.some(({ name, children }) => name === '.' && children);
  if (hasDot && names[0] !== '.') names.unshift('.');
  const name = isFolder(path) ? undefined : names.pop();
  const put = (children: Branch[], branch: Branch): Branch => {
    const at = children.findIndex(({ index }) => index !== undefined && index === before);
    children.splice(at < 0 ? children.length : at, 0, branch);
    return branch;
  };
  let children = root.children as Branch[];
  for (const each of names) {
    const folder =
      children.find((child) => child.name === each) ?? put(children, { name: each, children: [] });
    if (!folder.children) throw new Error(`${JSON.stringify(each)} is a file, and cannot hold others`);
    children = folder.children;
  }
  if (name !== undefined) put(children, { name, data });
}

/** The steps that give the nodes the shape that `change` gives their tree. */
function reshape(nodes: Nodes, change: (root: Branch) => void): EditStep[] {
  const root = treeOf(nodes);
  change(root);
  const placed = [...flatten(root)];
  const numbers = new Map(placed.map(({ branch }, i) => [branch, i + 1]));
  const endOf = (branch: Branch): number => {
    const last = branch.children?.at(-1);
    return last ? endOf(last) : (numbers.get(branch) as number) + 1;
  };
  // Naming the count keeps two such edits from being worked out on the same nodes.
  const steps: EditStep[] = [{ set: 'table.root.end', value: placed.length + 1 }];
  const kept = new Set(placed.map(({ branch }) => branch.index));
  for (let index = 0; index < nodes.length; index++)
    if (!kept.has(index)) steps.push({ remove: `table.nodes[${index}]` });
  let next = 0;
  for (const { branch, folder } of placed) {
    const { index, name, data, children } = branch;
    const links = children && { parent: numbers.get(folder) ?? 0, end: endOf(branch) };
    if (index === undefined) {
      const value = links
        ? { kind: 'directory', name, ...links }
        : { kind: 'file', name, data: typeof data === 'string' ? encode(bytes(), data) : data };
      steps.push({ insert: `table.nodes[${next}]`, value });
      continue;
    }
    next = index + 1;
    const wasRight = nodes[index].parent === (folder.index ?? -1) + 1;
    if (links) steps.push({ set: `table.nodes[${index}]`, value: wasRight ? links : { end: links.end } });
  }
  return steps;
}

function prune(folder: Branch, indices: ReadonlySet<number | undefined>): void {
  folder.children &&= folder.children.filter(({ index }) => !indices.has(index));
  for (const child of folder.children ?? []) prune(child, indices);
}

/** A folder takes all that is in it along. */
export const remove = (nodes: Nodes, indices: readonly number[]): EditStep[] =>
  reshape(nodes, (root) => prune(root, new Set(indices)));

export function add(nodes: Nodes, values: readonly Record<string, unknown>[], before?: number): EditStep[] {
  const members = newMembers(values, pathsOf(nodes));
  return reshape(nodes, (root) => members.forEach(({ path, data }) => plant(root, path, data, before)));
}

/** New nodes go into the folder of the one that they come before, and the folders keep what they hold. */
export function renumbering(
  nodes: Nodes,
  values: readonly unknown[],
  before?: number,
): EditStep[] | undefined {
  if (before === undefined) return undefined;
  const shifts = nodes.flatMap(({ kind, parent, end }, index): EditStep[] => {
    const value = {
      parent: parent > before ? parent + values.length : parent,
      end: end > before + 1 ? end + values.length : end,
    };
    return kind === 'directory' ? [{ set: `table.nodes[${index}]`, value }] : [];
  });
  const count = { set: 'table.root.end', value: nodes.length + values.length + 1 };
  return [count, ...shifts, ...values.map((value) => ({ insert: `table.nodes[${before}]`, value }))];
}

export function move(nodes: Nodes, index: number, path: string, context: EditContext): EditStep[] {
  const old = pathsOf(nodes)[index];
  checkRename(old, path, new Set(pathsOf(nodes)));
  const folderOf = (each: string): string => each.slice(0, each.lastIndexOf('/') + 1);
  if (folderOf(old) === folderOf(path) && !/(^|\/)\.\.?$/.test(path))
    return [{ set: `table.nodes[${index}].name`, value: path.slice(folderOf(path).length) }];
  const data = context.bytesOf(`table.nodes[${index}].data`);
  return reshape(nodes, (root) => (prune(root, new Set([index])), plant(root, path, data)));
}

/** What an export of the table adds to its files: the folder "." and those that are empty. */
export function withFolders(
  given: readonly Record<string, unknown>[],
  nodes: Nodes,
): Record<string, unknown>[] {
  const paths = pathsOf(nodes);
  // An INI has the paths only as comments.
  const stored = paths.filter((_, i) => nodes[i].kind === 'file');
  const files = given.map((file, i) => ({ path: stored[i], ...file }));
  const byPath = new Map(files.map((file) => [file.path, file]));
  const listed = paths.flatMap<Record<string, unknown>>((path, i) =>
    nodes[i].kind === 'directory' ? { path: path || './' } : (byPath.get(path) ?? []),
  );
  return [...listed, ...files.filter(({ path }) => !paths.includes(path as string))];
}
