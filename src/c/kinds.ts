// From C types to kinds.
import { type Kind } from '../model/fields/kind.js';
import type { EditStep } from '../model/fields/edit-steps.js';
import { rest, type Size } from '../model/links/amount.js';
import { layoutError } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';
import { RangeSet } from '../support/ranges.js';
import { plural } from '../support/words.js';
import { boolean } from '../types/numbers/boolean.js';
import { enumeration } from '../types/numbers/enumeration.js';
import { FloatKind } from '../types/numbers/float.js';
import { IntegerKind } from '../types/numbers/integer.js';
import { array } from '../types/structure/array.js';
import { padding } from '../types/structure/padding.js';
import { type Field, StructKind } from '../types/structure/struct-kind.js';
import { UnionKind } from '../types/structure/union.js';
import { bytes } from '../types/text/bytes.js';
import { string } from '../types/text/string.js';
import { computed } from '../types/derived/computed.js';
import { onEdit } from '../types/derived/on-edit.js';
import { mapped } from '../types/numbers/mapped.js';
import { choice } from '../types/structure/choice.js';
import { sized } from '../types/structure/sized.js';
import type { CArray, CInteger, CMember, Constants, CRecord, CType, CVariants } from './model.js';
import { takingConstants, keepingTerminator, wantingLabel } from './spelling.js';

/** Anonymous members can repeat each other, and so grow beyond any bound. */
const MOST_MEMBERS = 100_000;

const [VARIANT, OTHER] = ['variant', 'other'];

/** How much a flexible array at the end of a type has: so many bytes, or the rest of its window. */
export type Room = number | typeof rest;

const bitsOf = ({ width, type }: CMember): number => width ?? type.size * 8;

export const isFlexible = (type: CType): boolean =>
  type.is === 'array'
    ? !type.count && type.element.size > 0
    : type.is === 'record' &&
      type.members.length > 0 &&
      isFlexible(type.members[type.members.length - 1].type);

/** The named members, with those of anonymous ones among them. */
export function namedMembers<T extends CType>(record: CRecord<T>): CMember<T>[] {
  const found: CMember<T>[] = [];
  let count = 0;
  const add = ({ members }: CRecord<T>, base: number): void => {
    for (const member of members) {
      if (++count > MOST_MEMBERS) throw layoutError(`${record.label} has more than ${MOST_MEMBERS} members`);
      if (member.name !== undefined) found.push({ ...member, start: base + member.start });
      else if (member.type.is === 'record') add(member.type as CRecord<T>, base + member.start);
    }
  };
  add(record, 0);
  return found;
}

function fillerBits(bits: number, little: boolean): Kind {
  return new IntegerKind(bits, false, little, little).copy({
    label: 'padding',
    isBlank: (value: number) => value === 0,
  });
}

/** Fields for the bits from `start` to `end`, which no member has. */
function holeIn(start: number, end: number, little: boolean): { kind: Kind; offset: number }[] {
  const first = Math.min(end, Math.ceil(start / 8) * 8);
  const last = Math.max(first, Math.floor(end / 8) * 8);
  return [
    [start, first],
    [first, last],
    [last, end],
  ].flatMap(([from, to]) =>
    to > from
      ? {
          kind: to - from < 8 ? fillerBits(to - from, little) : (padding((to - from) / 8) as Kind),
          offset: from / 8,
        }
      : [],
  );
}

/** The `variant` of one whose data lies where the tag does. Setting it stores the tag of another. */
function untaggedVariant(name: string, tag: CVariants['tag'], labels: ReadonlyMap<string, bigint>): Kind {
  const set = (wanted: string): EditStep[] => {
    const value = labels.get(wanted);
    if (!tag || value === undefined)
      throw new Error(`the choices are ${[name, ...labels.keys()].join(', ')}`);
    const { size, little } = tag.type;
    const stored = Uint8Array.from({ length: size }, (_, i) => Number((value >> BigInt(8 * i)) & 255n));
    return [{ at: tag.start / 8, bytes: little ? stored : stored.reverse() }];
  };
  return onEdit(
    computed(() => name),
    { set },
  ) as Kind;
}

export class Translator {
  private readonly kinds = new Map<CType, Kind>();

  /** `pointer` has the last word on each pointer's kind. */
  constructor(
    private readonly constants: Constants,
    private readonly pointer = (kind: Kind, _type: CInteger): Kind => kind,
  ) {}

  kindOf(type: CType, room?: Room): Kind {
    return room !== undefined && isFlexible(type)
      ? this.translate(type, room)
      : getOrAdd(this.kinds, type, () => this.translate(type));
  }

  private translate(type: CType, room?: Room): Kind {
    if (type.is === 'integer') return this.integer(type);
    if (type.is === 'record') return this.record(type, room);
    if (type.is === 'variants') return this.variants(type);
    if (type.is === 'array')
      return this.array(
        type,
        typeof room === 'number' ? Math.floor(room / type.element.size) : (room ?? type.count ?? 0),
      );
    if (type.is === 'float' && [2, 4, 8].includes(type.size))
      return takingConstants(new FloatKind(type.size * 8, type.little), this.constants);
    return (bytes(type.size) as Kind).copy({
      label: `${type.is === 'float' ? 'long double' : type.label} (${plural(type.size, 'byte')})`,
    });
  }

