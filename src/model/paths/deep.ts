import { attempt, isFieldError } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';
import { placeKey, targetKey } from '../fields/identity.js';
import { Kind, Trait } from '../fields/kind.js';
import {
  AbsentNode,
  JumpNode,
  keyed,
  ListNode,
  Node,
  RecordNode,
  unwrap,
  ValueNode,
  WrapperNode,
} from '../fields/node.js';
import { isPattern, type Filter, type Step } from './path.js';

// Paths with `**`. One walk in the order of a dump carries along every step that the path may have come to.

/** What is done as for any other path. */
export interface Guide {
  passes(element: Node, filter: Filter): boolean;
  /** The matches of the steps from `index` on. */
  follow(node: Node, index: number): Iterable<Node>;
}

/** The same for every path to one match. The members of a union share a place, and each is a match of its own. */
function matchKey(field: Node): string {
  let node = field;
  while (node instanceof JumpNode && (node.through ?? node.original))
    node = (node.through ?? node.original) as Node;
  const { kind, key, scope } = node;
  return `${placeKey(node)} ${typeof key === 'string' ? `${key} ${scope?.offset}` : kind.size === 0 ? node.path : ''}`;
}

export class DeepSearch {
  private readonly given = new Set<string>();
  /** Only then do the matches have to be remembered. */
  private mayRepeat = true;
  private readonly entered = new Set<string>();
  /** Cross-references, whose targets mostly have paths of their own. */
  private readonly references: { jump: JumpNode; indices: number[] }[] = [];
  private readonly mayHold = new Map<Kind, boolean>();
  private readonly wanted: Step | undefined;

  constructor(
    private readonly steps: readonly Step[],
    private readonly guide: Guide,
  ) {
    this.wanted = steps.findLast(({ op }) => op === 'member');
  }

  *from(node: Node, index: number): Generator<Node> {
    const isWhole = !node.parent;
    const hasOneWay = this.steps.length <= index + 2 && this.steps.at(-1)?.op !== 'part';
    this.mayRepeat = !hasOneWay || node.kind.has(Trait.jumps | Trait.computes);
    yield* this.visit(node, [index]);
    // Under a part of the file, a reference leads out of that part.
    for (const { jump, indices } of isWhole ? this.references : []) yield* this.inside(jump, indices);
  }

  private *emit(matches: Iterable<Node>): Generator<Node> {
    for (const match of matches) {
      const { size } = this.given;
      if (attempt(() => unwrap(match)) instanceof AbsentNode) continue;
      if (!this.mayRepeat || this.given.add(matchKey(match)).size > size) yield match;
    }
  }

  /** Whether the path's last name can be in a kind, so that long arrays of other things are passed over. */
  private isWorthEntering(kind: Kind): boolean {
    const { wanted } = this;
    if (wanted?.op !== 'member' || this.steps.at(-1) !== wanted) return true;
    return getOrAdd(this.mayHold, kind, () =>
      [...kind.reach].some((each) => each.isUnknown || each.declares?.(wanted.name)),
    );
  }

  /** Adds the steps that a node has come to without going further in. */
  private widened(node: Node, indices: readonly number[]): number[] {
    const all = new Set(indices);
    for (const index of all) {
      const step = this.steps[index];
      const isChained =
        step?.op === 'filter' &&
        typeof node.key === 'number' &&
        !(attempt(() => unwrap(node)) instanceof ListNode);
      const isNarrowed =
        isChained &&
        this.steps[index - 1].op !== 'deep' &&
        isPattern([this.steps[index - 1]]) &&
        this.guide.passes(node, step);
      if (isNarrowed || (step?.op === 'deep' && index + 1 < this.steps.length)) all.add(index + 1);
    }
    return [...all];
  }

  private *visit(node: Node, reached: readonly number[]): Generator<Node> {
    const { steps } = this;
    const indices = this.widened(node, reached);
    if (indices.includes(steps.length)) yield* this.emit([node]);
    for (const index of indices)
      if (steps[index]?.op === 'part' && attempt(() => unwrap(node)))
        yield* this.emit(this.guide.follow(node, index));
    const open = indices.filter((index) => index < steps.length && steps[index].op !== 'part');
    try {
      yield* this.open(node, open, node);
    } catch (error) {
      // A dump carries on after these too.
      if (!isFieldError(error) || !node.kind.isOnDemand) throw error;
    }
  }

  private *inside(jump: JumpNode, indices: readonly number[]): Generator<Node> {
    const { inner } = jump;
    const { size } = this.entered;
    const isLeaf = inner instanceof ValueNode;
    if (isLeaf || this.entered.add(targetKey(jump)).size > size) yield* this.open(inner, indices, jump);
    else yield* this.beside(jump, indices);
    jump.release();
  }

  /** Takes the steps that have begun to match through a field that is searched elsewhere. */
  private *beside(node: Node, indices: readonly number[]): Generator<Node> {
    for (const index of indices)
      if (this.steps[index].op !== 'deep' && this.steps[index - 1].op !== 'deep')
        yield* this.emit(this.guide.follow(node, index));
  }

  /** `field` is the one whose path `node` has. */
  private *open(node: Node, indices: readonly number[], field: Node): Generator<Node> {
    const { steps } = this;
    if (node instanceof ValueNode) {
      if (steps.at(-1)?.op === 'deep' && indices.includes(steps.length - 1) && !node.isBlank)
        yield* this.emit([keyed(field)]);
    } else if (indices.length === 0 || !this.isWorthEntering(node.kind)) return;
    else if (node instanceof JumpNode) {
      if (!node.isReference && !node.original) return yield* this.inside(node, indices);
      if (node.isReference && !node.isLoose)
        this.references.push({
          jump: node,
          indices: indices.filter((index) => steps[index].op === 'deep' || steps[index - 1].op === 'deep'),
        });
      yield* this.beside(node, indices);
    } else if (node instanceof WrapperNode) yield* this.open(node.inner, indices, field);
    else if (node instanceof RecordNode) yield* this.members(node, indices);
    else if (node instanceof ListNode) yield* this.elements(node, indices);
  }

  private advanced(indices: readonly number[], isTaken: (step: Step) => boolean): number[] {
    return indices.flatMap((index) =>
      this.steps[index].op === 'deep' ? index : isTaken(this.steps[index]) ? index + 1 : [],
    );
  }

  private *members(record: RecordNode, indices: readonly number[]): Generator<Node> {
    for (const index of indices) {
      const step = this.steps[index];
      if (step.op === 'member' && record.kind.memberKind?.(step.name)?.isListed === false)
        yield* this.emit(this.guide.follow(record, index));
    }
    for (const name of record.names) {
      const next = this.advanced(indices, (step) => step.op === 'member' && step.name === name);
      if (next.length > 0) yield* this.visit(record.member(name) as Node, next);
    }
  }

  private *elements(list: ListNode, indices: readonly number[]): Generator<Node> {
    list.checkCount();
    const bound = (index: number): number => (index < 0 ? list.length + index : index);
    for (let at = 0, element: Node | undefined; (element = list.element(at)); at++) {
      const isTaken = (step: Step): boolean =>
        step.op === 'filter'
          ? this.guide.passes(element as Node, step)
          : step.op === 'slice'
            ? at >= bound(step.from ?? 0) && at < bound(step.to ?? Infinity)
            : step.op === 'index' && at === bound(step.index);
      const next = this.advanced(indices, isTaken);
      if (next.length > 0) yield* this.visit(element, next);
    }
  }
}
