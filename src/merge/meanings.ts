// What a side wrote was right for that side's file. This asks whether it means the same in the result of a merge.
import { arePackedAlike } from '../engine/diff.js';
import { type Kind, Trait } from '../model/fields/kind.js';
import { JumpNode, ListNode, type Node, PackedNode, RecordNode, WrapperNode } from '../model/fields/node.js';
import type { Mending, Past, Rule, Upkeep } from '../model/fields/rule.js';
import { scopeOf, viewOf } from '../model/links/scope.js';
import { sameValue } from '../model/notation/notation.js';
import { storedPath } from '../model/paths/route.js';
import { walk } from '../model/walk/walk.js';
import { attempt } from '../support/errors.js';
import { sameBytes } from '../support/hex.js';
import { getOrAdd } from '../support/maps.js';
import { bytesOf, type Content } from './content.js';
import { partnersOf } from './pairing.js';

/** For the fields of one version of a file: the same ones in another. */
class Counterparts {
  private readonly partners = new Map<string, Map<number, number>>();
  private readonly known = new WeakMap<Node, Node | undefined>();

  constructor(
    private readonly from: Content,
    private readonly to: Content,
  ) {}

  of(field: Node): Node | undefined {
    if (!this.known.has(field))
      this.known.set(
        field,
        attempt(() => this.find(field)),
      );
    return this.known.get(field);
  }

  private find({ parent, key }: Node): Node | undefined {
    if (!parent) return this.to.root;
    const outer = this.of(parent);
    if (key === undefined) return outer instanceof WrapperNode ? outer.inner : undefined;
    if (typeof key === 'string') return outer instanceof RecordNode ? outer.member(key) : undefined;
    if (!(parent instanceof ListNode && outer instanceof ListNode)) return undefined;
    const index = getOrAdd(this.partners, parent.path, () =>
      partnersOf({ content: this.from, list: parent }, { content: this.to, list: outer }),
    ).get(key);
    return index === undefined ? undefined : outer.element(index);
  }
}

const pastWith = (parts: Partial<Past>): Past => ({
  original: (field) => field,
  present: (original) => original,
  isGiven: () => false,
  isReplaced: () => false,
  hasRealigned: false,
  growth: new Map(),
  warn() {},
  refuse() {},
  ...parts,
});

const rulesFor = (field: Node | undefined, stage: Upkeep['stage']): Rule[] =>
  field?.rules.filter(({ upkeep }) => upkeep?.stage === stage) ?? [];

function runUpkeep(field: Node | undefined, stage: Upkeep['stage'], parts: Partial<Past>): Mending[] {
  return rulesFor(field, stage).flatMap(
    ({ upkeep }) => attempt(() => upkeep?.run(field as Node, pastWith(parts))) ?? [],
  );
}

/** The element that a reference stands for, which is the one that it would follow. */
function targetOf(field: Node | undefined): Node | undefined {
  let target: Node | undefined;
  runUpkeep(field, 'references', { present: (element) => (target = element) });
  return target;
}

const isSamePlace = (a: Node | undefined, b: Node | undefined): boolean =>
  !!a && !!b && storedPath(a) === storedPath(b);

const holdSame = (a: Node, b: Node | undefined): boolean =>
  !!b && !!attempt(() => sameBytes(bytesOf(a), bytesOf(b)));

const concerned = new WeakMap<Kind, boolean>();
const isConcerned = (kind: Kind): boolean =>
  getOrAdd(
    concerned,
    kind,
    () => kind.has(Trait.upkeep) || [...kind.reach].some(({ hooks }) => hooks?.names),
  );

const namedBy = (field: Node): readonly unknown[] =>
  attempt(() => field.run(() => field.kind.hooks?.names?.(viewOf(field), scopeOf(field)))) ?? [];

/** A field of the result that has lost its meaning. */
export interface Clash {
  field: Node;
  reason: string;
}

