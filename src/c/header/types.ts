import { closest, quote } from '../../support/words.js';
import { Attributes, startsAttribute } from './attributes.js';
import { TokenCursor } from './cursor.js';
import { Expressions, type TypeReader } from './expressions.js';
import { arrayOf, builtInType, pointerTo, TYPE_WORDS, type Declared, type Measured } from './measured.js';
import { Declarations, type Tag } from './scope.js';
import { closerOf, faultAt, nameOfToken, type Token } from './tokens.js';

// Parses the types in declarations: specifiers, which say what is declared, and declarators, which name it.

/** Words that change nothing about where a value lies. */
const IGNORED = new Set(
  `const volatile restrict static extern register auto inline constexpr typedef _Noreturn _Thread_local __thread
  __const __const__ __volatile __volatile__ __restrict __restrict__ __inline __inline__ __forceinline __extension__
  __cdecl __stdcall __fastcall __unaligned _Nullable _Nonnull __no_init __root __weak __user __bitwise __force
  __I __O __IO __IM __OM __IOM`.split(/\s+/),
);
const TAGGED = ['struct', 'union', 'enum', '__PACKED_STRUCT', '__PACKED_UNION'];
const TYPEOF = ['typeof', '__typeof__', '__typeof'];
export const STATIC_ASSERT = ['_Static_assert', 'static_assert'];

export interface Specifiers {
  type: Declared;
  words: string[];
  attributes: Attributes;
  /** Set where they name a struct, a union or an enum. */
  tag?: Tag;
  isDefinition?: boolean;
}

export interface Declarator {
  name?: Token;
  /** From the type of the specifiers to that of the name. */
  derive(base: Declared): Declared;
  isPlain: boolean;
}

/** Reads a struct, a union or an enum. `outer` is what was said of it before its keyword. */
export type TagReader = (outer: Attributes) => Pick<Specifiers, 'type' | 'tag' | 'isDefinition'>;

export class Types implements TypeReader {
  readonly expressions: Expressions;

  constructor(
    private readonly cursor: TokenCursor,
    private readonly scope: Declarations,
    private readonly readTag: TagReader,
  ) {
    this.expressions = new Expressions(cursor, scope, this);
  }

  attributes(): Attributes {
    return new Attributes(this.cursor, this.scope.abi, this.expressions, this);
  }

  startsType(token: Token): boolean {
    const { text } = token;
    const isKeyword = TYPE_WORDS.has(text) || [...TAGGED, ...TYPEOF, '_Atomic'].includes(text);
    return (
      isKeyword ||
      (IGNORED.has(text) && text !== '__extension__') ||
      this.scope.typedefs.has(text) ||
      startsAttribute(token)
    );
  }

  typeName(): Declared {
    const { type, attributes } = this.specifiers();
    const { derive, name } = this.declarator(attributes);
    if (name) throw faultAt(name, `expected a type alone, found ${nameOfToken(name)} after it`);
    return derive(type);
  }

  private named(token: Token): Declared {
    const { scope } = this;
    const known = scope.typedefs.get(token.text);
    // C++ needs no keyword before a tag.
    const tag = scope.tags.get(token.text);
    return (
      known ??
      (() => {
        if (tag?.definition) return tag.definition();
        const near = closest(token.text, [...scope.typedefs.keys(), ...scope.tags.keys()]);
        throw scope.unknown(
          token,
          `there is no type ${nameOfToken(token)}${near ? ` (did you mean ${quote(near)}?)` : ''}`,
        );
      })
    );
  }

