import { Builder } from '../../model/build/builder.js';
import { DraftRecord, type DraftSite } from '../../model/build/draft.js';
import type { BuildStart } from '../../model/fields/edit-steps.js';
import { Kind, type Part, Trait, type ValueKind } from '../../model/fields/kind.js';
import { EXPORTED, type Key, type Node, RecordNode, type ValueNode } from '../../model/fields/node.js';
import type { SourcePosition } from '../../model/fields/position.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { blankTable } from '../../model/links/tables.js';
import type { Ties } from '../../model/links/ties.js';
import { expected } from '../../model/notation/notation.js';
import { joinPath, memberSuffix } from '../../model/paths/path.js';
import type { ScanCode } from '../../model/scan/code.js';
import { MAX_PLAIN_SIZE, type Plain } from '../../model/scan/plain.js';
import { type Cursor, RecordSite, type Slot, slotIn } from '../../model/scan/sites.js';
import { unscannable } from '../../model/scan/unscannable.js';
import { layoutError, valueError } from '../../support/errors.js';
import { getOwn, isRecord } from '../../support/maps.js';
import { mention, plural, quote, suggestion } from '../../support/words.js';
import { fitting, scanFitting } from '../text/blob.js';

export interface Field {
  name: string;
  kind: Kind;
  position?: SourcePosition;
  /** From the struct's start, for one that does not follow the field before it. */
  offset?: number;
}

/** `delta` after the end of member `anchor`, or after the struct's start when that is -1. */
interface Spot {
  anchor: number;
  delta: number;
}

export interface Member extends Field, Spot {}

export interface StructShape {
  label?: string;
  size?: number;
  fill?: number;
  /** Names to show after the others. */
  showLast?: readonly string[];
  unbuildable?: string;
  buildFrom?(values: Record<string, unknown>): BuildStart;
  /** Whether it may start and end inside a byte. */
  packed?: boolean;
  /** For a bit group: the integer that every member is a part of. */
  word?: ValueKind;
}

/** Places each member as near as is known beforehand, so that reaching one measures as few others as possible. */
function arrange(fields: readonly Field[], word: ValueKind | undefined): { members: Member[]; tail: Spot } {
  let anchor = -1;
  let delta = 0;
  let reach = 0;
  const members = fields.map(({ name, kind, position, offset = word && 0 }, index): Member => {
    const { size, bitwise } = kind;
    const member = {
      name,
      kind,
      position,
      offset,
      anchor,
      delta: offset ?? (bitwise ? delta : Math.ceil(delta)),
    };
    if (size === undefined) anchor = index;
    delta = size === undefined ? 0 : member.delta + size;
    reach = offset === undefined || size === undefined ? delta : Math.max(reach, delta);
    return member;
  });
  return { members, tail: { anchor, delta: word?.size ?? reach } };
}

const LARGEST_MARKED = 256;

export class StructKind<T = unknown> extends Kind<T> {
  readonly members: readonly Member[];
  readonly indices: ReadonlyMap<string, number>;
  readonly names: readonly string[];
  /** Where the last member ends. */
  readonly tail: Spot;

  constructor(
    fields: readonly Field[],
    readonly shape: StructShape = {},
  ) {
    super(shape.label ?? 'struct');
    const { members, tail } = arrange(fields, shape.word);
    const indices = new Map<string, number>();
    const last = shape.showLast;
    const names: string[] = [];
    let alignment = 1;
    members.forEach(({ name, kind }, index) => {
      indices.set(name, index);
      if (kind.isListed && !last?.includes(name)) names.push(name);
      alignment = Math.max(alignment, kind.alignment);
    });
    last?.forEach((name) => {
      if (!indices.has(name)) throw layoutError(`showLast names ${quote(name)}, which is not a field`);
      names.push(name);
    });
    this.members = members;
    this.tail = tail;
    this.indices = indices;
    this.names = names;
    this.isBitGroup = !!shape.word;
    this.bitwise = !!shape.packed && (members[0]?.kind.bitwise ?? true);
    this.alignment = shape.word?.alignment ?? alignment;
    const isRigid = !this.bitwise || members.every(({ kind }) => kind.bitwise);
    const natural =
      tail.anchor < 0 && isRigid ? (shape.packed ? tail.delta : Math.ceil(tail.delta)) : undefined;
    if (shape.size !== undefined && !(Number.isInteger(shape.size) && shape.size >= (natural ?? 0)))
      throw layoutError(`a struct of size ${shape.size} cannot hold fields that take ${natural}`);
    this.size = shape.size ?? natural;
    if (shape.size !== undefined && natural === undefined) this.ownTraits = Trait.ties;
  }

