// The bytes of an element that none of its values shows. They go with the element, and no export has them.
import { Coverage } from '../../engine/coverage.js';
import { hiddenIn } from '../../engine/hidden-text.js';
import { type Kind, ValueKind } from '../../model/fields/kind.js';
import { JumpNode, type Node, PackedNode, ValueNode } from '../../model/fields/node.js';
import { walk } from '../../model/walk/walk.js';
import { attempt } from '../../support/errors.js';
import { unionWithin } from '../../support/graph.js';
import { toHex } from '../../support/hex.js';
import { hasSlack } from '../impact/outline/survey.js';

const hidesWithin = unionWithin<Kind>(
  (kind) =>
    +(
      !!kind.opensWindow ||
      !!kind.showsOthers ||
      hasSlack(kind) ||
      (kind instanceof ValueKind && !!(kind.hidesBytes ?? kind.isBlank)) ||
      // A struct of a stated size whose fields have none.
      (!!kind.declares && kind.size !== undefined && kind.children.some(({ size }) => size === undefined))
    ),
  1,
);

export const mayHaveUndescribed = (kind: Kind): boolean => hidesWithin(kind) > 0;

/** Filler is the same at any length. */
const spell = (bytes: Uint8Array): string =>
  bytes.every((byte) => byte === bytes[0]) ? (bytes[0] ? toHex(bytes.subarray(0, 1)) : '') : toHex(bytes);

/** A text that is the same for elements with the same undescribed bytes, and empty where those are all zeros. */
export function undescribedIn(element: Node): string {
  if (!mayHaveUndescribed(element.kind)) return '';
  const coverage = new Coverage();
  const blocks = [element];
  const parts: Uint8Array[] = [];
  const enter = (node: Node): boolean => {
    if (node.parent instanceof JumpNode) blocks.push(node);
    if (node.isComputed() || (node instanceof JumpNode && node.isReference))
      return (coverage.add(node), false);
    if (node instanceof PackedNode && node.contents) blocks.push(node.contents);
    // An export leaves out filler that is blank, so it would not clear that of another element.
    if (node instanceof ValueNode && node.kind.isBlank && !node.isBlank)
      parts.push(node.value instanceof Uint8Array ? node.value : Buffer.from(String(node.value)));
    const hidden = node instanceof ValueNode && hiddenIn(node);
    if (hidden === 'spelling') parts.push(node.bytes());
    else if (hidden) parts.push(node.window.source.read(node.body.end, node.end - node.body.end));
    if (node instanceof ValueNode || !mayHaveUndescribed(node.kind)) return coverage.enter(node);
    // `Coverage` takes plain fields as one run, and would pass over their texts.
    if (node instanceof PackedNode || node.kind.isBitGroup) coverage.add(node);
    for (const fitting of node.fittings()) coverage.add(fitting);
    return true;
  };
  walk(element, { enter, leave: (node) => coverage.leave(node), fail: () => {} });
  for (const block of blocks) {
    const { source, limit } = block.window;
    const end = Math.min(Math.floor(attempt(() => block.end) ?? 0), limit);
    for (const gap of coverage.gaps(source, Math.ceil(block.offset), Math.max(end, Math.ceil(block.offset))))
      parts.push(source.read(gap.start, gap.end - gap.start));
  }
  return parts.map(spell).filter(Boolean).join();
}
