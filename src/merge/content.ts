// What a file holds, without where it lies: no offsets, sizes or checksums.
import { binaryOf } from '../engine/content.js';
import { isBlank } from '../engine/decode.js';
import {
  AbsentNode,
  JumpNode,
  ListNode,
  type Node,
  PackedNode,
  RecordNode,
  unwrap,
  ValueNode,
  WrapperNode,
} from '../model/fields/node.js';
import { placeKey } from '../model/fields/identity.js';
import { derivedRole } from '../model/links/links.js';
import { joinPath, parsePath } from '../model/paths/path.js';
import { descend, Miss } from '../model/paths/select.js';
import { FollowedPointers } from '../model/walk/followed-pointers.js';
import { elementsIn } from '../model/walk/walk.js';
import { attempt } from '../support/errors.js';
import { concat, toHex } from '../support/hex.js';
import { getOrAdd, isRecord } from '../support/maps.js';
import { crypto } from '../support/packages.js';
import type { Json } from './change.js';
import { isUnset, NOT_THERE } from './items.js';

const KEYS = ['path', 'name', 'id', 'tag'];
/** Reading the keys of a longer list takes more time than lining it up by content. */
const MOST_KEYED = 100_000;
const LONGEST_TEXT = 120;

/** A cross-reference that is not null. */
export const isReference = (node: Node): node is JumpNode =>
  node instanceof JumpNode && node.isReference && !(node.inner instanceof ValueNode && !node.inner.isStored);

const isBoundary = (node: WrapperNode): boolean =>
  node.isSealed || node instanceof PackedNode || isReference(node);

/** Goes through wrappers, up to a cross-reference, a stream or a file inside the file. */
export function peel(field: Node): Node {
  let node = field;
  while (node instanceof WrapperNode && !isBoundary(node)) node = node.inner;
  return node;
}

export function* wrappersOf(field: Node): Generator<WrapperNode> {
  for (let node = field; node instanceof WrapperNode && !isReference(node); node = node.inner) yield node;
}

/** Whether it is a member of an archive or a sub-file, which is given as its bytes. */
export const isFile = (field: Node): boolean => {
  for (const wrapper of wrappersOf(field)) if (wrapper.isSealed) return true;
  return !isReference(peel(field)) && !!unwrap(field).kind.isFile;
};

export const bytesOf = (field: Node): Uint8Array => concat([...binaryOf(field)]);

export const isView = (node: Node): boolean => node instanceof ListNode && !!node.matchAt;

/** Whether a member says something of its own. A computed one does only in a view, and only if it can be set. */
export function isContent(member: Node, isInView: boolean): boolean {
  if (member.isComputed()) return isInView && !!(member.kind.set ?? member.kind.hooks?.set);
  const node = peel(member);
  if (!(node instanceof ValueNode)) return true;
  if (node.isStored) return derivedRole(node) === undefined || node.kind.isBlank !== undefined;
  const computed = [...wrappersOf(member)].find((each) => each.isComputed());
  return !computed || isContent(computed, isInView);
}

/** For a member that only says how others are stored: true, or the name of the one that stands for it. */
export function storedBy(member: Node): true | string | undefined {
  let node = member;
  while (!node.kind.stores && node instanceof WrapperNode && !isBoundary(node)) node = node.inner;
  return node.kind.stores;
}

function leafValue(leaf: ValueNode): Json {
  const { value, notation } = leaf;
  if (value === null || typeof value === 'boolean' || typeof value === 'string') return value;
  const text = notation.format(value);
  return notation.style !== 'bytes' && /^-?\d[\d.e+-]*$/.test(text) && String(Number(text)) === text
    ? Number(text)
    : text;
}

export const digestOf = (data: string | Uint8Array): string =>
  `#${crypto().createHash('sha256').update(data).digest('hex').slice(0, 16)}`;

/** A short value as it is, and any other as its digest. */
export function summaryOf(value: Json | undefined): string {
  const text =
    typeof value === 'object' || value === undefined ? JSON.stringify(value ?? null) : String(value);
  return text.length > LONGEST_TEXT || (typeof value === 'object' && value !== null)
    ? digestOf(JSON.stringify(text))
    : text;
}

export interface Keys {
  member: string;
  texts: readonly string[];
}

export const filterFor = (member: string, text: string): string =>
  `[${member}=${/^[\w./+-]+$/.test(text) ? text : JSON.stringify(text)}]`;

