// How a field is put into words for a page.
import { Browser, type Item, pathOfItem } from '../engine/browse.js';
import { rightValue } from '../engine/faults.js';
import { type Kind, ValueKind } from '../model/fields/kind.js';
import { JumpNode, ListNode, type Node, RecordNode, ValueNode } from '../model/fields/node.js';
import { derivedRole } from '../model/links/links.js';
import { bearerOf } from '../model/scan/line.js';
import { FollowedPointers } from '../model/walk/followed-pointers.js';
import { isPartKey } from '../model/paths/path.js';
import { attempt } from '../support/errors.js';
import { toHex } from '../support/hex.js';
import { abbreviate, plural } from '../support/words.js';
import { type Field, type FieldType, type Role, SHOWN_BYTES } from './reader.js';

const SHOWN_TEXT = 300;
/** The members that tell which element this is, the most telling first. */
const NAMES = ['path', 'name', 'key', 'type', 'id', 'tag', 'op', 'marker'];
const FEW_MEMBERS = 4;
/** A longer list is counted only when it is opened. */
export const QUICKLY_COUNTED = 512;

function typeOf(kind: Kind, doc: string | undefined): FieldType {
  if (!(kind instanceof ValueKind)) return { label: kind.label, doc };
  const { style, choices, range } = kind.notation;
  const shown = kind.isInteger ? 'integer' : style === 'f16' || style === 'f32' ? 'number' : style;
  return {
    label: kind.label,
    style: shown,
    choices,
    range: range && [String(range[0]), String(range[1])],
    doc,
  };
}

/** Whether its value is its bytes, of which a page can read as many as it shows. */
export const isVerbatim = (node: Node): node is ValueNode =>
  node instanceof ValueNode && node.kind.isVerbatim && node.isStored && node.notation.style === 'bytes';

export function textOf(leaf: ValueNode, mostText = SHOWN_TEXT, mostBytes = SHOWN_BYTES): string {
  if (!isVerbatim(leaf))
    return abbreviate((leaf as ValueNode).notation.format((leaf as ValueNode).value), mostText);
  const { start, end } = leaf.body;
  const shown = leaf.window.source.read(Math.floor(start), Math.min(mostBytes, Math.ceil(end - start)));
  return toHex(shown) + (end - start > mostBytes ? '…' : '');
}

/** Why a value follows from others, if it does and the layout has no way of setting it. */
function derivation({ wrappers, node }: Item): string | undefined {
  const hasSetter = wrappers.some((each) => each.kind.hooks?.set || (each.isComputed() && each.kind.set));
  const isNull = wrappers.some((each) => each instanceof JumpNode && each.isNull);
  return hasSetter || isNull || !(node instanceof ValueNode) ? undefined : derivedRole(node);
}

export function roleOf(item: Item): Role {
  const { node, key, fault, target } = item;
  if (fault) return 'error';
  if (target !== undefined) return 'reference';
  if (!(node instanceof ValueNode)) return node instanceof ListNode ? 'list' : 'record';
  return isPartKey(key) ? 'fitting' : derivation(item) ? 'derived' : 'editable';
}

/** Undefined unless it can gain members. A map takes any, and so lacks none. */
export function absentFrom({ node, fault, target }: Item): string[] | undefined {
  if (fault || target !== undefined || !(node instanceof RecordNode)) return undefined;
  if (node.isOpen) return [];
  const present = new Set(node.names);
  const absent = node.knownNames.filter((name) => !present.has(name));
  return absent.length > 0 ? absent : undefined;
}

export function noteOn(item: Item): string | undefined {
  const { node, fault, wrappers } = item;
  if (fault) return undefined;
  const reason = roleOf(item) === 'derived' && derivation(item);
  if (!reason) return wrappers.map((each) => each.damage).find(Boolean);
  const right = node.kind.derivation?.isChecksum && attempt(() => rightValue(node as ValueNode));
  return right ? `Wrong: should be ${right}.` : `This field is ${reason}.`;
}

/** Where its bytes are. A value is given without its fittings. */
export function extentOf({ node, fault, isUnplaced }: Item): { start: number; end(): number } {
  if (fault) {
    const start = isUnplaced && fault.stream === node.window.source.stream ? fault.offset : undefined;
    return { start: start ?? Math.floor(node.offset), end: () => (start ?? Math.floor(node.offset)) + 1 };
  }
  const bearer = node instanceof ValueNode ? bearerOf(node) : node;
  const body = bearer instanceof ValueNode ? bearer.body : undefined;
  const start = Math.floor(body?.start ?? bearer.offset);
  const end = (): number => {
    const last = body?.end ?? attempt(() => bearer.end) ?? start;
    return last > (body?.start ?? bearer.offset)
      ? Math.max(start, Math.min(Math.ceil(last), node.window.limit))
      : start;
  };
  return { start, end };
}

export class Describer {
  /** For a look at the members of a struct that is not opened. */
  readonly glance = new Browser(new FollowedPointers(), { keepPacked: true });

  constructor(private readonly browser: Browser) {}

  /** A closed struct is easier to find by its name or its few values. */
  private summaryOf(record: RecordNode): string {
    const textAt = (name: string, mostBytes?: number): string => {
      const member = attempt(() => record.member(name));
      const item = member && this.glance.unfold(member);
      return item?.node instanceof ValueNode && !item.fault ? textOf(item.node, SHOWN_TEXT, mostBytes) : '';
    };
    const { names } = record;
    const name = NAMES.find((each) => names.includes(each) && textAt(each) !== '');
    if (name !== undefined) return textAt(name);
    const values = names.length <= FEW_MEMBERS ? names.map((each) => textAt(each, 4)) : [];
    return values.filter(Boolean).join(', ');
  }

  private valueOf(item: Item): string {
    const { node, fault, target, key } = item;
    if (fault) return fault.reason;
    if (target !== undefined) return `→ ${target || 'the root'}`;
    if (node instanceof ValueNode) return textOf(node);
    if (node instanceof RecordNode) return key === undefined ? '' : this.summaryOf(node);
    if (!(node instanceof ListNode))
      return `${plural(attempt(() => node.end - node.offset) ?? 0, 'byte')} as stored`;
    const count = this.browser.countOf(item, QUICKLY_COUNTED);
    return `[${count === undefined ? '…' : count - this.browser.partsOf(item).length}]`;
  }

  describe(item: Item): Field {
    const { node, key, wrappers, target, fault, isUnplaced } = item;
    const doc = [...wrappers, node].map(({ kind }) => kind.documentation).find(Boolean);
    const hasOwn =
      node instanceof ListNode ? this.browser.countOf(item, 1) !== 0 : node instanceof RecordNode;
    return {
      path: pathOfItem(item),
      name: typeof key === 'number' ? `[${key}]` : (key ?? ''),
      role: roleOf(item),
      type: isUnplaced ? { label: '' } : typeOf(node.kind, doc),
      value: this.valueOf(item),
      stream: node.window.source.stream ?? '',
      offset: extentOf(item).start,
      hasChildren: (hasOwn && !fault) || this.browser.partsOf(item).length > 0,
      target,
    };
  }
}
