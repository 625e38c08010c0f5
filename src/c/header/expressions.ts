import { once } from '../../support/maps.js';
import { wrapTo } from '../../types/numbers/integer-access.js';
import { namedMembers } from '../kinds.js';
import type { Abi } from './abi.js';
import { TokenCursor } from './cursor.js';
import {
  arrayOf,
  integerOf,
  pointerTo,
  preferredAlignment,
  type Declared,
  type Measured,
} from './measured.js';
import { BINARY, constant, Operators, type Operand } from './operands.js';
import { Declarations } from './scope.js';
import { faultAt, nameOfToken, unquoted, type Token } from './tokens.js';

// Parses constant expressions.

/** What reads the types that an expression names. */
export interface TypeReader {
  startsType(token: Token): boolean;
  typeName(): Declared;
}

const ALIGNOF = ['_Alignof', 'alignof', '__alignof__', '__alignof', '__ALIGNOF__'];

export class Expressions {
  readonly operators: Operators;

  constructor(
    private readonly cursor: TokenCursor,
    private readonly scope: Declarations,
    private readonly types?: TypeReader,
  ) {
    this.operators = new Operators(scope.abi);
  }

  read(): Operand {
    const { cursor } = this;
    const test = this.binary(0);
    if (!cursor.sees('?')) return test;
    const token = cursor.next();
    const yes = cursor.sees(':') ? test : this.read();
    cursor.expect(':');
    return this.operators.choice(token, test, yes, this.read());
  }

  private binary(level: number): Operand {
    if (level === BINARY.length) return this.unary();
    let left = this.binary(level + 1);
    while (Object.hasOwn(BINARY[level], this.cursor.peek().text)) {
      const token = this.cursor.next();
      left = this.operators.binary(token, BINARY[level][token.text], left, this.binary(level + 1));
    }
    return left;
  }

  private bracketedType(): Declared | undefined {
    const { cursor, types } = this;
    const [inside, after, beyond] = [cursor.peek(1), cursor.peek(2), cursor.peek(3)];
    if (!cursor.sees('(') || !types) return undefined;
    // A name that nothing declares is a type where only a cast could stand so.
    const isUnknownType =
      inside.kind === 'name' &&
      !this.scope.values.has(inside.text) &&
      after.text === ')' &&
      ['name', 'number'].includes(beyond.kind);
    return types.startsType(inside) || isUnknownType ? cursor.inBracket(() => types.typeName()) : undefined;
  }

  /** A type in brackets, or that of an expression. */
  typeOfOperand(): Declared {
    return this.bracketedType() ?? this.unary().type;
  }

  private sizeT(token: Token, value: () => number | bigint): Operand {
    const { abi } = this.scope;
    return this.operators.cast(
      token,
      () => integerOf(abi, abi.pointer, false),
      () => BigInt(value()),
    );
  }

  private unary(): Operand {
    const { cursor, operators } = this;
    const token = cursor.peek();
    if (cursor.takes('__extension__')) return this.unary();
    if (cursor.takes('+', '-', '~', '!')) return operators.unary(token, this.unary());
    if (cursor.takes('*')) return elementOf(token, this.unary(), () => 0n);
    if (cursor.takes('&')) {
      const { type, address = notConstant(token) } = this.unary();
      return operators.cast(token, () => pointerTo(this.scope.abi, type), address);
    }
    if (cursor.takes('sizeof', ...ALIGNOF)) {
      const type = this.typeOfOperand();
      if (token.text.startsWith('__'))
        return this.sizeT(token, () => preferredAlignment(this.scope.abi, type()));
      return this.sizeT(token, () => type()[token.text === 'sizeof' ? 'size' : 'align']);
    }
    const type = this.bracketedType();
    return type ? operators.cast(token, type, this.unary().value) : this.postfix(this.primary());
  }

