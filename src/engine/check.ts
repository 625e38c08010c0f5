import { Trait } from '../model/fields/kind.js';
import {
  JumpNode,
  type ListNode,
  type Node,
  PackedNode,
  ValueNode,
  WrapperNode,
} from '../model/fields/node.js';
import type { Scanned } from '../model/scan/code.js';
import { ListScanner } from '../model/scan/scanner.js';
import { Tape } from '../model/scan/tape.js';
import { isAllPlain, walk } from '../model/walk/walk.js';
import { storedParts } from '../provider/holes.js';
import { attempt, type BintoolError } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';
import type { Range } from '../support/ranges.js';
import { plural } from '../support/words.js';
import { Coverage, isSolid } from './coverage.js';
import { asError, faultsOf, hasStaleField, isTestable, type Problem, problemOf } from './faults.js';

export interface Findings {
  errorCount: number;
  warningCount: number;
  /** Bytes of the file that no field covers. */
  gaps: Range[];
  covered: number;
  size: number;
}

/** A run of fields that follow one another: the root, or a pointer's target. */
interface Block extends Range {
  path: string;
}

/** What a check of how the fields lie can leave out. */
export interface Sparing {
  /** Whether a node is a stream or an embedded file to leave closed. */
  spares(node: Node): boolean;
  /** The elements of an array but those that it gives to `take`, each followed by its targets, which then have no paths. */
  focus?(list: ListNode, take: (blocks: readonly Range[]) => void): Iterable<Node> | undefined;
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
  private readonly counts = { error: 0, warning: 0 };
  readonly coverage = new Coverage();
  private readonly blocks = new Map<string | undefined, Block[]>();
  /** The furthest that a stored size says the file reaches. */
  private declaredEnd = 0;
  private isBroken = false;

  constructor(
    private readonly onProblem: (problem: Problem) => void,
    /** Set to judge only how the fields lie. */
    private readonly sparing?: Sparing,
    private readonly isStrict = false,
  ) {}

  private report(found: Problem): void {
    const problem = this.isStrict ? asError(found) : found;
    this.counts[problem.severity ?? 'error']++;
    this.onProblem(problem);
  }

  private test(node: Node): void {
    if (!this.sparing && isTestable(node)) for (const fault of faultsOf(node)) this.report(problemOf(fault));
  }

  private checkValue(field: ValueNode): void {
    field.probe();
    this.test(field);
    const { isExtent, leadsTo } = field.kind.derivation ?? {};
    const destination = leadsTo?.(field);
    if (isExtent && destination !== undefined && !field.window.source.key)
      this.declaredEnd = Math.max(this.declaredEnd, destination);
  }

  private addBlock(node: Node): void {
    const end = attempt(() => node.end) ?? node.offset;
    if (end > node.offset)
      getOrAdd(this.blocks, node.window.source.stream, () => []).push({
        start: node.offset,
        end,
        path: node.path,
      });
  }

  private enter(node: Node, tracksBlocks: boolean): boolean {
    if (tracksBlocks && (!node.parent || node.parent instanceof JumpNode)) this.addBlock(node);
    if (this.sparing?.spares(node)) return (this.coverage.add(node), false);
    if (node.isPointer()) for (const fitting of node.fittings()) this.coverage.add(fitting);
    if (!(node instanceof ValueNode)) this.test(node);
    const damage = !this.sparing && node instanceof WrapperNode && node.damage;
    if (damage)
      this.report({
        kind: 'unreadable',
        severity: 'warning',
        ...node.place,
        message: `${damage}; it is taken as bytes`,
      });
    if (
      isAllPlain(node) &&
      !node.kind.has(this.sparing ? Trait.jumps : Trait.derives | Trait.jumps | Trait.rules) &&
      isSolid(node) &&
      !node.window.source.segments &&
      (attempt(() => node.end) ?? Infinity) <= node.window.limit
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
    const { end, window } = node;
    if (
      node instanceof WrapperNode &&
      !(node instanceof PackedNode) &&
      node.kind.size !== 0 &&
      !window.source.key &&
      !(node instanceof JumpNode)
    )
      this.declaredEnd = Math.max(this.declaredEnd, end);
  }

  /** False for an element with a fault, which nodes then put into words. */
  private takeScanned(tape: Tape, scanned: Scanned): boolean {
    if (!this.sparing && hasStaleField(tape)) return false;
    let reached = 0;
    for (let entry = 0; entry < tape.length; entry++) {
      const { role, site } = tape.markAt(entry);
      if (role === 'wrapper' && tape.endAt(entry) > reached && site.kind.size !== 0)
        reached = tape.endAt(entry);
    }
    if (!scanned.list.window.source.key) this.declaredEnd = Math.max(this.declaredEnd, reached);
    this.coverage.addScanned(tape, scanned);
    return true;
  }

  private takeBlocks({ window: { source } }: ListNode, blocks: readonly Range[]): void {
    this.coverage.addRanges(source.key, blocks);
    const all = getOrAdd(this.blocks, source.stream, () => []);
    for (const { start, end } of blocks.slice(1)) if (end > start) all.push({ start, end, path: '' });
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
    const tape: Tape = new Tape((scanned) => this.takeScanned(tape, scanned), {
      judges: this.sparing ? 'checksums' : 'all',
    });
    walk(root, {
      scanner: new ListScanner(tape),
      enter: (node) => this.enter(node, tracksBlocks),
      leave: (node) => this.leave(node),
      fail: (error, node) => this.fail(error, node),
      focus: (list) => this.sparing?.focus?.(list, (blocks) => this.takeBlocks(list, blocks)),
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
    const { source, start, end } = root.window;
    const gaps = this.coverage.gaps(source, start, end);
    const last = gaps.at(-1);
    const reached =
      last?.end === end
        ? Math.max(last.start, this.declaredEnd, attempt(() => Math.ceil(root.end)) ?? 0)
        : end;
    // A layout seldom describes all of a memory.
    if (reached < end && !this.isBroken && !source.segments)
      this.report({
        kind: 'trailing',
        offset: reached,
        message: `expected the end of the file, found ${plural(end - reached, 'more byte')}`,
      });
    const size = storedParts(source, start, end).reduce((sum, part) => sum + part.end - part.start, 0);
    return {
      errorCount: this.counts.error,
      warningCount: this.counts.warning,
      gaps,
      size,
      covered: size - gaps.reduce((sum, gap) => sum + gap.end - gap.start, 0),
    };
  }
}

/** Reports every problem in a file as it is found. With `isStrict`, warnings count as errors. */
export const check = (root: Node, onProblem: (problem: Problem) => void, isStrict = false): Findings =>
  new Checker(onProblem, undefined, isStrict).run(root);

/** The overlaps and trailing bytes of a file, which no one field shows. */
export function checkArrangement(root: Node, sparing: Sparing): Problem[] {
  const problems: Problem[] = [];
  new Checker((problem) => problems.push(problem), sparing).run(root);
  // To be put into words, an overlap needs the paths.
  if (sparing.focus && problems.some(({ kind }) => kind === 'overlap'))
    return checkArrangement(root, { spares: sparing.spares });
  return problems.filter(({ kind }) => kind === 'overlap' || kind === 'trailing');
}
