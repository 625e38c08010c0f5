// Finds the bytes of a length that a function decodes: in groups of bits, in parts, or in a short and a long form.
// The function is not taken apart. Other bytes are tried in place of the length's, and the struct is read again.
import { ancestry, ListNode, type Node, RecordNode, type ValueNode } from '../../model/fields/node.js';
import { ByteWindow } from '../../model/fields/window.js';
import type { Amount } from '../../model/links/amount.js';
import { type Keys, keysTo } from '../../model/paths/route.js';
import { Pieces, type Splice } from '../../provider/pieces.js';
import { Source } from '../../provider/source.js';
import { BintoolError } from '../../support/errors.js';
import { sameBytes, toHex } from '../../support/hex.js';
import { type Range, unionOf } from '../../support/ranges.js';
import { changeAt, type Round } from '../round.js';

const MOST_BYTES = 16;
/** A length whose width varies stands right before what it measures. */
const FURTHEST = 64;

export interface LengthProblem {
  node: Node;
  amount: Amount;
  wanted: number;
  /** Finds the same node under another one, by its keys from there. */
  findIn(holder: Node, keys: Keys): Node | undefined;
  isFixed(field: ValueNode): boolean;
}

/** A bit, and what it adds to the length. */
interface Digit {
  offset: number;
  mask: number;
  weight: number;
}

/** What a function gives, and the stored fields that it reads. */
export function traced(node: Node, amount: Amount): { result: number; fields: ValueNode[] } {
  const { session } = node.window;
  const fields: ValueNode[] = [];
  session.preview = (field) => (field.isStored && fields.push(field), field.value);
  try {
    return { result: amount.calculate(node), fields };
  } finally {
    session.preview = undefined;
  }
}

/** A list that ends by its own elements is a part of the length as a whole. */
function bytesOf(field: Node, holder: Node): Range {
  const groups = [...ancestry(field)].find(
    (each) => each instanceof ListNode && each.kind.steering && each.depth > holder.depth,
  );
  const { offset, end } = groups ?? field;
  return { start: Math.floor(offset), end: Math.ceil(end) };
}

function groupsOf(n: number): number[] {
  return n < 128 ? [n] : [n % 128, ...groupsOf(Math.floor(n / 128))];
}

const continued = (groups: number[]): number[] =>
  groups.map((bits, i) => (i < groups.length - 1 ? bits | 128 : bits));

/** The usual ways to store a number. */
function spellingsOf(n: number): number[][] {
  const bigEndian = [1, 2, 3, 4, 8].flatMap((size) =>
    n < 256 ** size
      ? [Array.from({ length: size }, (_, i) => Math.floor(n / 256 ** (size - 1 - i)) % 256)]
      : [],
  );
  return n < 0
    ? []
    : [
        continued(groupsOf(n)),
        continued(groupsOf(n).reverse()),
        ...bigEndian,
        ...bigEndian.map((each) => each.toReversed()),
      ];
}

const bitsIn = (byte: number): number => (byte === 0 ? 0 : (byte & 1) + bitsIn(byte >> 1));

class Search {
  private readonly keys: Keys;

  constructor(
    private readonly problem: LengthProblem,
    /** The struct that holds the length and what it measures. */
    private readonly holder: Node,
    private readonly present: number,
  ) {
    this.keys = keysTo(problem.node).slice(keysTo(holder).length);
  }

  /** What the function gives with other bytes, and how far what it measures then is from where it should be. */
  private trial(splices: readonly Splice[]): { result: number; shift: number } | undefined {
    const { holder, problem } = this;
    const { session, source, start, end, little, owner } = holder.window;
    const growth = splices.reduce((sum, { length, bytes }) => sum + bytes.length - length, 0);
    const edited = new Source(new Pieces(source.data).with(splices), source.key, source.stream);
    const window = new ByteWindow(session, edited, start, end + growth, little, owner, undefined);
    // The parts of the length itself are as long as their new bytes say.
    const { assumed } = session;
    const isPart = ({ offset, depth }: Node): boolean =>
      depth > holder.depth &&
      splices.some((each) => offset > each.offset && offset <= each.offset + each.bytes.length);
    session.assumed = (node, amount) => (isPart(node) ? undefined : assumed?.(node, amount));
    try {
      const node = problem.findIn(
        holder.kind.at(holder.parent, holder.key, holder.offset, window),
        this.keys,
      );
      const isSame = node?.kind.id === problem.node.kind.id;
      return isSame
        ? { result: problem.amount.calculate(node), shift: node.offset - problem.node.offset - growth }
        : undefined;
    } catch (error) {
      if (error instanceof BintoolError && error.code !== 'io') return undefined;
      throw error;
    } finally {
      session.assumed = assumed;
    }
  }

