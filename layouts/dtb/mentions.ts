// Properties that name nodes in a form which cannot follow them. A patch must leave what they name in place.
import type { EditStep } from 'bintool';
import { fromUtf8 } from '../shared/text.js';
import { perList } from '../shared/views.js';
import { isImageName } from './fit.js';
import { type Nodes, pathsOf } from './tree.js';

interface Property {
  name?: string;
  data: Uint8Array;
}
export type FullNodes = readonly (Nodes[0] & { properties: readonly Property[] })[];

const cellsOf = (data: Uint8Array): string[] => Buffer.from(data).toString('hex').match(/.{8}/g) ?? [];

const LOCAL_FIXUPS = '/__local_fixups__';

/** As libfdt has it, a path may leave out the unit addresses. */
const indicesByPath = perList((nodes: FullNodes) => {
  const paths = pathsOf(nodes);
  const bare = paths.map((path, index) => [path.replace(/@[^/]*/g, ''), index] as const);
  return new Map([...bare.toReversed(), ...paths.map((path, index) => [path, index] as const)]);
});

const indexOf = (nodes: FullNodes, path: string): number | undefined => indicesByPath(nodes).get(path || '/');

export const isShortened = (nodes: FullNodes, path: string): boolean =>
  !pathsOf(nodes).includes(path) && indexOf(nodes, path) !== undefined;

/** The nodes that a property names, each with one of their properties and the offset of a cell, where it names those too. */
function mentionsIn(path: string, { name = '', data }: Property): string[][] {
  const texts = (): string[] => fromUtf8(data).split('\0').filter(Boolean);
  if (path === '/__fixups__') return texts().map((text) => text.split(':'));
  if (path.startsWith(LOCAL_FIXUPS))
    return cellsOf(data).map((cell) => [path.slice(LOCAL_FIXUPS.length), name, `0x${cell}`]);
  if (path === '/aliases' || (path === '/chosen' && name.endsWith('stdout-path')))
    return texts().flatMap((text) => [
      text.startsWith('/') ? text.split(':', 1) : ['/aliases', text.split(/[:/]/)[0]],
    ]);
  return /^\/configurations\/[^/]+$/.test(path) && isImageName(name)
    ? texts().map((text) => [`/images/${text}`])
    : [];
}

const HAS_MENTIONS = /^\/(__fixups__|__local_fixups__|aliases|chosen|configurations)/;

export function lostMentions(nodes: FullNodes): string[] {
  const exists = ([path, name, offset = '-4']: string[]): boolean => {
    const node = nodes[indexOf(nodes, path) ?? -1];
    return (
      !!node &&
      (name === undefined ||
        node.properties.some((each) => each.name === name && each.data.length >= Number(offset) + 4))
    );
  };
  return pathsOf(nodes).flatMap((path, index) =>
    Array.from(HAS_MENTIONS.test(path) ? nodes[index].properties : []).flatMap((property, i) =>
      !property.name || mentionsIn(path, property).every(exists) ? [] : `[${index}].properties[${i}]`,
    ),
  );
}

export const handlesOf = (nodes: FullNodes): (string | undefined)[] =>
  nodes.map(({ properties }) => {
    const handle = properties.find(({ name }) => name === 'phandle');
    return handle && cellsOf(handle.data)[0];
  });

/** Nothing in the file says which cells are handles. The usual bindings have them in these properties. */
const HAS_HANDLES =
  /(parent|-extended|clocks|gpios?|supply|resets|dmas|phys|pwms|domains|iommus|handle|endpoint|region|cells|pinctrl-\d+)$/;

const mayHaveHandles = (name = ''): boolean => HAS_HANDLES.test(name) && !/^#|^phandle$/.test(name);

const pathsByHandle = perList((nodes: FullNodes) => {
  const paths = pathsOf(nodes);
  return new Map(handlesOf(nodes).map((handle, index) => [handle, paths[index]]));
});

/** For each cell of a property: the node that has it as its handle. */
export const nodesNamed = (nodes: FullNodes, { name, data }: Property): (string | undefined)[] =>
  mayHaveHandles(name) ? cellsOf(data).map((cell) => pathsByHandle(nodes).get(cell)) : [];

/** A warning if the nodes that stay may use the handle of those that go, or that lose it. */
export function handleWarnings(nodes: FullNodes, going: ReadonlySet<number>): EditStep[] {
  const handles = new Set(handlesOf(nodes).filter((_, index) => going.has(index)));
  const uses = ({ name, data }: Property): boolean =>
    mayHaveHandles(name) && cellsOf(data).some((cell) => handles.has(cell));
  const user = nodes.findIndex(({ properties }, index) => !going.has(index) && properties.some(uses));
  return user < 0 ? [] : [{ warn: `${pathsOf(nodes)[user]} seems to use a phandle that is gone` }];
}
