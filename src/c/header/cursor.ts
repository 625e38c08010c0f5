import { BintoolError } from '../../support/errors.js';
import { quote } from '../../support/words.js';
import { closerOf, faultAt, nameOfToken, type Token } from './tokens.js';

/** A place in a list of tokens, whose last is of the kind `end`. */
export class TokenCursor {
  index = 0;

  constructor(readonly tokens: readonly Token[]) {}

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.index + ahead, this.tokens.length - 1)];
  }

  get isAtEnd(): boolean {
    return this.peek().kind === 'end';
  }

  next(): Token {
    const token = this.peek();
    if (token.kind !== 'end') this.index++;
    return token;
  }

  sees(...texts: string[]): boolean {
    return texts.includes(this.peek().text);
  }

  takes(...texts: string[]): boolean {
    return this.sees(...texts) && !!this.next();
  }

  unexpected(wanted: string): BintoolError {
    return faultAt(this.peek(), `expected ${wanted}, found ${nameOfToken(this.peek())}`);
  }

  expect(text: string): Token {
    if (!this.sees(text)) throw this.unexpected(quote(text));
    return this.next();
  }

  name(): Token {
    if (this.peek().kind !== 'name') throw this.unexpected('a name');
    return this.next();
  }

  /** Passes one token, or a bracket with all that it holds. */
  skip(): void {
    this.index = Math.min(closerOf(this.tokens, this.index) + 1, this.tokens.length - 1);
  }

  skipTo(...texts: string[]): void {
    while (!this.isAtEnd && !this.sees(...texts)) this.skip();
  }

  /** Reads what a bracket holds. A mistake in it is kept for whoever asks for the result. */
  inBracket<T>(read: () => () => T): () => T {
    const open = this.index++;
    try {
      const result = read();
      this.expect({ '(': ')', '[': ']' }[this.tokens[open].text] ?? '}');
      return result;
    } catch (error) {
      this.index = open;
      this.skip();
      return failing(error);
    }
  }
}

/** Puts off a mistake in a header, which counts only if the chosen type needs that part. */
export function failing(error: unknown): () => never {
  if (!(error instanceof BintoolError)) throw error;
  return () => {
    throw error;
  };
}
