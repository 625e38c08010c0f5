import type { ValueKind } from '../model/kind.js';
import { memberSuffix } from '../model/path.js';
import type { Access, Plain, PlainValue } from '../model/plain.js';

/** One value in a plain element. */
export interface PlainLeaf {
  /** The keys that lead to it, and what they add to the element's path. */
  keys: (string | number)[];
  suffix: string;
  offset: number;
  size: number;
  kind: ValueKind;
  access: Access;
}

/** A member or an element: its key, what that adds to the path, and where it lies in the whole. */
export interface PlainPart {
  key: string | number;
  suffix: string;
  offset: number;
  plain: Plain;
}

const partAt = (key: string | number, offset: number, plain: Plain): PlainPart => ({
  key,
  suffix: typeof key === 'number' ? `[${key}]` : memberSuffix(key),
  offset,
  plain,
});

export const partsOf = (whole: Exclude<Plain, PlainValue>): PlainPart[] =>
  whole.shape === 'list'
    ? Array.from({ length: whole.count }, (_, i) => partAt(i, i * whole.element.size, whole.element))
    : whole.members.map(({ name, offset, plain }, i) =>
        partAt(whole.shape === 'tuple' ? i : name, offset, plain),
      );

export function leavesOf(plain: Plain): PlainLeaf[] {
  if (plain.shape === 'value')
    return [{ keys: [], suffix: '', offset: 0, size: plain.size, kind: plain.kind, access: plain.access }];
  return partsOf(plain).flatMap(({ key, suffix, offset, plain: part }) =>
    leavesOf(part).map((leaf) => ({
      ...leaf,
      keys: [key, ...leaf.keys],
      suffix: suffix + leaf.suffix,
      offset: offset + leaf.offset,
    })),
  );
}

/** Whether any struct or array in it is empty, and so has a line but no leaf. */
export const hasEmptyPart = (plain: Plain): boolean =>
  plain.shape === 'list'
    ? plain.count === 0 || hasEmptyPart(plain.element)
    : plain.shape !== 'value' &&
      (plain.members.length === 0 || plain.members.some((member) => hasEmptyPart(member.plain)));
