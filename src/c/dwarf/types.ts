import { getOrAdd } from '../../support/maps.js';
import { wrapTo } from '../../types/numbers/integer-access.js';
import { underName, type CInteger, type CMember, type CType } from '../model.js';
import { AT, ENCODING, OPERATION, TAG } from './names.js';
import { damaged, Reader } from './reader.js';
import { Entry, Unit } from './unit.js';

// From the entries that describe types to C types.

const QUALIFIERS = [TAG.const, TAG.volatile, TAG.restrict, TAG.atomic, TAG.typedef];
const POINTERS = [TAG.pointer, TAG.reference, TAG.rvalueReference, TAG.unspecified];
/** Its number among the languages. */
const RUST = 0x1c;
export const KEYWORDS = new Map([
  [TAG.struct, 'struct'],
  [TAG.class, 'class'],
  [TAG.union, 'union'],
  [TAG.enumeration, 'enum'],
]);

/** In bytes; undefined for a virtual base, whose place only the running program knows. */
function offsetOf(member: Entry): number | undefined {
  const location = member.value(AT.memberLocation) ?? 0n;
  const offset =
    typeof location === 'bigint'
      ? location
      : location.uint(1) === OPERATION.plusConstant
        ? location.leb(false)
        : undefined;
  // GCC may start the storage unit of a bit field before its struct, and writes that offset with no sign.
  return offset === undefined ? undefined : Number(BigInt.asIntN(64, offset));
}

/** Older clang describes a bit field as wide as its type as a plain member, in the byte where it starts. */
function withWholeBitFields(members: readonly CMember[]): CMember[] {
  let end = 0;
  return members.map((member) => {
    const { start, type, width } = member;
    const isOff = width === undefined && type.is === 'integer' && start < end && end < start + 8;
    const mended = isOff ? { ...member, start: end, width: type.size * 8 } : member;
    end = mended.start + (mended.width ?? type.size * 8);
    return mended;
  });
}

export class DebugTypes {
  private readonly known = new Map<Unit, Map<number, CType | null>>();

  constructor(private readonly little: boolean) {}

  /** Undefined for one that is only declared, or that C has no word for. */
  of(entry: Entry | undefined): CType | undefined {
    if (!entry) return undefined;
    const known = getOrAdd(this.known, entry.unit, () => new Map());
    // While it is null, a type that contains itself finds nothing.
    if (!known.has(entry.at)) known.set(entry.at, null).set(entry.at, this.translate(entry) ?? null);
    const type = known.get(entry.at) ?? undefined;
    if (type && !(Number.isSafeInteger(type.size * 8) && type.size >= 0))
      throw damaged(`a type has the size ${type.size}`);
    return type;
  }

  private translate(entry: Entry): CType | undefined {
    const { tag = 0, name } = entry;
    const { little } = this;
    const inner = entry.target(AT.type);
    const size = entry.number(AT.byteSize);
    const { address } = entry.unit.forms.widths;
    const signed = entry.target(AT.signature);
    if (signed) return this.of(signed);
    if (QUALIFIERS.includes(tag)) {
      const type = this.of(inner);
      return type?.is === 'record' && name && !type.label.includes(' ')
        ? { ...type, label: name }
        : type && underName(name ?? '', type);
    }
    if (POINTERS.includes(tag))
      return this.integer({
        is: 'integer',
        size: size ?? address,
        signed: false,
        little,
        use: 'pointer',
        target: () => this.of(inner),
        space: entry.number(AT.addressClass),
      });
    if (tag === TAG.memberPointer)
      return {
        is: 'opaque',
        label: 'member pointer',
        size: size ?? address * (inner?.tag === TAG.functionType ? 2 : 1),
      };
    if (tag === TAG.array) return this.array(entry, this.of(inner));
    if (tag === TAG.enumeration) return this.enumeration(entry, this.of(inner), size);
    if (size === undefined) return undefined;
    if (tag === TAG.base) return this.base(entry, size);
    const keyword = KEYWORDS.get(tag);
    if (!keyword) return { is: 'opaque', label: name ?? 'unknown', size };
    const { children } = entry;
    const part = children.find((child) => child.tag === TAG.variantPart);
    if (part) return this.variants(part, size) ?? { is: 'opaque', label: name ?? 'enum', size };
    const members = children.flatMap((child) => this.member(child) ?? []);
    return {
      is: 'record',
      label: name ? `${keyword} ${name}` : keyword,
      size,
      little,
      // GCC leaves out the offset that the bit position in a union counts from.
      members:
        tag === TAG.union ? members.map((member) => ({ ...member, start: 0 })) : withWholeBitFields(members),
    };
  }

