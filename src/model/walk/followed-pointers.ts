import { attempt } from '../../support/errors.js';
import { hexOffset } from '../../support/hex.js';
import { limitError } from '../../support/limits.js';
import { isSamePlace, placeKey } from '../fields/identity.js';
import { Trait } from '../fields/kind.js';
import {
  ancestry,
  JumpNode,
  ListNode,
  type Node,
  PackedNode,
  ValueNode,
  WrapperNode,
} from '../fields/node.js';
import { OwnPaths } from './own-paths.js';

/** Why a target is named and not expanded. */
export interface Detour {
  why: 'reference' | 'cycle' | 'shared';
  path: string;
}

/** What following a pointer costs, however small its target. */
const MINIMUM_WORK = 16;
const WORK_PER_BYTE = 4;

function enclosingTwin(jump: JumpNode): Node | undefined {
  const { inner } = jump;
  for (let node = jump.parent; node; node = node.parent)
    if (isSamePlace(node, inner) && node.window.start === inner.window.start) return node;
  return undefined;
}

/** The root of the file that a node is in, which may be embedded in another. */
function fileRoot(node: Node): Node {
  while (node.parent && !(node.parent instanceof WrapperNode && node.parent.isSealed)) node = node.parent;
  return node;
}

/** What one pass over a file remembers of the pointers that it has followed. */
export class FollowedPointers {
  private readonly listed = new Map<string, string>();
  private ownPaths: OwnPaths | undefined;
  private readonly sources = new Set<string>();
  private work = 0;

  private ownPath(jump: JumpNode): string | undefined {
    const target = jump.inner;
    const root = fileRoot(jump);
    if (this.ownPaths?.rootKey !== placeKey(root) || !this.ownPaths.wanted.has(target.kind.id))
      this.ownPaths = new OwnPaths(root, [target.kind.id, ...(this.ownPaths?.wanted ?? [])]);
    return this.ownPaths.pathOf(target);
  }

  /** Undefined when the target is to be expanded here. With `once`, that is so for the first pointer to it only. */
  detour(jump: JumpNode, once: boolean): Detour | undefined {
    const { inner, original, isReference } = jump;
    // What a path alone reaches is shown without the fields that it borrows from.
    if (original && !isReference && [...ancestry(jump)].some(({ kind }) => !kind.isListed)) return undefined;
    if (original && (isReference || once))
      return { why: isReference ? 'reference' : 'shared', path: original.path };
    if (inner instanceof ValueNode && !inner.isStored) return undefined;
    const ownPath = isReference ? this.ownPath(jump) : undefined;
    if (ownPath !== undefined) return { why: 'reference', path: ownPath };
    if (jump.isLoose) return { why: 'reference', path: hexOffset(jump.destination) };
    const twin = inner.kind.has(Trait.jumps) ? enclosingTwin(jump) : undefined;
    if (twin) return { why: 'cycle', path: twin.path };
    if (!once) return undefined;
    const end = inner instanceof PackedNode ? inner.window.end : attempt(() => inner.end);
    if (end === inner.offset) return undefined;
    const key = `${placeKey(inner)} ${end}`;
    const path = this.listed.get(key);
    if (path !== undefined) return { why: 'shared', path };
    this.listed.set(key, jump.path);
    return undefined;
  }

  /** Says that a target is under its own path here, which spares references to it the search. */
  noteOwnPath(jump: JumpNode): void {
    this.ownPaths?.note(jump.inner);
  }

  /** Accounts for a target that was expanded, and lets go of it. */
  leave(jump: JumpNode): void {
    const { inner } = jump;
    const { source, session } = inner.window;
    if (!this.sources.has(source.key)) {
      this.sources.add(source.key);
      this.work -= WORK_PER_BYTE * source.size;
    }
    const isCounted = inner instanceof PackedNode || inner instanceof JumpNode;
    const size = isCounted ? 0 : (attempt(() => inner.end) ?? inner.offset) - inner.offset;
    // Bytes and text cost far less than fields do.
    this.work += Math.max(MINIMUM_WORK, inner instanceof ValueNode ? size / MINIMUM_WORK : size);
    if (this.work > session.limits.work) throw limitError('work', session.limits, { offset: jump.offset });
    // A long array holds one element at a time, and would have to be measured again.
    if (!(inner instanceof ListNode && inner.indexBefore(Infinity) > 0 && !inner.uniform)) jump.release();
  }
}
