import type { BuildStart } from '../../model/fields/edit-steps.js';
import { kindOf } from '../../model/fields/kind.js';
import { positionsIn } from '../../model/fields/position.js';
import type { Endian, Infer, Type } from '../../model/fields/type.js';
import { checkBoundary, paddingTo } from '../../model/links/anchors.js';
import { layoutError } from '../../support/errors.js';
import { isRecord } from '../../support/maps.js';
import { checkOptions } from '../../support/options.js';
import { quote } from '../../support/words.js';
import { spelledBytes } from '../text/bytes.js';
import { endian } from './endian.js';
import { align, padding } from './padding.js';
import { type Field, StructKind } from './struct-kind.js';

export type Fields = Readonly<Record<string, Type>>;

type Flat<T> = { [K in keyof T]: T[K] } & {};

/** A field that can be absent becomes an optional property. */
export type StructValue<F> = Flat<
  { -readonly [K in keyof F as undefined extends Infer<F[K]> ? never : K]: Infer<F[K]> } & {
    -readonly [K in keyof F as undefined extends Infer<F[K]> ? K : never]?: Exclude<Infer<F[K]>, undefined>;
  }
>;

export interface StructOptions {
  /** Names it in descriptions. Offsets inside can count from it, and functions find it with `_` before this name. */
  name?: string;
  /** A fixed size; what the fields leave is skipped. */
  size?: number;
  /** The byte that stands in what they leave: 0 unless stated. */
  fill?: number;
  endian?: Endian;
  /** Pads as a C compiler does: `true` for natural alignment, a number for at most that (`#pragma pack`). */
  align?: boolean | number;
  /** Fields to show after the others, such as tables that only wire the file together. */
  showLast?: readonly string[];
  /** Why it cannot be made from its values alone, if it cannot. `build` then refuses it. */
  unbuildable?: string;
  /** Says that it is a file of its own, as long as its `extent`. Its bytes then include what it points at outside. */
  isFile?: boolean;
  /** `false` says that the bytes of its window that no field covers hold no offsets, so that a patch need not guess. */
  gapsHoldOffsets?: boolean;
  /** Makes `build` start from some bytes, and append elements to the lists in them as a patch would. */
  buildFrom?(values: Record<string, unknown>): BuildStart;
}

export function checkName(name: string): void {
  // JavaScript moves such keys to the front, which would reorder the fields in silence.
  if (/^(0|[1-9]\d*)$/.test(name))
    throw layoutError(`a field cannot be named ${name}; use tuple() or a name with a letter`);
  if (name === '' || name[0] === '@') throw layoutError(`a field cannot be named ${quote(name)}`);
}

export function fieldsOf(fields: Fields): Field[] {
  const positionOf = positionsIn(fields);
  return Object.keys(fields).map((name): Field => {
    checkName(name);
    return { name, kind: kindOf(fields[name], () => `the field ${quote(name)}`), position: positionOf(name) };
  });
}

function withCPadding(fields: readonly Field[], most: number): Field[] {
  const padded: Field[] = [];
  let offset: number | undefined = 0;
  let widest = 1;
  const padTo = (boundary: number): void => {
    const size = offset === undefined ? undefined : paddingTo(boundary, Math.ceil(offset));
    if (boundary === 1 || size === 0) return;
    const kind = kindOf(size === undefined ? align(boundary, { base: 'struct' }) : padding(size), 'padding');
    padded.push({ name: `_pad${padded.length}`, kind });
    if (offset !== undefined) offset = Math.ceil(offset) + (size as number);
  };
  for (const field of fields) {
    const { alignment, size, bitwise } = field.kind;
    const boundary = bitwise ? 1 : Math.min(alignment, most);
    widest = Math.max(widest, boundary);
    padTo(boundary);
    padded.push(field);
    offset =
      offset === undefined || size === undefined ? undefined : (bitwise ? offset : Math.ceil(offset)) + size;
  }
  padTo(widest);
  return padded;
}

/**
 * Named fields, one after another in the order given.
 * @example
 * decode(struct({ x: u8, y: u8 }), Uint8Array.of(1, 2)); // => { x: 1, y: 2 }
 */
export function struct<F extends Fields>(fields: F, options: StructOptions = {}): Type<StructValue<F>> {
  if (!isRecord(fields)) throw layoutError('struct() takes an object of types');
  checkOptions('struct', options, [
    'name',
    'size',
    'fill',
    'endian',
    'align',
    'showLast',
    'unbuildable',
    'buildFrom',
    'isFile',
    'gapsHoldOffsets',
  ]);
  const declared = fieldsOf(fields);
  const most = options.align === true ? Infinity : options.align || undefined;
  if (most !== Infinity) checkBoundary(most);
  const kind = new StructKind<StructValue<F>>(most ? withCPadding(declared, most) : declared, {
    label: options.name,
    size: options.size,
    fill: spelledBytes(options.fill ?? 0)[0],
    showLast: options.showLast,
    unbuildable: options.unbuildable,
    buildFrom: options.buildFrom,
  });
  kind.isFile = !!options.isFile;
  const bits = declared.reduce(
    (sum, each) => sum + (each.kind.bitwise ? (each.kind.size ?? NaN) * 8 : NaN),
    0,
  );
  if (bits % 8 > 0 && options.size === undefined) kind.looseBits = bits;
  if (options.gapsHoldOffsets === false) kind.hasFreeGaps = true;
  if (most) kind.alignment = Math.min(kind.alignment, most);
  return options.endian ? endian(options.endian, kind) : kind;
}
