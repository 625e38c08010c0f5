// Reads a file's fields into the page's columns.
import { rightValue } from '../engine/faults.js';
import { positionOf } from '../engine/source-position.js';
import { type Kind, Trait, ValueKind } from '../model/fields/kind.js';
import {
  AbsentNode,
  JumpNode,
  ListNode,
  type Node,
  RecordNode,
  ValueNode,
  WrapperNode,
} from '../model/fields/node.js';
import type { SourcePosition } from '../model/fields/position.js';
import { derivedRole } from '../model/links/links.js';
import { viewOf } from '../model/links/scope.js';
import { memberSuffix } from '../model/paths/path.js';
import { FollowedPointers } from '../model/walk/followed-pointers.js';
import { referredTo } from '../model/walk/own-paths.js';
import type { Source } from '../provider/source.js';
import { attempt, BintoolError, isFieldError } from '../support/errors.js';
import { asBuffer } from '../support/hex.js';
import { getOrAdd } from '../support/maps.js';
import { abbreviate } from '../support/words.js';
import { type PageFields, type PageType, Role } from './data.js';

const MAX_FIELDS = 1_000_000;
const MAX_TEXT = 20_000;

export const tooLarge = (what: string): BintoolError =>
  new BintoolError('limit', `the page would have more than ${what}; show a part with --select`);

