// Works out the type of a value from how it was written, and from what is there already.
import { attempt, valueError } from '../../support/errors.js';
import { parseJson, wholeNumberIn } from '../../support/json.js';
import { getOrAdd, getOwn, isRecord, once } from '../../support/maps.js';
import { textIn } from '../../support/text.js';
import type { ValueKind } from '../fields/kind.js';
import {
  bytesNotation,
  expected,
  isNumeric,
  type Notation,
  type ParseOptions,
} from '../notation/notation.js';
import { narrow } from '../notation/numbers.js';
import type { WindowData } from './data.js';
import type { Given, Grammar, Item, ItemType } from './grammar.js';
import type { Kin } from './kin.js';
import { keyForName } from './names.js';

/** The key under which a mod gives an item's bytes, where a plain value would not say enough. */
export const STORED = '$stored';

const WORDS: Record<string, unknown> = {
  null: null,
  true: true,
  false: false,
  NaN,
  Infinity,
  '-Infinity': -Infinity,
};
/** What an export has to write as text, though it is a number. */
const NUMBER_AS_TEXT = /^(-?\d{16,}|NaN|-?Infinity)$/;

/** Hex digits may be grouped by dashes, so this would pass for four bytes. */
const DATE = /^\d{4}-\d\d-\d\d(?!\d)/;

const NULL_NOTATION: Notation = {
  style: 'word',
  format: String,
  parse(input) {
    if (input !== null) throw expected('null', input);
    return null;
  },
};

const notations = new WeakMap<ItemType, Notation>();

export const notationOf = (type: ItemType): Notation =>
  getOrAdd(notations, type, () => {
    const notation = (type.like as ValueKind | undefined)?.notation ?? NULL_NOTATION;
    const parse: Notation['parse'] = (input, options) => {
      if (notation.style === 'bytes' && typeof input === 'string' && DATE.test(input))
        throw expected('bytes as pairs of hex digits', input);
      const isWord = typeof input === 'string' || typeof input === 'boolean';
      const value = notation.parse(
        (isWord && type.words ? getOwn(type.words, String(input)) : undefined) ?? input,
        options,
      );
      return typeof value === 'bigint' ? narrow(value) : value;
    };
    return Object.assign(Object.create(notation) as Notation, { parse });
  });

/** Unquoted text as what it spells. */
function literal(text: string): unknown {
  if (Object.hasOwn(WORDS, text)) return WORDS[text];
  if (/^(-?(0|[1-9]\d*)|0x[\da-f]+)$/i.test(text)) return narrow(BigInt(text));
  return /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i.test(text) ? Number(text) : text;
}

/** A whole number that is too big for any integer type is a float, if it is how that float is written. */
function hugeAsFloat(value: unknown): unknown {
  const isHuge = typeof value === 'bigint' && (value >= 2n ** 64n || value < -(2n ** 64n));
  return isHuge && wholeNumberIn(String(Number(value))) === value ? Number(value) : value;
}

export interface Circumstances extends ParseOptions {
  /** Set for unquoted text. */
  isBare?: boolean;
  /** Set where `like` is only a neighbour. */
  isNew?: boolean;
  /** For a value that this type has read already. */
  asked?: ItemType;
  /** What its parts go by where `like` has none for them. */
  kin?: Kin;
}

const typeNamed = (grammar: Grammar, name: string): ItemType | undefined =>
  grammar.types.find(({ label }) => label === name) ?? grammar.typeNamed?.(name);

const shapeOf = (value: unknown): ItemType['shape'] =>
  Array.isArray(value) ? 'list' : isRecord(value) ? 'map' : 'value';

export class GivenValue implements Given {
  /** With JSON text parsed, and without the label that asks for a type. */
  readonly plain: unknown;
  readonly asked: ItemType | undefined;
  readonly stored: Uint8Array | undefined;
  readonly shape: ItemType['shape'];
  readonly isBare: boolean;

