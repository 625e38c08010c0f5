// Finds the lengths, offsets and padding that must change when some bytes of a file or a stream grow or shrink.
import { Coverage } from '../../engine/coverage.js';
import { Trait } from '../../model/fields/kind.js';
import {
  type JumpNode,
  type ListNode,
  type Node,
  PackedNode,
  type ValueNode,
} from '../../model/fields/node.js';
import type { Pointer } from '../../model/fields/roles.js';
import type { Amount } from '../../model/links/amount.js';
import { paddingTo, startOf, windowStart } from '../../model/links/anchors.js';
import { type Anchor, type PositionTie, regionOf, type Ties } from '../../model/links/ties.js';
import { FollowedPointers } from '../../model/walk/followed-pointers.js';
import { walk } from '../../model/walk/walk.js';
import { keepsSize } from '../../provider/pieces.js';
import type { Source } from '../../provider/source.js';
import { attempt, BintoolError, isFieldError } from '../../support/errors.js';
import { once } from '../../support/maps.js';
import type { Range } from '../../support/ranges.js';
import { plural } from '../../support/words.js';
import { FieldMap, isSameField } from '../../model/fields/identity.js';
import { Impact } from '../impact/impact.js';
import {
  fieldAt,
  isWorthEntering,
  type OutlinedElement,
  type StoredOffset,
} from '../impact/outline/survey.js';
import { Touched } from '../impact/touched.js';
import { isInUnlisted, refusal, type AnyWrite, type Round, type Shift, type Write } from '../round.js';
import { type Filler, Fillers } from './alignment.js';
import { refuseHiddenOffsets } from './hidden-offsets.js';
import { heapOf, holdersOf, type Move, Moves } from './moves.js';
import { isOffsetTable, restateTable } from './offset-table.js';
import { compareOrders, type Order, orderOf } from './order.js';
import { ResizablePadding, stretchesAny } from './resizable-padding.js';
import { Stores, type Exemptions } from './stores.js';
import { staleSizes, lostAlignments } from './undeclared.js';

export interface RelinkContext extends Exemptions {
  root: Node;
  round: Round;
  force: boolean;
  /** Set for a layout in a language that cannot say what follows from what. */
  declaresLittle?: boolean;
  warn(text: string): void;
}

type Runner = <T>(work: () => T) => T | undefined;

const MAX_PASSES = 16;

/** An aligned target may need filler, and two pointers that share an offset must agree on it. */
const needsItsPointer = ({ form, at }: StoredOffset, index: number, all: readonly StoredOffset[]): boolean =>
  !!form.wiring.align ||
  Math.abs(form.wiring.amount.times) > 1 ||
  (index > 0 && all.findIndex((other) => other.at === at) < index);

/** Whether a write moves nothing in its window: it is a layout's own bytes at the end, or in a target that has gone there. */
const isPastContent = ({ isRaw, isRelocation, owner }: Write): boolean =>
  !!(isRaw || isRelocation) ||
  holdersOf(owner).some(
    ({ parent, end, window }) => parent?.isPointer() && parent.kind.wiring.relocate && end >= window.end,
  );

export class Relinker implements Ties {
  moves: Moves;
  /** What functions have to give once the bytes have moved. */
  claims: Shift[] = [];
  private readonly coverage = new Coverage();
  private readonly fillers: Fillers;
  private readonly resizablePadding: ResizablePadding;
  private readonly positions: (() => PositionTie[])[] = [];
  /** Run once the moves are known. */
  private readonly updates: (() => void)[] = [];
  private stores!: Stores;
  /** They change their size for edits that lie far from them. */
  private readonly spareWindows = new FieldMap<true>();
  /** Those whose gaps hold no offsets. */
  private readonly freeWindows: Range[] = [];
  private readonly placed = new Map<AnyWrite, Move>();

  constructor(
    private readonly context: RelinkContext,
    private readonly source: Source,
    private readonly touched: Touched,
  ) {
    this.moves = new Moves(source.key);
    this.resizablePadding = new ResizablePadding(context.round, touched);
    this.fillers = new Fillers(source, this.coverage.in(source.key));
  }

  private restate(node: Node, amount: Amount, old: number, growth: () => number): void {
    const holder = amount.holder(node);
    // Fields that do not change still have a say when they share their holder with one that does.
    if (
      !amount.references &&
      !amount.formula &&
      !this.spareWindows.get(node) &&
      !this.touched.overlaps({ source: this.source, start: node.offset - 1, end: node.end + 1 })
    )
      return;
    this.updates.push(() => {
      const wanted = old + growth();
      if (holder) return this.stores.store(holder, amount.toStored(node, wanted), node);
      if (amount.formula) this.claims.push({ node, amount, wanted, old });
      else if (wanted !== old)
        throw refusal(
          node,
          `its ${amount.noun} would go from ${old} to ${wanted}, but it is fixed; keep it as it is`,
        );
    });
  }

