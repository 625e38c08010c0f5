import type { Amount } from '../../model/links/amount.js';
import { DraftList, type DraftSite } from '../../model/build/draft.js';
import { endsItsWindow } from '../../model/build/last-field.js';
import { expected } from '../../model/notation/notation.js';
import type { ByteWindow, Session } from '../../model/fields/window.js';
import { Kind, type Part, Trait } from '../../model/fields/kind.js';
import { type Key, ListNode, type Node, type ValueNode } from '../../model/fields/node.js';
import { runWriter } from '../../model/scan/plain-codec.js';
import { MAX_PLAIN_SIZE, type Plain } from '../../model/scan/plain.js';
import type { Ending, StoredList } from '../../model/fields/roles.js';
import type { ScanCode } from '../../model/scan/code.js';
import { ListScanner } from '../../model/scan/scanner.js';
import { type Code, Cursor, ListSite, type Slot, slotIn } from '../../model/scan/sites.js';
import type { Formula } from '../../model/links/scope.js';
import type { Ties } from '../../model/links/ties.js';
import { sameBytes, toHex } from '../../support/hex.js';
import { limitError } from '../../support/limits.js';
import { getOrAdd } from '../../support/maps.js';
import { firstIndex } from '../../support/ranges.js';
import { plural } from '../../support/words.js';
import { fitting, scanFitting } from '../text/blob.js';

export class ArrayKind<T = unknown> extends Kind<T[]> {
  constructor(
    readonly element: Kind<T>,
    readonly ending: Ending,
  ) {
    super(`array(${ending.amount?.label ?? 'until'})`);
    const count = ending.amount?.fixed;
    this.size = count === undefined || element.size === undefined ? undefined : count * element.size;
    this.bitwise = element.bitwise && !ending.amount?.prefix;
    this.alignment = element.alignment;
    this.isList = true;
    this.ownTraits = count === undefined ? Trait.ties : 0;
  }

  /** The distance between elements, where it is fixed. */
  get stride(): number | undefined {
    const { size, bitwise } = this.element;
    return size === undefined || bitwise || size % 1 === 0 ? size : undefined;
  }

  override get uniformElement(): Kind | undefined {
    return this.stride && this.ending.amount ? this.element : undefined;
  }

  override get minimumSize(): number {
    const { amount, marker, orEnd } = this.ending;
    if (orEnd) return 0;
    return (
      amount?.prefix?.minimumSize ??
      marker?.length ??
      (amount ? (amount.fixed ?? 0) : 1) * this.element.minimumSize
    );
  }

  override get fillsItself(): boolean {
    return this.ending.amount?.fixed !== undefined && this.element.fillsItself;
  }

  override withContent(change: (kind: Kind) => Kind): Kind {
    return this.copy({ element: change(this.element as Kind) });
  }

  override parts(): readonly Part[] {
    return [
      {
        step: '[*]',
        kind: this.element,
        offset: this.ending.amount?.prefix ? this.ending.amount.prefix.size : 0,
      },
    ];
  }

  override amounts(): readonly Amount[] {
    return this.ending.amount ? [this.ending.amount] : [];
  }

  protected override makePlain(little: boolean): Plain | undefined {
    const { size } = this;
    const element =
      size !== undefined && size <= MAX_PLAIN_SIZE && this.stride ? this.element.plain(little) : undefined;
    return (
      element && { shape: 'list', size: size as number, element, count: this.ending.amount?.fixed as number }
    );
  }

  override get steering(): Formula | undefined {
    return this.ending.until;
  }

  /** Writes the test of whether the marker stands at a position. */
  private scanMarker(code: ScanCode, slot: Slot, at: Cursor, marker: Uint8Array): Code {
    code.load(slot, at.plus(marker.length));
    const { page, origin } = code.pageFrom(slot, at, marker.length);
    return Array.from(marker, (byte, i) => `${page}.bytes[${at.plus(i)} - ${origin}] === ${byte}`).join(
      ' && ',
    );
  }