function pageType(kind: Kind, doc: string | undefined): PageType {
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

export class Collector {
  readonly fields: PageFields = {
    parent: [],
    key: [],
    type: [],
    role: [],
    value: [],
    stream: [],
    offset: [],
    size: [],
    position: [],
  };
  readonly types: PageType[] = [];
  readonly notes: Record<number, string> = {};
  readonly pictures: Record<number, string> = {};
  readonly streams = new Map<string, { index: number; source: Source }>();
  readonly positions = new Map<SourcePosition, number>();
  readonly faults: BintoolError[] = [];
  private readonly typeIndices = new Map<string, number>();
  private readonly followed = new FollowedPointers();
  private readonly targets = new Map<string, number>();
  /** The kinds that cross-references lead to. */
  private wanted = new Set<number>();
  private readonly direct: [number, number][] = [];
  private readonly named: [number, string][] = [];

  get links(): [number, number][] {
    return [
      ...this.direct,
      ...this.named.flatMap(([from, path]): [number, number][] =>
        this.targets.has(path) ? [[from, this.targets.get(path) as number]] : [],
      ),
    ];
  }

  private open(node: Node, parent: number, key: string | number): number {
    const { fields } = this;
    const row = fields.parent.push(parent) - 1;
    if (row >= MAX_FIELDS) throw tooLarge(`${MAX_FIELDS} fields`);
    const position = positionOf(node);
    fields.key[row] = key;
    fields.position[row] = position ? getOrAdd(this.positions, position, () => this.positions.size) : -1;
    this.describe(row, node, Role.container, '', node.offset, node.offset);
    return row;
  }

  private describe(
    row: number,
    node: Node,
    role: number,
    value: string,
    start: number,
    end: number,
    doc = node.kind.documentation,
  ): void {
    const { fields, types } = this;
    const { kind, window } = node;
    const typeKey = `${kind.label} ${kind instanceof ValueKind && kind.notation.range ? kind.id : kind instanceof ValueKind && kind.notation.style} ${doc}`;
    fields.type[row] = getOrAdd(this.typeIndices, typeKey, () => types.push(pageType(kind, doc)) - 1);
    fields.role[row] = role;
    fields.value[row] = value;
    fields.stream[row] = getOrAdd(this.streams, window.source.key, () => ({
      index: this.streams.size,
      source: window.source,
    })).index;
    fields.offset[row] = Math.floor(start);
    fields.size[row] =
      end > start ? Math.max(0, Math.min(Math.ceil(end), window.source.size) - Math.floor(start)) : 0;
  }

  private leaf(row: number, field: ValueNode, doc?: string, isFitting = false): void {
    field.probe();
    const { kind, notation } = field;
    const text =
      notation.style === 'bytes' && field.isStored && !kind.derivation ? '' : notation.format(field.value);
    const reason = derivedRole(field);
    const role = isFitting ? Role.fitting : reason || text.length > MAX_TEXT ? Role.derived : Role.editable;
    const right = kind.derivation?.isChecksum ? attempt(() => rightValue(field)) : undefined;
    this.describe(row, field, role, abbreviate(text, MAX_TEXT), field.body.start, field.body.end, doc);
    if (reason && !isFitting && field.value !== null)
      this.notes[row] = right ? `Wrong: should be ${right}.` : `This field is ${reason}.`;
  }

  private fittings(fittings: readonly ValueNode[], parent: number): void {
    for (const fitting of fittings) {
      if (fitting.end === fitting.offset) continue;
      const row = this.open(fitting, parent, fitting.key as string);
      this.leaf(row, fitting, undefined, true);
      if (fitting.key === '@raw') this.direct.push([row, parent]);
    }
  }

  /** Fills in a row from a node, going through the wrappers that add nothing to its path. */
  private fill(row: number, node: Node, doc = node.kind.documentation): void {
    if (node instanceof JumpNode) {
      const detour = this.followed.detour(node, true);
      if (detour || !(node.inner instanceof ValueNode) || node.inner.isStored)
        this.targets.set(node.path, row);
      if (detour) this.named.push([row, detour.path]);
      if (detour || (node.inner instanceof ValueNode && !node.inner.isStored))
        return this.describe(
          row,
          node,
          Role.reference,
          detour ? `→ ${detour.path || 'the root'}` : 'null',
          node.offset,
          node.end,
          doc,
        );
    }
    if (node instanceof ValueNode) this.leaf(row, node, doc);
    else if (!(node instanceof WrapperNode))
      this.describe(row, node, Role.container, '', node.offset, node.offset, doc);
    this.fittings(node.fittings(), row);
    if (node instanceof WrapperNode) {
      // The packed bytes are a field of the source around the stream.
      if (node.inner.window.source !== node.window.source && !(node instanceof JumpNode)) {
        const packed = this.open(node, row, '@packed');
        this.describe(packed, node, Role.fitting, `${node.end - node.offset} bytes`, node.offset, node.end);
        this.direct.push([packed, row]);
      }
      this.fill(row, node.inner, doc ?? node.inner.kind.documentation);
      if (node instanceof JumpNode) this.followed.leave(node);
    } else if (node instanceof RecordNode || node instanceof ListNode) this.children(row, node, doc);
    this.fittings(node.closers(), row);
    void node.end;
  }

  private children(row: number, node: RecordNode | ListNode, doc: string | undefined): void {
    let count = 0;
    const picture = node.kind.unlistedNames.find((name) => node.kind.memberKind?.(name)?.extension === 'png');
    const png = picture && attempt(() => viewOf((node as RecordNode).member(picture)) as Uint8Array);
    if (png) this.pictures[row] = asBuffer(png).toString('base64');
    if (node.kind.has(Trait.jumps) || this.wanted.has(node.kind.id)) this.targets.set(node.path, row);
    if (node instanceof RecordNode)
      for (const name of node.names) this.add(node.member(name) as Node, row, memberSuffix(name));
    else for (let element; (element = node.element(count));) this.add(element, row, count++);
    this.describe(
      row,
      node,
      Role.container,
      node instanceof ListNode ? `[${count}]` : '',
      node.offset,
      node.end,
      doc,
    );
  }

  private add(node: Node, parent: number, key: string | number): void {
    const isLeftOut = attempt(() => {
      let inner = node;
      while (inner instanceof WrapperNode && !(inner instanceof JumpNode) && !inner.kind.opensWindow)
        inner = inner.inner;
      return (
        inner instanceof AbsentNode ||
        (inner instanceof ValueNode && inner.isBlank && (inner.end === inner.offset || inner.kind.storage))
      );
    });
    if (isLeftOut) return;
    const row = this.open(node, parent, key);
    try {
      this.fill(row, node);
    } catch (error) {
      if (!isFieldError(error)) throw error;
      // What cannot be measured fails again for everything that needs its end; it is shown where it first happened.
      if (error.message === this.faults.at(-1)?.message) return;
      this.faults.push(error);
      this.describe(row, node, Role.error, error.reason, node.offset, node.offset + 1);
    }
  }

  collect(root: Node, nodes: Iterable<Node>): void {
    this.wanted = referredTo(root.kind);
    this.streams.set('', { index: 0, source: root.window.source });
    for (const node of nodes) this.add(node, -1, node.path);
  }
}
