import { basename } from 'node:path';
import type { SourcePosition } from '../../model/fields/position.js';
import { getOrAdd } from '../../support/maps.js';
import { abbreviate } from '../../support/words.js';
import { wrapTo } from '../../types/numbers/integer-access.js';
import { Attributes } from './attributes.js';
import { TokenCursor } from './cursor.js';
import { enumOf, integerOf, type Declared, type Measured } from './measured.js';
import { placeRecord, type Unplaced } from './placing.js';
import { Declarations, ifKnown, type Tag } from './scope.js';
import { closerOf, faultAt, nameOfToken, spell, type Token } from './tokens.js';
import { STATIC_ASSERT, Types, type TagReader } from './types.js';

// Parses structs, unions and enums.

/** A member as written, which is worked out on need. */
type Written = () => Unplaced;

function positionBetween(first: Token, name: Token, last: Token): SourcePosition {
  const { file, line } = name.spot;
  const [from, to] = [first, last].map((token) =>
    token.spot.file === file && token.spot.line === line ? token : name,
  );
  return {
    ...from.spot,
    endLine: line,
    endColumn: Math.max(to.spot.column + to.text.length, from.spot.column + 1),
  };
}

export class Tags {
  readonly types: Types;
  /** The tags that the present declaration defines. */
  defined: Tag[] = [];
  /** Set after a word that nothing defines, and that may pack the structs after it. */
  doubt: string | undefined = undefined;

  constructor(
    private readonly cursor: TokenCursor,
    private readonly scope: Declarations,
  ) {
    this.types = new Types(cursor, scope, (outer) => this.read(outer));
  }

  private read(attributes: Attributes): ReturnType<TagReader> {
    const { cursor, scope, types, doubt } = this;
    const start = cursor.index;
    const keyword = cursor.next();
    const word = keyword.text.replace('__PACKED_', '').toLowerCase();
    attributes.isPacked ||= word !== keyword.text;
    const isScoped = word === 'enum' && (cursor.takes('class') || cursor.takes('struct'));
    attributes.read();
    const name = cursor.peek().kind === 'name' ? cursor.next() : undefined;
    const base =
      word === 'enum' && cursor.sees(':') && types.startsType(cursor.peek(1))
        ? (cursor.next(), types.specifiers().type)
        : isScoped
          ? () => integerOf(scope.abi, scope.abi.int, true)
          : undefined;
    const label = name ? `${word} ${name.text}` : word;
    const tag = name ? getOrAdd(scope.tags, name.text, () => ({ label })) : { label };
    const type = (): Measured => {
      const definition = tag.definition ?? base;
      if (!definition) throw scope.unknown(name ?? keyword, `${label} is not defined`);
      return definition();
    };
    if (!cursor.sees('{')) return { tag, type };

    const open = cursor.peek();
    const body = cursor.inBracket(() =>
      word === 'enum' ? this.enumBody(base, attributes) : this.recordBody(label, open, attributes),
    );
    attributes.read();
    const end = cursor.index;
    const whole = (): Measured => {
      if (doubt) scope.doubts.add(doubt);
      return attributes.applyTo(body());
    };
    tag.definition = scope.later(name ?? keyword, whole, () => cursor.tokens.slice(start + 1, end + 1));
    this.defined.push(tag);
    if (name && word !== 'enum') scope.records.set(tag, { name: label, file: name.spot.file });
    return { tag, type, isDefinition: true };
  }

  private enumBody(base: Declared | undefined, attributes: Attributes): Declared {
    const { cursor, scope, types } = this;
    const { int } = types.expressions.operators;
    const values = new Map<string, () => bigint>();
    for (let before = (): bigint => -1n; !cursor.sees('}');) {
      const start = cursor.index;
      const name = cursor.name();
      types.attributes().read();
      const given = cursor.takes('=') ? types.expressions.read() : undefined;
      const [previous, end] = [before, cursor.index];
      const value = (before = scope.later(
        name,
        () => given?.value() ?? previous() + 1n,
        () => cursor.tokens.slice(start, end),
      ));
      // Done in order, a long list needs no deep stack.
      ifKnown(value);
      const fitsInt = (): boolean => wrapTo(int.size * 8, true, value()) === value();
      scope.values.set(name.text, {
        value,
        type: () => (fitsInt() ? int : (given?.type() ?? integerOf(scope.abi, 8, true))),
      });
      values.set(name.text, value);
      if (!cursor.takes(',')) break;
    }
    const open = cursor.peek();
    return () => {
      const labels = new Map(Array.from(values, ([name, value]) => [name, value()]));
      const stored = base?.() ?? enumOf(scope.abi, labels, attributes.isPacked);
      if (stored.is !== 'integer') throw faultAt(open, 'an enum is stored in an integer');
      if (attributes.aligned && attributes.aligned !== stored.align)
        scope.differsInGcc(open, 'an aligned enum');
      return { labels, ...stored, use: undefined, align: attributes.aligned || stored.align };
    };
  }