  override get minimumSize(): number {
    return this.size ?? this.members.reduce((sum, { kind }) => sum + kind.minimumSize, 0);
  }

  override get fillsItself(): boolean {
    return this.size !== 0 && this.children.every(({ fillsItself }) => fillsItself);
  }

  /** Whether exports repeat its bytes. A large union would double their size. */
  get isMarked(): boolean {
    return !!this.isUnion && !!this.size && this.size <= LARGEST_MARKED;
  }

  override declares(name: string): boolean {
    return this.indices.has(name);
  }

  override memberKind(name: string): Kind | undefined {
    return this.members[this.indices.get(name) ?? -1]?.kind;
  }

  override withMember(name: string, change: (kind: Kind) => Kind): Kind | undefined {
    const members = this.members.map((member) =>
      member.name === name ? { ...member, kind: change(member.kind) } : member,
    );
    return this.indices.has(name) ? this.copy({ members }) : undefined;
  }

  override declarationOf(name: string): { index: number; position?: SourcePosition } | undefined {
    const index = this.indices.get(name);
    return index === undefined ? undefined : { index, position: this.members[index].position };
  }

  override get memberNames(): readonly string[] {
    return this.names;
  }

  override get unlistedNames(): readonly string[] {
    return this.members.flatMap(({ name, kind }) => (kind.isListed ? [] : name));
  }

  protected override listChildren(): readonly Kind[] {
    return this.members.map(({ kind }) => kind).filter(({ isListed }) => isListed);
  }

  override parts(): readonly Part[] {
    return this.members.map(({ name, kind, anchor, delta }) => ({
      step: memberSuffix(name),
      kind,
      offset: anchor < 0 ? delta : undefined,
    }));
  }

  protected override makePlain(little: boolean): Plain | undefined {
    if (this.size === undefined || this.size > MAX_PLAIN_SIZE) return undefined;
    if (!this.members.every(({ kind }) => kind.plain(little))) return undefined;
    const members = this.names.map((name) => {
      const { kind, delta } = this.members[this.indices.get(name) as number];
      return { name, offset: delta, plain: kind.plain(little) as Plain };
    });
    return { shape: 'record', size: this.size, members };
  }

  override scan(code: ScanCode, slot: Slot): Cursor {
    const { size, packed, showLast } = this.shape;
    // Its members would be found in another order than they are shown in.
    if (showLast && slot.isWanted) unscannable();
    const site = code.enter(new RecordSite(this, slot));
    let at = slot.at;
    code.withLater(() => {
      for (const { name, kind, offset } of this.members) {
        if (!kind.isListed) continue;
        if (offset !== undefined) at = slot.at.plus(offset);
        const end = code.field(kind, slotIn(site, name, at));
        // A fixed size keeps the next position a constant.
        at = kind.size === undefined ? end : (kind.bitwise ? at : code.ceil(at)).plus(kind.size);
      }
    });
    if (this.size === undefined) return code.leave(site, packed ? at : code.ceil(at));
    const end = slot.at.plus(this.size);
    if (size !== undefined) code.require(`${at} <= ${end}`);
    code.reach(slot, end);
    if (this.isMarked) scanFitting(code, site, 'exported', slot.at, end);
    return code.leave(site, end);
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new StructNode(this, parent, key, offset, window);
  }

  private writeStart(draft: DraftRecord, out: Builder): Node {
    const { bytes, append } = draft.run(() => this.shape.buildFrom?.(draft.given) as BuildStart, 'value');
    out.append(bytes);
    for (const [name, values = []] of Object.entries(append)) {
      if (!Array.isArray(values)) throw valueError(`expected a list for ${name}, found ${mention(values)}`);
      if (values.length > 0) out.attempt.additions.push({ path: joinPath(draft.path, name), values });
    }
    return draft;
  }

