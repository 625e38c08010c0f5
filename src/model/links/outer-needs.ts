// What a kind needs from outside it: the needs of its parts, less those that it meets itself.
import { getOrAdd } from '../../support/maps.js';
import { type Kind, Trait, ValueKind } from '../fields/kind.js';
import { isPlace, type Need, OFFSET, PLACE, PLACES, STRUCT, WINDOW } from './needs.js';

const IN_WINDOW = ['_offset', '_remaining', '@window', '@ahead'];

/** A need of a part as it looks from outside `kind`: nothing, if `kind` meets it. */
function passOn(kind: Kind, part: Kind, need: Need): Need[] {
  const [head, ...tail] = need.names;
  if (kind.isSealed) return [];
  if (kind.opensWindow && IN_WINDOW.includes(head)) return [];
  if (kind.isList) return head === '_index' || head === '_previous' ? [] : [{ ...need, atIndex: undefined }];
  if (!kind.declares) return [need];
  if (head === '@struct' || head === '@arguments') return [];
  if (head === '_start') return [OFFSET];
  if (head === `_${kind.label}`) return [PLACE];
  if (head === '_parent')
    return [tail.length === 0 ? STRUCT : PLACES.includes(tail[0]) ? PLACE : { ...need, names: tail }];
  // A field never means itself, so its own name may be that of one further out.
  if (!kind.declares(head) || (kind.memberKind?.(head) === part && isOwn(part, need))) return [need];
  // A range from one target to another takes in whatever lies between them.
  if (need.isRangeEnd && tail.length > 0 && kind.has(Trait.jumps)) return [WINDOW];
  return isPlace(need) || (need.seesPlaces && !givesValue(kind, need)) ? [PLACE] : [];
}

/** Whether a function finds only a value at a path, and nothing that it could ask where it stands. */
function givesValue(kind: Kind, { names, atIndex }: Need, seen = new Set<Kind>()): boolean {
  if (kind instanceof ValueKind || seen.has(kind)) return true;
  if (kind.declares) {
    const member = kind.memberKind?.(names[0]);
    return names.length > 0 && (!member || givesValue(member, { names: names.slice(1), atIndex }));
  }
  if (kind.isList)
    return names[0] === 'length' || (atIndex !== undefined && kind.children[0] instanceof ValueKind);
  seen.add(kind);
  return !kind.isUnknown && kind.children.every((child) => givesValue(child, { names, atIndex }, seen));
}

/** Whether a need is that of a field itself, or of what it only wraps. */
function isOwn(kind: Kind, need: Need, seen = new Set<Kind>()): boolean {
  if (seen.has(kind)) return false;
  seen.add(kind);
  return (
    kind.needs().some(({ names }) => names[0] === need.names[0]) ||
    (!kind.declares && !kind.isList && kind.children.some((child) => isOwn(child, need, seen)))
  );
}

const keyOf = ({
  names,
  atIndex,
  reference,
  isRangeEnd,
  seesPlaces,
  size,
  isSpelt,
  isForRule,
  otherNames,
  cases,
}: Need): string =>
  `${names.join('.')} ${atIndex} ${reference?.text} ${isRangeEnd} ${seesPlaces} ${size} ${isSpelt} ${isForRule} ${otherNames} ${cases}`;

const answers = new WeakMap<Kind, readonly Need[]>();

/** The kinds inside one that have no answer yet, the innermost first. */
function unanswered(kind: Kind): Kind[] {
  const met = new Set<Kind>();
  const order: Kind[] = [];
  const visit = (each: Kind): void => {
    if (met.has(each) || answers.has(each)) return;
    met.add(each);
    each.children.forEach(visit);
    order.push(each);
  };
  visit(kind);
  return order;
}

/** What a kind, or anything inside it, needs from outside it. */
export function outerNeeds(kind: Kind): readonly Need[] {
  return getOrAdd(answers, kind, () => {
    const kinds = unanswered(kind);
    // A layout can contain itself, so this repeats until nothing is added.
    for (let hasGrown = true; hasGrown;) {
      hasGrown = false;
      for (const each of kinds) {
        const inner = (each.showsOthers ? [] : each.children).flatMap((part) =>
          (answers.get(part) ?? []).flatMap((need) => passOn(each, part, need)),
        );
        const needs = new Map([...each.needs(), ...inner].map((need) => [keyOf(need), need]));
        hasGrown ||= needs.size > (answers.get(each)?.length ?? 0);
        answers.set(each, [...needs.values()]);
      }
    }
    return answers.get(kind) as readonly Need[];
  });
}

/** How many bytes a choice in a list may peek past the end of its element, at the start of the next. */
export const peekOf = (list: Kind): number =>
  outerNeeds(list).reduce((most, { size = 0 }) => Math.max(most, size), 0);
