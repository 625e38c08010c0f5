// Flattens fields into lines, for the table, CSV, INI and the library's rows.
import { Trait, type Hidden } from '../model/fields/kind.js';
import {
  AbsentNode,
  EXPORTED,
  JumpNode,
  ListNode,
  type Node,
  PackedNode,
  RecordNode,
  ValueNode,
  WrapperNode,
} from '../model/fields/node.js';
import { joinPath, memberSuffix } from '../model/paths/path.js';
import type { Scanned } from '../model/scan/code.js';
import { Line } from '../model/scan/line.js';
import { ListScanner } from '../model/scan/scanner.js';
import { Tape } from '../model/scan/tape.js';
import { type Detour, FollowedPointers } from '../model/walk/followed-pointers.js';
import { elementsIn, unscanned } from '../model/walk/walk.js';
import { type BintoolError, isFieldError } from '../support/errors.js';
import { Phrase } from '../support/phrase.js';
import type { Range } from '../support/ranges.js';
import { hiddenIn } from './hidden-text.js';

export type LineWriter = (line: Line) => unknown;

/** Takes the lines in order. A sink leaves out what it has no use for. */
export interface LineSink {
  /** Gives the writer for a field. It also serves the same field of other elements, so it cannot depend on the data. */
  value(field: ValueNode): LineWriter;
  /** The same for a length prefix, a pointer's stored offset, a terminator or padding. */
  fitting?(field: ValueNode): LineWriter;
  detour?(jump: JumpNode, path: string, detour: Detour): void;
  /** A compressed field or an embedded file, before its content. */
  opening?(wrapper: WrapperNode, path: string): void;
  /** A struct or an array that is empty or too deep, or a member that stays packed. */
  folded?(node: Node, path: string, isEmpty?: boolean): void;
  absent?(node: AbsentNode, path: string): void;
  /** Set where it asks checksums what they should be. */
  readonly judgesChecksums?: boolean;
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

/** What an export asks of a walk, and a mere listing does not. */
export interface ExportPolicy extends FaultPolicy {
  /** Told of each text that has more bytes after its end. */
  onHiddenText?(field: Node, hidden: Hidden): void;
  /** Follow the members of a union with its bytes, as `PATH@exported`. */
  marksUnions?: boolean;
}

export interface LineOptions extends Omit<ExportPolicy, 'onFault'> {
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
  /** The names that lead from an element to all that the sink has a use for. It may still be given more. */
  only?: readonly string[];
}

export const exportLines = ({ keepGoing, onHiddenText, marksUnions }: ExportPolicy): LineOptions => ({
  keepGoing,
  onHiddenText,
  marksUnions,
});

const ignore: LineWriter = () => {};

export class LineWalker {
  private readonly followed = new FollowedPointers();
  private readonly line = new Line();
  private lastFault: string | undefined;
  /** Whether the walk has come from the root by own paths alone, and so meets each field under its own first. */
  private isThorough = false;
  private readonly tape: Tape;
  private readonly scanner: ListScanner;
  private listPath = '';
  private afterElement: ((path: string) => void) | undefined = undefined;

  constructor(
    private readonly sink: LineSink,
    private readonly options: LineOptions = {},
  ) {
    const judges = sink.judgesChecksums ? 'checksums' : undefined;
    this.tape = new Tape((scanned) => this.play(scanned), {
      judges,
      only: options.only,
      marksUnions: options.marksUnions,
    });
    this.scanner = new ListScanner(this.tape);
  }

  /** The node that is asked for by name is unpacked, and an array so named is still cut. */
  walk(node: Node): void {
    const { depth, around, repeatShared } = this.options;
    this.isThorough = !node.parent && depth === undefined && !around && !repeatShared;
    this.visit(node, node.path, 0);
  }

  /** Gives the lines of the elements from this one on that can be scanned, and returns the index of the next. */
  scan(first: Node, listPath: string, afterEach?: (path: string) => void): number {
    [this.listPath, this.afterElement] = [listPath, afterEach];
    return this.scanner.run(first);
  }

