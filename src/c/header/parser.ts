import { basename } from 'node:path';
import { BintoolError } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';
import { underName } from '../model.js';
import { Attributes } from './attributes.js';
import { failing, TokenCursor } from './cursor.js';
import { notConstant } from './expressions.js';
import type { Declared, Measured } from './measured.js';
import { Declarations, ifKnown } from './scope.js';
import { Tags } from './tags.js';
import { faultAt, nameOfToken, type Token } from './tokens.js';
import { NEGATIVE, STATIC_ASSERT } from './types.js';

// Parses the declarations of a header. One that it cannot read spoils only the names that it declares.

/** A word that is likely a macro for an attribute or a pragma. */
const isPackingWord = ({ text }: Token): boolean =>
  /^(__\w*|[A-Z\d_]*)(pack|align|PACK(?!ET|AGE)|ALIGN)/.test(text) && !/^[a-z]/.test(text);

export class HeaderParser {
  private readonly cursor: TokenCursor;
  private readonly tags: Tags;

  constructor(
    tokens: readonly Token[],
    private readonly scope: Declarations,
  ) {
    const spot = tokens.at(-1)?.spot ?? { file: '', line: 0, column: 0 };
    this.cursor = new TokenCursor([...tokens, { kind: 'end', text: '', spot, isSpaced: true }]);
    this.tags = new Tags(this.cursor, scope);
  }

  /** For tokens that are one type, such as `struct config`. */
  typeName(): Declared {
    const type = this.tags.types.typeName();
    if (!this.cursor.isAtEnd) throw this.cursor.unexpected('the end of the type');
    return type;
  }

  declarations(): void {
    const { cursor, tags } = this;
    while (!cursor.isAtEnd) {
      const start = cursor.index;
      tags.defined = [];
      try {
        if (cursor.sees(...STATIC_ASSERT)) tags.assertion();
        else if (cursor.sees('extern') && cursor.peek(1).kind === 'quoted')
          cursor.index += cursor.peek(2).text === '{' ? 3 : 2;
        else if (!cursor.takes(';', '}')) this.declaration();
      } catch (error) {
        this.recover(start, failing(error));
      }
    }
  }

  private declaration(): void {
    const {
      cursor,
      scope,
      tags: { types },
    } = this;
    const start = cursor.index;
    const specifiers = types.specifiers();
    const { words, tag, isDefinition } = specifiers;
    while (!cursor.takes(';')) {
      const attributes = specifiers.attributes.copy();
      const { name, derive, isPlain } = types.declarator(attributes);
      if (!name) throw cursor.unexpected('a name');
      const type = (): Measured => attributes.applyTo(derive(specifiers.type)());
      const isTypedef = words.includes('typedef');
      if (cursor.sees('{') && !isPlain) return cursor.skip();
      if (!cursor.sees(',', ';', '=', '@') || (isDefinition && !isTypedef && isPackingWord(name)))
        throw scope.unknown(
          name,
          `cannot tell what ${nameOfToken(name)} stands for before ${nameOfToken(cursor.peek())}`,
        );
      if (isTypedef) this.typedef(name, type, attributes, start);
      else this.variable(name, type, words);
      if (
        isTypedef &&
        isPlain &&
        tag &&
        !tag.label.startsWith('enum') &&
        (isDefinition || !scope.records.has(tag) || scope.records.get(tag)?.name === tag.label)
      )
        scope.records.set(tag, { name: name.text, file: scope.records.get(tag)?.file ?? name.spot.file });
      cursor.takes(',');
    }
  }

  private typedef(name: Token, type: Declared, attributes: Attributes, start: number): void {
    const { cursor, scope } = this;
    const end = cursor.index;
    const work = (): Measured => {
      const [plain, { aligned }] = [underName(name.text, type()), attributes];
      const labelled =
        plain.is === 'record' && !plain.label.includes(' ') ? { ...plain, label: name.text } : plain;
      return aligned
        ? { ...labelled, align: aligned, stated: aligned, natural: plain.natural ?? plain.align }
        : labelled;
    };
    const declared = scope.later(name, work, () => cursor.tokens.slice(start + 1, end + 1));
    scope.typedefs.set(name.text, declared);
    if (cursor.peek(-1).text === ']')
      scope.assertions.push(() => {
        try {
          declared();
        } catch (error) {
          if (!(error instanceof BintoolError) || error.cause === NEGATIVE) throw error;
        }
      });
  }

  private variable(name: Token, type: Declared, words: readonly string[]): void {
    const {
      cursor,
      scope,
      tags: {
        types: { expressions },
      },
    } = this;
    const start = cursor.index;
    const isConstant = words.includes('const') || words.includes('constexpr');
    const given =
      isConstant && cursor.takes('=') && !cursor.sees('{') ? ifKnown(() => expressions.read()) : undefined;
    const value = given && cursor.sees(',', ';') ? given.value : notConstant(name);
    const complete = (): Measured => {
      const whole = type();
      if (whole.is === 'array' && whole.count === undefined)
        throw faultAt(name, `the length of ${name.text} is not stated`);
      return whole;
    };
    scope.values.set(name.text, expressions.operators.cast(name, complete, value));
    cursor.index = start;
    cursor.skipTo(',', ';');
  }

  /** Goes on after the declaration, or at the next that starts a line, since an unknown macro needs no semicolon. */
  private recover(start: number, fail: () => never): void {
    const { cursor, scope, tags } = this;
    cursor.index = start;
    const first = cursor.peek();
    const outside: Token[] = [];
    const isTypedef = (): boolean => outside.some(({ text }) => text === 'typedef');
    const startsAnother = (): boolean =>
      cursor.sees('typedef') || (cursor.sees('struct', 'union', 'enum') && !isTypedef());
    do {
      outside.push(cursor.peek());
      const isBody =
        cursor.sees('{') &&
        cursor.peek(-1).text === ')' &&
        !outside.some(({ text }) => /^(struct|union|enum)$/.test(text));
      cursor.skip();
      if (isBody) break;
    } while (!cursor.isAtEnd && !startsAnother() && !cursor.takes(';'));

    if (first.kind === 'name' && isPackingWord(first) && !scope.typedefs.has(first.text))
      tags.doubt ??= `${basename(first.spot.file)}:${first.spot.line} has ${first.text}, which nothing defines, and which may pack what follows`;
    for (const tag of tags.defined) tag.definition = fail;
    const tagAt = outside.findLastIndex(({ text }) => text === '{') - 1;
    const tagName = outside[tagAt]?.kind === 'name' && outside[tagAt].text;
    if (tagName && !/^(struct|union|enum)$/.test(tagName))
      getOrAdd(scope.tags, tagName, () => ({ label: tagName })).definition ??= fail;
    for (const { kind, text } of isTypedef() ? outside.slice(Math.max(tagAt, -1) + 1) : [])
      if (kind === 'name' && !tags.types.startsType({ ...first, text }) && !isPackingWord({ ...first, text }))
        scope.typedefs.set(text, fail);
  }
}
