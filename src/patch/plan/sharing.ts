import { Trait } from '../../model/fields/kind.js';
import { type JumpNode, type Node, ValueNode } from '../../model/fields/node.js';
import type { Pointer } from '../../model/fields/roles.js';
import { regionOf } from '../../model/links/ties.js';
import { walk } from '../../model/walk/walk.js';
import { isPartKey } from '../../model/paths/path.js';
import { attempt } from '../../support/errors.js';
import { firstIndex } from '../../support/ranges.js';
import { Impact } from '../impact/impact.js';
import { Touched } from '../impact/touched.js';
import { type Cause, isInUnlisted, type Write } from '../round.js';
import type { Planning } from './planning.js';

function sharesBits(write: Write, field: ValueNode): boolean {
  const other = write.mask && field.kind.size !== undefined ? field.change(field.value) : undefined;
  if (!write.mask || !other?.mask) return true;
  return write.mask.some((bits, i) => bits & (other.mask?.[write.offset + i - other.offset] ?? 0));
}

/** Whether a write to one text changes another that is its tail, or of which it is the tail. */
function spoilsText({ owner, offset, bytes, cause }: Write, other: ValueNode): boolean {
  const isText = (node: Node): boolean => node instanceof ValueNode && node.notation.style === 'text';
  if (cause?.edit.isStep || owner.offset === other.offset || !isText(owner) || !isText(other)) return false;
  const { source } = other.window;
  const isInOther = (at: number): boolean => at >= other.offset && at < other.end;
  return bytes.some((byte, i) => isInOther(offset + i) && byte !== source.byteAt(offset + i));
}

/** Writers store any offset, often 0, for a target that is empty. It then has no place of its own to grow in. */
const isPlaceless = ({ kind, inner }: Pointer): boolean =>
  !kind.wiring.follows && kind.wiring.amount.fixed === undefined && inner.end === inner.offset;

const mayRelocate = (pointer: Pointer): boolean =>
  !!(pointer.kind.wiring.relocate || attempt(() => isPlaceless(pointer)));

/** Adds to each write's report the other paths to its bytes. Returns the pointers whose targets the writes touch, and may relocate. */
export function findSharing(root: Node, writes: readonly Write[], warn: Planning['warn']): Pointer[] {
  if (!root.kind.has(Trait.jumps)) return [];
  const asked = writes.filter(({ cause, report }) => cause && report).sort((a, b) => a.offset - b.offset);
  const pointers: Pointer[] = [];
  if (asked.length === 0) return pointers;
  const touched = Touched.by(asked);
  const longest = asked.reduce((most, { length }) => Math.max(most, length), 0);
  const isTouched = (node: Node): boolean => touched.overlaps(regionOf(node));

  const note = (field: ValueNode): void => {
    for (
      let i = firstIndex(asked.length, (n) => asked[n].offset + longest >= field.offset);
      asked[i]?.offset <= field.end;
      i++
    ) {
      const { owner, report, cause, asked: value } = asked[i];
      const overlaps =
        value &&
        owner.window.source.key === field.window.source.key &&
        owner.offset < field.end &&
        field.offset < owner.end;
      const isPart = isPartKey(owner.key) && field.path.startsWith(owner.parent?.path ?? '');
      if (!overlaps || isPart || field.path === report?.path || !sharesBits(asked[i], field)) continue;
      report?.shared.push(field.path);
      if (spoilsText(asked[i], field))
        warn(
          owner,
          cause as Cause,
          `shares a part of its text with ${field.path}, which changes too; a pooled pointer would part them`,
        );
    }
  };
  const enter = (node: Node): boolean => {
    if (node.isComputed() || touched.spares(node)) return false;
    if (node.isPointer() && !node.isNull && mayRelocate(node) && isTouched(node.inner)) pointers.push(node);
    if (!(node instanceof ValueNode)) return node.kind.has(Trait.jumps) || isTouched(node);
    if (isTouched(node)) note(node);
    return false;
  };
  walk(root, {
    enter,
    fail: () => {},
    seeksTargets: asked.some(isInUnlisted),
    again: (jump: JumpNode) => isTouched(jump.inner) || jump.inner.kind.has(Trait.jumps),
    focus: new Impact(touched).focus('bytes'),
  });
  return pointers;
}
