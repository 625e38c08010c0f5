// Decides whether some edits can be made one element at a time: all go into one array, and nothing depends on that.
import { Trait } from '../../model/fields/kind.js';
import { ListNode, type Node, RecordNode, unwrap, ValueNode, WrapperNode } from '../../model/fields/node.js';
import type { Need } from '../../model/links/needs.js';
import { outerNeeds } from '../../model/links/outer-needs.js';
import { type Filter, isPattern, memberSuffix, parsePath, type Step } from '../../model/paths/path.js';
import { first } from '../../model/paths/select.js';
import { BintoolError } from '../../support/errors.js';
import type { Edit, Edits } from '../edit.js';
import { Impact } from '../impact/impact.js';
import { Touched } from '../impact/touched.js';

/** An edit as each element sees it. */
export interface WideEdit {
  edit: Edit;
  from: number;
  to: number;
  /** An element must pass all of them. `path` matches the path of the filter's field. */
  filters: { path: RegExp; filter: Filter }[];
  /** Matches the paths from the element that it sets. */
  path: RegExp;
}

/** Each is tried on every element, so a values file with a line for each is better served by nodes. */
const MOST_EDITS = 16;

function isPlain(edit: Edit): boolean {
  const { action, value, screen, onSame, onChange, dropped, column, isLeftOver } = edit;
  return (
    !['append', 'insert', 'remove', 'each'].includes(action as string) &&
    ['string', 'number', 'bigint', 'boolean'].includes(typeof value) &&
    !(screen || onSame || onChange || dropped || column || isLeftOver)
  );
}

function patternOf(steps: readonly Step[]): RegExp | undefined {
  const parts = steps.map((step) => {
    if (step.op === 'member' && /^\w+$/.test(step.name)) return `\\${memberSuffix(step.name)}`;
    if (step.op === 'index' && step.index >= 0) return `\\[${step.index}\\]`;
    return step.op === 'slice' && !step.from && step.to === undefined ? '\\[\\d+\\]' : undefined;
  });
  return parts.includes(undefined) ? undefined : new RegExp(`^${parts.join('')}$`);
}

function widen(edit: Edit, list: ListNode, steps: readonly Step[]): WideEdit | undefined {
  const [step] = steps;
  const count = steps.findIndex(({ op }, i) => i > 0 && op !== 'filter');
  const path = patternOf(count < 0 ? [] : steps.slice(count));
  const filters: WideEdit['filters'] = [];
  for (const filter of count < 0 ? steps : steps.slice(0, count)) {
    if (filter.op !== 'filter') continue;
    const key = patternOf(filter.field);
    if (!key) return undefined;
    filters.push({ path: key, filter });
  }
  if (!path || (step.op !== 'slice' && step.op !== 'filter')) return undefined;
  const bound = (index: number): number => (index < 0 ? Math.max(0, list.length + index) : index);
  const { from = 0, to = Infinity } = step.op === 'slice' ? step : {};
  return { edit, path, filters, from: bound(from), to: bound(to) };
}

/** Whether a field is a checksum or the like over all of an array, which one more round can bring up to date. */
function coversWhole(node: Node, list: ListNode, impact: Impact): boolean {
  const { derivation } = node.kind;
  if (!(node instanceof ValueNode) || !derivation?.sources || node.rules.length > 0) return false;
  const regions = derivation.sources(node).filter((region) => impact.touched.overlaps(region));
  return (
    !impact.affects(node, [...node.kind.measureNeeds(), ...(derivation.needsBeyondSources?.() ?? [])]) &&
    regions.every(({ start, end }) => start <= list.offset && end >= list.end)
  );
}

/** Whether anything but an element's own fields and a checksum around it could notice a change in it that moves nothing. */
function isDependedOn(list: ListNode): boolean {
  if (list.kind.has(Trait.upkeep)) return true;
  const { source } = list.window;
  const impact = new Impact(new Touched((touched) => touched.add(source.key, list.offset, list.end)));
  const needsList = (node: Node): boolean =>
    impact.affects(node, outerNeeds(node.kind)) && !coversWhole(node, list, impact);
  // A rule is held on each element as it changes, and on all of them again afterwards if it reads the others.
  const needs = outerNeeds(list.kind.children[0]).filter(
    ({ isForRule, size }) => !isForRule && size === undefined,
  );
  if (impact.affects(list.element(0) as Node, needs) || impact.steers(list)) return true;
  for (let inner: Node = list, node: Node | undefined = list; node; inner = node, node = node.parent) {
    const { kind, offset } = node;
    const here = node;
    const isMet = (need: Need): boolean =>
      need.size === undefined ? impact.affects(here, [need]) : offset + need.size > list.offset;
    const testsContent = kind.steering && !(kind.ownTraits & (Trait.switches | Trait.converts));
    if (kind.isSealed || kind.rules.length > 0 || testsContent || kind.needs().some(isMet)) return true;
    if (node === list || node instanceof WrapperNode) continue;
    const others =
      here instanceof RecordNode
        ? here.names.flatMap((name) => (name === inner.key ? [] : (here.member(name) as Node)))
        : [inner];
    if (others.some(needsList)) return true;
  }
  return false;
}

export function planWide(root: Node, edits: Edits): { list: ListNode; edits: WideEdit[] } | undefined {
  const wide: WideEdit[] = [];
  let list: ListNode | undefined;
  for (const edit of edits) {
    if (edit instanceof BintoolError || wide.length === MOST_EDITS || !isPlain(edit)) return undefined;
    const steps = edit.steps ?? parsePath(edit.path);
    const split = steps.findIndex((step) => isPattern([step]));
    const field = split >= 0 && !root.kind.has(Trait.jumps) && first(root, steps.slice(0, split));
    const found = field && unwrap(field);
    if (!(found instanceof ListNode) || found.window.source.key || (list && found.path !== list.path))
      return undefined;
    const each = widen(edit, (list ??= found), steps.slice(split));
    if (!each) return undefined;
    wide.push(each);
  }
  return list?.element(root.window.session.compileAfter) && !isDependedOn(list)
    ? { list, edits: wide }
    : undefined;
}
