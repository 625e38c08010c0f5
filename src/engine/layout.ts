import { Kind, kindOf, ValueKind } from '../model/fields/kind.js';
import type { Endian, Type } from '../model/fields/type.js';
import type { Provider, Readable } from '../provider/provider.js';
import { layoutError } from '../support/errors.js';
import { toHex } from '../support/hex.js';
import { checkOptions } from '../support/options.js';
import { endian } from '../types/structure/endian.js';
import { type ByteSpelling, spelledBytes } from '../types/text/bytes.js';

export interface Signature {
  /** A negative one counts from the end. */
  offset?: number;
  bytes: ByteSpelling;
}

export interface LayoutOptions<T> {
  root: Type<T>;
  description?: string;
  endian?: Endian;
  /** Without dots. They decide between layouts that match the content equally well, or where none does. */
  extensions?: readonly string[];
  /** A file is this format if it has any of these. Unless stated, the magics at fixed offsets, all together. */
  signatures?: readonly Signature[];
  /** A further test of a file's first bytes, or the only one for a format with no magic. `read` gives any others. */
  detect?(start: Uint8Array, size: Provider['size'], read: Provider['read']): boolean;
  /**
   * The type to use in place of `root`, for a format whose forms only their checksums tell apart. It is chosen once,
   * from the file as it is opened, and stays through every edit.
   */
  variant?(data: Pick<Provider, 'size' | 'read'>): Type<T> | undefined;
  /**
   * For `-l scan`: the length of a file at the start of some data, where its fields do not tell that.
   * `reach` gives where the last of them ends. Undefined means that there is no such file.
   */
  length?(data: Pick<Provider, 'size' | 'read'>, reach: () => number | undefined): number | undefined;
  /** Suffixes of files that hold part of a file's state. While one is beside it, reading warns and patching is refused. */
  journals?: readonly string[];
}

/** A type with what is needed to recognise its files. It can be used wherever a type can. */
export type Layout<T = unknown> = Type<T> & { readonly description?: string };

/** Marks that must all be there: offsets, and bytes in hex. */
export type Marks = readonly (readonly [number, string])[];

export interface LayoutInfo {
  description?: string;
  extensions: readonly string[];
  /** Alternatives. */
  signatures: readonly Marks[];
  detect?: LayoutOptions<unknown>['detect'];
}

/** How many bytes a layout's `detect` is shown. */
export const DETECTED_HEAD = 8192;

function magicsIn(kind: Kind, at: number, little: boolean, depth = 0): [number, string][] {
  if (kind instanceof ValueKind) {
    const bytes = at % 1 === 0 && !kind.bitwise && kind.constantBytes?.(little);
    return bytes ? [[at, toHex(bytes)]] : [];
  }
  if (depth > 6) return [];
  return kind.parts().flatMap((part) => {
    const isCertain =
      part.offset !== undefined && !part.condition && part.step !== '[*]' && part.little !== null;
    return isCertain
      ? magicsIn(part.kind, at + (part.offset as number), part.little ?? little, depth + 1)
      : [];
  });
}

const declared = new WeakMap<Type, Omit<LayoutOptions<unknown>, 'root'>>();

export function layout<T>(options: LayoutOptions<T>): Layout<T> {
  checkOptions('layout', options, [
    'root',
    'description',
    'endian',
    'extensions',
    'signatures',
    'detect',
    'variant',
    'length',
    'journals',
  ]);
  for (const signature of options?.signatures ?? []) checkOptions('layout', signature, ['offset', 'bytes']);
  if (!options?.root) throw layoutError('layout() needs a root');
  const root = kindOf(
    options.endian ? endian(options.endian, options.root) : options.root,
    'the root of a layout',
  );
  const made = root.copy({ description: options.description });
  declared.set(made, options);
  return made;
}

export function infoOf(root: Kind): LayoutInfo {
  const { description, extensions = [], signatures, detect } = declared.get(root) ?? {};
  const marks = signatures?.map(({ offset = 0, bytes }): Marks => [[offset, toHex(spelledBytes(bytes))]]) ?? [
    magicsIn(root, 0, true),
  ];
  return { description, extensions, signatures: marks.filter((each) => each.length > 0), detect };
}

export const journalsOf = (root: Kind): readonly string[] => declared.get(root)?.journals ?? [];

export function variantFor(root: Kind, data: Readable): Kind {
  const variant = declared.get(root)?.variant?.(data);
  return variant ? kindOf(variant, 'the result of variant') : root;
}

/** The same layout with its root, and each of its variants, changed. */
export function changeLayout(root: Kind, change: (kind: Kind) => Kind): Kind {
  const [options, made] = [declared.get(root), change(root)];
  if (options)
    declared.set(made, {
      ...options,
      variant: options.variant && ((data) => change(variantFor(root, data))),
    });
  return made;
}

/** A part of a layout, in the byte order that the layout states. */
export function inOrderOf(root: unknown, part: Kind): Kind {
  const order = root instanceof Kind ? declared.get(root)?.endian : undefined;
  return order ? (endian(order, part) as Kind) : part;
}

export const lengthRuleOf = (root: Kind): LayoutOptions<unknown>['length'] => declared.get(root)?.length;
