import type { CMember } from '../model.js';
import type { Abi } from './abi.js';
import type { Measured } from './measured.js';

// Where a compiler puts the members of a struct. All positions are in bits.

export interface Unplaced extends Omit<CMember<Measured>, 'start'> {
  isPacked: boolean;
  /** In bytes, from an attribute; 0 for none. */
  aligned: number;
}

export interface RecordRules {
  abi: Abi;
  isUnion: boolean;
  /** In bytes, from `#pragma pack`. */
  pack: number | undefined;
  isPacked: boolean;
  aligned: number;
  onDoubt(text: string): void;
}

interface Placed {
  starts: number[];
  /** These are in bytes. */
  size: number;
  align: number;
  stated?: number;
}

const roundUp = (value: number, step: number): number => Math.ceil(value / step) * step;

/** Gives a bit field's start, and the alignment in bits that it asks of its struct. */
function placeBits(
  member: Unplaced,
  at: number,
  { abi, pack, isPacked, onDoubt }: RecordRules,
): [number, number] {
  const { type, width = 0, name } = member;
  const [aligned, most] = [member.aligned * 8, (pack ?? Infinity) * 8];
  const natural = Math.max(type.align * 8, aligned);
  const align =
    width === 0
      ? natural
      : pack
        ? Math.min(natural, most)
        : isPacked || member.isPacked
          ? aligned || 1
          : natural;
  const straddles = !pack && (at % align) + width > type.size * 8;
  const start =
    width === 0 || straddles ? roundUp(at, align) : aligned && aligned <= most ? roundUp(at, aligned) : at;
  if (straddles && start !== at && abi.mostAlignment === 1)
    onDoubt(
      `the bit field ${name ?? 'with no name'} is put in the next byte, as by clang; avr-gcc leaves no gap, as if the struct were packed`,
    );
  if (width > 0 && aligned > most && at % most !== 0)
    onDoubt(
      `the bit field ${name ?? 'with no name'} asks for more alignment than #pragma pack allows, and gets none, as by clang; GCC aligns it as far as that allows, so give --cc for GCC's layout`,
    );
  if (type.align !== (type.natural ?? type.align))
    onDoubt(
      `the bit field ${name ?? 'with no name'} has a typedef with another alignment, on which GCC and clang may disagree; give --cc for your compiler's layout`,
    );
  return [start, name === undefined && !abi.unnamedBitsAlign ? 8 : align];
}

/** The rules of GCC and clang, on every target but Windows. */
function placeSystemV(members: readonly Unplaced[], rules: RecordRules): Placed {
  let [end, align] = [0, Math.max(1, rules.aligned) * 8];
  const starts = members.map((member) => {
    const { type, width, aligned } = member;
    const at = rules.isUnion ? 0 : end;
    const own =
      Math.min(
        Math.max(rules.isPacked || member.isPacked ? 1 : type.align, aligned),
        rules.pack ?? Infinity,
      ) * 8;
    const [start, asked] = width === undefined ? [roundUp(at, own), own] : placeBits(member, at, rules);
    end = Math.max(end, start + (width ?? type.size * 8));
    align = Math.max(align, asked);
    return start;
  });
  return { starts, size: roundUp(end, align) / 8, align: align / 8 };
}

/** Bit fields share a unit only while their types have one size. */
function placeMicrosoft(members: readonly Unplaced[], rules: RecordRules): Placed {
  const { abi, isUnion, pack = Infinity } = rules;
  const most = rules.isPacked ? 1 : pack <= abi.pointer ? pack : Infinity;
  let [size, align, stated] = [0, 1, rules.aligned];
  let unit: { size: number; free: number } | undefined;
  const starts = members.map(({ type, width, aligned, isPacked }) => {
    const required = Math.max(aligned, type.stated ?? 0);
    const natural = Math.max(type.natural ?? type.align, width === undefined ? 0 : required);
    const own = Math.max(isPacked ? 1 : Math.min(natural, most), required);
    if (width === 0 && !unit) return size * 8;
    if (width && unit?.size === type.size && width <= unit.free && !isUnion)
      return size * 8 - (unit.free -= width) - width;
    unit = width ? { size: type.size, free: type.size * 8 - width } : undefined;
    if (width === undefined) stated = Math.max(stated, required);
    if (width === undefined || !isUnion) align = Math.max(align, own);
    const start = isUnion ? 0 : roundUp(size, own);
    size = Math.max(size, start + (width === 0 && !isUnion ? 0 : type.size));
    return start * 8;
  });
  align = Math.max(align, stated);
  return {
    starts,
    size: roundUp(size, align) || (stated >= 4 ? align : 4),
    align,
    stated: rules.aligned ? align : stated,
  };
}

export function placeRecord(label: string, members: readonly Unplaced[], rules: RecordRules): Measured {
  const { starts, ...measures } = (rules.abi.isMicrosoft ? placeMicrosoft : placeSystemV)(members, rules);
  const placed = members.map((member, index) => ({ ...member, start: starts[index] }));
  return { is: 'record', label, little: rules.abi.little, members: placed, ...measures };
}
