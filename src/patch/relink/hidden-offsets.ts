import type { ValueNode } from '../../model/fields/node.js';
import type { PositionTie } from '../../model/links/ties.js';
import type { Source } from '../../provider/source.js';
import { BintoolError } from '../../support/errors.js';
import { hexOffset } from '../../support/hex.js';
import { firstIndex, type RangeSet } from '../../support/ranges.js';
import type { Moves } from './moves.js';

type StoredTie = PositionTie & { holder: ValueNode };

/**
 * Refuses a move when bytes that no field covers look like an offset that it would break. They are read like
 * the last pointer before them. If that counts from the start of the window, any value that leads to moved
 * bytes is suspect; otherwise the base is a guess, and only one that leads exactly to a moved target is.
 */
export function refuseHiddenOffsets(
  source: Source,
  covered: RangeSet,
  ties: () => readonly PositionTie[],
  moves: Moves,
): void {
  const gaps = covered.gaps(0, source.size);
  if (gaps.length === 0 || moves.list.length === 0) return;
  const stored = ties()
    .filter(
      (tie): tie is StoredTie =>
        !!tie.holder?.kind.size &&
        tie.holder.kind.size % 1 === 0 &&
        tie.holder.window.source.key === source.key &&
        !!tie.target.node,
    )
    .sort((a, b) => a.holder.offset - b.holder.offset);
  if (stored.length === 0) return;
  const targets = new Set(stored.map(({ target }) => target.position));
  const shiftAt = (position: number): number => moves.position({ position }) - position;

  for (const gap of gaps) {
    const { holder, amount, base, node } =
      stored[Math.max(0, firstIndex(stored.length, (i) => stored[i].holder.offset > gap.start) - 1)];
    const { window, kind } = holder;
    const plain = kind.plain(window.little);
    if (plain?.shape !== 'value') continue;
    const baseShift = moves.position(base) - base.position;
    const first = Math.max(gap.start, window.start);
    for (
      let at = first + ((((holder.offset - first) % plain.size) + plain.size) % plain.size);
      at + plain.size <= Math.min(gap.end, window.limit);
      at += plain.size
    ) {
      const index = source.load(at, plain.size);
      const value = Number(plain.access.read(source.page, index));
      const destination = base.position + value * amount.times + amount.plus;
      const isSuspect = base.isWindowStart
        ? destination > window.start && destination < window.limit
        : targets.has(destination);
      if (value === 0 || !isSuspect || shiftAt(destination) === baseShift) continue;
      const reason = `no field covers these bytes, and read like ${node.path} they lead to ${hexOffset(destination)}, which would move; describe them in the layout, or use --force`;
      throw new BintoolError('value', reason, { offset: at, stream: source.stream });
    }
  }
}