  private integer(type: CInteger, width?: number): Kind {
    const { size, signed, little, use, labels } = type;
    const stored = new IntegerKind<number | bigint>(
      width ?? size * 8,
      signed,
      little,
      width === undefined ? undefined : little,
    );
    if (use === 'bool') return (boolean(stored) as Kind).copy({ hasOneTrue: true });
    if (use === 'pointer')
      return this.pointer(
        takingConstants(stored.hex().copy({ label: `address ${stored.label}` }), this.constants),
        type,
      );
    // A bit field may be too narrow for some of them.
    const held = [...(labels ?? [])].filter(([, value]) => value >= stored.min && value <= stored.max);
    const kind = held.length > 0 ? (enumeration(stored, Object.fromEntries(held)) as Kind) : stored;
    const spelt = takingConstants(kind, this.constants, { bits: width ?? size * 8, signed });
    return type.isClosed ? wantingLabel(spelt) : spelt;
  }

  private array({ element }: CArray, count: Size): Kind {
    if (element.is !== 'integer' || element.use !== 'char') return array(this.kindOf(element), count) as Kind;
    return typeof count === 'number'
      ? keepingTerminator(string(count) as Kind, count)
      : (string(count) as Kind);
  }

  /** Each is a struct that starts with its `variant`. That can be set to one that has a tag. */
  private variants({ size, tag, variants }: CVariants): Kind {
    const labels = new Map(
      variants.flatMap(({ name, value }) => (value === undefined ? [] : [[name, value] as const])),
    );
    const cases = variants.map(({ name, value, record }): [string, Kind] => {
      const own =
        tag && value !== undefined ? [{ ...tag, name: VARIANT, type: { ...tag.type, labels } }] : [];
      const members = [...own, ...record.members].sort((a, b) => a.start - b.start);
      const shown = own.length > 0 ? [] : [{ name: VARIANT, kind: untaggedVariant(name, tag, labels) }];
      return [
        value === undefined ? OTHER : String(value),
        this.record({ ...record, size, members }, undefined, shown),
      ];
    });
    const other = cases.find(([key]) => key === OTHER)?.[1] ?? (bytes(size) as Kind);
    if (!tag) return cases[0]?.[1] ?? other;
    const numberIn = (all: Uint8Array): string => {
      const stored = Array.from(all.subarray(tag.start / 8, tag.start / 8 + tag.type.size));
      return String(
        (tag.type.little ? stored.reverse() : stored).reduce((sum, byte) => sum * 256n + BigInt(byte), 0n),
      );
    };
    const Which = mapped(bytes(size), {
      decode: numberIn,
      encode: () => new Uint8Array(size),
      returns: 'string',
    });
    return sized(size, choice(Which, Object.fromEntries(cases), other)) as Kind;
  }

  private member(member: CMember, room: Room | undefined): Kind {
    const { type, width, countedBy, doc, start } = member;
    const kind =
      width !== undefined && type.is === 'integer'
        ? this.integer(type, width)
        : type.is === 'array' && room === rest && countedBy
          ? this.array(type, countedBy)
          : this.kindOf(type, typeof room === 'number' ? Math.max(0, room - start / 8) : room);
    return doc ? kind.doc(doc) : kind;
  }

  private record(record: CRecord, room: Room | undefined, shown: readonly Field[] = []): Kind {
    const members = namedMembers(record);
    const last = members.at(-1) as CMember;
    const isOpen =
      room !== undefined &&
      !!last &&
      isFlexible(last.type) &&
      members.every((each) => each === last || each.start + bitsOf(each) <= last.start);
    const names = new Set<string>();
    const unique = (name: string): string => (names.has(name) ? unique(`${name}_`) : (names.add(name), name));
    // In C++, a member hides one of its name in a base class, which comes earlier.
    const fields = members
      .toReversed()
      .map((member): Field & { offset: number } => ({
        name: unique(member.name as string),
        kind: this.member(member, isOpen && member === last ? room : undefined),
        position: member.position,
        offset: member.start / 8,
      }))
      .reverse();

    const taken = new RangeSet();
    let isShared = false;
    for (const member of members) {
      const [start, end] = [member.start, member.start + bitsOf(member)];
      if (start < 0 || end > record.size * 8)
        throw layoutError(`${member.name} lies outside ${record.label}`);
      isShared ||= start < (taken.ranges.at(-1)?.end ?? 0);
      taken.add(start, end);
    }
    const holes = taken
      .gaps(0, isOpen ? last.start : record.size * 8)
      .flatMap(({ start, end }) => holeIn(start, end, record.little))
      .map((hole, index) => ({ ...hole, name: unique(`_pad${index}`) }));
    const all: Field[] = [...shown];
    for (const field of fields) {
      while (holes[0]?.offset < field.offset) all.push(holes.shift() as Field);
      all.push(field);
    }
    all.push(...holes);
    const { label } = record;
    return isShared
      ? new UnionKind(all, { label })
      : new StructKind(
          all.map((field) => ({ ...field, offset: undefined })),
          { label },
        );
  }
}
