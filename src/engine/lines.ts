// Flattens fields into lines, for the table, CSV, INI and the library's rows.
import type { Page, Source } from '../provider/source.js';
import { hasEmptyPart, leavesOf, type PlainLeaf } from './plain-leaves.js';
import { type Listing, listingOf, MOST_LISTED } from './listing.js';
import type { PlainValue } from '../model/plain.js';
import { Trait } from '../model/kind.js';
import {
  JumpNode,
  ListNode,
  type Node,
  PackedNode,
  RecordNode,
  ValueNode,
  WrapperNode,
} from '../model/node.js';
import { joinPath, memberSuffix } from '../model/path.js';
import { type Detour, Trail } from '../model/trail.js';
import { elementsIn } from '../model/walk.js';
import { attempt, type BintoolError, isFieldError } from '../support/errors.js';
import { pulse } from '../support/pulse.js';
import type { Range } from '../support/ranges.js';

/** Takes the lines in order. A sink leaves out what it has no use for. */
export interface LineSink {
  value(field: ValueNode, path: string): void;
  /**
   * A faster `value` for one leaf of the plain elements of an array, if the sink has one. It is given the leaf's
   * place in the page and in the source, and its element's path, and may still decline by returning false.
   */
  quick?(
    leaf: PlainLeaf,
    list: ListNode,
  ): ((page: Page, at: number, offset: number, path: Uint8Array) => boolean) | undefined;
  /** `value` for a scalar in a small plain struct or array, if the sink can do without its node. */
  scalar?(plain: PlainValue, source: Source, offset: number, path: string): void;
  /** A length prefix, a pointer's stored offset, a terminator or padding. */
  fitting?(field: ValueNode, path: string): void;
  detour?(jump: JumpNode, path: string, detour: Detour): void;
  /** A compressed field or an embedded file, before its content. */
  opening?(wrapper: WrapperNode, path: string): void;
  /** A struct or an array that is empty or too deep, or a member that stays packed. */
  folded?(node: Node, path: string): void;
  /** The elements of an array from `shown` on are left out. */
  cut?(list: ListNode, path: string, shown: number): void;
  /** Takes the faults that the walk carries on after. */
  fault?(error: BintoolError, node: Node, path: string): void;
}

/** Without `keepGoing`, only the faults of fields that are read on demand are passed over. */
export interface FaultPolicy {
  keepGoing?: boolean;
  onFault?(error: BintoolError): void;
}

export interface LineOptions {
  keepGoing?: boolean;
  /** List a shared field under each of its paths. */
  repeatShared?: boolean;
  /** Levels to go into. */
  depth?: number;
  /** Elements to show of each array. */
  elements?: number;
  /** Leave the members of archives packed. */
  keepPacked?: boolean;
  /** Skip what cannot lie on these bytes of the file. */
  around?: Range;
  /** Give every value to the sink's `value`. */
  needsNodes?: boolean;
}

const QUICK_FROM = 64;

export class LineWalker {
  private readonly trail = new Trail();
  private lastFault: string | undefined;
  private readonly takesListings: boolean;
  /** Whether the walk has come from the root by own paths alone, and so meets each field at home first. */
  private isThorough = false;

  constructor(
    private readonly sink: LineSink,
    private readonly options: LineOptions = {},
  ) {
    const { depth, around, elements = Infinity, needsNodes } = options;
    this.takesListings =
      !!sink.scalar && !needsNodes && depth === undefined && !around && elements >= MOST_LISTED;
  }

  /** The node that is asked for by name is unpacked, and an array so named is still cut. */
  walk(node: Node): void {
    const { depth, around, repeatShared } = this.options;
    this.isThorough = !node.parent && depth === undefined && !around && !repeatShared;
    this.visit(node, node.path, 0);
  }

  private visit(node: Node, path: string, depth: number): void {
    try {
      if (node instanceof ValueNode) this.leaf(node, path);
      else if (node instanceof WrapperNode) this.wrapper(node, path, depth);
      else if (depth >= (this.options.depth ?? Infinity)) this.sink.folded?.(node, path);
      else if (this.takesListings && this.listed(node, path)) return;
      else if (node instanceof RecordNode) this.record(node, path, depth);
      else if (node instanceof ListNode) this.list(node, path, depth);
    } catch (error) {
      this.fail(error, node, path);
    }
  }

  private fail(error: unknown, node: Node, path: string): void {
    if (!this.sink.fault || !isFieldError(error) || !(this.options.keepGoing || node.kind.isOnDemand))
      throw error;
    if (error.message !== this.lastFault) this.sink.fault(error, node, path);
    this.lastFault = error.message;
  }

  private showFittings(fittings: readonly ValueNode[], path: string): void {
    for (let i = 0; i < fittings.length; i++) this.sink.fitting?.(fittings[i], path + fittings[i].key);
  }

  private leaf(field: ValueNode, path: string): void {
    field.probe();
    const fittings = this.sink.fitting && field.fittings();
    if (!fittings?.length) return this.sink.value(field, path);
    const leading = fittings[0].key === '@length' ? 1 : 0;
    this.showFittings(fittings.slice(0, leading), path);
    this.sink.value(field, path);
    this.showFittings(fittings.slice(leading), path);
  }

