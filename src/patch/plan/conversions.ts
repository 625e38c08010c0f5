// Edits that give a byte order or a key another value. What the patch says of the fields under it must then
// hold in the new one. The other edits go first, in the old one, and the values are converted after them.
import { Trait } from '../../model/fields/kind.js';
import { type Change, type Node, PackedNode, ValueNode } from '../../model/fields/node.js';
import type { OrderChoice } from '../../model/fields/roles.js';
import { derivedRole } from '../../model/links/links.js';
import { needsOf } from '../../model/links/needs.js';
import { regionOf } from '../../model/links/ties.js';
import { routeTo } from '../../model/paths/route.js';
import { walk } from '../../model/walk/walk.js';
import { inMemory } from '../../provider/pieces.js';
import { sameBytes } from '../../support/hex.js';
import { FieldMap, isSameField } from '../../model/fields/identity.js';
import { Preview } from '../impact/preview.js';
import { steers, walkSteered } from '../impact/steering.js';
import { Touched } from '../impact/touched.js';
import { isExported, type Round, type Write } from '../round.js';
import type { Planning, Task } from './planning.js';

/** A field whose content would be read in another way. */
export interface Conversion {
  node: OrderChoice | PackedNode;
  /** The writes that cause that. */
  steering: Write[];
}

function repacked(stream: PackedNode): Change {
  const splice = stream.repack((stream.contents as ValueNode).window.source);
  return { ...splice, bytes: inMemory(splice.bytes) };
}

export function findConversions(root: Node, writes: readonly Write[]): Conversion[] {
  const candidates = writes.filter((write) => steers(write) && write.asked);
  const found: Conversion[] = [];
  walkSteered(root, Trait.converts, candidates, (node, preview, impact) => {
    if (!(node.isOrderChoice() || node instanceof PackedNode)) return true;
    if (!impact.affects(node, needsOf(node.kind.steering))) return true;
    const { little } = node.inner.window;
    const { result: differs, fields } = preview.trace(() =>
      node.isOrderChoice() ? node.choosesLittle !== little : !sameBytes(repacked(node).bytes, node.bytes()),
    );
    const read = new Touched();
    for (const { window, offset, end } of fields) read.add(window.source.key, offset, end);
    if (differs)
      found.push({ node, steering: candidates.filter(({ owner }) => read.overlaps(regionOf(owner))) });
    return true;
  });
  return found;
}

/** Which values under the conversions the patch gives: all in an export, some, or none. */
export function valuesUnder(planner: Planning, conversions: readonly Conversion[]): Task['keeps'] {
  const { round, creations } = planner;
  if (
    conversions.some(
      ({ node, steering }) => node.kind.keepsContent && !steering.some(({ isForced }) => isForced),
    )
  )
    return 'all';
  const nodes = new FieldMap<true>();
  const steering = new FieldMap<true>();
  for (const each of conversions) {
    nodes.set(each.node, true);
    for (const { owner } of each.steering) steering.set(owner, true);
  }
  const isUnder = (field: Node): boolean =>
    !steering.get(field) && [...routeTo(field)].some((node) => nodes.get(node));
  let keeps: Task['keeps'];
  planner.findUnchanged((field, cause) => {
    if (keeps !== 'all' && isUnder(field)) keeps = isExported(cause) ? 'all' : 'given';
    return false;
  });
  const edited = [
    ...round.writes.map(({ owner }) => owner),
    ...round.reshaped.entries().map(([list]) => list),
    ...creations.map(({ node }) => node),
  ];
  if (round.writes.some(({ owner, cause }) => cause && isExported(cause) && isUnder(owner))) return 'all';
  return keeps ?? (edited.some(isUnder) ? 'given' : undefined);
}

/** Turns round the values that are to stay, and all that holds the file together. */
function swapped(region: OrderChoice, stays: (field: ValueNode) => boolean): Write[] {
  const writes: Write[] = [];
  const swap = (field: ValueNode, isWiring: boolean): void => {
    const { orderedBy, little } = field.window;
    if (!field.isStored || !orderedBy || !isSameField(orderedBy, region)) return;
    if (!isWiring && !derivedRole(field) && !field.kind.constantBytes && !stays(field)) return;
    const change = field.run(() => field.change(field.value, !little), 'value');
    if (change.mask || !sameBytes(change.bytes, field.window.source.read(change.offset, change.length)))
      writes.push({ ...change, owner: field });
  };
  const enter = (node: Node): boolean => {
    for (const fitting of node.fittings()) swap(fitting, true);
    if (node instanceof ValueNode && !node.kind.isVerbatim) swap(node, false);
    return !node.isComputed() && !node.kind.isSealed;
  };
  walk(region, { enter });
  return writes;
}

function holdsAny(stream: PackedNode, stays: (field: ValueNode) => boolean): boolean {
  let isFound = stays(stream.contents as ValueNode);
  walk(stream, { enter: (node) => !(isFound ||= node instanceof ValueNode && stays(node)), fail: () => {} });
  return isFound;
}

/** The writes that keep values as they are, while the round changes how they are read. A cipher needs none, since every round encrypts under new keys. */
export function convert(
  root: Node,
  round: Round,
  stays: (field: ValueNode) => boolean,
  dirty: Touched,
): Write[] {
  const preview = new Preview(root.window.session, round.writes);
  const written = Touched.by(round.writes);
  return findConversions(root, round.writes).flatMap(({ node }): Write[] =>
    node.isOrderChoice()
      ? swapped(node, stays).filter(({ owner }) => !written.overlaps(regionOf(owner)))
      : !node.kind.keepsContent && (!dirty.spares(node) || holdsAny(node, stays))
        ? [{ ...preview.run(() => repacked(node)), owner: node }]
        : [],
  );
}
