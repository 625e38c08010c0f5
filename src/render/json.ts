import { ArrayNode } from '../types/array-kind.js';
import { FLAT_FROM, FlatRun } from './json-run.js';
import type { FaultPolicy } from '../engine/lines.js';
import { ValueKind } from '../model/kind.js';
import { isFiller, type Plain, type PlainMember } from '../model/plain.js';
import { WindowNode } from '../types/sized.js';
import { forPlainRuns, isBlank } from '../engine/decode.js';
import {
  AbsentNode,
  JumpNode,
  ListNode,
  type Node,
  RecordNode,
  ValueNode,
  WrapperNode,
} from '../model/node.js';
import { Trail } from '../model/trail.js';
import { attempt, type BintoolError, isFieldError } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';
import { quote } from '../support/words.js';
import { type StructKind, StructNode } from '../types/struct-kind.js';
import { compileJson, plainJson, type PlainWriter, writeJsonValue } from './json-plain.js';
import type { Output } from './output.js';

/** In data larger than this, each element of an array goes on one line. */
const LARGE = 1 << 20;

export interface JsonOptions extends FaultPolicy {
  /** No line breaks at all. */
  compact?: boolean;
}

/** Members in the order shown. Neighbouring plain ones are written by one generated function. */
type Stretch =
  { index: number; key: Uint8Array } | { index: number; names: string[]; size: number; write: PlainWriter };

const stretches = new WeakMap<StructKind, Stretch[][]>();

function stretchesOf(kind: StructKind, little: boolean, compact: boolean): Stretch[] {
  const variants = getOrAdd(stretches, kind, () => []);
  return (variants[+little * 2 + +compact] ??= planStretches(kind, little, compact));
}

function planStretches(kind: StructKind, little: boolean, compact: boolean): Stretch[] {
  const planned: Stretch[] = [];
  let run: PlainMember[] = [];
  let first = kind.members[0];
  const close = (): void => {
    if (run.length === 0) return;
    const size = Math.max(...run.map(({ offset, plain }) => offset + plain.size));
    const write = compileJson({ shape: 'record', size, members: run }, true);
    planned.push({
      index: kind.indices.get(first.name) as number,
      names: run.map(({ name }) => name),
      size,
      write,
    });
    run = [];
  };
  for (const name of kind.names) {
    const index = kind.indices.get(name) as number;
    const member = kind.members[index];
    const plain = compact ? member.kind.plain(little) : undefined;
    if (!plain || isFiller(plain) || member.anchor !== first.anchor || member.delta < first.delta) close();
    if (!plain || isFiller(plain) || (run.length === 0 && member.delta % 1 !== 0))
      planned.push({ index, key: Buffer.from(`${quote(name)}:${compact ? '' : ' '}`) });
    else {
      if (run.length === 0) first = member;
      run.push({ name, offset: member.delta - first.delta, plain });
    }
  }
  close();
  return planned;
}

export class JsonWriter {
  private readonly trail = new Trail();
  private lastFault: string | undefined;
  /** The indentation of the current line; -1 inside something that is written on one line. */
  private level: number;
  private isTolerant: boolean;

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
    if (this.level < 0) return;
    this.out.byte(10);
    this.out.spaces(this.level * 2);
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

  write(node: Node): void {
    try {
      if (node instanceof ValueNode) return this.leaf(node);
      if (node instanceof WrapperNode) return this.wrapper(node);
      if (node instanceof AbsentNode) return this.out.text('null');
      const plain = node.kind.plain(node.io.little);
      if (plain && node.offset + plain.size <= node.io.limit) {
        const at = node.io.source.load(node.offset, plain.size);
        return plainJson(plain)(this.out, node.io.source.page, at);
      }
      if (node instanceof ListNode && !this.isTolerant) node.checkCount();
    } catch (error) {
      return this.mark(error, node);
    }
    if (node instanceof ListNode) this.list(node);
    else this.record(node as RecordNode);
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
    const { out } = this;
    if (!field.kind.isVerbatim) return writeJsonValue(out, field.value, field.form);
    const { start, end } = field.body;
    out.byte(34);
    out.hexOf(field.io.source, start, end);
    out.byte(34);
  }

