import { type Kind, kindOf } from '../../model/fields/kind.js';
import { landing, type Node } from '../../model/fields/node.js';
import type { Endian, Expression, Type } from '../../model/fields/type.js';
import { Amount, type Link, type Size } from '../../model/links/amount.js';
import { type Base, checkBoundary, locatorOf } from '../../model/links/anchors.js';
import { needing } from '../../model/links/needs.js';
import { Reference } from '../../model/links/reference.js';
import { ScanCode } from '../../model/scan/code.js';
import type { Code, Site } from '../../model/scan/sites.js';
import { unscannable } from '../../model/scan/unscannable.js';
import { layoutError } from '../../support/errors.js';
import { checkOptions } from '../../support/options.js';
import { endian } from '../structure/endian.js';
import { PointerKind } from './pointer-kind.js';

/** What a cross-reference decodes to. */
export interface Ref {
  $ref: string;
}

export interface PointerOptions {
  /** What the offset counts from: the start of the window unless stated. */
  base?: Base;
  /** The stored value that means "no target". For `pointer` it is 0 unless stated; `false` for none. */
  nullValue?: number | bigint | false;
  /** Makes it a cross-reference: paths go through it, and output names the target's own path. */
  ref?: boolean;
  /** For a cross-reference that real files get wrong: one that leads to no known field is shown as an offset, and is no fault. */
  loose?: boolean;
  /** The target's byte order. */
  endian?: Endian;
  /** The boundary that the target lies on, which `check` verifies and moves keep. */
  align?: number;
  /** Lets a target that grows move to the end of the window, so that nothing else has to. `align` is for its place there. */
  relocate?: boolean | { align: number };
  /** For a value that is stored once for all who use it. An edit changes it for this pointer alone. */
  pooled?: boolean;
  /** In new data, the target comes before those of earlier pointers. */
  first?: boolean;
  /** What new targets go before, in the order of their pointers: a field such as a directory, or the window's `end`. */
  before?: Base;
}

const OPTIONS = [
  'base',
  'nullValue',
  'ref',
  'loose',
  'endian',
  'align',
  'relocate',
  'before',
  'pooled',
  'first',
];

function wire<T>(amount: Amount, type: Type, options: PointerOptions): PointerKind<T> {
  checkOptions(amount.prefix ? 'pointer' : 'at', options, OPTIONS);
  const target = kindOf(type, 'the target of a pointer');
  const { base = 'start', nullValue, align, relocate } = options;
  checkBoundary(align);
  if (amount.isRest) throw layoutError('an offset cannot be rest');
  const kind = new PointerKind<T>(options.endian ? (endian(options.endian, target) as Kind) : target, {
    amount,
    base: locatorOf(base),
    targetWindow:
      base === 'file'
        ? needing(
            (node) => node.window.outermost,
            () => [],
          )
        : undefined,
    nullValue: nullValue === false ? undefined : nullValue,
    isReference: options.ref,
    isLoose: options.ref && options.loose,
    align,
    relocate: relocate === true ? {} : relocate || undefined,
    isPooled: options.pooled,
    isFirst: options.first,
    before: options.before === undefined ? undefined : locatorOf(options.before),
  });
  if (typeof base === 'string' && !['start', 'end', 'file', 'field', 'struct'].includes(base))
    kind.baseName = base;
  return kind;
}

export type Pointed<T, Options, NullByDefault> =
  | (Options extends { ref: true } ? Ref : T)
  | (Options extends { nullValue: false }
      ? never
      : Options extends { nullValue: number | bigint }
        ? null
        : NullByDefault);

/**
 * A stored offset, whose path gives its target.
 * @example
 * decode(struct({ name: pointer(u8, cstring()) }), Uint8Array.of(1, 0x41, 0)); // => { name: 'A' }
 */
export function pointer<T, const Options extends PointerOptions = object>(
  offset: Type<number | bigint> | Link,
  target: Type<T>,
  options?: Options,
): Type<Pointed<T, Options, null>> {
  const amount = Amount.of(offset, 'offset');
  if (!amount.prefix)
    throw layoutError('pointer() takes an integer type; for an offset in another field, use at()');
  return wire(amount, target, { nullValue: 0, ...options });
}

/** A field that lies elsewhere: at a fixed offset, at one in another field, or at one that a function gives. */
export function at<T, const Options extends PointerOptions = object>(
  offset: number | string | Link | Expression<number | bigint>,
  target: Type<T>,
  options?: Options,
): Type<Pointed<T, Options, never>> {
  return wire(Amount.of(offset as Size, 'offset'), target, options ?? {});
}

/** A field that directly follows the target of another. */
export function after<T>(field: string, type: Type<T>): Type<T> {
  const reference = new Reference(field);
  const base = (node: Node): { position: number } => ({ position: landing(reference.require(node)).end });
  const scan = (_code: ScanCode, site: Node): Code =>
    `${(landing(reference.requireAt(site)) as Site).close ?? unscannable()}`;
  return new PointerKind(kindOf(type, 'the second argument of after()'), {
    amount: Amount.of(0, 'offset'),
    base: needing(base, () => reference.needs(), scan),
    follows: true,
  });
}
