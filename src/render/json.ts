import { isBlank } from '../engine/decode.js';
import { hiddenIn } from '../engine/hidden-text.js';
import type { ExportPolicy } from '../engine/lines.js';
import { ValueKind } from '../model/fields/kind.js';
import {
  AbsentNode,
  EXPORTED,
  JumpNode,
  ListNode,
  type Node,
  type RecordNode,
  ValueNode,
  WrapperNode,
} from '../model/fields/node.js';
import { goesByJson, hidesType } from '../model/items/forms.js';
import { isItemNode, ItemLeaf, ItemList, ItemMap } from '../model/items/nodes.js';
import { ListScanner } from '../model/scan/scanner.js';
import { FollowedPointers } from '../model/walk/followed-pointers.js';
import { type BintoolError, isFieldError } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';
import { quote } from '../support/words.js';
import { writeItems } from './json-items.js';
import { type JsonShape, JsonSink } from './json-sink.js';
import { hasOneLineEach, isOneLine, lineBreak, writeJsonValue } from './json-value.js';
import type { Output } from './output.js';

export interface JsonOptions extends ExportPolicy {
  /** No line breaks at all. */
  compact?: boolean;
}

export class JsonWriter {
  private readonly followed = new FollowedPointers();
  private lastFault: string | undefined;
  /** The indentation of the current line; -1 inside something that is written on one line. */
  private level: number;
  private isTolerant: boolean;
  private readonly scanners = new Map<string, { scanner: ListScanner; sink: JsonSink }>();

  constructor(
    private readonly out: Output,
    private readonly options: JsonOptions = {},
  ) {
    this.isTolerant = !!options.keepGoing;
    this.level = options.compact ? -1 : 0;
  }

  /** Starts an item of the object or array that is open. */
  item(isFirst: boolean): void {
    if (!isFirst) this.out.byte(44);
    this.out.text(lineBreak(this.level));
  }

  open(bracket: '[' | '{'): void {
    this.out.byte(bracket === '[' ? 91 : 123);
    if (this.level >= 0) this.level++;
  }

  close(bracket: ']' | '}', isEmpty: boolean): void {
    if (this.level >= 0) this.level--;
    if (!isEmpty) this.item(true);
    this.out.byte(bracket === ']' ? 93 : 125);
  }

  key(name: string): void {
    this.out.text(`${quote(name)}:${this.level < 0 ? '' : ' '}`);
  }

  /** Rethrows a fault unless the output is to go on. */
  private tolerate(error: unknown, node?: Node): BintoolError {
    const { onFault } = this.options;
    if (!isFieldError(error) || !(this.isTolerant || (onFault && node?.kind.isOnDemand))) throw error;
    if (error.message !== this.lastFault) onFault?.(error);
    this.lastFault = error.message;
    return error;
  }

  private mark(error: unknown, node?: Node): void {
    const { reason } = this.tolerate(error, node);
    this.out.text(`{"$error":${quote(reason)}}`);
  }

  /** For serialised data that a build would give other types: what tells of that. It names the whole document. */
  private onHiddenType(node: Node): (() => void) | undefined {
    const { onHiddenText } = this.options;
    if (!onHiddenText || !isItemNode(node) || !goesByJson(node.data.grammar)) return undefined;
    return () => {
      let top: Node = node;
      while (top.parent && isItemNode(top.parent)) top = top.parent;
      onHiddenText(top, 'types');
    };
  }

  write(node: Node): void {
    const onHiddenType = this.onHiddenType(node);
    try {
      if (
        onHiddenType &&
        isItemNode(node) &&
        hidesType(node.item, node instanceof ItemLeaf ? node.value : undefined)
      )
        onHiddenType();
      if (node instanceof ValueNode) return this.leaf(node);
      if (node instanceof WrapperNode) return this.wrapper(node);
      if (node instanceof AbsentNode) return this.out.text('null');
      if (node instanceof ListNode && !this.isTolerant) node.checkCount();
    } catch (error) {
      return this.mark(error, node);
    }
    const { level } = this;
    if ((node instanceof ItemList || node instanceof ItemMap) && !this.isTolerant && !node.kind.guide)
      return writeItems(this.out, node, level, onHiddenType);
    if (
      isOneLine(node) &&
      (node.offset + (node.kind.size ?? 0) <= node.window.limit ||
        node.kind.uniformElement instanceof ValueKind)
    )
      this.level = -1;
    if (node instanceof ListNode) this.list(node);
    else this.record(node as RecordNode);
    this.level = level;
    this.measure(node);
  }