  specifiers(): Specifiers {
    const {
      cursor,
      scope: { abi },
    } = this;
    const first = cursor.peek();
    const [attributes, ofTag] = [this.attributes(), this.attributes()];
    const [words, builtIn]: string[][] = [[], []];
    let named: Omit<Specifiers, 'words' | 'attributes'> | undefined;
    for (let token; (token = cursor.peek());) {
      const isFirst = !named && builtIn.length === 0;
      if (IGNORED.has(token.text)) words.push(cursor.next().text);
      else if (TYPE_WORDS.has(token.text) && !named) builtIn.push(cursor.next().text);
      // Keil and IAR say this of the type, and Microsoft of the struct that follows.
      else if (isFirst && cursor.takes('__packed')) ofTag.isPacked = !!words.push('__packed');
      else if (
        isFirst &&
        token.text === '__declspec' &&
        TAGGED.includes(cursor.tokens[closerOf(cursor.tokens, cursor.index + 1) + 1]?.text)
      )
        ofTag.readOne();
      else if (attributes.readOne()) continue;
      else if (cursor.takes('_Atomic')) {
        words.push('_Atomic');
        if (isFirst && cursor.sees('(')) named = { type: cursor.inBracket(() => this.typeName()) };
      } else if (!isFirst || token.kind !== 'name') break;
      else if (cursor.sees(...TAGGED)) named = this.readTag(ofTag);
      else
        named = {
          type: cursor.takes(...TYPEOF) ? this.expressions.typeOfOperand() : this.named(cursor.next()),
        };
    }
    if (!named && builtIn.length === 0) throw cursor.unexpected('a type');
    const type = (): Measured => {
      const plain = named ? named.type() : builtInType(abi, builtIn);
      if (!plain) throw faultAt(first, 'void has no size');
      const { size } = plain;
      if (
        words.includes('_Atomic') &&
        !(size & (size - 1)) &&
        size > plain.align &&
        size <= 2 * abi.pointer &&
        abi.int === 4
      )
        return { ...plain, align: size };
      if (words.includes('__packed')) return { ...plain, align: 1 };
      return named?.isDefinition || !ofTag.aligned
        ? plain
        : { ...plain, align: Math.max(plain.align, ofTag.aligned), stated: ofTag.aligned };
    };
    return { ...named, type, words, attributes };
  }

  private qualifiers(attributes: Attributes): void {
    const { cursor } = this;
    while (IGNORED.has(cursor.peek().text) || cursor.sees('_Atomic') ? cursor.next() : attributes.readOne());
  }

  /** Attributes on the way are added to `attributes`. */
  declarator(attributes: Attributes): Declarator {
    const { cursor, scope } = this;
    this.qualifiers(attributes);
    if (cursor.takes('*')) {
      const [star, after] = [cursor.peek(-1), cursor.index];
      const own = this.attributes();
      this.qualifiers(own);
      cursor.index = after;
      const inner = this.declarator(attributes);
      const pointer = (base: Declared): Measured => {
        const type = pointerTo(scope.abi, base);
        if ((own.isPacked ? 1 : own.aligned || type.align) < type.align)
          scope.differsInGcc(star, 'a packed or less aligned pointer, with the attribute after its *');
        return type;
      };
      return { name: inner.name, isPlain: false, derive: (base) => inner.derive(() => pointer(base)) };
    }
    let inner: Declarator = { isPlain: true, derive: (base) => base };
    const ahead = cursor.peek(1);
    if (cursor.peek().kind === 'name') inner.name = cursor.next();
    else if (
      cursor.sees('(') &&
      (['*', '('].includes(ahead.text) ||
        /^__\w*(call|decl)$/.test(ahead.text) ||
        (ahead.kind === 'name' && !this.startsType(ahead)))
    ) {
      cursor.next();
      inner = this.declarator(attributes);
      cursor.expect(')');
    }
    const suffixes: ((base: Declared) => Declared)[] = [];
    while (cursor.sees('(', '[') && cursor.peek(1).text !== '[') suffixes.push(this.suffix());
    attributes.read();
    return {
      name: inner.name,
      isPlain: inner.isPlain && suffixes.length === 0,
      derive: (base) => inner.derive(suffixes.reduceRight((type, suffix) => suffix(type), base)),
    };
  }

  private suffix(): (base: Declared) => Declared {
    const { cursor } = this;
    const token = cursor.peek();
    if (token.text === '(') {
      cursor.skip();
      return () => () => {
        throw this.scope.unknown(token, 'a function has no size, and no macro of its name is defined');
      };
    }
    const length = cursor.inBracket<bigint | undefined>(() =>
      cursor.sees(']') ? () => undefined : this.expressions.read().value,
    );
    return (base) => () => {
      const [count, element] = [length(), base()];
      if (count !== undefined && count < 0n)
        throw Object.assign(faultAt(token, `an array cannot have ${count} elements`), { cause: NEGATIVE });
      if (count && (count * BigInt(element.size || 1)) >> 48n)
        throw faultAt(token, `an array of ${count} elements is too large`);
      return arrayOf(element, count === undefined ? undefined : Number(count));
    };
  }
}

/** The cause of the error by which headers made assertions before `_Static_assert`. */
export const NEGATIVE = Symbol('a negative length');
