// What tells the elements of an array apart, so that two arrays can be lined up. Elements that are paired are still compared.
import { Trait } from '../model/fields/kind.js';
import { isItemNode } from '../model/items/nodes.js';
import { derivedRole } from '../model/links/links.js';
import { type ListNode, type Node, PackedNode, ValueNode } from '../model/fields/node.js';
import { ListScanner } from '../model/scan/scanner.js';
import { unscanned } from '../model/walk/walk.js';
import { chunksOf } from '../provider/provider.js';
import type { Source } from '../provider/source.js';
import { LineWalker, type LineWriter } from './lines.js';

class Print {
  private low = 0;
  private high = 0;

  add(bytes: Uint8Array, start = 0, end = bytes.length): this {
    let { low, high } = this;
    for (let i = start; i < end; i++) {
      low = Math.imul(low + bytes[i] + 1, 0x9e3779b1);
      low ^= low >>> 15;
      high = Math.imul(high ^ low, 0x01000193) + 1;
    }
    [this.low, this.high] = [low, high];
    return this;
  }

  addRange(source: Source, start: number, end: number): this {
    for (const chunk of chunksOf(source, Math.floor(start), Math.ceil(end))) this.add(chunk);
    return this;
  }

  get value(): number {
    return (this.high >>> 11) * 2 ** 32 + (this.low >>> 0);
  }
}

/** In serialised data, elements of different types can be shown alike, as 1 and 1.0 are. */
const typeOf = (element: Node): string => (isItemNode(element) ? `${element.item.type.label} ` : '');

export class ElementPrints {
  private prints: (number | string)[] = [];
  private readonly scanner = new ListScanner({
    wants: () => false,
    commit: ({ page, base, offset, end }) =>
      void this.prints.push(
        new Print().add(page.bytes, Math.floor(offset - base), Math.ceil(end - base)).value,
      ),
  });

  /** One for each element, without the offsets and lengths that change when its neighbours do. */
  of(list: ListNode): (number | string)[] {
    const prints: (number | string)[] = (this.prints = []);
    let print = new Print();
    const value = (field: ValueNode): LineWriter => {
      if (derivedRole(field)) return () => {};
      if (field.kind.isVerbatim) return ({ source, start, stop }) => print.addRange(source, start, stop);
      return (line) => print.add(Buffer.from(`${field.notation.format(line.value)}\0`));
    };
    const folded = (node: Node): unknown =>
      node instanceof PackedNode && print.addRange(node.window.source, node.offset, node.end);
    const walker = new LineWalker({ value, folded }, { repeatShared: true, keepPacked: true });
    const goesByBytes = (element: Node): boolean =>
      element instanceof ValueNode
        ? element.kind.isVerbatim
        : !element.kind.has(Trait.jumps) && !element.kind.bitwise;
    const scan = (first: Node): number =>
      goesByBytes(first) ? this.scanner.run(first) : (first.key as number);
    for (const element of unscanned(list, scan)) {
      print = new Print();
      if (goesByBytes(element)) {
        element.require(element.end);
        print.addRange(element.window.source, element.offset, element.end);
      } else if (!(element instanceof ValueNode)) walker.walk(element);
      prints.push(
        element instanceof ValueNode && !goesByBytes(element)
          ? typeOf(element) + element.notation.format(element.value)
          : print.value,
      );
    }
    return prints;
  }
}
