// What expressions work on. An integer is a number while that is exact and a bigint beyond; an enum is its integer;
// a struct or a stored array is its node.
import { ByteWindow } from '../model/fields/window.js';
import {
  AbsentNode,
  ancestry,
  ListNode,
  type Node,
  unwrap,
  ValueNode,
  WrapperNode,
} from '../model/fields/node.js';
import { narrow } from '../model/notation/numbers.js';
import { nodeBehind, seenLength, seenValue } from '../model/links/scope.js';
import { BintoolError } from '../support/errors.js';
import { mention, plural } from '../support/words.js';
import { InstanceNode } from './kinds.js';

export type Integer = number | bigint;

export const failure = (reason: string): BintoolError => new BintoolError('data', reason);

export function unknownEncoding(name: string): never {
  throw failure(`unknown encoding ${mention(name)}`);
}

/** Labels are turned back into integers by the kind that gave them. */
const labelValues = new WeakMap<object, ReadonlyMap<string, bigint>>();
export const registerLabels = (notation: object, values: ReadonlyMap<string, bigint>): unknown =>
  labelValues.set(notation, values);

export function valueOf(field: Node | undefined): unknown {
  let node = field;
  for (; node instanceof WrapperNode; node = node.inner) if (node instanceof InstanceNode) return node.value;
  if (node instanceof AbsentNode) return undefined;
  if (!(node instanceof ValueNode)) return node;
  const value = seenValue(node);
  if (typeof value === 'bigint') return narrow(value);
  const labels = typeof value === 'string' ? labelValues.get(node.notation) : undefined;
  return labels ? narrow(labels.get(value as string) as bigint) : value;
}

/** The same from a value as layout functions see it. */
export function fromView(value: unknown, labels?: ReadonlyMap<string, bigint>): unknown {
  const plain = labels && typeof value === 'string' ? labels.get(value) : value;
  return typeof plain === 'bigint' ? narrow(plain) : (nodeBehind(plain) ?? plain);
}

export function present<T>(value: T | undefined): T {
  if (value === undefined) throw failure('an expression needs a field that is absent');
  return value;
}

export function numeric(value: unknown): Integer {
  if (typeof value === 'number' || typeof value === 'bigint') return value;
  throw failure(`an expression needs a number, found ${mention(present(value))}`);
}

const MAX_SHIFT = 1024;
const MAX_MAGNITUDE = 1n << 4096n;

function exact(value: Integer): bigint {
  if (typeof value === 'number' && !Number.isInteger(value))
    throw failure(`an expression needs an integer, found ${value}`);
  return BigInt(value);
}

/** Tries doubles first, and falls back to bigints when the result would not be exact. */
const arithmetic =
  (small: (a: number, b: number) => number, large: (a: bigint, b: bigint) => bigint) =>
  (a: Integer, b: Integer): Integer => {
    const quick = typeof a === 'number' && typeof b === 'number' ? small(a, b) : NaN;
    if (Number.isSafeInteger(quick)) return quick + 0;
    const result = large(exact(a), exact(b));
    if (result > MAX_MAGNITUDE || result < -MAX_MAGNITUDE)
      throw failure('an expression gives an integer that is far too large');
    return narrow(result);
  };

const both32 = (a: number, b: number): boolean => (a | 0) === a && (b | 0) === b;

function divisor(value: bigint): bigint {
  if (value === 0n) throw failure('an expression divides by zero');
  return value;
}

function shiftCount(value: bigint): bigint {
  if (value < 0 || value > MAX_SHIFT) throw failure(`an expression shifts by ${value}`);
  return value;
}

/** Division rounds down, and a remainder takes the divisor's sign. */
const modulo = (a: bigint, b: bigint): bigint => ((a % divisor(b)) + b) % b;

