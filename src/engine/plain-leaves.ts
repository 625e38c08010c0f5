import type { ValueKind } from '../model/kind.js';
import { memberSuffix } from '../model/path.js';
import type { Access, Plain } from '../model/plain.js';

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

export function leavesOf(plain: Plain): PlainLeaf[] {
  if (plain.shape === 'value')
    return [{ keys: [], suffix: '', offset: 0, size: plain.size, kind: plain.kind, access: plain.access }];
  const parts =
    plain.shape === 'list'
      ? Array.from({ length: plain.count }, (_, key) => ({
          key,
          offset: key * plain.element.size,
          plain: plain.element,
        }))
      : plain.members.map((member, index) => ({
          ...member,
          key: plain.shape === 'tuple' ? index : member.name,
        }));
  return parts.flatMap(({ key, offset, plain: part }) =>
    leavesOf(part).map((leaf) => ({
      ...leaf,
      keys: [key, ...leaf.keys],
      suffix: (typeof key === 'number' ? `[${key}]` : memberSuffix(key)) + leaf.suffix,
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
