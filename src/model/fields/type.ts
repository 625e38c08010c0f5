/** A piece of layout. `T` is the value that it decodes to. */
export interface Type<T = unknown> {
  /** Carries `T` for `Infer`; never set. */
  readonly valueType?: { value: T };
  /** Its size in bytes, when that does not depend on the data. */
  readonly size: number | undefined;
  /** The same type with a line of documentation. */
  doc(text: string): this;
  /** The same type with a value to use when none is given. */
  default(value: Input<T>): this;
}

/** The value that a type decodes to. */
export type Infer<X> = X extends { readonly valueType?: { value: infer T } } ? T : never;

/** What `encode` takes for a `T`: fields that can be filled in may be left out. */
export type Input<T> = T extends number | bigint
  ? number | bigint
  : T extends Uint8Array
    ? Uint8Array | readonly number[] | string
    : T extends readonly unknown[]
      ? { readonly [K in keyof T]: Input<T[K]> }
      : T extends object
        ? { readonly [K in keyof T]?: Input<T[K]> }
        : T;

/** A field that a layout function has not declared: usable as a number, a struct or an array. */
export type ScopeValue = number & { readonly [name: string]: ScopeValue };

/**
 * What a layout function sees: the fields of its struct, then those of the structs around it.
 * Name any that are not numbers in `Known`.
 */
export type Scope<Known = unknown> = Known & {
  readonly [name: string]: ScopeValue;
  /** The index in the nearest array. */
  readonly _index: ScopeValue;
  /** Where this field starts in its window. */
  readonly _offset: ScopeValue;
  /** Bytes from there to the window's end. */
  readonly _remaining: ScopeValue;
  /** Where this field's struct starts in that window. */
  readonly _start: ScopeValue;
  readonly _parent: ScopeValue;
  readonly _root: ScopeValue;
};

/** A function of the fields read so far. Declared as a method so that it may ask for a narrower scope. */
export type Expression<R> = { evaluate(scope: Scope): R }['evaluate'];

export type Endian = 'little' | 'big' | 'native';
export type Overflow = 'error' | 'wrap' | 'clamp';