  private wrapper(node: WrapperNode): void {
    const detour = node instanceof JumpNode ? this.trail.detour(node, false) : undefined;
    if (detour) return this.out.text(`{"$ref":${quote(detour.path)}}`);
    const { inner } = node;
    const { isTolerant } = this;
    // Output cannot be taken back, so a fault deep in a field that is read on demand is marked where it is.
    this.isTolerant ||= node.kind.isOnDemand && !!this.options.onFault;
    this.write(inner);
    this.isTolerant = isTolerant;
    if (node instanceof JumpNode) this.trail.leave(node);
    else this.measure(node);
  }

  private isLeftOut(member: Node): boolean {
    let node = member;
    try {
      while (node instanceof WrapperNode && !(node instanceof JumpNode) && !(node instanceof WindowNode))
        node = node.inner;
      return node instanceof AbsentNode || isBlank(node);
    } catch (error) {
      // Writing it will meet the same fault.
      if (isFieldError(error)) return false;
      throw error;
    }
  }

  /** Returns whether the object is still empty. */
  private member(
    record: RecordNode,
    name: string | number,
    key: Uint8Array | undefined,
    isFirst: boolean,
  ): boolean {
    let member: Node | undefined;
    let fault: unknown;
    try {
      member = typeof name === 'number' ? (record as StructNode).memberAt(name) : record.member(name);
    } catch (error) {
      fault = error;
    }
    if (member && this.isLeftOut(member)) return isFirst;
    this.item(isFirst);
    if (key) this.out.raw(key);
    else this.key(name as string);
    if (member) this.write(member);
    else this.mark(fault);
    return false;
  }

  private record(node: RecordNode): void {
    const { out } = this;
    let isEmpty = true;
    this.open('{');
    if (!(node instanceof StructNode))
      for (const name of node.names) isEmpty = this.member(node, name, undefined, isEmpty);
    else
      for (const stretch of stretchesOf(node.kind, node.io.little, this.level < 0)) {
        if ('key' in stretch) {
          isEmpty = this.member(node, stretch.index, stretch.key, isEmpty);
          continue;
        }
        const offset = this.isTolerant ? NaN : node.offsetOf(stretch.index);
        if (offset % 1 === 0 && offset + stretch.size <= node.io.limit) {
          const at = node.io.source.load(offset, stretch.size);
          this.item(isEmpty);
          stretch.write(out, node.io.source.page, at);
          isEmpty = false;
        } else for (const name of stretch.names) isEmpty = this.member(node, name, undefined, isEmpty);
      }
    this.close('}', isEmpty);
  }

  /** Writes each element after calling `before`, and returns how many there were. */
  elements(list: ListNode, before: (isFirst: boolean) => void, oneLineEach = false): number {
    const { out, level } = this;
    let count = 0;
    const isWhole = attempt(() => (list.checkCount(), true));
    const writeRun = (plain: Plain, at: number, from: number, to: number): void => {
      const write = plainJson(plain);
      const { page } = list.io.source;
      for (count = from; count < to; count++, at += plain.size) {
        before(count === 0);
        write(out, page, at);
      }
    };
    if (isWhole && forPlainRuns(list, writeRun)) return count;
    for (let run: FlatRun | undefined; ; count++) {
      let element: Node | undefined;
      try {
        element = list.element(count);
      } catch (error) {
        this.tolerate(error);
        before(count === 0);
        this.mark(error);
        return count + 1;
      }
      if (!element) return count;
      before(count === 0);
      if (oneLineEach) this.level = -1;
      this.write(element);
      this.level = level;
      if (count < FLAT_FROM || !(list instanceof ArrayNode) || !(oneLineEach || level < 0)) continue;
      run ??= new FlatRun(
        list,
        out,
        out.capture(() => before(false)),
      );
      const end = attempt(() => element.end);
      if (end !== undefined && isWhole) count = run.write(count + 1, end) - 1;
    }
  }

  private list(node: ListNode): void {
    const { level } = this;
    if (node.uniform?.kind instanceof ValueKind) this.level = -1;
    this.open('[');
    const count = this.elements(node, (isFirst) => this.item(isFirst), node.io.source.size > LARGE);
    this.close(']', count === 0);
    this.level = level;
  }
}