  /** Writes the code for an element, and gives its end. `stop` runs in place of the last element, or of what follows it. */
  scanElement(code: ScanCode, slot: Slot, stop: (test: Code, end: Cursor) => void): Cursor {
    const { amount, until, marker } = this.ending;
    const at = this.element.bitwise && !marker ? slot.at : code.ceil(slot.at);
    if (marker) stop(this.scanMarker(code, slot, at, marker), at);
    else if (amount?.isRest) stop(`${at} >= ${slot.end}`, slot.at);
    const site = code.element(this.element, slot);
    if (until) stop(code.call(until, site), site.close as Cursor);
    return site.close as Cursor;
  }

  override scan(code: ScanCode, slot: Slot): Cursor {
    const { amount, until, marker } = this.ending;
    const site = new ListSite(this, slot);
    const { start, value, prefix } = amount?.scan(code, site) ?? { start: slot.at };
    if (prefix) code.value(prefix);
    if (!slot.isWanted && value && this.stride) {
      const end = new Cursor(code.let(`${start} + ${value} * ${this.stride}`), 0, false);
      code.reach(slot, end);
      return code.leave(site, end);
    }
    code.enter(site);
    const [at, index] = [new Cursor(code.let(start), 0, false), code.let('0')];
    const stop = (test: Code, end: Cursor): void =>
      code.block(`if (${test})`, () => code.add(`${at} = ${end}; ${until ? `${index}++;` : ''} break;`));
    code.block(`for (; ${value ? `${index} < ${value}` : ''}; ${index}++)`, () => {
      const inner = {
        ...slotIn(site, 0, new Cursor(code.let(at), 0, false)),
        index,
        loops: slot.loops + 1,
        suffix: '',
      };
      // An array that contains itself is written out only as deep as the data goes.
      code.branch(inner, 'true', (_, id) =>
        code.add(`${at} = ${this.scanElement(code, { ...inner, id }, stop)};`),
      );
    });
    site.count = index;
    const end = marker ? at.plus(marker.length) : at;
    code.leave(site, end);
    if (marker) scanFitting(code, site, 'terminator', at, end);
    return end;
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new ArrayNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const { out, window } = site;
    const { amount, until, marker, orEnd } = this.ending;
    const listed = ArrayBuffer.isView(value) ? Array.from(value as Uint8Array) : value;
    const given: unknown[] = Array.isArray(listed) ? listed : [];
    const draft = new DraftList(this, site, given);
    let count = given.length;
    if (
      value === undefined &&
      (out.options.fillMissing || this.element.fallback !== undefined || this.fillsItself)
    )
      count = until ? 1 : amount && !amount.isRest && !amount.prefix ? amount.read(draft) : 0;
    else if (given !== listed && (value !== undefined || amount?.fixed || until))
      throw expected('a list', value);
    const state = amount?.begin(draft, site);
    const plain =
      !until && !marker && this.stride && out.position % 1 === 0 && !this.element.has(Trait.derives)
        ? this.element.plain(window.little)
        : undefined;
    const start = out.position;
    const at = plain ? out.advance(given.length * plain.size) : 0;
    for (let index = 0; index < count; index++) {
      if (plain && index < given.length) {
        index = runWriter(plain)(out.page, at + index * plain.size, given, index);
        out.position = start + index * plain.size;
        if (index === count) break;
      }
      const element = (draft.written[index] = out.put(this.element, given[index], draft, index, window));
      if (until && value !== undefined) out.expect(() => this.expectLast(element, index === count - 1));
      if (
        marker &&
        sameBytes(out.bytes.subarray(element.offset - out.origin).subarray(0, marker.length), marker)
      )
        throw element.error(`starts with ${toHex(marker)}, which would end the array`, 'value');
    }
    if (marker && !(orEnd && endsItsWindow(draft))) out.append(marker);
    state?.(count);
    return draft;
  }

  private expectLast(element: Node, isLast: boolean): void {
    if (!!element.run(this.ending.until as Formula) !== isLast)
      throw element.error(
        isLast
          ? 'is the last element, but does not end the array'
          : 'would end the array before its last element',
        'value',
      );
  }
}

