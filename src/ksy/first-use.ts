// An instance keeps the value of its first use, and formats rely on that to remember `_io.pos`. Nodes are read in
// any order, so that place has to be worked out: it is where a parser would stand when the seq first needs it.
import { DraftRecord } from '../model/build/draft.js';
import { ListNode, type Node, type RecordNode, unwrap } from '../model/fields/node.js';
import { elementsIn } from '../model/walk/walk.js';
import { attempt } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';
import { switchKeys } from './keys.js';
import { usesOf } from './shape.js';
import { at, type Attribute } from './spec.js';
import { namesIn, parseExpression } from './syntax.js';
import type { Item } from './yaml.js';

const namesOf = (items: readonly (Item | undefined)[]): string[] =>
  namesIn(items.map((item) => item && at(item, () => parseExpression(item.code()))));

/** The names that an attribute reads before its first byte. */
function readFirst(attribute: Attribute): string[] {
  const { if: condition, size, value, pos, repeat, 'repeat-expr': count, type } = attribute.keys;
  const selector = type?.isMap ? switchKeys(type).on : undefined;
  return [
    ...namesOf([condition, repeat ? undefined : size, value, pos, count, selector]),
    ...namesIn(usesOf(attribute).map(({ args }) => args)),
  ];
}

/** The names that it reads along the way. */
function readLater({ keys: { repeat, size, 'repeat-until': until, valid } }: Attribute): string[] {
  const tests = valid?.isMap ? valid.entries().filter(([key]) => key.text()[0] !== '-') : undefined;
  const operands = (tests?.map(([, item]) => item) ?? [valid]).flatMap((item) => item?.oneOrMore());
  return namesOf([repeat && size, until, ...operands]);
}

function leadsTo(instance: Attribute, names: readonly string[], seen = new Set<Attribute>()): boolean {
  return names
    .flatMap((name) => instance.owner.attributes.get(name) ?? [])
    .some(
      (other) =>
        other === instance ||
        (other.role !== 'seq' &&
          !seen.has(other) &&
          leadsTo(instance, [...readFirst(other), ...readLater(other)], seen.add(other))),
    );
}

/** A reading of one attribute in order, on a struct of its own. */
interface Replay {
  attribute: Attribute;
  position: number;
  firstUses: Map<Attribute, number>;
}

const replays = new WeakMap<Node, Replay>();

/** Where an attribute first uses an instance, if it does. */
function replay(struct: RecordNode, attribute: Attribute, instance: Attribute): number | undefined {
  const twin = struct.kind.at(struct.parent, struct.key, struct.offset, struct.window) as RecordNode;
  const field = twin.member(attribute.name) as Node;
  const state: Replay = { attribute, position: field.offset, firstUses: new Map() };
  replays.set(twin, state);
  attempt(() => {
    const list = attribute.keys.repeat && unwrap(field);
    for (const element of !list ? [field] : list instanceof ListNode ? elementsIn(list) : []) {
      state.position = element.offset;
      state.position = element.end;
      unwrap(element);
      if (state.firstUses.has(instance)) break;
    }
  });
  return state.firstUses.get(instance);
}

/** What `_io.pos` is in an instance. One that the seq never uses stands at the end of it. */
export function firstUseOf(instance: Attribute): (node: Node) => number {
  let users: { attribute: Attribute; isAtStart: boolean }[] | undefined;
  const usersOf = (): NonNullable<typeof users> =>
    (users ??= instance.owner.withRole('seq').flatMap((attribute) => {
      const isAtStart = leadsTo(instance, readFirst(attribute));
      return isAtStart || leadsTo(instance, readLater(attribute)) ? [{ attribute, isAtStart }] : [];
    }));
  const find = (struct: RecordNode): number => {
    const running = replays.get(struct);
    for (const { attribute, isAtStart } of usersOf()) {
      if (isAtStart) return struct.offsetOf(attribute.name);
      if (running?.attribute === attribute)
        return getOrAdd(running.firstUses, instance, () => running.position);
      const position = replay(struct, attribute, instance);
      if (position !== undefined) return position;
    }
    return struct.offsetOf();
  };
  return ({ scope, offset }) => {
    if (scope instanceof DraftRecord) return scope.offsetOf(usersOf()[0]?.attribute.name);
    return scope ? find(scope) : offset;
  };
}