  private play({ list, index, page, base }: Scanned): void {
    const { tape, sink } = this;
    const { onHiddenText } = this.options;
    const element = (tape.heads[0] = new Phrase(`${this.listPath}[${index}]`));
    for (let entry = 0; entry < tape.length; entry++) {
      const mark = tape.play(entry);
      const { field, role, path } = mark;
      if (field) {
        mark.prepared ??=
          (role === 'value' || field.key === EXPORTED ? sink.value(field) : sink.fitting?.(field)) ?? ignore;
        if (onHiddenText && field.kind.hidesBytes) {
          const { start, stop, end } = tape.line;
          const hidden = field.kind.hidesBytes(page.bytes, start - base, stop - base, end - base);
          if (hidden) onHiddenText(field, hidden);
        }
        (mark.prepared as LineWriter)(tape.line);
      } else if (
        role === 'list'
          ? tape.countAt(entry) === 0
          : role === 'struct' && mark.site.kind.memberNames.length === 0
      )
        sink.folded?.(
          Object.assign(mark.site, { offset: tape.offsetAt(entry), window: list.window }),
          path.toString(),
          true,
        );
    }
    this.afterElement?.(element.text);
  }

  private visit(node: Node, path: string, depth: number): void {
    try {
      if (node instanceof ValueNode) this.leaf(node, path);
      else if (node instanceof WrapperNode) this.wrapper(node, path, depth);
      else if (node instanceof AbsentNode) this.sink.absent?.(node, path);
      else if (depth >= (this.options.depth ?? Infinity)) this.sink.folded?.(node, path);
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
    for (let i = 0; i < fittings.length; i++)
      this.sink.fitting?.(fittings[i])(this.line.ofNode(fittings[i], path + fittings[i].key));
  }

  private leaf(field: ValueNode, path: string): void {
    field.probe();
    const hidden = this.options.onHiddenText && hiddenIn(field);
    if (hidden) this.options.onHiddenText?.(field, hidden);
    const fittings = this.sink.fitting ? field.fittings() : [];
    if (fittings.length === 0) return void this.sink.value(field)(this.line.ofNode(field, path));
    const leading = fittings[0].key === '@length' ? 1 : 0;
    this.showFittings(fittings.slice(0, leading), path);
    this.sink.value(field)(this.line.ofNode(field, path));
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
    const { sink, followed } = this;
    const fittings = sink.fitting ? node.fittings() : [];
    let detour: Detour | undefined;
    try {
      detour = followed.detour(node, !this.options.repeatShared);
    } finally {
      // The stored offset is shown even when it leads nowhere.
      if (!detour && fittings.length > 0 && fittings[0].end <= node.window.limit)
        this.showFittings(fittings, path);
    }
    if (detour) return sink.detour?.(node, path, detour);
    if (node.isReference) this.isThorough &&= node.inner instanceof ValueNode;
    else if (this.isThorough) followed.noteOwnPath(node);
    this.visit(node.inner, path, depth);
    followed.leave(node);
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
    const mark = this.options.marksUnions && node.exported;
    if (mark) this.visit(mark, path + EXPORTED, depth + 1);
    void node.end;
  }

  private list(node: ListNode, path: string, depth: number): void {
    const { sink, options } = this;
    if (sink.fitting) this.showFittings(node.fittings(), path);
    const limit = options.elements ?? Infinity;
    if (options.around && !node.kind.has(Trait.jumps)) {
      for (const element of elementsIn(node, [options.around]))
        this.visit(element, `${path}[${element.key}]`, depth + 1);
    } else {
      const isWhole = limit === Infinity && options.depth === undefined && !options.around && !options.only;
      if (!node.element(0)) sink.folded?.(node, path);
      for (const element of unscanned(node, (first) =>
        isWhole ? this.scan(first, path) : (first.key as number),
      )) {
        if (element.key === limit) {
          sink.cut?.(node, path, limit);
          break;
        }
        this.visit(element, `${path}[${element.key}]`, depth + 1);
      }
    }
    if (sink.fitting) this.showFittings(node.closers(), path);
  }
}
