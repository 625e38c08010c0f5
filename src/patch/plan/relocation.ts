// Targets that change their size without moving other bytes.
import { FieldMap, isSameField } from '../../model/fields/identity.js';
import { Trait } from '../../model/fields/kind.js';
import { isInImmovable, JumpNode, type Node, type ValueNode } from '../../model/fields/node.js';
import type { Pointer } from '../../model/fields/roles.js';
import { walk } from '../../model/walk/walk.js';
import { getOrAdd } from '../../support/maps.js';
import { holdersOf, ownerOf } from '../relink/moves.js';
import { refusal, type Round, type Write } from '../round.js';
import type { Additions } from './additions.js';

const growthOf = (writes: readonly Write[]): number =>
  writes.reduce((sum, { length, bytes }) => sum + bytes.length - length, 0);

/** The pointer whose target a field is, even where an alias shows it. */
function pointerTo({ parent }: Node): Pointer | undefined {
  const jump = parent instanceof JumpNode ? (parent.through ?? parent) : undefined;
  return jump?.isPointer() ? jump : undefined;
}

/** Inside `immovable`: the writes that resize each target that may relocate. */
function resizingsIn({ writes }: Round): FieldMap<Write[]> {
  const byTarget = new FieldMap<Write[]>();
  for (const write of writes.filter(({ length, bytes }) => bytes.length !== length)) {
    const target = holdersOf(write.owner).find(pointerTo);
    const pointer = target && pointerTo(target);
    const isInside = !write.targetWindow && !write.isRaw && target?.window.start === write.owner.window.start;
    if (isInside && pointer?.kind.wiring.relocate && isInImmovable(pointer))
      getOrAdd(byTarget, pointer.inner, () => []).push(write);
  }
  return byTarget;
}

/** Its bytes are copied as they are, so its own offsets must not count from inside it. */
function requireCopyable(target: Node): void {
  const enter = (node: Node): boolean => {
    const isRelative = node.isPointer()
      ? !!node.kind.wiring.amount.prefix && !node.base.isWindowStart
      : !!node.kind.derivation?.leadsTo?.(node as ValueNode);
    if (isRelative)
      throw refusal(target, `cannot be relocated, since ${node.path} counts from where it lies`);
    return !node.isPointer() && node.kind.has(Trait.jumps);
  };
  walk(target, { enter });
}

export class Relocations {
  /** The targets that are about to grow, with all the pointers to each. */
  private readonly users = new FieldMap<Pointer[]>();
  private readonly resizings: FieldMap<Write[]>;
  /** Set where an empty target could be given a place, and was not allowed to. */
  readonly leavesEmptyTargets: boolean = false;

  /** `pointers` lead to what the round touches. */
  constructor(
    private readonly round: Round,
    pointers: readonly Pointer[],
    placesEmptyTargets: boolean,
  ) {
    this.resizings = resizingsIn(round);
    const growing = round.writes.filter(({ length, bytes }) => bytes.length > length);
    const grows = ({ inner }: Pointer): boolean =>
      (inner.end < inner.window.end || !!this.resizings.get(inner)) &&
      growthOf(this.resizings.get(inner) ?? growing) > 0 &&
      growing.some(({ owner }) => holdersOf(owner).some((holder) => isSameField(holder, inner)));
    const liesInAnother = ({ inner }: Pointer): boolean =>
      growing.some(({ offset, report }) => offset === inner.offset && !!report?.shared.length);
    for (const pointer of pointers.filter(grows))
      if (pointer.kind.wiring.relocate || placesEmptyTargets || liesInAnother(pointer))
        getOrAdd(this.users, pointer.inner, () => []).push(pointer);
      else this.leavesEmptyTargets = true;
  }

  get isNeeded(): boolean {
    return this.users.entries().some(([{ end, window }]) => end < window.end);
  }

  /** Plans a round of its own, in which they go to the end of their windows. Inside `immovable`, room to grow follows each. */
  planMoves(round: Round, additions: Additions): void {
    for (const [target, users] of this.users.entries()) {
      const bytes = target.bytes();
      const room = growthOf(this.resizings.get(target) ?? []);
      const hasPointers = target.kind.has(Trait.jumps);
      if (hasPointers) requireCopyable(target);
      additions.addTarget(users, () => Buffer.concat([bytes], bytes.length + room));
      const sharers = this.resizings.get(target)?.flatMap(({ report }) => report?.shared ?? []);
      const isGivenUp = sharers?.every((path) => users.some(({ inner }) => inner.path === path));
      // A stale copy would go on leading to the same targets.
      if (hasPointers || isGivenUp)
        round.writes.push({
          ...{ owner: target, offset: target.offset, length: bytes.length, isRemoval: true },
          bytes: new Uint8Array(bytes.length),
        });
    }
  }

  /** Inside `immovable`, a target that has been relocated grows into its room, and one that shrinks leaves zeros. */
  keepOthersInPlace(hasRelocated: boolean): void {
    for (const [target, writes] of this.resizings.entries()) {
      const { window, end } = target;
      const growth = growthOf(writes);
      const growsAtEnd = growth > 0 && end === window.end;
      if (growth > 0 && !growsAtEnd && !(hasRelocated && this.users.get(target))) continue;
      for (const write of writes) write.isRelocation = true;
      if (growth !== 0 && !growsAtEnd)
        this.round.writes.push({
          ...{ owner: ownerOf(window, target), offset: end, length: Math.max(0, growth), isRelocation: true },
          bytes: new Uint8Array(Math.max(0, -growth)),
          rank: { at: end, slot: 'newTarget' },
          targetWindow: window,
        });
    }
  }
}