  length(node: Node, amount: Amount, start: number, end: number): void {
    this.restate(node, amount, end - start, () => this.moves.growth(node, start, end));
  }

  count(node: Node, amount: Amount, count: number): void {
    this.restate(node, amount, count, () => this.context.round.reshaped.get(node)?.growth ?? 0);
  }

  private aim(
    { node, holder, amount, base }: Omit<PositionTie, 'target'>,
    destination: number,
    old?: number,
  ): void {
    const distance = destination - this.moves.position(base);
    const { moves } = this;
    const shifted = (from: number): number => moves.basePosition(base.position + from) - moves.position(base);
    if (holder) this.stores.store(holder, amount.toStored(node, distance), node);
    else if (amount.formula) this.claims.push({ node, amount, wanted: distance, old, shifted });
    else if (distance !== old)
      throw refusal(
        node,
        `would move by ${plural(distance - (old ?? 0), 'byte')}, but its position is fixed; keep the size of what comes before it`,
      );
  }

  private claimBase(node: Node, base: Anchor): void {
    const wanted = this.moves.position(base) - this.moves.position(windowStart(node.window));
    if (base.amount)
      this.claims.push({ node, amount: base.amount, wanted, old: base.position - node.window.start });
  }

  /** Where the target of a tie will be. */
  private destinationOf(tie: PositionTie): number {
    const { node, base, target } = tie;
    const loss = this.moves.swallows(target);
    if (loss)
      throw refusal(
        node,
        `leads into ${loss.holders[0].path}, ${loss.isRemoval ? 'which would be removed' : 'whose size would change'}; point it elsewhere first`,
      );
    if (base.amount) this.claimBase(node, base);
    return this.moves.position(target);
  }

  private follow(tie: PositionTie): void {
    this.aim(tie, this.destinationOf(tie), tie.target.position - tie.base.position);
  }

  private tieTable(table: ListNode): void {
    const storedFor = (tie: PositionTie): number =>
      tie.amount.toStored(tie.node, this.destinationOf(tie) - this.moves.position(tie.base));
    this.updates.push(() => this.stores.add(restateTable(table, storedFor)));
  }

  position(tie: PositionTie): void {
    const { target, align } = tie;
    this.positions.push(() => [tie]);
    if (align && target.node) this.fillers.alignTarget(target.node, align.boundary, align.origin);
    this.updates.push(() => this.follow(tie));
  }

  extent(field: ValueNode, base: Anchor, end: number, boundary?: number): void {
    if (boundary) this.fillers.alignExtent(field, base, end, boundary);
    this.updates.push(() =>
      this.stores.store(
        field,
        end - base.position + this.moves.growthOfExtent(field, base, end),
        base.node ?? field,
      ),
    );
  }

  padding(node: Node, boundary: number, origin: Anchor, fill: number): void {
    const { window, end } = node;
    const isFollowed =
      end === window.end &&
      this.context.round.writes.some(
        ({ offset, rank, owner }) =>
          offset === end &&
          rank?.slot === 'newElement' &&
          owner.window.end === end &&
          owner.depth < node.depth,
      );
    this.fillers.padding(node, boundary, origin, fill, isFollowed);
  }

  stretch(node: Node, size: () => number): void {
    this.resizablePadding.stretch(node, size);
  }

  room(node: Node): void {
    this.resizablePadding.room(node);
    const { owner } = node.window;
    if (!owner || !node.kind.filling?.isSpare) return;
    this.spareWindows.set(owner, true);
    owner.tie(this);
  }

  rigid(node: Node, reason: string): void {
    const { start, end, owner } = node.window;
    const resizing = this.context.round.writes.filter(
      (write) =>
        !keepsSize(write) &&
        write.owner.window.source.key === this.source.key &&
        write.offset >= start &&
        write.offset + write.length <= end &&
        (!owner || holdersOf(write.owner).some((holder) => isSameField(holder, owner))),
    );
    const move = resizing.find((write) => !isPastContent(write));
    const refuse = (culprit: Node): never => {
      throw refusal(culprit, `cannot change its size: ${reason}; keep its size`);
    };
    if (move) refuse(move.owner);
    const firstAdded = Math.min(...resizing.map(({ offset }) => offset));
    const growth = (): number =>
      resizing.length > 0
        ? this.moves.shiftAt(firstAdded) - (this.moves.position(windowStart(node.window)) - start)
        : this.moves.growth(owner ?? node, start, end);
    this.updates.push(() => growth() === 0 || refuse(node));
  }

