// Once the edits are made: has references, digests and alignments follow them, and warns of what cannot.
import { Trait } from '../model/fields/kind.js';
import {
  JumpNode,
  landing,
  ListNode,
  type Node,
  RecordNode,
  unwrap,
  WrapperNode,
} from '../model/fields/node.js';
import { type Past, type Upkeep, UPKEEP_STAGES } from '../model/fields/rule.js';
import { regionOf } from '../model/links/ties.js';
import { keysTo, stepsOf } from '../model/paths/route.js';
import { walk } from '../model/walk/walk.js';
import { siblingsOf } from '../relations/members.js';
import { attempt, type BintoolError, throwAll } from '../support/errors.js';
import { getOrAdd, once } from '../support/maps.js';
import type { Edit } from './edit.js';
import { FieldMap, placeKey } from '../model/fields/identity.js';
import { Impact } from './impact/impact.js';
import { isSupplied } from './relink/refresh.js';
import { refusal } from './round.js';
import type { WorkingCopy } from './working-copy.js';

interface Duty {
  field: Node;
  upkeep: Upkeep;
}

/** Whether an embedded file has references that can lead into others beside it. */
const spansMembers = (file: Node): boolean =>
  [...(attempt(() => (file as WrapperNode).inner.kind.reach) ?? [])].some(({ rules }) =>
    rules.some(({ upkeep }) => upkeep?.spansMembers),
  );

/** Those of the fields that a change can reach, in the order of their positions. */
function dutiesIn({ root, dirty }: WorkingCopy): Duty[] {
  const impact = new Impact(dirty);
  const duties: Duty[] = [];
  const members = new FieldMap<true>();
  const collect = (node: Node): boolean => {
    if (!node.kind.has(Trait.upkeep) || node.kind.showsOthers) return false;
    for (const { upkeep } of node.rules) if (upkeep) duties.push({ field: node, upkeep });
    return !node.isComputed();
  };
  // A record that only a view lists is reached by a cross-reference alone. The nearest one stands for it.
  const [places, targets] = [new Set<string>(), [root]];
  const enter = (node: Node): boolean => {
    if (!collect(node)) return false;
    if (node instanceof RecordNode || node instanceof ListNode) places.add(placeKey(node));
    if (impact.spares(node)) return false;
    if (node instanceof JumpNode && node.isReference) {
      const target = attempt(() => unwrap(node));
      if (target?.kind.has(Trait.upkeep)) targets.push(target);
      return false;
    }
    if (node.kind.isSealed && spansMembers(node)) members.set(node, true);
    return !isSupplied(node, dirty);
  };
  const visitor = { enter, fail: () => {}, focus: impact.focus('rules'), seeksDerived: true };
  for (const target of targets) if (target === root || !places.has(placeKey(target))) walk(target, visitor);
  for (const [changed] of members.entries())
    for (const sibling of siblingsOf(changed)) {
      const file = attempt(() => unwrap(sibling).window.owner);
      if (!file?.kind.isSealed || members.get(file) || !spansMembers(file)) continue;
      members.set(file, true);
      walk(file, { enter: collect, fail: () => {} });
    }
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
  const [warnings, refusals]: BintoolError[][] = [[], []];
  const past: Past = {
    original: (field) => attempt(() => lineage.originalOf(field)),
    present: (original) => attempt(() => lineage.find(root, { keys: keysTo(original), time: 0 })),
    isGiven(field) {
      const leaf = unwrap(field);
      return !!given().get(leaf) || (leaf.end > leaf.offset && dirty.has('supplied', regionOf(leaf)));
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
