// Serialised data as JSON, straight from its items. It is many times as fast as by nodes, and prints the same.
import type { WindowData } from '../model/items/data.js';
import { hidesType } from '../model/items/forms.js';
import { notationOf } from '../model/items/given.js';
import type { Item, ItemType } from '../model/items/grammar.js';
import { namesOf, type ItemList, type ItemMap, valueOfItem } from '../model/items/nodes.js';
import type { Notation } from '../model/notation/notation.js';
import { firstFault } from '../model/walk/walk.js';
import { isFieldError } from '../support/errors.js';
import { limitError } from '../support/limits.js';
import { pulse } from '../support/pulse.js';
import { hasOneLineEach, lineBreak, writeJsonValue } from './json-value.js';
import type { Output } from './output.js';

class ItemWriter {
  private readonly breaks: string[] = [];
  private readonly notations = new Map<ItemType, Notation>();

  constructor(
    private readonly out: Output,
    private readonly data: WindowData,
    private readonly oneLineEach: boolean,
    private onHiddenType: (() => void) | undefined,
  ) {}

  private watch(item: Item, value: unknown): void {
    if (!this.onHiddenType || !hidesType(item, value)) return;
    this.onHiddenType();
    this.onHiddenType = undefined;
  }

  private value(item: Item): void {
    const { out, data, notations } = this;
    const { type, value } = item;
    this.watch(item, value);
    if (typeof value === 'string') return out.jsonString(value);
    let notation = notations.get(type);
    if (!notation) notations.set(type, (notation = notationOf(type)));
    writeJsonValue(out, value ?? valueOfItem(item, data), notation);
  }

  private childrenOf(item: Item): Item[] {
    const children: Item[] = [];
    for (
      let at = item.bodyStart, child;
      (child = item.child?.(children.length, at));
      at = this.data.endOf(child)
    )
      children.push(child);
    return children;
  }

  /** `level` is its indentation, or -1 on one line. Gives its end. */
  write(item: Item, level: number, depth: number): number {
    const { out, data } = this;
    const { shape } = item.type;
    if (shape === 'value') return (this.value(item), item.end as number);
    const { limits } = data.window.session;
    if (depth >= limits.nesting) throw limitError('nesting', limits, { offset: item.start });
    this.watch(item, undefined);
    const isMap = shape === 'map';
    const inner = level < 0 || (!isMap && this.oneLineEach) ? -1 : level + 1;
    let [index, at] = [0, item.bodyStart];
    // A later member may have the same key, so a map's are all found first. A schema's names are unique.
    const members = isMap && !item.schema ? this.childrenOf(item) : undefined;
    const names = members && namesOf(members);
    out.byte(isMap ? 123 : 91);
    for (let child; (child = members ? members[index] : item.child?.(index, at)); index++) {
      if (index > 0) out.byte(44);
      if (level >= 0) out.text((this.breaks[level + 1] ??= lineBreak(level + 1)));
      if (isMap) {
        out.jsonString(names?.[index] ?? (child.name as string));
        out.byte(58);
        if (level >= 0) out.byte(32);
      }
      at = this.write(child, inner, depth + 1);
    }
    if (level >= 0 && index > 0) out.text((this.breaks[level] ??= lineBreak(level)));
    out.byte(isMap ? 125 : 93);
    pulse(index);
    return (item.end ??= at + (item.closerSize ?? 0));
  }
}

/** `onHiddenType` is called once if the JSON does not show the type of some item. */
export function writeItems(
  out: Output,
  node: ItemList | ItemMap,
  level: number,
  onHiddenType?: () => void,
): void {
  try {
    node.data.require(
      new ItemWriter(out, node.data, hasOneLineEach(node), onHiddenType).write(node.item, level, node.depth),
    );
  } catch (error) {
    // Only nodes know the path of what is wrong. An error of the output is none of theirs.
    const isOfData = isFieldError(error) || (error as Error).constructor === Error;
    throw (isOfData && firstFault(node)) || error;
  }
}