  private gives(splices: readonly Splice[]): boolean {
    const { result, shift } = this.trial(splices) ?? {};
    return shift === 0 && result === this.problem.wanted;
  }

  private byteAt(offset: number): number {
    return this.holder.window.source.byteAt(offset);
  }

  /** What each bit adds, for those that add something. Undefined unless they are the digits of one number. */
  digitsIn(offsets: readonly number[], mayHaveUnit: boolean): Digit[] | undefined {
    const digits = offsets.flatMap((offset) =>
      [1, 2, 4, 8, 16, 32, 64, 128].flatMap((mask) => {
        const byte = this.byteAt(offset);
        const { result = this.present, shift } =
          this.trial([{ offset, length: 1, bytes: Uint8Array.of(byte ^ mask) }]) ?? {};
        const weight = (result - this.present) * (byte & mask ? -1 : 1);
        return shift === 0 && weight ? { offset, mask, weight } : [];
      }),
    );
    // The top bit of a signed number takes away.
    const rising = digits.filter(({ weight }) => weight > 0).sort((a, b) => a.weight - b.weight);
    const unit = mayHaveUnit ? (rising[0]?.weight ?? 1) : 1;
    const isDigit = ({ weight }: Digit, i: number): boolean =>
      Number.isInteger(Math.log2(weight / unit)) && weight >= unit && weight !== rising[i - 1]?.weight;
    const startsLow = rising.length === 0 || rising[0].weight <= 2 * unit;
    return rising.every(isDigit) && startsLow && digits.length - rising.length <= 1 ? rising : undefined;
  }

  /** Whether a bit is set that has no part in the length or in its form. */
  hasFlagIn(offset: number): boolean {
    const byte = this.byteAt(offset);
    return [1, 2, 4, 8, 16, 32, 64, 128].some((mask) => {
      if (!(byte & mask)) return false;
      const { result, shift } = this.trial([{ offset, length: 1, bytes: Uint8Array.of(byte ^ mask) }]) ?? {};
      return shift === 0 && result === this.present;
    });
  }

  /** What the function adds to the number. */
  baseOf(digits: readonly Digit[]): number {
    return digits.reduce(
      (left, { offset, mask, weight }) => left - (this.byteAt(offset) & mask ? weight : 0),
      this.present,
    );
  }

  /** Changes only the digits, so that flags beside them stay. */
  inPlace(digits: readonly Digit[]): Splice[] | undefined {
    const bytes = new Map(digits.map(({ offset }) => [offset, this.byteAt(offset)]));
    let left = this.problem.wanted - this.baseOf(digits);
    for (const { offset, mask, weight } of digits.toReversed()) {
      const others = (bytes.get(offset) as number) & ~mask;
      bytes.set(offset, left >= weight ? others | mask : others);
      if (left >= weight) left -= weight;
    }
    const splices = [...bytes]
      .sort(([a], [b]) => a - b)
      .map(([offset, byte]) => ({ offset, length: 1, bytes: Uint8Array.of(byte) }));
    return this.gives(splices) ? splices : undefined;
  }

