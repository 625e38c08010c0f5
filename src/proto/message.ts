// A message as a schema shows it. The records of one field may lie anywhere among the others.
import { notationOf } from '../model/items/given.js';
import type {
  Given,
  Grammar,
  Item,
  ItemData,
  ItemLength,
  ItemType,
  MemberSchema,
} from '../model/items/grammar.js';
import { concat } from '../support/hex.js';
import { firstIndex, type Range } from '../support/ranges.js';
import { BintoolError, valueError } from '../support/errors.js';
import { bodyOf, entryOf, keyOf, memberOf, OTHERS, singleOf } from './encode.js';
import { rawField, RawFields } from './raw.js';
import type { Scalar } from './scalars.js';
import { type Field, isScalar, type MessageType } from './schema.js';
import { varintEnd, Wire, WireRecord } from './wire.js';

const NO_RECORDS: readonly WireRecord[] = [];

const framesOf = ({ start, bodyStart, bodyEnd, end }: WireRecord): Range[] => [
  { start, end: bodyStart },
  { start: bodyEnd, end },
];

/** What a message and a single value share. */
abstract class Stored {
  name: string | undefined = undefined;
  start: number;
  end: number;
  closerSize: number;
  /** The records that it overrides. */
  hidden = NO_RECORDS;
  /** For the value of a map: the entry around it. */
  protected entry: WireRecord | undefined = undefined;

  /** It has no record where it is the root, or an element of a packed run. */
  constructor(
    protected readonly data: ItemData,
    readonly field: Field | undefined,
    readonly record: WireRecord | undefined,
    public bodyStart: number,
    protected readonly bodyEnd: number,
  ) {
    [this.start, this.end] = [record?.start ?? bodyStart, record?.end ?? bodyEnd];
    this.closerSize = this.end - bodyEnd;
  }

  abstract readonly type: Field['type'];

  inEntry(entry: WireRecord, name: string): this {
    [this.entry, this.name, this.start, this.end] = [entry, name, entry.start, entry.end];
    this.closerSize = entry.end - this.bodyEnd;
    return this;
  }

  lengths(): ItemLength[] {
    return [...(this.entry?.lengths() ?? []), ...(this.record?.lengths() ?? [])];
  }

  rewrite(given: Given): Uint8Array {
    const { data, entry, record, field } = this;
    if (entry && !record) return entryOf(data, field as Field, this.name as string, given);
    const body = bodyOf(data, this.type, given);
    if (!entry || !record) return record?.with(body) ?? body;
    return entry.with(
      concat([
        data.bytes(entry.bodyStart, record.start),
        record.with(body),
        data.bytes(record.end, entry.bodyEnd),
      ]),
    );
  }

  renamed(name: string): Uint8Array {
    const { data, entry } = this;
    if (!entry) throw valueError('has its name from the schema');
    const parts = [keyOf(data, this.field as Field, name)];
    for (let at = entry.bodyStart, record; at < entry.bodyEnd; at = record.end) {
      record = new WireRecord(data, at, entry.bodyEnd);
      if (record.number !== 1) parts.push(data.bytes(record.start, record.end));
    }
    return entry.with(concat(parts));
  }

  extents(): Range[] {
    if (this.field?.isRequired) throw valueError('is required, and cannot be removed');
    return [this, ...this.hidden];
  }
}

class Value extends Stored implements Item {
  get type(): Scalar {
    return (this.field as Field).type as Scalar;
  }

  get value(): unknown {
    const { type, bodyStart, bodyEnd } = this;
    return bodyEnd > bodyStart ? type.read(this.data, bodyStart, bodyEnd) : type.zero;
  }
}

const itemOf = (
  data: ItemData,
  field: Field,
  record: WireRecord | undefined,
  start: number,
  end: number,
): Value | Message =>
  isScalar(field.type)
    ? new Value(data, field, record, start, end)
    : new Message(field.type, data, field, record, start, end);

const itemIn = (data: ItemData, field: Field, record: WireRecord): Value | Message =>
  itemOf(data, field, record, record.bodyStart, record.bodyEnd);

/** A repeated field or a map. */
class Many implements Item {
  readonly name: string;
  readonly type: ItemType;
  readonly start: number;
  readonly bodyStart: number;
  readonly starts: number[] = [];
  end = 0;
  /** Whether any of its records holds several elements. */
  private hasRuns = false;
  private current: WireRecord;

  constructor(
    private readonly data: ItemData,
    readonly field: Field,
    first: WireRecord,
  ) {
    [this.name, this.type, this.start, this.current] = [
      field.name,
      field.holder as ItemType,
      first.start,
      first,
    ];
    this.bodyStart = this.isRun(first) ? first.bodyStart : first.start;
  }

  private isRun({ wire }: WireRecord): boolean {
    return wire !== this.field.wire && !this.field.key;
  }