  /** A window that was cut off shows it only when it is measured. */
  private measure(node: Node): void {
    try {
      void node.end;
    } catch (error) {
      this.tolerate(error);
    }
  }

  private leaf(field: ValueNode): void {
    const { out, options } = this;
    const hidden = options.onHiddenText && hiddenIn(field);
    if (hidden) options.onHiddenText?.(field, hidden);
    if (!field.kind.isVerbatim) return writeJsonValue(out, field.value, field.notation);
    const { start, end } = field.body;
    out.byte(34);
    out.hexOf(field.window.source, start, end);
    out.byte(34);
  }

  private wrapper(node: WrapperNode): void {
    const detour = node instanceof JumpNode ? this.followed.detour(node, false) : undefined;
    if (detour) return this.out.text(`{"$ref":${quote(detour.path)}}`);
    const { inner } = node;
    const { isTolerant } = this;
    // Output cannot be taken back, so a fault deep in a field that is read on demand is marked where it is.
    this.isTolerant ||= !!(node.kind.isOnDemand && this.options.onFault);
    this.write(inner);
    this.isTolerant = isTolerant;
    if (node instanceof JumpNode) this.followed.leave(node);
    else this.measure(node);
  }

  private isLeftOut(member: Node): boolean {
    let node = member;
    try {
      while (node instanceof WrapperNode && !(node instanceof JumpNode) && !node.kind.opensWindow)
        node = node.inner;
      return node instanceof AbsentNode || isBlank(node);
    } catch (error) {
      // Writing it will meet the same fault.
      if (isFieldError(error)) return false;
      throw error;
    }
  }

  /** Returns whether the object is still empty. */
  private member(record: RecordNode, name: string, isFirst: boolean): boolean {
    let member: Node | undefined;
    let fault: unknown;
    try {
      member = record.member(name);
    } catch (error) {
      fault = error;
    }
    if (member && this.isLeftOut(member)) return isFirst;
    this.item(isFirst);
    this.key(name);
    if (member) this.write(member);
    else this.mark(fault);
    return false;
  }

  private record(node: RecordNode): void {
    let isEmpty = true;
    this.open('{');
    for (const name of node.names) isEmpty = this.member(node, name, isEmpty);
    const mark = this.options.marksUnions && node.exported;
    if (mark) {
      this.item(isEmpty);
      this.key(EXPORTED);
      this.write(mark);
    }
    this.close('}', isEmpty && !mark);
  }

  private scannerFor(shape: JsonShape): { scanner: ListScanner; sink: JsonSink } {
    return getOrAdd(this.scanners, `${shape.level} ${shape.hasOneLineEach} ${shape.between}`, () => {
      const sink = new JsonSink(this.out, shape, this.options);
      return { scanner: new ListScanner(sink), sink };
    });
  }

  /** Writes each element with `separator` before all but the first, and returns how many there were. */
  elements(list: ListNode, separator: string, oneLineEach = false): number {
    const { out, level } = this;
    const first = lineBreak(level);
    const shape = {
      level: oneLineEach ? -1 : level,
      first,
      between: separator + first,
      hasOneLineEach: hasOneLineEach(list),
    };
    const { scanner, sink } = this.scannerFor(shape);
    for (let count = 0; ;) {
      let element: Node | undefined;
      try {
        element = list.element(count);
      } catch (error) {
        this.tolerate(error);
        out.text(count > 0 ? shape.between : first);
        this.mark(error);
        return count + 1;
      }
      if (!element) return count;
      const next = scanner.run(element);
      sink.drain();
      if (next === count) {
        out.text(count > 0 ? shape.between : first);
        this.level = shape.level;
        this.write(element);
        this.level = level;
      }
      count = Math.max(next, count + 1);
    }
  }

  private list(node: ListNode): void {
    this.open('[');
    this.close(']', this.elements(node, ',', hasOneLineEach(node)) === 0);
  }
}
