import type { Kind } from '../model/fields/kind.js';
import { type Node, PackedNode, RecordNode, ValueNode } from '../model/fields/node.js';
import type { Scanned } from '../model/scan/code.js';
import type { Plain } from '../model/scan/plain.js';
import { ListScanner } from '../model/scan/scanner.js';
import { Tape } from '../model/scan/tape.js';
import { isAllPlain, walk } from '../model/walk/walk.js';
import { storedParts } from '../provider/holes.js';
import { Source } from '../provider/source.js';
import { attempt } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';
import { type Range, RangeSet } from '../support/ranges.js';

const dense = new WeakMap<Plain, boolean>();

/** Whether its fields leave no byte out. */
const isDense = (plain: Plain): boolean =>
  getOrAdd(dense, plain, () => {
    if (plain.shape === 'value') return true;
    if (plain.shape === 'list') return isDense(plain.element);
    const covered = new RangeSet();
    for (const { offset, plain: member } of plain.members)
      covered.add(Math.floor(offset), Math.ceil(offset + member.size));
    return plain.members.every((member) => isDense(member.plain)) && covered.gaps(0, plain.size).length === 0;
  });

/** Whether a node can be taken as one solid run of bytes, without looking inside. */
export function isSolid(node: Node): boolean {
  if (node instanceof ValueNode || (node instanceof RecordNode && node.kind.isBitGroup)) return true;
  if (!isAllPlain(node)) return false;
  const kind: Kind = node.kind.plain(node.window.little) ? node.kind : node.kind.parts()[0].kind;
  return isDense(kind.plain(node.window.little) as Plain);
}

/** The bytes that fields cover, in the file and in each unpacked stream. */
export class Coverage {
  private readonly bySource = new Map<string, RangeSet>();

  in(sourceKey: string): RangeSet {
    return getOrAdd(this.bySource, sourceKey, () => new RangeSet());
  }

  /** The bytes of a source from `start` on that no field covers. */
  gaps(source: Source, start: number, end = source.size): Range[] {
    return storedParts(source, start, end).flatMap((part) => this.in(source.key).gaps(part.start, part.end));
  }

  add(node: Node, end = node.end): void {
    const stop = Math.min(Math.ceil(end), node.window.limit);
    if (end > node.offset && stop > node.offset)
      this.in(node.window.source.key).add(Math.floor(node.offset), stop);
  }

  addRanges(sourceKey: string, ranges: readonly Range[]): void {
    const covered = this.in(sourceKey);
    for (let i = 0; i < ranges.length; i++)
      if (ranges[i].end > ranges[i].start) covered.add(Math.floor(ranges[i].start), Math.ceil(ranges[i].end));
  }

  /** Adds the values of a scanned element. */
  addScanned(tape: Tape, { list }: Scanned): void {
    const covered = this.in(list.window.source.key);
    let [start, stop] = [0, 0];
    for (let entry = 0; entry < tape.length; entry++) {
      const [offset, end] = [tape.offsetAt(entry), tape.endAt(entry)];
      if (end <= offset || !tape.markAt(entry).field) continue;
      if (offset > stop || offset < start) {
        if (stop > start) covered.add(start, stop);
        start = stop = Math.floor(offset);
      }
      stop = Math.max(stop, Math.ceil(end));
    }
    if (stop > start) covered.add(start, stop);
  }

  /** Adds the bytes that are the node's own, and says whether there is more to find inside it. */
  enter(node: Node): boolean {
    if (isSolid(node)) return (this.add(node), false);
    if (node instanceof PackedNode) this.add(node);
    for (const fitting of node.fittings()) this.add(fitting);
    this.addRanges(node.window.source.key, node.innerFrames());
    return true;
  }

  leave(node: Node): void {
    for (const closer of node.closers()) this.add(closer);
  }
}

/** What fields cover, with those members of archives unpacked that `unpacks` picks. Faults leave gaps. */
export function coverageOf(root: Node, unpacks = (_member: PackedNode) => false): Coverage {
  const coverage = new Coverage();
  const tape: Tape = new Tape((scanned) => coverage.addScanned(tape, scanned));
  walk(root, {
    scanner: new ListScanner(tape),
    enter(node) {
      const more = attempt(() => coverage.enter(node)) ?? !(node instanceof ValueNode);
      return more && !(node instanceof PackedNode && node.isMember && !unpacks(node));
    },
    leave: (node) => coverage.leave(node),
    fail: () => {},
  });
  return coverage;
}