  add(record: WireRecord): void {
    this.starts.push(record.start);
    this.end = record.end;
    this.hasRuns ||= this.isRun(record);
  }

  private recordAt(index: number): WireRecord {
    const start = this.starts[index];
    return this.current.start === start
      ? this.current
      : (this.current = new WireRecord(this.data, start, this.end));
  }

  private entryAt(index: number): Item {
    const { data, field } = this;
    const [entry, keyType] = [this.recordAt(index), field.key as Scalar];
    let [key, value]: [unknown, (Value | Message)?] = [keyType.zero];
    for (let at = entry.bodyStart, record; at < entry.bodyEnd; at = record.end) {
      record = new WireRecord(data, at, entry.bodyEnd);
      if (record.number === 1 && record.wire === keyType.wire)
        key = keyType.read(data, record.bodyStart, record.bodyEnd);
      else if (record.number === 2 && record.wire === field.wire) {
        const old = value;
        value = itemIn(data, field, record);
        if (old instanceof Message) (value as Message).extend(old);
      }
    }
    const item = value ?? itemOf(data, field, undefined, entry.end, entry.end);
    return item.inEntry(entry, notationOf(keyType).format(key));
  }

  /** The record with the first element from a place on. */
  private recordFrom(at: number): WireRecord | undefined {
    const { starts, current } = this;
    if (at >= current.start && at < current.end && current.bodyEnd > current.bodyStart) return current;
    for (
      let index = Math.max(0, firstIndex(starts.length, (i) => starts[i] > at) - 1);
      index < starts.length;
      index++
    ) {
      const record = this.recordAt(index);
      if (record.end > at && record.bodyEnd > record.bodyStart) return record;
    }
    return undefined;
  }

  child(index: number, after: number): Item | undefined {
    const { data, field } = this;
    if (!this.hasRuns)
      return index >= this.starts.length
        ? undefined
        : field.key
          ? this.entryAt(index)
          : itemIn(data, field, this.recordAt(index));
    const record = this.recordFrom(after);
    if (!record || !this.isRun(record)) return record && itemIn(data, field, record);
    const start = Math.max(after, record.bodyStart);
    const end =
      field.wire === Wire.varint ? varintEnd(data, start) : start + (field.wire === Wire.fixed32 ? 4 : 8);
    if (end > record.end) throw new BintoolError('data', 'its last packed element is cut off');
    return new Value(data, field, undefined, start, end);
  }

  extents(): WireRecord[] {
    return this.starts.map((_, index) => this.recordAt(index));
  }

  lengths(): ItemLength[] {
    return this.hasRuns ? this.extents().flatMap((record) => record.lengths()) : [];
  }

  frames(): Range[] {
    return this.hasRuns ? this.extents().flatMap(framesOf) : [];
  }

  encode(given: Given, name: string, at: number): Uint8Array {
    const { data, field } = this;
    if (field.key) return entryOf(data, field, name, given);
    const isInRun = this.lengths().some(({ of }) => of && of.start <= at && at <= of.end);
    return isInRun ? bodyOf(data, field.type, given) : singleOf(data, field, given);
  }

  rewrite(given: Given): Uint8Array {
    if (this.extents().some(({ end }, index) => end !== (this.starts[index + 1] ?? end)))
      throw valueError('lies among other fields; edit its elements instead');
    return memberOf(this.data, this.field, given);
  }
}

const fits = (field: Field, { wire }: WireRecord): boolean =>
  field.key
    ? wire === Wire.delimited
    : wire === field.wire || (wire === Wire.delimited && !!field.holder && isScalar(field.type));

class Message extends Stored implements Item, MemberSchema {
  private members: (Value | Message | Many | RawFields)[] | undefined = undefined;
  /** A message that is stored more than once holds the fields of all its records. These come before `record`. */
  private earlier = NO_RECORDS;

  constructor(
    readonly type: MessageType,
    ...place: ConstructorParameters<typeof Stored>
  ) {
    super(...place);
  }

  /** Takes in the message that the same field had so far. */
  extend(old: Message): void {
    this.earlier = [...old.earlier, old.record as WireRecord];
    [this.start, this.bodyStart, this.hidden] = [old.start, old.bodyStart, old.hidden];
  }

  override lengths(): ItemLength[] {
    return [this.entry, ...this.earlier, this.record].flatMap((record) => record?.lengths() ?? []);
  }

  override extents(): Range[] {
    const all = super.extents();
    return this.earlier.length === 0 || this.entry
      ? all
      : [...this.earlier, this.record as WireRecord, ...this.hidden];
  }

  frames(): Range[] {
    return this.earlier.length === 0 ? [] : [...this.earlier, this.record as WireRecord].flatMap(framesOf);
  }