  /** Each variant has one member: a struct that is named for it, and lies over the whole. */
  private variants(part: Entry, size: number): CType | undefined {
    const stored = part.target(AT.discriminant);
    const tag = stored && (this.member(stored) as CMember<CInteger> | undefined);
    const found = part.children
      .filter((child) => child.tag === TAG.variant)
      .map((variant) => {
        const { name, type, start } = variant.children.flatMap((child) => this.member(child) ?? [])[0] ?? {};
        const value = variant.value(AT.discriminantValue);
        const number = value instanceof Reader ? value.big(value.bytes.length) : value;
        return name && type?.is === 'record' && start === 0
          ? {
              name,
              record: type,
              value: number === undefined ? undefined : BigInt.asUintN((tag?.type.size ?? 8) * 8, number),
            }
          : undefined;
      });
    const variants = found.filter((each) => each !== undefined);
    if (variants.length < found.length || (stored && tag?.type.is !== 'integer')) return undefined;
    return { is: 'variants', size, variants, tag: tag && { ...tag, type: { ...tag.type, signed: false } } };
  }

  private integer(type: CInteger): CType {
    return type.size > 0 && type.size <= 16 ? type : { is: 'opaque', label: 'integer', size: type.size };
  }

  private base(entry: Entry, size: number): CType {
    const { name = 'unknown' } = entry;
    const encoding = entry.number(AT.encoding);
    const order = entry.number(AT.endianity);
    const little = order ? order === 2 : this.little;
    // This one has the size of a half, and another split of its bits.
    if (encoding === ENCODING.float && name !== '__bf16') return { is: 'float', size, little };
    if (encoding === ENCODING.complex && size % 2 === 0)
      return { is: 'array', size, count: 2, element: { is: 'float', size: size / 2, little } };
    const signed = encoding === ENCODING.signed || encoding === ENCODING.signedChar;
    const use = encoding === ENCODING.boolean ? 'bool' : name === 'char' && size === 1 ? 'char' : undefined;
    const isInteger =
      signed || use || [ENCODING.unsigned, ENCODING.unsignedChar, ENCODING.utf].includes(encoding as number);
    return isInteger
      ? this.integer({ is: 'integer', size, signed, little, use })
      : { is: 'opaque', label: name, size };
  }

  private enumeration(entry: Entry, stored: CType | undefined, size = stored?.size): CType | undefined {
    if (!size || size > 16) return undefined;
    const values = entry.children.flatMap((child) => {
      const [{ name, tag }, value] = [child, child.value(AT.constValue)];
      return tag === TAG.enumerator && name && typeof value === 'bigint' ? [[name, value] as const] : [];
    });
    const signed = stored?.is === 'integer' ? stored.signed : values.some(([, value]) => value < 0n);
    const labels = new Map(values.map(([name, value]) => [name, wrapTo(size * 8, signed, value)]));
    const isClosed = entry.unit.top.number(AT.language) === RUST;
    return { is: 'integer', size, signed, little: this.little, labels, isClosed };
  }

  private array(entry: Entry, inner: CType | undefined): CType | undefined {
    const ranges = entry.children.filter(({ tag }) => tag === TAG.subrange);
    return (
      inner &&
      ranges.reduceRight<CType>((element, range) => {
        const last = range.number(AT.upperBound);
        // GCC ends an array of no elements at -1, which has no sign in four bytes.
        const count =
          range.number(AT.count) ??
          (last === undefined || last === 0xffffffff
            ? undefined
            : last + 1 - (range.number(AT.lowerBound) ?? 0));
        const known = count !== undefined && count >= 0 ? count : undefined;
        return { is: 'array', element, count: known, size: element.size * (known ?? 0) };
      }, inner)
    );
  }

  private member(entry: Entry): CMember | undefined {
    const { tag, name } = entry;
    const isStatic = entry.number(AT.declaration) || entry.number(AT.external);
    if ((tag !== TAG.member && tag !== TAG.inheritance) || isStatic) return undefined;
    const [type, offset] = [this.of(entry.target(AT.type)), offsetOf(entry)];
    if (!type || offset === undefined) return undefined;
    const width = entry.number(AT.bitSize);
    if (width !== undefined && (type.is !== 'integer' || width < 1 || width > type.size * 8))
      return undefined;
    // Before version 4, bits count from the top of a unit of storage.
    const fromTop = entry.number(AT.bitOffset);
    const unit = (entry.number(AT.byteSize) ?? type.size) * 8;
    const within =
      fromTop === undefined ? 0 : this.little ? unit - (fromTop | 0) - (width ?? unit) : fromTop | 0;
    return {
      name: name || undefined,
      type,
      width,
      start: entry.number(AT.dataBitOffset) ?? offset * 8 + within,
    };
  }
}

/** The qualifiers of a type, or of its elements. */
export function qualifiersOf(type: Entry | undefined): { isConst: boolean; isVolatile: boolean } {
  const tags: number[] = [];
  for (let each = type; each && tags.length < 64; each = each.target(AT.type))
    if ([...QUALIFIERS, TAG.array].includes(each.tag as number)) tags.push(each.tag as number);
    else break;
  return { isConst: tags.includes(TAG.const), isVolatile: tags.includes(TAG.volatile) };
}