export class Meanings {
  /** References that have to follow their elements. */
  readonly mendings: Mending[] = [];
  readonly clashes: Clash[] = [];
  readonly warnings: string[] = [];
  /** By the path of a reference in the result: the element that a side wants for it. */
  private readonly wanted = new Map<string, Node>();

  constructor(base: Content, sides: readonly Content[], result: Content) {
    for (const side of sides) {
      const [inBase, inResult] = [new Counterparts(side, base), new Counterparts(side, result)];
      const enter = (own: Node): boolean => {
        if (own.kind.showsOthers || !isConcerned(own.kind)) return false;
        const [old, merged] = [inBase.of(own), inResult.of(own)];
        if (!merged) return false;
        if (rulesFor(own, 'references').length > 0) this.reference(own, old, merged, inBase, inResult);
        const isWatched = rulesFor(own, 'warnings').length > 0 || own.kind.hooks?.names;
        if (isWatched && !holdSame(own, old) && holdSame(own, merged)) this.bytes(own, merged);
        if (own.isComputed() || (own instanceof JumpNode && own.isReference)) return false;
        if (own instanceof PackedNode && old instanceof PackedNode && arePackedAlike(own, old)) return false;
        return !own.kind.isSealed || (!holdSame(own, old) && !holdSame(own, merged));
      };
      walk(side.root, { enter, fail: () => {} });
    }
  }

  private reference(
    own: Node,
    old: Node | undefined,
    merged: Node,
    inBase: Counterparts,
    inResult: Counterparts,
  ): void {
    const target = targetOf(own);
    const value = target && viewOf(own);
    // One that a side has left alone follows as in any patch.
    if (
      !target ||
      !sameValue(
        value,
        attempt(() => viewOf(merged)),
      )
    )
      return;
    if (isSamePlace(inBase.of(target), targetOf(old))) return;
    const [wanted, found] = [inResult.of(target), targetOf(merged)];
    if (!wanted) {
      if (found && typeof value === 'string') return;
      const reason = `uses ${target.path} of one side, which the other removes`;
      if (rulesFor(own, 'references').every(({ isKept }) => isKept))
        this.clashes.push({ field: merged, reason });
      else this.warnings.push(`${merged.path}: ${reason}`);
      return;
    }
    const rival = this.wanted.get(merged.path);
    this.wanted.set(merged.path, wanted);
    if (rival) {
      if (!isSamePlace(rival, wanted))
        this.clashes.push({
          field: merged,
          reason: `uses ${rival.path} on one side and ${wanted.path} on the other`,
        });
    } else if (!isSamePlace(wanted, found)) {
      const mendings = runUpkeep(merged, 'references', { original: () => own, present: () => wanted });
      if (mendings.length > 0) this.mendings.push(...mendings);
      else this.clashes.push({ field: merged, reason: `can no longer stand for ${wanted.path}` });
    }
  }

  /** Bytes that nothing can mend. A signature that is spoilt only warns, as in any patch. */
  private bytes(own: Node, merged: Node): void {
    runUpkeep(merged, 'warnings', {
      original: () => own,
      warn: (field, reason) =>
        field.kind.undecoded
          ? this.clashes.push({ field, reason })
          : this.warnings.push(field.error(reason, 'value').message),
    });
    const now = namedBy(merged);
    const lost = namedBy(own).find((name, index) => name !== undefined && name !== now[index]);
    if (lost !== undefined)
      this.clashes.push({
        field: merged,
        reason: `names ${String(lost)} by a number that the other side has changed or removed`,
      });
  }
}

/** The innermost file around a field of the result that a side has too, and the same in that side. */
export function fileAround(field: Node, result: Content, side: Content): [Node, Node] | undefined {
  const inSide = new Counterparts(result, side);
  for (let node: Node | undefined = field; node; node = node.parent) {
    const own = node.kind.isSealed ? inSide.of(node) : undefined;
    if (own) return [node, own];
  }
  return undefined;
}
