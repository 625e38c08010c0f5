// The way to a field through what is stored, which an alias only borrows.
import { JumpNode, type Node } from './node.js';
import { joinPath, type Step } from './path.js';

export type Keys = readonly (string | number)[];

/** A node and those that it lies under, innermost first. */
export function* routeTo(field: Node): Generator<Node> {
  for (let node: Node | undefined = field; node; node = node.parent) {
    while (node.parent instanceof JumpNode && node.parent.shown) node = node.parent.shown;
    yield node;
  }
}

export function keysTo(field: Node): Keys {
  const keys: (string | number)[] = [];
  for (const { key } of routeTo(field)) if (key !== undefined) keys.push(key);
  return keys.reverse();
}

export const pathOf = (keys: Keys): string => keys.reduce<string>(joinPath, '');

export const stepsOf = (keys: Keys): Step[] =>
  keys.map((key): Step => {
    if (typeof key === 'number') return { op: 'index', index: key };
    return key[0] === '@' ? { op: 'part', name: key.slice(1) } : { op: 'member', name: key };
  });

export const keysOf = (steps: readonly Step[]): Keys =>
  steps.flatMap((step): Keys => {
    if (step.op === 'index') return [step.index];
    return step.op === 'member' ? [step.name] : step.op === 'part' ? [`@${step.name}`] : [];
  });

export const isInList = (field: Node): boolean => keysTo(field).some((key) => typeof key === 'number');