/** The offset of every so many elements is kept, to go back without starting over. */
const CHECKPOINT = 128;
/** Few elements are kept at first, and more once the array has been read this many times over. */
const FIRST_KEPT = 1 << 8;
const MOST_KEPT = 1 << 17;
const PASSES = 6;

const skippers = new WeakMap<Session, ListScanner>();

class ArrayNode extends ListNode implements StoredList {
  declare readonly kind: ArrayKind;
  private stated: number | undefined = undefined;
  private first = -1;
  private cursor: Node | undefined = undefined;
  private notedIndex = -1;
  private notedOffset = 0;
  private kept: { nodes: Map<number, Node>; room: number; misses: number; highest: number } | undefined =
    undefined;
  private checkpoints: number[] | undefined = undefined;
  /** Where the elements end, once a scan has found it. */
  private stop = -1;

  override isStoredList(): this is StoredList {
    return true;
  }

  get start(): number {
    if (this.first < 0) this.first = this.kind.ending.amount?.start(this) ?? this.offset;
    return this.first;
  }

  /** The count, where it is known without a scan. */
  private get count(): number | undefined {
    if (this.stated !== undefined) return this.stated;
    const { amount } = this.kind.ending;
    const { stride } = this.kind;
    if (!amount || (amount.isRest && !stride)) return undefined;
    return (this.stated = amount.isRest
      ? Math.max(0, Math.ceil((this.window.end - this.start) / (stride as number)))
      : amount.read(this));
  }

  override checkCount(): void {
    const { count, kind, window } = this;
    if (!count) return;
    const needed = this.start + count * kind.element.minimumSize;
    if (needed > window.limit)
      throw this.shortage(
        needed,
        `${kind.stride ? '' : 'at least '}${plural(Math.ceil(needed - this.offset), 'byte')} for ${plural(count, 'element')}`,
      );
    if (kind.stride === 0 && count > window.session.limits.empty)
      throw limitError('empty', window.session.limits, this.place);
  }

  override get uniform(): ListNode['uniform'] {
    const { stride, uniformElement: kind } = this.kind;
    return kind && { kind, start: this.start, stride: stride as number };
  }

  element(index: number): Node | undefined {
    const { count, cursor, kind } = this;
    if (count !== undefined && index >= count) return undefined;
    if (cursor?.key === index) return cursor;
    const kept = this.kept?.nodes.get(index);
    if (kept) return kept;
    const { stride } = kind;
    if (stride === undefined || !kind.ending.amount) return this.scanTo(index);
    const offset = this.start + index * stride;
    if (
      offset + stride > this.window.limit &&
      (offset >= this.window.limit || kind.element.minimumSize === 0)
    )
      this.checkCount();
    if (stride === 0) this.countEmpty();
    return this.put(index, offset);
  }

  override indexBefore(position: number): number {
    const { uniform, checkpoints = [] } = this;
    if (uniform) return Math.max(0, Math.ceil((position - uniform.start) / uniform.stride) - 1);
    return firstIndex(checkpoints.length, (i) => checkpoints[i] >= position) * CHECKPOINT;
  }

  private countEmpty(): void {
    const { session } = this.window;
    if (++session.emptyElements > session.limits.empty) throw limitError('empty', session.limits, this.place);
  }

  override get scannable(): number {
    return this.count ?? Infinity;
  }

  override scanElement(code: ScanCode, slot: Slot): Cursor {
    return this.kind.scanElement(code, slot, (test) => code.require(`!(${test})`));
  }

  override noteStart(index: number, offset: number): void {
    if (index % CHECKPOINT === 0) (this.checkpoints ??= [])[index / CHECKPOINT - 1] = offset;
    this.notedIndex = index;
    this.notedOffset = offset;
  }

