// The expression language, from text to a tree.
import { layoutError } from '../support/errors.js';
import { abbreviate, quote } from '../support/words.js';

export interface TypeName {
  names: string[];
  isAbsolute: boolean;
  isArray: boolean;
}

export type Syntax =
  | { is: 'integer'; value: bigint }
  | { is: 'float'; value: number }
  | { is: 'string'; value: string }
  | { is: 'boolean'; value: boolean }
  | { is: 'template'; parts: Syntax[] }
  | { is: 'list'; items: Syntax[] }
  | { is: 'name'; name: string }
  | { is: 'label'; enumName: TypeName; label: string }
  | { is: 'unary'; operator: string; operand: Syntax }
  | { is: 'binary'; operator: string; left: Syntax; right: Syntax }
  | { is: 'conditional'; test: Syntax; then: Syntax; otherwise: Syntax }
  | { is: 'member'; of: Syntax; name: string; args: Syntax[] }
  | { is: 'index'; of: Syntax; index: Syntax }
  | { is: 'cast'; of: Syntax; type: TypeName }
  | { is: 'sizeof'; type: TypeName; inBits: boolean };

/** From the loosest to the tightest. Comparisons are looser than `&`, as in Python and unlike C. */
const LEVELS = [
  /or\b/y,
  /and\b/y,
  'not',
  /==|!=|<=|>=|<(?!<)|>(?!>)/y,
  /\|/y,
  /\^/y,
  /&/y,
  /<<|>>/y,
  /[+-]/y,
  /[*/%]/y,
] as const;
const NAME = /[A-Za-z_]\w*/y;
const FLOAT = /(?:\d+\.\d+|\.\d+|\d+\.(?![\w.]))(?:[eE][+-]?\d+)?|\d+[eE][+-]?\d+/y;
const INTEGER = /0[xX][\da-fA-F_]+|0[bB][01_]+|0[oO][0-7_]+|\d[\d_]*/y;
const ESCAPES: Record<string, string> = {
  a: '\x07',
  b: '\b',
  t: '\t',
  n: '\n',
  v: '\v',
  f: '\f',
  r: '\r',
  e: '\x1b',
  '"': '"',
  "'": "'",
  '\\': '\\',
};
const MAX_DEPTH = 200;

class Parser {
  private at = 0;
  private depth = 0;

  constructor(private readonly text: string) {}

