import { sameValue } from '../model/form.js';
import { JumpNode, type Node, PackedNode, ValueNode, WrapperNode } from '../model/node.js';
import { isSettled, walk } from '../model/walk.js';
import { Trait } from '../model/kind.js';
import { attempt, type BintoolError } from '../support/errors.js';
import { hexOffset } from '../support/hex.js';
import { getOrAdd } from '../support/maps.js';
import type { Range } from '../support/ranges.js';
import { plural } from '../support/words.js';
import { PointerNode } from '../types/pointer-kind.js';
import { Coverage, isSolid } from './coverage.js';

export interface Problem {
  kind: 'unreadable' | 'checksum' | 'pointer' | 'overlap' | 'trailing';
  path?: string;
  offset?: number;
  stream?: string;
  message: string;
}

export interface Findings {
  problemCount: number;
  /** Bytes of the file that no field covers. */
  gaps: Range[];
  covered: number;
  size: number;
}

/** The value that a checksum should have, when it has another. */
export function checksumFault(field: ValueNode): string | undefined {
  const expected = field.kind.derivation?.expected?.(field);
  return expected === undefined || sameValue(expected, field.value) ? undefined : field.form.format(expected);
}

/** A run of fields that follow one another: the root, or a pointer's target. */
interface Block extends Range {
  path: string;
}

/** Two blocks may be the same bytes, or one may lie in the other; to share only some bytes is a fault. */
function* partialOverlaps(blocks: Block[]): Generator<[Block, Block]> {
  const open: Block[] = [];
  for (const block of blocks.sort((a, b) => a.start - b.start || b.end - a.end)) {
    while (open.length > 0 && open[open.length - 1].end <= block.start) open.pop();
    const around = open.at(-1);
    if (around && around.end < block.end) yield [around, block];
    open.push(block);
  }
}

class Checker {
  problemCount = 0;
  readonly coverage = new Coverage();
  private readonly blocks = new Map<string | undefined, Block[]>();
  /** The furthest that a stored size says the file reaches. */
  private declaredEnd = 0;
  private isBroken = false;

  constructor(private readonly onProblem: (problem: Problem) => void) {}

  private report(problem: Problem): void {
    this.problemCount++;
    this.onProblem(problem);
  }

  private blame(node: Node, kind: Problem['kind'], message: string): void {
    this.report({ kind, ...node.place, message });
  }

  private checkValue(field: ValueNode): void {
    field.probe();
    const { derivation } = field.kind;
    const expected = derivation?.isChecksum ? checksumFault(field) : undefined;
    if (expected !== undefined)
      this.blame(
        field,
        'checksum',
        `expected the checksum ${expected}, found ${field.form.format(field.value)}`,
      );
    const destination = derivation?.leadsTo?.(field);
    if (destination === undefined) return;
    if (derivation?.isBounded && (destination < field.io.start || destination > field.io.limit))
      this.blame(
        field,
        'pointer',
        `expected an offset inside the data, found one that leads to ${hexOffset(destination)}`,
      );
    else if (derivation?.isExtent && !field.io.source.key)
      this.declaredEnd = Math.max(this.declaredEnd, destination);
  }

  private checkAlignment(pointer: PointerNode): void {
    const { align } = pointer.kind.wiring;
    const { offset, io } = pointer.inner;
    if (align && !pointer.isNull && !pointer.isLoose && (offset - io.start) % align !== 0)
      this.blame(
        pointer,
        'pointer',
        `expected a target on a multiple of ${align}, found one at ${hexOffset(offset)}`,
      );
  }

  private addBlock(node: Node): void {
    const end = attempt(() => node.end) ?? node.offset;
    if (end > node.offset)
      getOrAdd(this.blocks, node.io.source.stream, () => []).push({
        start: node.offset,
        end,
        path: node.path,
      });
  }

  private enter(node: Node, tracksBlocks: boolean): boolean {
    if (tracksBlocks && (!node.parent || node.parent instanceof JumpNode)) this.addBlock(node);
    if (node instanceof PointerNode) {
      for (const fitting of node.fittings()) this.coverage.add(fitting);
      this.checkAlignment(node);
    }
    if (
      isSettled(node) &&
      !node.kind.has(Trait.derives | Trait.jumps) &&
      isSolid(node) &&
      (attempt(() => node.end) ?? Infinity) <= node.io.limit
    )
      return this.coverage.enter(node);
    if (!(node instanceof ValueNode))
      return isSolid(node) ? (attempt(() => this.coverage.add(node)), true) : this.coverage.enter(node);
    this.coverage.add(node);
    this.checkValue(node);
    return false;
  }

  private leave(node: Node): void {
    this.coverage.leave(node);
    const { end, io } = node;
    if (
      node instanceof WrapperNode &&
      !(node instanceof PackedNode) &&
      node.kind.size !== 0 &&
      !io.source.key &&
      !(node instanceof JumpNode)
    )
      this.declaredEnd = Math.max(this.declaredEnd, end);
  }

  private fail(error: BintoolError, node: Node): void {
    this.isBroken = true;
    const { path, offset, stream, reason } = error;
    this.report({
      kind: node instanceof JumpNode ? 'pointer' : 'unreadable',
      path,
      offset,
      stream,
      message: reason,
    });
  }

  run(root: Node): Findings {
    const tracksBlocks = root.kind.has(Trait.jumps);
    walk(root, {
      enter: (node) => this.enter(node, tracksBlocks),
      leave: (node) => this.leave(node),
      fail: (error, node) => this.fail(error, node),
    });
    for (const [stream, blocks] of this.blocks)
      for (const [first, second] of partialOverlaps(blocks)) {
        const message = `shares ${plural(Math.ceil(first.end - second.start), 'byte')} with ${first.path || 'the root'}, and runs on past it`;
        this.report({
          kind: 'overlap',
          path: second.path,
          offset: Math.floor(second.start),
          stream,
          message,
        });
      }
    const { start, end } = root.io;
    const gaps = this.coverage.in('').gaps(start, end);
    const last = gaps.at(-1);
    const reached =
      last?.end === end
        ? Math.max(last.start, this.declaredEnd, attempt(() => Math.ceil(root.end)) ?? 0)
        : end;
    if (reached < end && !this.isBroken)
      this.report({
        kind: 'trailing',
        offset: reached,
        message: `expected the end of the file, found ${plural(end - reached, 'more byte')}`,
      });
    const size = end - start;
    return {
      problemCount: this.problemCount,
      gaps,
      size,
      covered: size - gaps.reduce((sum, gap) => sum + gap.end - gap.start, 0),
    };
  }
}

/** Reports every problem in a file as it is found. */
export const check = (root: Node, onProblem: (problem: Problem) => void): Findings =>
  new Checker(onProblem).run(root);
