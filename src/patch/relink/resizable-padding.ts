// Filler that a function sizes, and filler that is free room at the end of a window.
import { type Filling, Trait } from '../../model/fields/kind.js';
import { type Node, PackedNode } from '../../model/fields/node.js';
import { ByteWindow, Session } from '../../model/fields/window.js';
import { windowStart } from '../../model/links/anchors.js';
import { regionOf } from '../../model/links/ties.js';
import { keepsSize } from '../../provider/pieces.js';
import { attempt } from '../../support/errors.js';
import { plural } from '../../support/words.js';
import { FieldMap, isSameField } from '../../model/fields/identity.js';
import { Preview } from '../impact/preview.js';
import { walkSteered } from '../impact/steering.js';
import { Touched } from '../impact/touched.js';
import { refusal, type AnyWrite, type Round, type Write } from '../round.js';
import { type Filler, filler } from './alignment.js';
import { holdersOf, type Move, Moves } from './moves.js';
import { orderOf } from './order.js';

export class ResizablePadding {
  readonly steps: Filler[] = [];
  /** Whether some filler asks a function for its size. */
  hasStretches = false;
  /** The values that those functions see. */
  private preview: Preview | undefined = undefined;
  /** The free room of the file itself, if it has that. */
  private fileRoom: Node | undefined = undefined;
  private readonly met = new FieldMap<true>();

  constructor(
    private readonly round: Round,
    private readonly touched: Touched,
  ) {}

  /** Shows the functions the lengths that a pass has found, beside the round's own values. */
  foresee(session: Session, stores: readonly Write[]): void {
    this.preview = new Preview(session, [...this.round.writes, ...stores]);
  }

  /** Filler that the user resizes is theirs to get right. */
  private add(node: Node, move: (moves: Moves, holders: Node[]) => Move | undefined): void {
    const resizesIt = (write: Write): boolean =>
      !keepsSize(write) && holdersOf(write.owner).some((each) => isSameField(each, node));
    if (this.met.get(node) || (this.touched.overlaps(regionOf(node)) && this.round.writes.some(resizesIt)))
      return;
    this.met.set(node, true);
    const holders = holdersOf(node);
    this.steps.push({
      position: node.offset,
      order: orderOf(holders),
      move: (moves) => move(moves, holders),
    });
  }

  /** What a function gives after the moves so far. */
  private forecast({ session }: ByteWindow, moves: Moves, size: () => number): number | undefined {
    session.forecast = {
      distance: (window, anchor) => moves.position(anchor) - moves.position(windowStart(window)),
      length: (list) => list.length + (this.round.reshaped.get(list)?.growth ?? 0),
    };
    try {
      return attempt(() => (this.preview ??= new Preview(session, this.round.writes)).run(size));
    } finally {
      session.forecast = undefined;
    }
  }

  stretch(node: Node, size: () => number): void {
    const { byte, isDeclared } = node.kind.filling as Filling;
    const { offset, end, window } = node;
    if (!isDeclared && node.bytes().some((each) => each !== byte)) return;
    this.hasStretches = true;
    this.add(node, (moves, holders) => {
      const growth = (this.forecast(window, moves, size) ?? end - offset) - (end - offset);
      if (growth === 0) return undefined;
      return growth > 0
        ? filler(end, 0, growth, byte, holders)
        : filler(end + growth, -growth, 0, byte, holders);
    });
  }

  /** Lets the fields before a node grow into it, as far as it is blank, and gives it what they free. */
  room(node: Node): void {
    const { byte, isNamed, isJunk, isSpare } = node.kind.filling as Filling;
    const { offset, end, window } = node;
    const { owner } = window;
    const amount = owner instanceof PackedNode ? undefined : owner?.kind.amounts()[0];
    // A window with a stored size grows instead, and so does a file that says nothing of its filler.
    if (!isSpare && (owner ? amount?.fixed === undefined && !amount?.formula : !isNamed)) return;
    const kept = isSpare ? window.outermost : window;
    if (!owner) this.fileRoom = node;
    this.add(node, (moves, holders) => {
      const growth = moves.total - (moves.position(windowStart(kept)) - kept.start);
      if (growth <= 0) return growth === 0 ? undefined : filler(offset, 0, -growth, byte, holders);
      // Readers may know spare room by its first byte, so one stays before any junk.
      const margin = isSpare ? 1 : 0;
      const ahead = window.source.read(offset, Math.min(growth + margin, end - offset));
      const used = isJunk ? -1 : ahead.findIndex((each) => each !== byte);
      const taken = used < 0 ? Math.min(growth, ahead.length) : Math.max(0, used - margin);
      return taken === 0 ? undefined : filler(offset, taken, 0, byte, holders);
    });
  }

  /** A warning for a file that has outgrown its free room. */
  remark({ total }: Moves): string | undefined {
    const reason = `has too little room, so the file grows by ${plural(total, 'byte')}`;
    return this.fileRoom && total > 0 ? refusal(this.fileRoom, reason).message : undefined;
  }
}

/** Whether some writes change what a function says of the size of filler. */
export function stretchesAny(root: Node, writes: readonly AnyWrite[]): boolean {
  let isFound = false;
  walkSteered(root, Trait.stretches, writes, (node, preview, impact) => {
    if (isFound) return false;
    const [amount] = node.kind.amounts();
    if (node.kind.filling && amount && impact.steers(node))
      isFound = node.end - node.offset !== preview.run(() => amount.evaluate(node));
    return true;
  });
  return isFound;
}