  private raw(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text)?.[0];
    if (match !== undefined) this.at = pattern.lastIndex;
    return match;
  }

  take(pattern: RegExp): string | undefined {
    this.raw(/(?:\s|\\\n)*/y);
    return this.raw(pattern);
  }

  need(pattern: RegExp, what: string): string {
    const match = this.take(pattern);
    if (match === undefined) throw this.fail(what);
    return match;
  }

  private fail(what: string): Error {
    const left = this.text.slice(this.at).trim();
    return layoutError(
      `cannot read the expression ${quote(abbreviate(this.text.trim()))}: expected ${what}, found ${left ? quote(abbreviate(left, 20)) : 'its end'}`,
    );
  }

  private nested<T>(parse: () => T): T {
    if (++this.depth > MAX_DEPTH) throw this.fail('less nesting');
    const result = parse();
    this.depth--;
    return result;
  }

  expression(): Syntax {
    return this.nested(() => {
      const test = this.level(0);
      if (!this.take(/\?/y)) return test;
      const then = this.expression();
      this.need(/:/y, '":"');
      return { is: 'conditional', test, then, otherwise: this.expression() };
    });
  }

  private level(index: number): Syntax {
    const pattern = LEVELS[index];
    if (!pattern) {
      const operator = this.take(/[-+~]/y);
      return operator
        ? { is: 'unary', operator, operand: this.nested(() => this.level(index)) }
        : this.postfix();
    }
    if (pattern === 'not')
      return this.take(/not\b/y)
        ? { is: 'unary', operator: 'not', operand: this.nested(() => this.level(index)) }
        : this.level(index + 1);
    let left = this.level(index + 1);
    for (let operator; (operator = this.take(pattern));)
      left = { is: 'binary', operator, left, right: this.level(index + 1) };
    return left;
  }

  /** Expressions with commas between, after an opening bracket. */
  items(closer: RegExp, allowsLastComma = false): Syntax[] {
    const items: Syntax[] = [];
    if (this.take(closer)) return items;
    do {
      if (allowsLastComma && this.take(closer)) return items;
      items.push(this.expression());
    } while (this.take(/,/y));
    this.need(closer, 'a comma or a closing bracket');
    return items;
  }

  typeName(): TypeName {
    const isAbsolute = !!this.take(/::/y);
    const names = [this.need(NAME, 'a name')];
    while (this.take(/::/y)) names.push(this.need(NAME, 'a name'));
    return { names, isAbsolute, isArray: !!this.take(/\[\s*\]/y) };
  }

  private typeArgument(): TypeName {
    const type = this.typeName();
    this.need(/>/y, '">"');
    return type;
  }

  private postfix(): Syntax {
    for (let of = this.atom(); ;) {
      if (this.take(/\[/y)) {
        of = { is: 'index', of, index: this.expression() };
        this.need(/\]/y, '"]"');
      } else if (!this.take(/\./y)) return of;
      else if (this.take(/as\s*</y)) of = { is: 'cast', of, type: this.typeArgument() };
      else
        of = {
          is: 'member',
          of,
          name: this.need(NAME, 'a name'),
          args: this.take(/\(/y) ? this.items(/\)/y) : [],
        };
    }
  }

  /** Text up to one of the characters that `plain` leaves out. */
  private quotedText(plain: RegExp): string {
    let text = this.raw(plain) ?? '';
    while (this.raw(/\\/y)) {
      const escape = this.raw(/u[\da-fA-F]{4}|[0-7]{1,3}|[abtnvfre"'\\]/y);
      if (!escape) throw this.fail('an escape such as \\n');
      text +=
        ESCAPES[escape] ??
        String.fromCharCode(escape[0] === 'u' ? parseInt(escape.slice(1), 16) : parseInt(escape, 8));
      text += this.raw(plain) ?? '';
    }
    return text;
  }

  private template(): Syntax {
    const parts: Syntax[] = [];
    for (;;) {
      parts.push({ is: 'string', value: this.quotedText(/[^"\\{]*/y) });
      if (this.raw(/"/y)) return { is: 'template', parts };
      this.need(/\{/y, 'a closing quote');
      parts.push(this.expression());
      this.need(/\}/y, '"}"');
    }
  }

  private atom(): Syntax {
    let token;
    if (this.take(/\(/y)) {
      const inner = this.expression();
      this.need(/\)/y, '")"');
      return inner;
    }
    if (this.take(/\[/y)) return { is: 'list', items: this.items(/\]/y, true) };
    if (this.take(/f"/y)) return this.template();
    if ((token = this.take(/'[^']*'/y))) return { is: 'string', value: token.slice(1, -1) };
    if (this.take(/"/y)) {
      const value = this.quotedText(/[^"\\]*/y);
      this.need(/"/y, 'a closing quote');
      return { is: 'string', value };
    }
    if ((token = this.take(FLOAT))) return { is: 'float', value: Number(token) };
    if ((token = this.take(INTEGER)?.replaceAll('_', '')))
      return { is: 'integer', value: BigInt(/^0\D$/.test(token) ? 0 : token) };
    if ((token = this.take(/(?:bit)?sizeof\s*</y)))
      return { is: 'sizeof', type: this.typeArgument(), inBits: token[0] === 'b' };
    if ((token = this.take(/(?:true|false)\b/y))) return { is: 'boolean', value: token === 'true' };
    if (this.take(/(?=[A-Za-z_]|::)/y) === undefined) throw this.fail('a value');
    const { names, isAbsolute, isArray } = this.typeName();
    if (isArray) throw this.fail('an index');
    const last = names.pop() as string;
    return names.length === 0
      ? { is: 'name', name: last }
      : { is: 'label', enumName: { names, isAbsolute, isArray }, label: last };
  }
}

export function parseExpression(text: string): Syntax {
  const parser = new Parser(text);
  const syntax = parser.expression();
  parser.need(/$/y, 'an operator');
  return syntax;
}

/** A type or a process, with its arguments: `a::b(1, 2)`. */
export function parseCall(text: string): { type: TypeName; args: Syntax[] } {
  const parser = new Parser(text);
  const type = parser.typeName();
  const args = parser.take(/\(/y) ? parser.items(/\)/y) : [];
  parser.need(/$/y, 'nothing more');
  return { type, args };
}

/** Every name that an expression reads from its own struct. */
export function namesIn(syntax: unknown): string[] {
  if (typeof syntax !== 'object' || syntax === null) return [];
  return (syntax as Syntax).is === 'name'
    ? [(syntax as { name: string }).name]
    : Object.values(syntax).flatMap(namesIn);
}