  private scanTo(index: number): Node | undefined {
    if (index === this.notedIndex) return this.enter(index, this.notedOffset);
    let node = this.cursor;
    const checkpoint = Math.min(Math.floor(index / CHECKPOINT), this.checkpoints?.length ?? 0);
    if (!node || (node.key as number) > index || (node.key as number) < checkpoint * CHECKPOINT)
      node = this.enter(
        checkpoint * CHECKPOINT,
        checkpoint === 0 ? this.start : (this.checkpoints as number[])[checkpoint - 1],
      );
    // A scan with no sink finds where elements start.
    const skipper = getOrAdd(skippers, this.window.session, () => new ListScanner({ wants: () => false }));
    while (node && (node.key as number) < index) {
      const isFar = index - (node.key as number) > Math.min(CHECKPOINT, this.window.session.compileAfter);
      const next = isFar ? skipper.run(node, index) : node.key;
      node = next === node.key ? this.after(node) : this.enter(next as number, this.notedOffset);
    }
    return node;
  }

  private after(node: Node): Node | undefined {
    const { end } = node;
    const index = (node.key as number) + 1;
    const { until } = this.kind.ending;
    if (end === node.offset) this.countEmpty();
    if (until && node.run(until)) return this.close(index, end);
    this.noteStart(index, end);
    return this.enter(index, end);
  }

  private enter(index: number, offset: number): Node | undefined {
    const { window, kind } = this;
    const { amount, marker } = kind.ending;
    if (
      amount &&
      (amount.isRest
        ? (kind.element.bitwise ? offset : Math.ceil(offset)) >= window.end
        : index >= (this.count as number))
    )
      return this.close(index, offset);
    if (marker) {
      const at = Math.ceil(offset);
      if (kind.ending.orEnd && at === window.end) return this.close(index, at);
      if (at + marker.length > window.limit)
        throw this.shortage(at + marker.length, `the marker ${toHex(marker)} after the elements`);
      if (sameBytes(window.source.read(at, marker.length), marker)) return this.close(index, at);
    }
    const node = this.put(index, offset);
    // Elements of a fixed size are skipped unread, so nothing else would notice the end of the data.
    if (offset > window.limit) node.require(offset);
    return node;
  }

  private put(index: number, offset: number): Node {
    const { kept } = this;
    const known = kept?.nodes.get(index);
    const node = known ?? this.kind.element.at(this, index, offset, this.window);
    if (kept && !known) {
      kept.highest = Math.max(kept.highest, index);
      if (++kept.misses > PASSES * kept.highest)
        kept.room = Math.max(kept.room, Math.min(kept.highest + 1, MOST_KEPT));
      if (kept.nodes.set(index, node).size > kept.room)
        kept.nodes.delete(kept.nodes.keys().next().value as number);
    }
    return (this.cursor = node);
  }

  override retain(): void {
    const { cursor } = this;
    this.kept ??= {
      nodes: new Map(cursor && [[cursor.key as number, cursor]]),
      room: FIRST_KEPT,
      misses: 0,
      highest: 0,
    };
  }

  private close(count: number, stop: number): undefined {
    this.stated = count;
    this.stop = stop;
    return undefined;
  }

  override get length(): number {
    this.checkCount();
    if (this.count === undefined) this.scanTo(Infinity);
    return this.count as number;
  }

  /** Where an element would go that is added at the end. */
  get elementsEnd(): number {
    this.checkCount();
    const { stride, ending } = this.kind;
    if (stride !== undefined && ending.amount) return this.start + this.length * stride;
    if (this.stop < 0) this.scanTo(Infinity);
    return this.stop;
  }

  private get marker(): Uint8Array | undefined {
    const { marker, orEnd } = this.kind.ending;
    return orEnd && this.elementsEnd === this.window.end ? undefined : marker;
  }

  protected override measure(): number {
    return this.elementsEnd + (this.marker?.length ?? 0);
  }

  override fittings(): readonly ValueNode[] {
    const { amount } = this.kind.ending;
    return amount?.prefix ? [amount.holder(this) as ValueNode] : [];
  }

  override closers(): readonly ValueNode[] {
    return this.marker ? [fitting(this, 'terminator', this.elementsEnd, this.end)] : [];
  }

  override tie(ties: Ties): void {
    const { amount } = this.kind.ending;
    if (amount && !amount.isRest) ties.count(this, amount, this.length);
  }
}