  private wrapper(node: WrapperNode, path: string, depth: number): void {
    const { sink, options } = this;
    if (node instanceof JumpNode) return this.jump(node, path, depth);
    if (sink.fitting) this.showFittings(node.fittings(), path);
    if (node instanceof PackedNode && (options.around || (depth > 0 && options.keepPacked && node.isMember)))
      return sink.folded?.(node, path);
    if (node instanceof PackedNode || node.isSealed) sink.opening?.(node, path);
    this.visit(node.inner, path, depth);
    if (sink.fitting) this.showFittings(node.closers(), path);
    void node.end;
  }

  private jump(node: JumpNode, path: string, depth: number): void {
    const { sink, trail } = this;
    const fittings = sink.fitting ? node.fittings() : [];
    let detour: Detour | undefined;
    try {
      detour = trail.detour(node, !this.options.repeatShared);
    } finally {
      // The stored offset is shown even when it leads nowhere.
      if (!detour && fittings.length > 0 && fittings[0].end <= node.io.limit)
        this.showFittings(fittings, path);
    }
    if (detour) return sink.detour?.(node, path, detour);
    if (node.isReference) this.isThorough &&= node.inner instanceof ValueNode;
    else if (this.isThorough) trail.noteHome(node);
    this.visit(node.inner, path, depth);
    trail.leave(node);
  }

  /** Gives the lines of a struct or an array from its listing. False if it has none, or is not all there. */
  private listed({ kind, offset, io }: Node, path: string): boolean {
    const plain = kind.plain(io.little);
    const listing = plain && offset % 1 === 0 && offset + plain.size <= io.limit && listingOf(plain);
    if (!listing || path === '') return false;
    this.scalars(listing, io.source, offset, path);
    return true;
  }

  private scalars({ parts }: Listing, source: Source, start: number, path: string): void {
    pulse(parts.length);
    for (let i = 0; i < parts.length; i++) {
      const { listing, offset, suffix } = parts[i];
      if (listing.value) this.sink.scalar?.(listing.value, source, start + offset, path + suffix);
      else this.scalars(listing, source, start + offset, path + suffix);
    }
  }

  private record(node: RecordNode, path: string, depth: number): void {
    const { names } = node;
    if (names.length === 0) this.sink.folded?.(node, path);
    for (let i = 0; i < names.length; i++) {
      const name = names[i];
      const memberPath = path === '' ? joinPath(path, name) : path + memberSuffix(name);
      let member: Node | undefined;
      try {
        member = node.member(name);
      } catch (error) {
        this.fail(error, node, memberPath);
      }
      if (member) this.visit(member, memberPath, depth + 1);
    }
    void node.end;
  }

  /** Lists the rest of a long array of plain elements with as few nodes as the sink allows. False if it cannot. */
  private plainElements(list: ListNode, path: string, from: number): boolean {
    const { sink, options } = this;
    const { uniform, io } = list;
    const plain = uniform?.kind.plain(io.little);
    const isFit =
      uniform &&
      plain &&
      !hasEmptyPart(plain) &&
      uniform.start % 1 === 0 &&
      plain.size % 1 === 0 &&
      /^[A-Za-z][\w.[\]]{0,200}$/.test(path);
    if (!isFit || !sink.quick || options.depth !== undefined || !attempt(() => list.length)) return false;
    const leaves = leavesOf(plain).map((leaf) => ({ ...leaf, quick: sink.quick?.(leaf, list) }));
    for (let index = from, { length } = list; index < length; index++) {
      const start = uniform.start + index * plain.size;
      const elementPath = `${path}[${index}]`;
      const pathBytes = Buffer.from(elementPath, 'latin1');
      for (const { quick, offset, keys, suffix } of leaves) {
        const at = io.source.load(start, plain.size);
        if (quick?.(io.source.page, at + offset, start + offset, pathBytes)) continue;
        let node = list.element(index) as Node;
        for (const key of keys)
          node = (
            typeof key === 'number' ? (node as ListNode).element(key) : (node as RecordNode).member(key)
          ) as Node;
        this.leaf(node as ValueNode, elementPath + suffix);
      }
    }
    return true;
  }

  private list(node: ListNode, path: string, depth: number): void {
    const { sink, options } = this;
    if (sink.fitting) this.showFittings(node.fittings(), path);
    const limit = options.elements ?? Infinity;
    if (options.around && !node.kind.has(Trait.jumps)) {
      for (const element of elementsIn(node, [options.around]))
        this.visit(element, `${path}[${element.key}]`, depth + 1);
    } else {
      let index = 0;
      for (let element; (element = node.element(index)); index++) {
        if (index === limit) {
          sink.cut?.(node, path, index);
          break;
        }
        if (index === QUICK_FROM && limit === Infinity && this.plainElements(node, path, index)) break;
        this.visit(element, `${path}[${index}]`, depth + 1);
      }
      if (index === 0) sink.folded?.(node, path);
    }
    if (sink.fitting) this.showFittings(node.closers(), path);
  }
}
