// Once the edits are made: has references, digests and alignments follow them, and warns of what cannot.
import { isDeepStrictEqual } from 'node:util';
import { siblingsOf } from '../engine/members.js';
import { Trait } from '../model/fields/kind.js';
import {
  ancestry,
  JumpNode,
  landing,
  ListNode,
  type Node,
  RecordNode,
  unwrap,
} from '../model/fields/node.js';
import { type Past, type Upkeep, UPKEEP_STAGES } from '../model/fields/rule.js';
import { regionOf } from '../model/links/ties.js';
import { keysTo, stepsOf } from '../model/paths/route.js';
import { type Visitor, walk } from '../model/walk/walk.js';
import { attempt, type BintoolError, throwAll } from '../support/errors.js';
import { getOrAdd, once } from '../support/maps.js';
import type { Edit } from './edit.js';
import { FieldMap, placeKey } from '../model/fields/identity.js';
import { Impact } from './impact/impact.js';
import type { Lineage } from './lineage.js';
import { isSupplied } from './relink/refresh.js';
import { refusal } from './round.js';
import type { WorkingCopy } from './working-copy.js';

interface Duty {
  field: Node;
  upkeep: Upkeep;
}

/** Of the references in an embedded file that can lead into others beside it. */
const spanningIn = (file: Node | undefined): Upkeep[] =>
  [...(attempt(() => file && unwrap(file).kind.reach) ?? [])].flatMap(({ rules }) =>
    rules.flatMap(({ upkeep }) => (upkeep?.namesIn ? upkeep : [])),
  );

/** Whether a changed member has other names than it had, among those that its siblings may use. */
function isRenamedIn(file: Node, lineage: Lineage): boolean {
  const original = attempt(() => lineage.originalOf(file));
  const names = (upkeep: Upkeep, member: Node | undefined): unknown =>
    attempt(() => member && upkeep.namesIn?.(unwrap(member)));
  return [...new Set(spanningIn(file))].some(
    (upkeep) => !isDeepStrictEqual(names(upkeep, file), names(upkeep, original)),
  );
}

/** The duties under a field, in the parts that `isWanted` lets it into. */
function dutiesUnder(top: Node, isWanted: (node: Node) => boolean, focus?: Visitor['focus']): Duty[] {
  const duties: Duty[] = [];
  // A record that only a view lists is reached by a cross-reference alone. The nearest one stands for it.
  const [places, targets] = [new Set<string>(), [top]];
  const enter = (node: Node): boolean => {
    if (!node.kind.has(Trait.upkeep) || node.kind.showsOthers) return false;
    for (const { upkeep } of node.rules) if (upkeep) duties.push({ field: node, upkeep });
    if (node.isComputed()) return false;
    if (node instanceof RecordNode || node instanceof ListNode) places.add(placeKey(node));
    if (!isWanted(node)) return false;
    if (!(node instanceof JumpNode && node.isReference)) return true;
    const target = attempt(() => unwrap(node));
    if (target?.kind.has(Trait.upkeep)) targets.push(target);
    return false;
  };
  const visitor = { enter, fail: () => {}, focus, seeksDerived: true };
  for (const target of targets) if (target === top || !places.has(placeKey(target))) walk(target, visitor);
  return duties;
}

/** Those of the fields that a change can reach, in the order of their positions. */
function dutiesIn({ root, dirty, lineage }: WorkingCopy): Duty[] {
  const impact = new Impact(dirty);
  const siblings = new FieldMap<true>();
  const isReached = (node: Node): boolean => {
    if (impact.spares(node)) return false;
    if (node.kind.isSealed && isRenamedIn(node, lineage))
      for (const sibling of siblingsOf(node)) siblings.set(sibling, true);
    return (node instanceof JumpNode && node.isReference) || !isSupplied(node, dirty);
  };
  const own = dutiesUnder(root, isReached, impact.focus('rules'));
  const known = new FieldMap<true>();
  for (const { field } of siblings.size > 0 ? own : []) known.set(field, true);
  const others = siblings
    .entries()
    .flatMap(([sibling]) => dutiesUnder(sibling, (node) => !node.kind.isSealed))
    .filter(({ field, upkeep }) => upkeep.namesIn && !known.get(field));
  const duties = [...own, ...others];
  const positions = new Map(
    duties.map(({ field }) => [field, attempt(() => landing(field).offset) ?? field.offset]),
  );
  return duties.sort((a, b) => (positions.get(a.field) as number) - (positions.get(b.field) as number));
}

/** Many elements can have the same warning, which is given once, for the first. */
function tell(copy: WorkingCopy, warnings: readonly BintoolError[]): void {
  const groups = new Map<string, BintoolError[]>();
  for (const warning of warnings)
    getOrAdd(groups, `${warning.path?.replace(/\[\d+\]/g, '')} ${warning.reason}`, () => []).push(warning);
  for (const [{ message }, ...more] of groups.values())
    copy.warnings.add(message + (more.length > 0 ? ` (and ${more.length} more like it)` : ''));
}

/** The edits of the first stage that has any. With none left, the warnings have been given. */
export function upkeepEdits(copy: WorkingCopy, force: boolean): Edit[] {
  const { root, dirty } = copy;
  const lineage = copy.lineage.withMoves;
  if (lineage.time === 0 || !root.kind.has(Trait.upkeep)) return [];
  const duties = dutiesIn(copy);
  const given = once(() => copy.expected.fieldsIn(root, 'requests'));
  const assigned = once(() => copy.expected.fieldsIn(root));
  const [warnings, refusals]: BintoolError[][] = [[], []];
  // Many references ask for the same few elements.
  const presents = new Map<Node, Node | undefined>();
  const past: Past = {
    original: (field) => attempt(() => lineage.originalOf(field)),
    present: (original) =>
      getOrAdd(presents, original, () =>
        attempt(() => lineage.find(root, { keys: keysTo(original), time: 0 })),
      ),
    isGiven(field) {
      const leaf = unwrap(field);
      return !!given().get(leaf) || (leaf.end > leaf.offset && dirty.has('supplied', regionOf(leaf)));
    },
    isReplaced(field, key) {
      if (key && assigned().get(unwrap(key))) return false;
      const leaf = unwrap(field);
      return (
        dirty.has('supplied', regionOf(leaf)) || [...ancestry(leaf)].some((node) => isSupplied(node, dirty))
      );
    },
    hasRealigned: copy.lineage.hasRealigned,
    growth: new Map(),
    warn: (field, reason) => warnings.push(refusal(field, reason)),
    refuse: (field, reason) =>
      (force ? warnings : refusals).push(
        refusal(field, force ? `--force overrides this: ${reason}` : reason),
      ),
  };
  for (const stage of UPKEEP_STAGES) {
    const mendings = duties.flatMap(
      ({ field, upkeep }) => (upkeep.stage === stage && attempt(() => upkeep.run(field, past))) || [],
    );
    throwAll(refusals);
    if (mendings.length > 0)
      return mendings.map(({ field, value }) => ({
        path: field.path,
        steps: stepsOf(keysTo(field)),
        value,
        isConsequence: true,
      }));
  }
  tell(copy, warnings);
  return [];
}