  slack(node: Node, used: number, end: number, fill: number): void {
    this.fillers.slack(node, used, end, fill);
  }

  /** Of an element that nothing touches, only the pointers have ties, and only those that move need nodes. */
  private tieOutlined(element: OutlinedElement): void {
    const { offsets } = element.outline;
    const ties = (): PositionTie[] =>
      offsets.map(({ form }) => (fieldAt(element, form.routes[0]) as Pointer).positionTie);
    if (offsets.some(needsItsPointer)) return ties().forEach((tie) => this.position(tie));
    this.positions.push(ties);
    // The pointers themselves put a refusal into words.
    this.updates.push(
      () => attempt(() => this.stores.restate(element)) || ties().forEach((tie) => this.follow(tie)),
    );
  }

  /** What the round changes, with the pointers that it aims anew, which have no write yet. */
  private readonly impact = once(() => {
    const reached = new Touched((all) => {
      all.absorb(this.touched);
      for (const [{ window, offset }] of this.context.round.replaced.entries())
        all.mark('seam', window.source.key, offset, offset);
    });
    return new Impact(reached);
  });

  private readonly focus = (list: ListNode): Iterable<Node> | undefined => {
    const { key } = list.window.source;
    // Bytes that no field covers may be hidden offsets, and only a visit finds those.
    if (!list.kind.has(Trait.jumps) && this.context.root.kind.has(Trait.jumps) && isWorthEntering(list.kind))
      return undefined;
    return this.impact().elements(list, {
      concern: 'ties',
      skip: ({ blocks, element }) => {
        this.coverage.addRanges(key, blocks);
        if (element && key === this.source.key) this.tieOutlined(element);
      },
    });
  };

  private collect(): void {
    const { root, round, isExempt } = this.context;
    const { source, touched, coverage } = this;
    const enter = (node: Node): boolean => {
      if (node.isComputed()) return false;
      if (node.kind.hasFreeGaps && node.window.source.key === source.key) this.freeWindows.push(node.window);
      if (round.replaced.get(node) || (node.isPointer() && isExempt(node)))
        return (coverage.add(node), false);
      if (touched.spares(node)) return (coverage.add(node), false);
      const hasMore = coverage.enter(node);
      const tiedSource = node.isPointer() ? node.targetWindow.source : node.window.source;
      if (tiedSource.key === source.key) node.tie(this);
      if (
        tiedSource.key === source.key &&
        isOffsetTable(node) &&
        !touched.overlaps(regionOf(node)) &&
        !round.reshaped.get(node)
      )
        return (this.tieTable(node), coverage.add(node), false);
      return node instanceof PackedNode
        ? source.key.length > node.window.source.key.length
        : hasMore || node.kind.has(Trait.ties);
    };
    const again = (jump: JumpNode): boolean => touched.overlaps(regionOf(jump.inner));
    try {
      const followed = new FollowedPointers();
      const seeksTargets = round.writes.some(isInUnlisted);
      for (const start of [root, ...round.adopted])
        walk(
          start,
          { enter, leave: (node) => coverage.leave(node), again, focus: this.focus, seeksTargets },
          followed,
        );
    } catch (error) {
      if (!isFieldError(error) || error.code === 'value') throw error;
      const reason = `${error.reason}; bytes cannot be moved in a file that does not read, so mend this first or keep every size`;
      throw new BintoolError('value', reason, error);
    }
  }

  private orderOfWrite({ targetWindow, rank }: AnyWrite, holders: readonly Node[]): Order {
    const isAtTop = targetWindow && targetWindow.owner?.window.source.key !== this.source.key;
    return orderOf(isAtTop ? [] : holders, rank);
  }

  private sweep(writes: readonly AnyWrite[], run: Runner): void {
    const steps: Filler[] = writes.map((write) => {
      const holders = holdersOf(write.owner);
      const heap = write.heap ?? heapOf(holders);
      const around = heap ? [...holders, ...holdersOf(heap)] : holders;
      return {
        position: write.offset,
        order: this.orderOfWrite(write, holders),
        move: (moves) => this.place(write, around, heap, moves),
      };
    });
    this.moves = new Moves(this.source.key);
    for (const step of [...steps, ...this.fillers.steps, ...this.resizablePadding.steps].sort(
      (a, b) => a.position - b.position || compareOrders(a.order, b.order),
    )) {
      const move = run(() => step.move(this.moves));
      if (move) this.moves.push(move);
    }
  }