  constructor(
    private readonly data: WindowData,
    input: unknown,
    readonly like: Item | undefined,
    private readonly circumstances: Circumstances = {},
  ) {
    const isText = like?.type.shape === 'value' && notationOf(like.type).style === 'text';
    // Text may well hold JSON.
    const isJson =
      circumstances.isBare &&
      typeof input === 'string' &&
      !(isText && input === like.value) &&
      (isText ? /^\{"\$\w[\w, -]*": ?/ : /^\s*[[{]/).test(input);
    const tree = isJson
      ? isText
        ? (attempt(() => parseJson(input).value) ?? input)
        : parseJson(input).value
      : input;
    const [key, other] = isRecord(tree) ? Object.keys(tree) : [];
    this.asked = other === undefined && key?.[0] === '$' ? typeNamed(data.grammar, key.slice(1)) : undefined;
    this.stored = isRecord(tree) && STORED in tree ? bytesNotation.parse(tree[STORED], {}) : undefined;
    // A schema has no type for null, so nothing else would read the word.
    const isNull =
      data.grammar.hasSchema &&
      circumstances.isBare &&
      input === 'null' &&
      like &&
      !circumstances.isNew &&
      !isText &&
      !notationOf(like.type).choices?.includes(input);
    this.plain = isNull
      ? null
      : this.asked
        ? (tree as Record<string, unknown>)[key]
        : isText && !this.stored && isJson
          ? input
          : tree;
    if (this.asked && this.asked === like?.type.base && !circumstances.isNew) this.asked = like.type;
    this.asked ??= circumstances.asked;
    this.shape = this.asked?.shape ?? shapeOf(this.plain);
    this.isBare = !!circumstances.isBare && this.plain === input;
  }

  as(type: ItemType): unknown {
    const [{ plain }, notation] = [this, notationOf(type)];
    if (type === this.circumstances.asked) return plain;
    const text = notation.style === 'text' && plain instanceof Uint8Array ? textIn(plain) : undefined;
    return notation.parse(text ?? plain, this.circumstances);
  }

  /** Whether a value of this form may be meant for a type, if that can read it. */
  private suits(type: ItemType): boolean {
    const [{ plain, isBare }, { style }] = [this, notationOf(type)];
    const isNumber = style !== 'text' && style !== 'bytes' && style !== 'word';
    // A word such as undefined takes no number for its code, and a neighbour's words take no text or number.
    if (style === 'word' && typeof plain === 'string') {
      const spelt = literal(plain);
      if (this.circumstances.isNew) return isBare && !isNumeric(spelt);
      if (typeof this.like?.value === 'string') return !isNumeric(spelt);
    }
    // A code that has no word is shown as its number.
    if (isNumeric(plain) && isNumeric(this.like?.value) && !this.circumstances.isNew) return true;
    if (typeof plain === 'string')
      return isBare || !isNumber || !this.circumstances.isNew || NUMBER_AS_TEXT.test(plain);
    return plain instanceof Uint8Array || (isNumeric(plain) ? isNumber : style === 'word');
  }

  private readonly typed = once((): { type: ItemType | undefined; value: unknown } => {
    const { asked, plain, shape, isBare, like } = this;
    const { keepsTypes } = this.data.grammar;
    const own = asked ?? like?.type;
    if (asked && shape !== 'value' && shape !== shapeOf(plain)) throw expected(`a ${shape}`, plain);
    if (shape !== 'value') {
      if (keepsTypes && own && own.shape !== shape) throw expected(own.label, plain);
      return { type: own?.shape === shape ? own : undefined, value: plain };
    }
    if (own?.shape === 'value' && (asked || keepsTypes)) return { type: own, value: this.as(own) };
    if (own && keepsTypes) throw expected(own.label, plain);
    const fitting =
      own?.shape === 'value' && this.suits(own)
        ? attempt(() => ({ type: own, value: this.as(own) }))
        : undefined;
    if (fitting) return fitting;
    const value = hugeAsFloat(isBare && typeof plain === 'string' ? literal(plain) : plain);
    // A slip of the finger must not turn a number into text.
    const wasOther =
      own?.shape === 'value' && !this.circumstances.isNew && like?.value !== null && !like?.isGuessed;
    const wasNumber = own?.shape === 'value' && !this.circumstances.isNew && isNumeric(like?.value);
    if (isBare && typeof value === 'string' && (wasOther || wasNumber)) this.as(own as ItemType);
    // Nor must a missing digit turn bytes into a number.
    if (isBare && isNumeric(value) && wasOther && notationOf(own).style === 'bytes') this.as(own);
    if (
      isBare &&
      typeof value === 'string' &&
      own &&
      !this.circumstances.isNew &&
      !like?.isGuessed &&
      own.shape !== 'value'
    )
      throw expected(`a ${own.shape} as JSON, or {"$text": …} for text in its place`, plain);
    // The number alone does not show that it was written as 1.0.
    const hasPoint = isBare && typeof value === 'number' && String(plain).includes('.');
    return { type: hasPoint ? this.data.grammar.floatType : undefined, value };
  });

  /** Set for quoted text that spells a number or a word, and that no export would have quoted. */
  get isQuotedLiteral(): boolean {
    const { plain } = this;
    if (typeof plain !== 'string' || this.isBare || this.asked) return false;
    return typeof literal(plain) !== 'string' && !NUMBER_AS_TEXT.test(plain);
  }

  get isNull(): boolean {
    return this.plain === null;
  }

  get type(): ItemType | undefined {
    return this.typed().type;
  }

  get value(): unknown {
    return this.typed().value;
  }

  /** A few children of `like` are enough to go by. */
  private likes(most: number): Item[] {
    const found: Item[] = [];
    if (this.like?.type.shape === this.shape && !this.data.grammar.hasSchema)
      for (const child of this.data.childrenOf(this.like)) if (found.push(child) >= most) break;
    return found;
  }

  private part(input: unknown, like: Item | undefined, kin: Kin | undefined): GivenValue {
    if (input instanceof GivenValue) return input;
    const circumstances = { ...this.circumstances, isBare: false, isNew: true, kin };
    return new GivenValue(this.data, input, like ?? kin?.first(), circumstances);
  }

  elements(): GivenValue[] {
    if (!Array.isArray(this.plain)) throw expected('a list', this.plain);
    const likes = this.likes(this.plain.length);
    const kin = this.circumstances.kin?.elements();
    return Array.from(this.plain, (each, index) => this.part(each, likes[index] ?? likes[0], kin));
  }

  members(): [string, GivenValue][] {
    const { plain } = this;
    if (!isRecord(plain)) throw expected('an object', plain);
    const likes = new Map(this.likes(Infinity).map((child) => [child.name, child]));
    return Object.keys(plain).flatMap((name): [string, GivenValue][] => {
      const key = keyForName(name);
      return getOwn(plain, name) === undefined
        ? []
        : [[key, this.part(plain[name], likes.get(key), this.circumstances.kin?.member(key))]];
    });
  }

  /** `write` is left out for bytes that are given as they are. */
  bytesBy(write: (given: Given) => Uint8Array): Uint8Array {
    if (this.plain === undefined) throw valueError('no value was given');
    return this.stored ?? write(this);
  }
}