  protected writeMembers(draft: DraftRecord, { out, window }: DraftSite): void {
    const { given } = draft;
    for (const { name, kind, offset } of this.members) {
      if (offset !== undefined) out.position = draft.offset + offset;
      const member = getOwn(given, name);
      if (!kind.isListed && member === undefined) continue;
      const table =
        member === undefined && kind.fallback === undefined ? blankTable(this, name, given) : undefined;
      draft.written.set(name, out.put(kind, table ?? member, draft, name, window));
    }
  }

  write(value: unknown, site: DraftSite): Node {
    const { out, window } = site;
    const { word, size, packed, unbuildable } = this.shape;
    if (unbuildable) throw valueError(`cannot be built from values: ${unbuildable}`);
    if (word && value !== undefined && !isRecord(value))
      return out.put(word, value, site.parent, site.key, window);
    const given = value ?? {};
    if (!isRecord(given)) throw expected('an object', value);
    for (const name of out.options.ignoreExcess ? [] : Object.keys(given))
      if (!this.indices.has(name) && !(name === EXPORTED && this.isUnion))
        throw valueError(`the layout has no field ${quote(name)}${suggestion(name, this.names)}`);
    const draft = new DraftRecord(
      this,
      site,
      new Map(this.members.map(({ name, kind }) => [name, kind])),
      given,
    );
    if (this.shape.buildFrom) return this.writeStart(draft, out);
    this.writeMembers(draft, site);
    const used = out.position - draft.offset;
    if (size !== undefined && used > size)
      throw valueError(`the fields take ${plural(used, 'byte')}, and there is room for ${size}`);
    const at = Math.ceil(out.advance((this.size ?? (packed ? used : Math.ceil(used))) - used));
    if (this.shape.fill) out.page.bytes.fill(this.shape.fill, at, out.position - out.origin);
    return draft;
  }
}

class StructNode extends RecordNode {
  declare readonly kind: StructKind;
  private readonly placed: (Node | undefined)[];

  constructor(kind: StructKind, parent: Node | undefined, key: Key, offset: number, window: ByteWindow) {
    super(kind, parent, key, offset, window);
    this.placed = new Array(kind.members.length);
  }

  override get exported(): ValueNode | undefined {
    return this.kind.isMarked ? fitting(this, 'exported', this.offset, this.end) : undefined;
  }

  get names(): readonly string[] {
    return this.kind.names;
  }

  override offers(name: string): boolean {
    return this.kind.indices.has(name);
  }

  member(name: string): Node | undefined {
    const index = this.kind.indices.get(name);
    return index === undefined ? undefined : this.memberAt(index);
  }

  memberAt(index: number): Node {
    let node = this.placed[index];
    if (!node) {
      const { name, kind } = this.kind.members[index];
      // What stores nothing here has no place to wait for, and may be needed to measure the others.
      node = kind.at(this, name, kind.isDetached ? this.offset : this.startOf(index), this.window);
      this.placed[index] = node;
    }
    return node;
  }

  override offsetOf(name?: string): number {
    return name === undefined ? this.used : this.startOf(this.kind.indices.get(name) as number);
  }

  /** One past the last member gives the end. */
  private startOf(index: number): number {
    const { members, tail } = this.kind;
    const { anchor, delta } = index < members.length ? members[index] : tail;
    const start = anchor < 0 ? this.offset : this.memberAt(anchor).end;
    if (start % 1 === 0 || index === anchor + 1) return start + delta;
    const { size, bitwise } = members[index - 1].kind;
    const before = this.startOf(index - 1);
    return (bitwise ? before : Math.ceil(before)) + (size as number);
  }

  private get used(): number {
    return this.startOf(this.kind.members.length);
  }

  protected override measure(): number {
    const { size, shape } = this.kind;
    if (shape.size === undefined)
      return size !== undefined ? this.offset + size : shape.packed ? this.used : Math.ceil(this.used);
    if (this.used > this.offset + shape.size)
      throw this.error(
        `expected fields that fit in ${plural(shape.size, 'byte')}, found ${this.used - this.offset}`,
      );
    this.require(this.offset + shape.size);
    return this.offset + shape.size;
  }

  override get raw(): ValueNode | undefined {
    return this.kind.shape.word?.at(this, '@raw', this.offset, this.window) as ValueNode | undefined;
  }

  override tie(ties: Ties): void {
    if (this.kind.shape.size !== undefined && this.kind.ownTraits & Trait.ties)
      ties.slack(this, Math.ceil(this.used), this.end, this.kind.shape.fill ?? 0);
  }
}
