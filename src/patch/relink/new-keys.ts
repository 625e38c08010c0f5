// Finds the encrypted streams that a round gives another key: by an edit, through a derived field, or by moving them.
import type { Codec } from '../../codecs/codec.js';
import type { FieldMap } from '../../model/fields/identity.js';
import { Trait } from '../../model/fields/kind.js';
import { type Node, PackedNode, WrapperNode } from '../../model/fields/node.js';
import { needsOf } from '../../model/links/needs.js';
import type { Formula } from '../../model/links/scope.js';
import { regionOf } from '../../model/links/ties.js';
import { stepsOf } from '../../model/paths/route.js';
import { first } from '../../model/paths/select.js';
import { walk } from '../../model/walk/walk.js';
import { attempt } from '../../support/errors.js';
import { getOrAdd, once } from '../../support/maps.js';
import { Impact } from '../impact/impact.js';
import { steers } from '../impact/steering.js';
import { Touched } from '../impact/touched.js';
import type { AnyWrite, Round } from '../round.js';

/** For each such stream, the same one after the round, which has the new key. */
export type NewKeys = FieldMap<PackedNode>;

const keyOf = (stream: Node): string | undefined =>
  attempt(() => stream.run(stream.kind.steering as Formula<Codec>).key);

function twinOf(stream: PackedNode, round: Round, after: Node): PackedNode | undefined {
  let twin = first(after, stepsOf(round.keysAfter(stream)));
  while (twin instanceof WrapperNode && twin.kind.id !== stream.kind.id) twin = twin.inner;
  return twin instanceof PackedNode ? twin : undefined;
}

/** Adds to `known`, and returns one of those that it has added. A stream inside such a one is found in the next call. */
export function findNewKeys(
  root: Node,
  round: Round,
  writes: readonly AnyWrite[],
  after: () => Node,
  known: NewKeys,
): PackedNode | undefined {
  if (!root.kind.has(Trait.converts)) return undefined;
  const impact = new Impact(Touched.by(writes));
  // A write inside a stream touches the stream as well, so those of each source are taken alone.
  const bySource = new Map<string, Touched>();
  const givenIn = (key: string): Touched =>
    getOrAdd(bySource, key, () =>
      Touched.by(round.writes.filter(({ owner }) => owner.window.source.key === key)),
    );
  const raw = once(() => new Impact(Touched.by(round.writes.filter((write) => !steers(write)))));
  let found: PackedNode | undefined;
  const enter = (node: Node): boolean => {
    if (!node.kind.has(Trait.converts) || round.replaced.get(node) || impact.spares(node)) return false;
    if (!(node instanceof PackedNode) || !node.kind.keepsContent) return true;
    const needs = needsOf(node.kind.steering);
    if (!impact.affects(node, needs)) return true;
    const isGiven = givenIn(node.window.source.key).overlaps({ ...regionOf(node), isFixed: true });
    // New bytes come with their own key, and a raw value changes nothing but itself.
    if (isGiven || raw().affects(node, needs)) return false;
    const twin = attempt(() => node.contents && twinOf(node, round, after()));
    const key = twin && keyOf(twin);
    if (!twin || key === undefined || key === keyOf(known.get(node) ?? node)) return true;
    known.delete(node);
    known.set((found = node), twin);
    return false;
  };
  walk(root, { enter, fail: () => {}, focus: impact.focus('values') });
  return found;
}