  private recordBody(label: string, open: Token, attributes: Attributes): Declared {
    const { cursor, scope } = this;
    const members: Written[] = [];
    while (!cursor.sees('}'))
      if (cursor.sees(...STATIC_ASSERT)) this.assertion();
      else if (!cursor.takes(';')) members.push(...this.members());
    const close = cursor.peek();
    return () => {
      const onDoubt = (text: string): unknown => scope.doubts.add(text);
      if (open.packDoubt) onDoubt(open.packDoubt);
      if (close.pack !== open.pack)
        onDoubt(`#pragma pack changes inside ${label}, on which compilers disagree`);
      const { isPacked, aligned } = attributes;
      const rules = {
        abi: scope.abi,
        isUnion: label.startsWith('union'),
        pack: open.pack,
        isPacked,
        aligned,
        onDoubt,
      };
      const record = placeRecord(
        label,
        members.map((member) => member()),
        rules,
      );
      if (record.size > 2 ** 48) throw faultAt(open, `${label} is too large`);
      return record;
    };
  }

  private members(): Written[] {
    const { cursor, types, scope } = this;
    const first = cursor.peek();
    const specifiers = types.specifiers();
    if (specifiers.words.some((word) => ['static', 'typedef', 'constexpr'].includes(word)))
      throw faultAt(first, 'this member is C++, which is not supported in a header');
    // With a tag, it only declares that, except to Microsoft's compiler.
    const isOnlyTag =
      specifiers.tag?.label.startsWith('enum') ||
      (specifiers.tag?.label.includes(' ') && !scope.abi.isMicrosoft);
    if (isOnlyTag && cursor.takes(';')) return [];
    const members: Written[] = [];
    for (let last; last?.text !== ';';) {
      const attributes = specifiers.attributes.copy();
      const { name, derive } = types.declarator(attributes);
      const bits = cursor.takes(':') ? types.expressions.read() : undefined;
      attributes.read();
      if (!cursor.sees(',', ';'))
        throw scope.unknown(
          name ?? cursor.peek(),
          `expected ";" after ${nameOfToken(name ?? first)}, found ${nameOfToken(cursor.peek())}`,
        );
      last = cursor.next();
      const [doc, position] = [last.comment || undefined, name && positionBetween(first, name, last)];
      members.push(() => {
        const type = attributes.applyTo(derive(specifiers.type)());
        const width = bits && Number(bits.value());
        if (width !== undefined && (type.is !== 'integer' || width < (name ? 1 : 0) || width > type.size * 8))
          throw faultAt(name ?? first, `this type cannot have a bit field of ${width} bits`);
        if (!name && !bits && type.is !== 'record') throw faultAt(first, 'this member has no name');
        const { isPacked, aligned, countedBy } = attributes;
        if (!name && !bits && ((isPacked && type.align > 1) || aligned > type.align))
          scope.differsInGcc(first, 'an attribute before an anonymous member');
        if (!name && !bits && !specifiers.tag && !scope.abi.isMicrosoft)
          scope.doubts.add(
            `${basename(first.spot.file)}:${first.spot.line} has a typedef as an anonymous member, which GCC and clang take only with -fms-extensions; give --cc for your compiler's layout`,
          );
        return { name: name?.text, type, width, isPacked, aligned, countedBy, doc, position };
      });
    }
    return members;
  }

  /** One that cannot be worked out is about something that the header does not tell. */
  assertion(): void {
    const { cursor } = this;
    const token = cursor.next();
    const tokens = cursor.tokens.slice(cursor.index + 1, closerOf(cursor.tokens, cursor.index));
    if (!cursor.sees('(')) throw cursor.unexpected('"("');
    const value = cursor.inBracket(() => {
      const operand = this.types.expressions.read();
      cursor.skipTo(')');
      return operand.value;
    });
    this.scope.assertions.push(() => {
      if (ifKnown(value) === 0n)
        throw faultAt(token, `the assertion fails: ${abbreviate(spell(tokens), 200)}`);
    });
  }
}
