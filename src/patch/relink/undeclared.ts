// For layouts that declare too little: notices sizes and alignments that a move leaves behind.
import {
  ancestry,
  landing,
  type Node,
  type PackedNode,
  RecordNode,
  ValueNode,
} from '../../model/fields/node.js';
import { windowStart } from '../../model/links/anchors.js';
import { derivedRole } from '../../model/links/links.js';
import { type PositionTie, regionOf } from '../../model/links/ties.js';
import { joinPath } from '../../model/paths/path.js';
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

/** The stored integers among a struct's members and those of its headers and footers. */
function numbersIn(struct: RecordNode, goesIn = true): ValueNode[] {
  return struct.namesInUse.flatMap((name) => {
    const member = attempt(() => struct.member(name));
    const inner = member?.isPointer() ? attempt(() => landing(member)) : member;
    if (inner instanceof RecordNode) return goesIn ? numbersIn(inner, false) : [];
    const isPlain =
      inner instanceof ValueNode && inner.isStored && inner.kind.isInteger && !inner.kind.derivation;
    return isPlain ? inner : [];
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

function leftBehind(field: ValueNode, what: string, change: number): string {
  const value = Number(field.value);
  // It may size a field that is absent, and then takes only a raw value.
  const name = derivedRole(field) ? joinPath(field.path, '@raw') : 'it';
  const reason = `is ${value}, as the size of ${what} was, and is left so; if it is that size, set ${name} to ${value + change} in the same patch`;
  return refusal(field, reason).message;
}

/** A warning for a number that equalled what a stream unpacked to, in the nearest struct that has one, where it stays as it is. */
export function staleUnpackedSize(stream: PackedNode, size: number, writes: readonly AnyWrite[]): string[] {
  const old = (stream.contents as ValueNode).window.source.size;
  // Where packing keeps the size, the number may as well be that of the packed bytes.
  if (size === old || old < SMALLEST_SIZE || old === stream.end - stream.offset) return [];
  for (let { scope } = stream; scope instanceof RecordNode; scope = scope.scope) {
    const field = numbersIn(scope).find((each) => Number(attempt(() => each.value)) === old);
    if (!field) continue;
    const isGiven = writes.some(
      ({ owner, offset }) => owner.window.source.key === field.window.source.key && offset === field.offset,
    );
    return isGiven ? [] : [leftBehind(field, `the unpacked ${stream.path}`, size - old)];
  }
  return [];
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
    for (const field of numbersIn(struct as RecordNode).filter((each) => !derivedRole(each))) {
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
      getOrAdd(warnings, field.path.replace(/\[\d+\]/g, ''), () => leftBehind(field, what as string, change));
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
