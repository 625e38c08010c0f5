// For layouts that declare too little: notices sizes and alignments that a move leaves behind.
import { ancestry, type Node, RecordNode, ValueNode } from '../../model/fields/node.js';
import { windowStart } from '../../model/links/anchors.js';
import { derivedRole } from '../../model/links/links.js';
import { type PositionTie, regionOf } from '../../model/links/ties.js';
import { attempt } from '../../support/errors.js';
import { getOrAdd, once } from '../../support/maps.js';
import { FieldMap } from '../../model/fields/identity.js';
import type { Touched } from '../impact/touched.js';
import { type AnyWrite, refusal, type Shift } from '../round.js';
import { traced } from './length-forms.js';
import type { Moves } from './moves.js';

/** Smaller numbers equal a size by chance too often. */
const SMALLEST_SIZE = 4;
/** An alignment counts where the chance that all targets have it by accident is below one in this. */
const LEAST_ODDS = 64;
const BOUNDARIES = [4096, 2048, 512, 256, 128, 64, 32, 16, 8, 4, 2];

/** The integers that nothing keeps up, among a struct's members and those of its headers. */
function plainNumbersIn(struct: RecordNode, goesIn = true): ValueNode[] {
  return struct.namesInUse.flatMap((name) => {
    const member = attempt(() => struct.member(name));
    if (member instanceof RecordNode) return goesIn ? plainNumbersIn(member, false) : [];
    const isPlain =
      member instanceof ValueNode && member.isStored && member.kind.isInteger && !derivedRole(member);
    return isPlain ? member : [];
  });
}

/** The fields that the changing sizes are computed from. They get their values in the next round, or the patch is refused. */
function fieldsToSolve(claims: readonly Shift[]): FieldMap<true> {
  const found = new FieldMap<true>();
  for (const { node, amount, old, wanted } of claims)
    if (old !== wanted)
      for (const field of attempt(() => traced(node, amount).fields) ?? []) found.set(field, true);
  return found;
}

/** Warnings for the numbers that equalled the size of their record, of the rest of it or of the file, and stay as they are. */
export function staleSizes(
  resizing: readonly AnyWrite[],
  stores: readonly AnyWrite[],
  moves: Moves,
  touched: Touched,
  claims: readonly Shift[],
): string[] {
  const solved = once(() => fieldsToSolve(claims));
  const structs = new FieldMap<true>();
  for (const { owner } of resizing)
    for (const node of ancestry(owner))
      if (node instanceof RecordNode && node.window.source === owner.window.source && !structs.get(node))
        structs.set(node, true);
  const warnings = new Map<string, string>();
  for (const [struct] of structs.entries()) {
    const { start, end: fileEnd } = struct.window.outermost;
    const end = attempt(() => struct.end) ?? struct.offset;
    const growth = moves.growth(struct, struct.offset, end);
    for (const field of plainNumbersIn(struct as RecordNode)) {
      const value = Number(attempt(() => field.value));
      const sizes: [string, number, number][] = [
        ['the file', fileEnd - start, moves.total],
        ['the rest of the file', fileEnd - field.end, moves.total],
        [struct.path || 'the root', end - struct.offset, growth],
        [`the rest of ${struct.path || 'the root'}`, end - field.end, growth],
      ];
      const [what, , change] = sizes.find(([, size, by]) => size === value && by !== 0) ?? [];
      if (!change || value < SMALLEST_SIZE || touched.overlaps(regionOf(field))) continue;
      if (stores.some(({ offset, length }) => offset < field.end && offset + length > field.offset)) continue;
      if (solved().get(field)) continue;
      const reason = `is ${value}, as the size of ${what} was, and is left so; if it is that size, set it to ${value + change} in the same patch`;
      getOrAdd(warnings, field.path.replace(/\[\d+\]/g, ''), () => refusal(field, reason).message);
    }
  }
  return [...warnings.values()];
}

/** Warnings for the kinds of pointer whose targets all had an alignment, which one of them loses. */
export function lostAlignments(ties: readonly PositionTie[], moves: Moves): string[] {
  const byKind = new Map<number, PositionTie[]>();
  for (const tie of ties)
    if (!tie.align && tie.target.node) getOrAdd(byKind, tie.node.kind.id, () => []).push(tie);
  const startOf = (node: Node): number => node.window.start;
  return [...byKind.values()].flatMap((alike) => {
    const positions = new Set(alike.map(({ target }) => target.position - startOf(target.node as Node)));
    const boundary = BOUNDARIES.find((each) => [...positions].every((position) => position % each === 0));
    // Targets of one size that follow each other are aligned with no need to be.
    const isPadded = alike.some(
      ({ target: { node } }) =>
        (attempt(() => (node as Node).end - (node as Node).offset) ?? 0) % (boundary ?? 1) !== 0,
    );
    if (!boundary || !isPadded || boundary ** positions.size < LEAST_ODDS) return [];
    const lost = alike.find(
      ({ target }) =>
        (moves.position(target) - moves.position(windowStart((target.node as Node).window))) % boundary !== 0,
    );
    const reason = `no longer starts on a multiple of ${boundary}, as all of its kind did; if it has to, pad the new value`;
    return lost ? refusal(lost.node, reason).message : [];
  });
}
