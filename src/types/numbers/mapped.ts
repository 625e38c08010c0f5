import { Builder } from '../../model/build/builder.js';
import { type DraftSite, DraftValue } from '../../model/build/draft.js';
import {
  type Notation,
  isNumeric,
  type ParseOptions,
  textNotation,
  isNearly,
} from '../../model/notation/notation.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { type Kind, kindOf, type Part, ValueKind } from '../../model/fields/kind.js';
import { type Change, type Key, type Node, ValueNode } from '../../model/fields/node.js';
import { integerNotation } from '../../model/notation/numbers.js';
import type { Access, Plain } from '../../model/scan/plain.js';
import type { Rule } from '../../model/fields/rule.js';
import type { ScanCode } from '../../model/scan/code.js';
import { type Reading, slotIn, type ValueSite } from '../../model/scan/sites.js';
import { unscannable } from '../../model/scan/unscannable.js';
import { viewOf } from '../../model/links/scope.js';
import { SIMPLE_NOTATIONS, typeName } from '../../model/notation/simple.js';
import type { Derivation, Ties } from '../../model/links/ties.js';
import type { Input, Type } from '../../model/fields/type.js';
import { attempt, BintoolError, messageOf } from '../../support/errors.js';
import { checkOptions } from '../../support/options.js';
import { mention } from '../../support/words.js';

export interface Mapping<S, T> {
  decode(stored: S): T;
  /** Takes whatever a user may give, and returns something that the base can parse. */
  encode(input: unknown, options: ParseOptions): unknown;
  /** Set when `decode` can refuse a stored value. */
  mayFail?: boolean;
}

type Look<T> = Omit<Notation<T>, 'parse'> & { parse?: Notation<T>['parse'] };

const storedIn = (field: Node): ValueNode => (field as MappedNode<unknown, unknown>).stored as ValueNode;

/** What is declared of the stored form holds for the field, since no walk goes into a value. */
const ruleOnStored = (rule: Rule): Rule => ({
  ...rule,
  scan: undefined,
  offenders: (field) => rule.offenders(storedIn(field)).map(() => field),
});

const derivationOnStored = <S, T>(derivation: Derivation, { decode }: Mapping<S, T>): Derivation => ({
  ...derivation,
  scan: undefined,
  expected(field) {
    const stored = derivation.expected?.(storedIn(field)) as S | undefined;
    return stored === undefined ? undefined : field.run(() => decode(stored));
  },
});

/** A value that is stored as another kind. */
export class MappedKind<S = unknown, T = unknown> extends ValueKind<T> {
  constructor(
    label: string,
    readonly base: Kind<S>,
    readonly mapping: Mapping<S, T>,
    look: Look<T>,
  ) {
    // Going through the stored value rounds the input to what will be read back.
    const parse = (input: unknown, options: ParseOptions): T =>
      mapping.decode((base as ValueKind<S>).notation.parse(mapping.encode(input, options), options));
    super(label, { parse, ...look });
    this.size = base.size;
    this.bitwise = base.bitwise;
    this.alignment = base.alignment;
    this.little = base instanceof ValueKind ? base.little : undefined;
    this.rules = base instanceof ValueKind ? base.rules.map(ruleOnStored) : [];
    this.derivation = base.derivation?.expected && derivationOnStored(base.derivation, mapping);
  }

  get zero(): T {
    return this.mapping.decode((this.base as ValueKind<S>).zero);
  }

  override get minimumSize(): number {
    return this.base.minimumSize;
  }

  override get storage(): ValueKind['storage'] {
    return this.base instanceof ValueKind ? this.base.storage : undefined;
  }

  override storedIn(integer: ValueKind): ValueKind {
    if (!(this.base instanceof ValueKind)) return super.storedIn(integer);
    const label = this.label.replace(this.base.label, integer.label);
    return this.copy({
      // Two flags of a word must not pass for one field.
      id: integer.id,
      base: this.base.storedIn(integer),
      size: integer.size,
      bitwise: false,
      label,
    }) as ValueKind;
  }

  override parts(): readonly Part[] {
    return [{ step: '@raw', kind: this.base }];
  }

  protected override makePlain(little: boolean): Plain | undefined {
    const stored = this.base.plain(little);
    const { decode, encode, mayFail } = this.mapping;
    if (mayFail || stored?.shape !== 'value') return undefined;
    const { read, write } = stored.access as Access<S>;
    const access: Access = {
      read: (page, at) => decode(read(page, at)),
      write: (page, at, value) =>
        value !== undefined &&
        write(
          page,
          at,
          attempt(() => encode(value, {})),
        ),
    };
    return { shape: 'value', size: stored.size, kind: this as ValueKind, access };
  }