export const INTEGER_OPERATORS: Record<string, (a: Integer, b: Integer) => Integer> = {
  '+': arithmetic(
    (a, b) => a + b,
    (a, b) => a + b,
  ),
  '-': arithmetic(
    (a, b) => a - b,
    (a, b) => a - b,
  ),
  '*': arithmetic(
    (a, b) => a * b,
    (a, b) => a * b,
  ),
  '/': arithmetic(
    (a, b) => (both32(a, b) ? Math.floor(a / b) : NaN),
    (a, b) => (a - modulo(a, b)) / b,
  ),
  '%': arithmetic((a, b) => (both32(a, b) ? ((a % b) + b) % b : NaN), modulo),
  '&': arithmetic(
    (a, b) => (both32(a, b) ? a & b : NaN),
    (a, b) => a & b,
  ),
  '|': arithmetic(
    (a, b) => (both32(a, b) ? a | b : NaN),
    (a, b) => a | b,
  ),
  '^': arithmetic(
    (a, b) => (both32(a, b) ? a ^ b : NaN),
    (a, b) => a ^ b,
  ),
  '<<': arithmetic(
    (a, b) => (b >= 0 && b < 53 ? a * 2 ** b : NaN),
    (a, b) => a << shiftCount(b),
  ),
  '>>': arithmetic(
    (a, b) => (b >= 0 && b < 53 ? Math.floor(a / 2 ** b) : NaN),
    (a, b) => a >> shiftCount(b),
  ),
};

export const FLOAT_OPERATORS: Record<string, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a - b * Math.floor(a / b),
};

export function equal(a: unknown, b: unknown): boolean {
  if (a instanceof Uint8Array && b instanceof Uint8Array) return Buffer.compare(a, b) === 0;
  if (isSequence(a) && isSequence(b))
    return sizeOf(a) === sizeOf(b) && itemsOf(a).every((item, i) => equal(item, itemAt(b, i)));
  return a === b || (typeof a !== typeof b && typeof a !== 'string' && typeof b !== 'string' && a == b);
}

/** Below, at or above 0; NaN for floats that have no order. */
export function order(a: unknown, b: unknown): number {
  if (a instanceof Uint8Array && b instanceof Uint8Array) return Buffer.compare(a, b);
  const [left, right] = typeof a === 'string' && typeof b === 'string' ? [a, b] : [numeric(a), numeric(b)];
  return left < right ? -1 : left > right ? 1 : left == right ? 0 : NaN;
}

/** The first elements of an array. */
export class Prefix extends ListNode {
  constructor(
    private readonly whole: ListNode,
    private readonly count: number,
  ) {
    super(whole.kind, whole.parent, whole.key, whole.offset, whole.window);
    whole.retain();
  }

  element(index: number): Node | undefined {
    return index < this.count ? this.whole.element(index) : undefined;
  }

  override get length(): number {
    return this.count;
  }
}

type Sequence = ListNode | readonly unknown[] | Uint8Array;
const isSequence = (value: unknown): value is Sequence =>
  value instanceof ListNode || Array.isArray(value) || value instanceof Uint8Array;

function sequence(value: unknown): Sequence {
  if (!isSequence(value)) throw failure(`an expression needs an array, found ${mention(present(value))}`);
  return value;
}

export const sizeOf = (value: unknown): number =>
  value instanceof ListNode ? seenLength(value) : sequence(value).length;

export function itemAt(value: unknown, position: Integer): unknown {
  const list = sequence(value);
  const index = Number(position);
  if (list instanceof ListNode) list.retain();
  const item = index < 0 ? undefined : list instanceof ListNode ? list.element(index) : list[index];
  if (item === undefined)
    throw failure(
      `an expression asks for element ${index}${index < 0 ? '' : ` of ${plural(list.length, 'element')}`}`,
    );
  return list instanceof ListNode ? valueOf(item as Node) : item;
}

export function itemsOf(value: unknown): unknown[] {
  const list = sequence(value);
  return Array.from({ length: list.length }, (_, i) =>
    list instanceof ListNode ? valueOf(list.element(i)) : list[i],
  );
}

export function streamOf(value: unknown): ByteWindow {
  if (!(value instanceof ByteWindow))
    throw failure(`an expression needs a stream, found ${mention(present(value))}`);
  return value;
}

export const isSameStream = (a: ByteWindow, b: ByteWindow): boolean =>
  a.owner === b.owner && a.source === b.source && a.start === b.start;

/** Where a parser that had reached `position` in `node` would stand in a stream. */
export function positionIn(stream: ByteWindow, node: Node, position: () => number): number {
  if (isSameStream(node.window, stream)) return position();
  // A substream is taken whole from its stream before it is parsed.
  for (const outer of ancestry(node))
    if (isSameStream(outer.window, stream) && outer.kind.opensWindow) return outer.end;
  const content = stream.owner instanceof WrapperNode ? unwrap(stream.owner) : [...ancestry(node)].pop();
  return content?.end ?? stream.start;
}