  /** The shortest bytes for all of a length that has more than one width. Null if it has only one. */
  anew({ start, end }: Range, base: number): Splice | null | undefined {
    const splice = (bytes: readonly number[]): Splice => ({
      offset: start,
      length: end - start,
      bytes: Uint8Array.from(bytes),
    });
    const all = Array.from({ length: 256 }, (_, byte) => byte);
    // Zeros follow each, so that one which announces more bytes finds some.
    const padding = new Array<number>(8).fill(0);
    const alone = all.map((byte) => this.trial([splice([byte, ...padding])]));
    const widthOf = (byte: number): number => 1 + padding.length + (alone[byte]?.shift ?? NaN);
    const least = Math.min(...all.map(widthOf).filter(Number.isFinite));
    const marks = all.filter((byte) => widthOf(byte) > least);
    if (marks.length === 0) return null;
    // Marks that lie amid the short values, as DER's 0x81 does, are told by their top bit, though a layout may not say so.
    const highest = (bytes: number[]): number =>
      Math.max(...bytes.map((byte) => (widthOf(byte) === least ? (alone[byte]?.result ?? 0) : 0)));
    const topBit = 2 ** Math.floor(Math.log2(marks[0]));
    const firstReserved = marks[0] < 1.5 * topBit ? topBit : marks[0];
    const isAmid = highest(all.slice(marks[0])) > highest(all.slice(0, marks[0]));
    // The limit is on the value and not on the byte, which may hold flags too.
    const limit = isAmid ? highest(all.slice(0, firstReserved)) : Infinity;
    const heads = all.filter(
      (byte) => marks.includes(byte) || (widthOf(byte) === least && highest([byte]) <= limit),
    );
    const { wanted } = this.problem;
    const numbers = [...new Set([wanted - base, wanted])];
    const tails = [
      [],
      ...numbers.flatMap(spellingsOf),
      ...[4, 5, 6, 7].map((bits) => continued(groupsOf(Math.floor(wanted / 2 ** bits)))),
    ];
    const [old, isAllowed] = [this.byteAt(start), new Set(heads)];
    const candidates = [
      ...numbers.flatMap(spellingsOf),
      ...heads.flatMap((head) => tails.map((tail) => [head, ...tail])),
      // A mark may hold the high bits, or stand for an amount that the rest adds to.
      ...marks.flatMap((mark) =>
        spellingsOf(wanted - (alone[mark]?.result ?? 0)).map((tail) => [mark, ...tail]),
      ),
    ]
      .filter(
        (bytes) =>
          isAllowed.has(bytes[0]) &&
          (widthOf(bytes[0]) === least ? bytes.length === least : bytes.length >= widthOf(bytes[0])),
      )
      .sort((a, b) => a.length - b.length || bitsIn(a[0] ^ old) - bitsIn(b[0] ^ old));
    const found = candidates.find((bytes) => this.gives([splice(bytes)]));
    return found && splice(found);
  }
}

function splicesFor(
  problem: LengthProblem,
  holder: Node,
  fields: readonly ValueNode[],
  present: number,
): Splice[] | undefined {
  const free = fields.filter((field) => !problem.isFixed(field));
  const ranges = unionOf([free.map((field) => bytesOf(field, holder))]);
  const offsets = ranges.flatMap(({ start, end }) =>
    Array.from({ length: Math.min(end - start, MOST_BYTES + 1) }, (_, i) => start + i),
  );
  if (offsets.length === 0 || offsets.length > MOST_BYTES) return undefined;
  const search = new Search(problem, holder, present);
  const digits = search.digitsIn(
    offsets,
    free.every((field) =>
      keysTo(field)
        .slice(keysTo(holder).length)
        .some((key) => typeof key === 'number'),
    ),
  );
  if (!digits) return undefined;
  const inPlace = search.inPlace(digits);
  const distance = problem.node.offset - ranges[0].end;
  const mayVary =
    ranges.length === 1 && free.length === fields.length && distance >= 0 && distance <= FURTHEST;
  const anew = mayVary ? search.anew(ranges[0], search.baseOf(digits)) : null;
  // Bytes past the first may hold flags, which only the change of digits keeps.
  if (anew === null || offsets.slice(1).some((offset) => search.hasFlagIn(offset))) return inPlace;
  const keepsForm = anew && inPlace && anew.length <= anew.bytes.length && anew.length > 1;
  return keepsForm ? inPlace : anew && [anew];
}

/** Adds the writes after which a function gives the wanted size or count. False if none are found. */
export function restateLength(problem: LengthProblem, round: Round): boolean {
  const { node, amount } = problem;
  const { result, fields } = traced(node, amount);
  const { source } = node.window;
  const isAround = (outer: Node): boolean =>
    fields.every((field) => field.window.source.key === source.key && [...ancestry(field)].includes(outer));
  const holder = [...ancestry(node.parent)].find((each) => each instanceof RecordNode && isAround(each)) as
    RecordNode | undefined;
  const splices = holder && splicesFor(problem, holder, fields, result);
  if (!holder || !splices) return false;
  for (const splice of splices) {
    const { offset, length, bytes } = splice;
    const old = source.read(offset, length);
    const isOn = (field: Node): boolean => field.offset < offset + length && field.end > offset;
    const owner = fields.find(isOn) ?? fields[0];
    if (
      sameBytes(old, bytes) ||
      round.writes.some((each) => each.offset === offset && sameBytes(each.bytes, bytes))
    )
      continue;
    const before = holder.names.slice(0, holder.names.indexOf(keysTo(node)[keysTo(holder).length] as string));
    const parts = before.map((name) => holder.member(name) as Node).filter(isOn);
    if (length !== bytes.length) for (const part of parts) round.replaced.set(part, true);
    const report = changeAt(
      parts.length === 1 && length !== bytes.length ? parts[0] : owner,
      toHex(old),
      toHex(bytes),
      true,
    );
    round.writes.push({ ...splice, owner, report });
  }
  return true;
}