  private postfix(start: Operand): Operand {
    const { cursor } = this;
    for (let operand = start; ;) {
      const token = cursor.peek();
      if (cursor.takes('.')) operand = memberNamed(cursor.name(), operand);
      else if (cursor.takes('->'))
        operand = memberNamed(
          cursor.name(),
          elementOf(token, operand, () => 0n),
        );
      else if (cursor.sees('['))
        operand = elementOf(
          token,
          operand,
          cursor.inBracket(() => this.read().value),
        );
      else return operand;
    }
  }

  private quoted(): Operand {
    const {
      cursor,
      scope: { abi },
    } = this;
    const token = cursor.next();
    const bytes = unquoted(token);
    const char = integerOf(abi, 1, abi.isCharSigned, 'char');
    if (!/^["']/.test(token.text)) throw faultAt(token, `${nameOfToken(token)} cannot be worked out`);
    if (token.text[0] === "'") {
      const value = bytes.reduce((all, byte) => (all << 8n) | BigInt(byte & 255), 0n);
      return this.operators.cast(
        token,
        () => this.operators.int,
        () => (bytes.length === 1 ? wrapTo(8, char.signed, value) : value),
      );
    }
    let { length } = bytes;
    while (cursor.peek().kind === 'quoted') length += unquoted(cursor.next()).length;
    return { type: () => arrayOf(char, length + 1), value: notConstant(token) };
  }

  private primary(): Operand {
    const { cursor, scope, types } = this;
    const token = cursor.peek();
    if (token.kind === 'number') return this.operators.number(cursor.next());
    if (token.kind === 'quoted') return this.quoted();
    if (cursor.takes('(')) {
      const inside = this.read();
      cursor.expect(')');
      return inside;
    }
    if (token.kind !== 'name') throw cursor.unexpected('an expression');
    cursor.next();
    if (token.text === '__builtin_offsetof' && types) {
      cursor.expect('(');
      const whole = { type: types.typeName(), value: notConstant(token), address: () => 0n };
      cursor.expect(',');
      const { address = whole.value } = this.postfix(memberNamed(cursor.name(), whole));
      cursor.expect(')');
      return this.sizeT(token, address);
    }
    const known = scope.values.get(token.text);
    if (!known && ['true', 'false'].includes(token.text))
      return constant(this.operators.int, BigInt(token.text === 'true'));
    if (known && !cursor.sees('(')) return known;
    if (cursor.sees('(')) cursor.skip();
    const fail = (): never => {
      throw scope.unknown(token, `${nameOfToken(token)} is not defined as a constant`);
    };
    return { type: fail, value: fail };
  }
}

export const notConstant = (token: Token) => (): never => {
  throw faultAt(token, `${nameOfToken(token)} does not give a constant`);
};

function memberNamed(name: Token, { type, address = notConstant(name) }: Operand): Operand {
  const member = once(() => {
    const record = type();
    const found = record.is === 'record' && namedMembers(record).find((each) => each.name === name.text);
    if (!found) throw faultAt(name, `there is no member ${nameOfToken(name)}`);
    return found;
  });
  return {
    type: () => member().type,
    value: notConstant(name),
    address: () => address() + BigInt(Math.floor(member().start / 8)),
  };
}

function elementOf(token: Token, whole: Operand, index: () => bigint): Operand {
  const type = once((): Measured => {
    const outer = whole.type();
    const inner = outer.is === 'array' ? outer.element : outer.is === 'integer' && outer.target?.();
    if (!inner) throw faultAt(token, `${nameOfToken(token)} needs an array or a pointer`);
    return inner;
  });
  const start = (): bigint =>
    (whole.type().is === 'array' ? (whole.address ?? notConstant(token)) : whole.value)();
  return { type, value: notConstant(token), address: () => start() + index() * BigInt(type().size) };
}

/** The expression of an `#if`, in which every integer has 64 bits. */
export function conditionHolds(abi: Abi, tokens: readonly Token[]): boolean {
  const cursor = new TokenCursor(tokens);
  const operand = new Expressions(cursor, new Declarations({ ...abi, int: 8, long: 8 })).read();
  if (!cursor.isAtEnd) throw cursor.unexpected('an operator');
  return operand.value() !== 0n;
}