/** One state of a file. It keeps what it has worked out. */
export class Content {
  private readonly followed = new FollowedPointers();
  private readonly keys = new Map<string, Keys | undefined>();
  private readonly indices = new Map<string, Map<string, number>>();
  private readonly summaries = new Map<string, string>();

  constructor(readonly root: Node) {}

  private keysBy(list: ListNode, member: string): Keys | undefined {
    const texts: string[] = [];
    for (const element of elementsIn(list)) {
      const record = peel(element);
      const field = record instanceof RecordNode ? record.member(member) : undefined;
      const leaf = field && !isReference(peel(field)) && unwrap(field);
      if (!(leaf instanceof ValueNode) || leaf.value === null || (leaf.isStored && derivedRole(leaf)))
        return undefined;
      if (texts.push(leaf.notation.format(leaf.value)) > MOST_KEYED) return undefined;
    }
    return new Set(texts).size === texts.length ? { member, texts } : undefined;
  }

  /** The member that tells a list's elements apart: the one that it declares, or else a usual one that is unique. */
  keysOf(list: ListNode, member = list.kind.keyMember): Keys | undefined {
    if (list.kind.isKeyless) return undefined;
    return getOrAdd(this.keys, `${member} ${list.path}`, () => {
      for (const each of member === undefined ? KEYS : [member]) {
        const found = attempt(() => this.keysBy(list, each));
        if (found) return found;
      }
      return undefined;
    });
  }

  /** The only element with this summary, if there is just one. */
  elementBy(list: ListNode, summary: string): Node | undefined {
    const indices = getOrAdd(this.indices, list.path, () => {
      const all = new Map<string, number>();
      for (let index = 0; index < list.length; index++) {
        const own = this.summaryOf(list.element(index) as Node);
        all.set(own, all.has(own) ? -1 : index);
      }
      return all;
    });
    const index = indices.get(summary) ?? -1;
    return index < 0 ? undefined : list.element(index);
  }

  /** The same path by keys. */
  private byKeys(path: string): string {
    let [node, keyed] = [this.root, ''];
    for (const step of parsePath(path)) {
      const [list, next] = [unwrap(node), descend(node, step)];
      if (next instanceof Miss || (step.op !== 'index' && step.op !== 'member')) return path;
      const keys = list instanceof ListNode ? this.keysOf(list) : undefined;
      keyed =
        step.op === 'member'
          ? joinPath(keyed, step.name)
          : keys
            ? keyed + filterFor(keys.member, keys.texts[step.index])
            : joinPath(keyed, step.index);
      node = next;
    }
    return keyed;
  }

  /** `open` are the structs around it, to which a pointer may lead back. */
  valueOf(field: Node, isInView = false, open = new Map<string, string>()): Json | undefined {
    const peeled = peel(field);
    const path = isReference(peeled) ? this.followed.detour(peeled, false)?.path : undefined;
    if (path !== undefined) return { $ref: this.byKeys(path) };
    if (isFile(field)) return toHex(bytesOf(field));
    const node = unwrap(field);
    if (node instanceof AbsentNode) return undefined;
    if (node instanceof ValueNode) return leafValue(node);
    if (node instanceof ListNode)
      return Array.from(elementsIn(node), (each) => this.valueOf(each, isView(node), open) ?? null);
    const around = node.kind.size === 0 ? undefined : open.get(placeKey(node));
    if (around !== undefined) return { $ref: this.byKeys(around) };
    return this.membersOf(node as RecordNode, isInView, new Map(open).set(placeKey(node), node.path));
  }

  private membersOf(record: RecordNode, isInView: boolean, open: Map<string, string>): Record<string, Json> {
    const isShown = isInView && record.kind.size === 0;
    return Object.fromEntries(
      record.names.flatMap((name) => {
        const member = record.member(name) as Node;
        const stored = member.isComputed() ? undefined : storedBy(member);
        const other = typeof stored === 'string' && record.member(stored);
        if (other) return [[stored, this.valueOf(other, false, open) ?? null]];
        const value =
          isContent(member, isShown) && !isBlank(member) ? this.valueOf(member, false, open) : undefined;
        return value === undefined ? [] : [[name, value]];
      }),
    );
  }

  /** A member's time says nothing of what it holds. */
  summaryOf(field: Node): string {
    if (isUnset(field)) return NOT_THERE;
    return getOrAdd(this.summaries, field.path, () => {
      const isInView = !!field.parent && isView(field.parent);
      const value = this.valueOf(field, isInView);
      return summaryOf(isInView && isRecord(value) ? { ...value, modified: null } : value);
    });
  }
}