  override rewrite(given: Given): Uint8Array {
    if (this.earlier.length > 0) throw valueError('is stored in several parts; edit its fields instead');
    return super.rewrite(given);
  }

  /** Where the fields of its last record start. */
  private get lastBodyStart(): number {
    return this.record?.bodyStart ?? this.bodyStart;
  }

  /** Of a single value, and of a oneof, the last record counts. */
  private read(): NonNullable<Message['members']> {
    const { data } = this;
    const { byNumber } = this.type.fields();
    const members: (Value | Message | Many)[] = [];
    let others: WireRecord[] | undefined;
    let last: Many | undefined;
    for (const { bodyStart, bodyEnd } of [
      ...this.earlier,
      { bodyStart: this.lastBodyStart, bodyEnd: this.bodyEnd },
    ])
      for (let at = bodyStart, record; at < bodyEnd; at = record.end) {
        record = new WireRecord(data, at, bodyEnd);
        const field = last?.field.number === record.number ? last.field : byNumber.get(record.number);
        if (!field || !fits(field, record)) (others ??= []).push(record);
        else if (field.holder) {
          if (last?.field !== field) last = members.find((each) => each.field === field) as Many | undefined;
          if (!last) members.push((last = new Many(data, field, record)));
          last.add(record);
        } else {
          const item = itemIn(data, field, record);
          item.name = field.name;
          const index = members.findIndex(
            (each) => each.field === field || field.rivals.includes(each.name as string),
          );
          const [old] = (index < 0 ? [] : members.splice(index, 1)) as Stored[];
          if (old?.field === field && item instanceof Message) {
            item.extend(old as Message);
            members.splice(index, 0, item);
            continue;
          }
          if (old) {
            const records = [...(old instanceof Message ? old.earlier : []), old.record as WireRecord];
            for (const each of records) (others ??= []).push(each);
            item.hidden = [...old.hidden, ...records];
          }
          members.push(item);
        }
      }
    if (!others) return members;
    others.sort((a, b) => a.start - b.start);
    return [
      ...members,
      new RawFields(
        data,
        OTHERS,
        others[0].start,
        others[others.length - 1].end,
        others.map(({ start }) => start),
      ),
    ];
  }

  child(index: number): Item | undefined {
    return (this.members ??= this.read())[index];
  }

  /** The value of a map's entry may be left out. */
  get isVacant(): boolean {
    return !!this.field?.key && !this.record;
  }

  get schema(): MemberSchema {
    return this;
  }

  get names(): string[] {
    return [...this.type.fields().byName.keys()];
  }

  private fieldNamed(name: string): Field | undefined {
    return this.type.fields().byName.get(name);
  }

  orderOf(name: string): number {
    return this.fieldNamed(name)?.number ?? Number.MAX_SAFE_INTEGER;
  }

  rivalsOf(name: string): readonly string[] {
    return this.fieldNamed(name)?.rivals ?? [];
  }

  listedAt(start: number): [name: string, index: number] | undefined {
    const others = (this.members ??= this.read()).at(-1);
    const index = others instanceof RawFields ? others.indexAt(start) : undefined;
    return index === undefined ? undefined : [OTHERS, index];
  }

  /** It would go before the first field with a higher number, as protoc writes them. */
  unset(name: string): Item | undefined {
    const [{ data }, field] = [this, this.fieldNamed(name)];
    if (!field) return undefined;
    const later = (this.members ??= this.read()).filter(
      (each) => !('field' in each) || (each.field as Field).number > field.number,
    );
    const starts = later.map((each) => Math.max(each.start, this.lastBodyStart));
    const start = Math.min(this.bodyEnd, ...starts);
    const place = {
      name,
      start,
      bodyStart: start,
      end: start,
      isUnset: true,
      rewrite: (given: Given) => memberOf(data, field, given),
    };
    if (field.holder)
      return { ...place, type: field.holder, encode: (given, key) => entryOf(data, field, key, given) };
    if (isScalar(field.type))
      return { ...place, type: field.type, value: field.isImplicit ? field.type.zero : undefined };
    return Object.assign(new Message(field.type, data, field, undefined, start, start), {
      name,
      isUnset: true,
    });
  }

  encode(given: Given, name: string): Uint8Array {
    const field = this.fieldNamed(name);
    return field
      ? memberOf(this.data, field, given)
      : concat(given.elements().map((each) => rawField(this.data, each)));
  }
}

export function grammarOf(type: MessageType): Grammar {
  // The root has no tag. Under the same type, a field with all of its bytes would be taken for the root itself.
  const rootType = { ...type };
  return {
    name: type.label,
    types: [],
    hasSchema: true,
    read: (data, at) => new Message(rootType, data, undefined, undefined, at, data.end),
    write: (data, given) => bodyOf(data, type, given),
  };
}