  override locate(code: ScanCode, site: ValueSite): Reading {
    if (!(this.base instanceof ValueKind)) unscannable();
    // A fitting's path is that of the field.
    const { reading } = code.locate(this.base, { ...slotIn(site, '@raw'), suffix: site.slot.suffix });
    const { read } = reading;
    const { decode, mayFail } = this.mapping;
    return {
      ...reading,
      print: undefined,
      mayFail: mayFail || reading.mayFail,
      read: (page, start, stop) => decode(read(page, start, stop) as S),
    };
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new MappedNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const draft = new DraftValue(this, site, value);
    site.out.put(this.base, this.mapping.encode(value, {}), draft, '@raw', site.window);
    return draft;
  }
}

class MappedNode<S, T> extends ValueNode<T> {
  declare readonly kind: MappedKind<S, T>;
  private held: Node | undefined = undefined;

  get stored(): Node {
    return (this.held ??= this.kind.base.at(this, '@raw', this.offset, this.window));
  }

  protected override measure(): number {
    return this.kind.size === undefined ? this.asSelf(() => this.stored.end) : this.offset + this.kind.size;
  }

  /** A fault in the stored form is a fault in this field. */
  private asSelf<R>(work: () => R): R {
    try {
      return this.run(work);
    } catch (error) {
      if (error instanceof BintoolError && error.path === this.stored.path)
        Object.assign(error, this.place).locate({});
      throw error;
    }
  }

  protected read(): T {
    return this.asSelf(() =>
      this.kind.mapping.decode(
        (this.stored instanceof ValueNode ? this.stored.value : viewOf(this.stored)) as S,
      ),
    );
  }

  override get raw(): ValueNode | undefined {
    return this.stored.raw;
  }

  override get body(): { start: number; end: number } {
    return this.stored instanceof ValueNode ? this.stored.body : super.body;
  }

  override fittings(): readonly ValueNode[] {
    return this.stored.fittings();
  }

  override tie(ties: Ties): void {
    super.tie(ties);
    this.stored.tie(ties);
  }

  change(value: T, little = this.window.little): Change {
    const { stored, kind, offset } = this;
    const window = this.window.withOrder(little);
    const encoded = kind.mapping.encode(value, {});
    if (stored instanceof ValueNode) return stored.change(stored.notation.parse(encoded, {}), little);
    const { bytes } = Builder.build(kind.base, encoded, { parent: this, key: '@raw', offset, window }, {});
    return { offset, length: this.end - offset, bytes };
  }
}

export type Simple = number | bigint | string | boolean | Uint8Array;

export interface MapOptions<S, T> {
  decode(stored: S): T;
  /** Throw to refuse a value. */
  encode(value: T): Input<S>;
  /** For the Type column. */
  name?: string;
  /** Makes it an integer from the first to the second value, which can size other fields or be a date. */
  range?: readonly [number, number];
  /** What `decode` returns, so that text can be read into it. By default, whatever it returns for zero. */
  returns?: 'number' | 'bigint' | 'string' | 'boolean' | 'bytes';
}

function sampleType<S>(base: Kind<S>, decode: (stored: S) => unknown): string {
  try {
    if (base instanceof ValueKind) return typeName(decode(base.zero));
  } catch {
    // Zero need not be a valid value.
  }
  return base instanceof ValueKind && isNumeric(base.zero) ? 'number' : 'string';
}

/**
 * A kind of your own: another type, converted both ways.
 * @example
 * decode(mapped(u8, { decode: (n) => n + 1900, encode: (year) => year - 1900 }), Uint8Array.of(84)); // => 1984
 */
export function mapped<S, T extends Simple>(type: Type<S>, options: MapOptions<S, T>): Type<T> {
  checkOptions('mapped', options, ['decode', 'encode', 'name', 'range', 'returns']);
  const base = kindOf(type, 'the first argument of mapped()');
  const { range } = options;
  const integers = range && integerNotation(BigInt(range[0]), BigInt(range[1]), Number);
  const notation = (integers ??
    SIMPLE_NOTATIONS[options.returns ?? sampleType(base, options.decode)] ??
    textNotation) as Notation<T>;
  const encode = (input: unknown, parseOptions: ParseOptions): unknown => {
    const value = notation.parse(input, parseOptions);
    try {
      return options.encode(value);
    } catch (error) {
      throw error instanceof BintoolError ? error : new BintoolError('value', messageOf(error));
    }
  };
  const caution = (input: unknown, value: T): string | undefined => {
    const asked =
      input === undefined ? undefined : attempt(() => notation.parse(input, { decimalComma: true }));
    return asked === undefined || isNearly(asked, value)
      ? notation.caution?.(input, value)
      : `${mention(asked)} does not read back as given, but as ${mention(value)}`;
  };
  const { style, format } = notation;
  const look = base instanceof ValueKind ? { style, format, range, caution, isLossy: true } : notation;
  return new MappedKind(
    options.name ?? `mapped ${base.label}`,
    base,
    { decode: options.decode, encode, mayFail: true },
    look,
  ).copy({ isInteger: !!range });
}
