import type { Node, ValueNode } from '../model/fields/node.js';
import { ListScanner } from '../model/scan/scanner.js';
import { Tape, type TapeMark } from '../model/scan/tape.js';

/** Compares two elements by their tapes. */
export class ScannedPair {
  private readonly tapes = [0, 1].map(() => new Tape(() => {}));
  private readonly scanners = this.tapes.map((tape) => new ListScanner(tape));

  private scan(element: Node, side: number): boolean {
    const index = element.key as number;
    return this.scanners[side].run(element, index + 1) > index;
  }

  /** The values whose bytes differ, with their paths from the element. Undefined unless that is all that differs. */
  differences(a: Node, b: Node): [string, ValueNode, ValueNode][] | undefined {
    const [left, right] = this.tapes;
    const isScanned = [this.scan(a, 0), this.scan(b, 1)].every(Boolean);
    if (!isScanned || left.length !== right.length) return undefined;
    const found: [string, ValueNode, ValueNode][] = [];
    for (let entry = 0; entry < left.length; entry++) {
      const [mark, twin] = [left.markAt(entry), right.markAt(entry)];
      if (mark.prepared !== twin && !isSameSite(mark, twin)) return undefined;
      mark.prepared = twin;
      if (mark.role !== 'value' || left.isAlike(entry, right)) continue;
      const [old, fresh] = [left.nodeAt(entry), right.nodeAt(entry)];
      // The elements of an inner array may have to be lined up first.
      if (!old || !fresh || mark.loops > 0 || mark.path.text.includes('[')) return undefined;
      found.push([mark.path.text, old, fresh]);
    }
    return found;
  }
}

const isSameSite = (a: TapeMark, b: TapeMark): boolean =>
  a.role === b.role &&
  a.path.text === b.path.text &&
  a.site.kind.id === b.site.kind.id &&
  a.site.slot.little === b.site.slot.little;