  private place(write: AnyWrite, holders: readonly Node[], heap: Node | undefined, moves: Moves): Move {
    const { offset, length, bytes, isRemoval, boundary, targetWindow, extents } = write;
    const isTakenIn = extents && ((field: Node): boolean => extents.some((each) => isSameField(each, field)));
    const spare =
      boundary && targetWindow
        ? paddingTo(boundary, offset + moves.total - moves.position(windowStart(targetWindow)))
        : 0;
    if (spare > 0)
      moves.push({
        offset,
        length: 0,
        bytes: new Uint8Array(spare),
        holders,
        heap,
        isFiller: true,
        isTakenIn,
      });
    const move = { offset, length, bytes, holders, heap, isRemoval, isTakenIn, isTarget: !!targetWindow };
    this.placed.set(write, move);
    return move;
  }

  private aimPointers(): void {
    for (const { pointer, target } of this.context.round.aims) {
      if (pointer.targetWindow.source.key !== this.source.key) continue;
      const destination =
        'owner' in target
          ? this.moves.placeOf(this.placed.get(target) as Move)
          : this.moves.position(startOf(target));
      if (!('owner' in target) && this.moves.swallows(startOf(target)))
        throw refusal(
          pointer,
          `cannot lead to ${target.path}, which the same patch removes or resizes; do one, then the other`,
        );
      const { amount, nullValue } = pointer.kind.wiring;
      const { raw: holder, base } = pointer;
      if (!holder) {
        this.aim({ node: pointer, holder, amount, base }, destination);
        continue;
      }
      if (base.amount) this.claimBase(pointer, base);
      const stored = amount.toStored(pointer, destination - this.moves.position(base));
      if (stored == nullValue)
        throw refusal(pointer, 'cannot lead there: its offset would read as null; point it at another field');
      this.stores.store(holder, stored, pointer, true);
    }
  }

  /** Finds the moves, and returns what has to be stored for them. */
  private pass(writes: readonly AnyWrite[], run: Runner = (work) => work()): Write[] {
    this.sweep(writes, run);
    this.stores = new Stores(this.context, this.moves, this.touched);
    this.claims = [];
    run(() => this.aimPointers());
    for (const update of this.updates) run(update);
    return this.stores.writes;
  }

  /** Filler may be sized by a length that takes in other filler. Until that settles, nothing is refused. */
  private sizeFillers(writes: readonly AnyWrite[]): void {
    for (let pass = 0, before; pass < MAX_PASSES; pass++) {
      const stores = this.pass(writes, attempt);
      const now = stores.map(({ offset, asked }) => `${offset} ${String(asked?.value)}`).join();
      if (now === before) return;
      before = now;
      this.resizablePadding.foresee(this.context.root.window.session, stores);
    }
  }

  /** Looks for links that the layout does not declare, once the moves are known. */
  private guess(resizing: readonly AnyWrite[], stores: readonly Write[]): void {
    const { context, source, moves } = this;
    const covered = this.coverage.in(source.key);
    const ties = once(() => this.positions.flatMap((each) => each()));
    for (const { start, end } of this.freeWindows) covered.add(start, end);
    if (!context.force) refuseHiddenOffsets(source, covered, ties, moves);
    if (context.declaresLittle && moves.list.length > 0)
      [
        ...staleSizes(resizing, stores, moves, this.touched, this.claims),
        ...lostAlignments(ties(), moves),
      ].forEach(context.warn);
  }

  /** Returns the further writes that `writes` call for. `moves` then holds every change of size. */
  solve(writes: readonly AnyWrite[]): Write[] {
    const resizing = writes.filter((write) => !keepsSize(write) || write.targetWindow);
    const { root, round } = this.context;
    if (resizing.length > 0 || round.reshaped.size > 0 || stretchesAny(root, writes)) this.collect();
    if (this.resizablePadding.hasStretches) this.sizeFillers(resizing);
    // Bytes that are being replaced hold no offsets worth keeping.
    for (const write of writes)
      if (write.isRemoval || !keepsSize(write))
        this.coverage.in(this.source.key).add(write.offset, write.offset + write.length);
    // A varint that needs another byte is itself a move, so this repeats until sizes hold still.
    let grown: Write[] = [];
    for (let pass = 0; pass < MAX_PASSES; pass++) {
      const stores = this.pass([...resizing, ...grown]);
      const next = stores.filter(
        (write) => !keepsSize(write) && write.owner.window.source.key === this.source.key,
      );
      if (
        next.length === grown.length &&
        next.every(
          (write, i) => write.offset === grown[i].offset && write.bytes.length === grown[i].bytes.length,
        )
      ) {
        this.guess(resizing, stores);
        next.forEach((write, i) => ((this.placed.get(grown[i]) as Move).bytes = write.bytes));
        const remark = this.resizablePadding.remark(this.moves);
        if (remark) this.context.warn(remark);
        return stores;
      }
      grown = next;
    }
    throw refusal(
      writes[0].owner,
      'the lengths and offsets that depend on it do not settle; try another size',
    );
  }
}
