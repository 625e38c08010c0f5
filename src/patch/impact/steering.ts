// Finds the fields that are read in another way once some writes are stored.
import type { Node } from '../../model/fields/node.js';
import { walk } from '../../model/walk/walk.js';
import type { AnyWrite } from '../round.js';
import { Impact } from './impact.js';
import { Preview } from './preview.js';
import { Touched } from './touched.js';

/** A raw value is stored whatever follows from it, so it steers nothing. */
export const steers = ({ isForced, isRaw }: AnyWrite): boolean => !isForced && !isRaw;

/** Walks the nodes with a trait that the writes can reach. `visit` says whether to look inside a node. */
export function walkSteered(
  root: Node,
  trait: number,
  writes: readonly AnyWrite[],
  visit: (node: Node, preview: Preview, impact: Impact) => boolean,
): void {
  const steering = root.kind.has(trait) ? writes.filter(steers) : [];
  if (steering.length === 0) return;
  const impact = new Impact(Touched.by(steering));
  const preview = new Preview(root.window.session, steering);
  const enter = (node: Node): boolean =>
    node.kind.has(trait) && !impact.spares(node) && visit(node, preview, impact);
  walk(root, { enter, fail: () => {}, focus: impact.focus('values') });
}
