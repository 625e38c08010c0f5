import { BintoolError } from '../../support/errors.js';
import { abbreviate, quote } from '../../support/words.js';

// From the text of a header to its lines of tokens.

export interface Spot {
  file: string;
  line: number;
  column: number;
}

export interface Token {
  kind: 'name' | 'number' | 'quoted' | 'mark' | 'end';
  text: string;
  spot: Spot;
  isSpaced: boolean;
  /** The comment that follows it on its line. */
  comment?: string;
  /** Set on a macro's name that came out of that macro, and so never expands. */
  isFinal?: boolean;
  /** On a brace: the `#pragma pack` in force. */
  pack?: number;
  /** On a brace: why a compiler may pack otherwise. */
  packDoubt?: string;
  /** Why the text here may not be what a compiler would see. */
  doubt?: string;
}

export const faultAt = ({ spot }: Token, reason: string): BintoolError =>
  new BintoolError('layout', reason, { file: spot.file, line: spot.line });

export const nameOfToken = ({ kind, text }: Token): string =>
  kind === 'end' ? 'the end' : quote(abbreviate(text));

const PIECE = new RegExp(
  [
    /(\n)/,
    /[ \t\f\v\u00a0]+/,
    /(\/\/.*|\/\*[^]*?(?:\*\/|$))/,
    /((?:u8|[LuU])?(?:"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)+'))/,
    /([A-Za-z_$\u00c0-\uffff][\w$\u00c0-\uffff]*)/,
    /(\.?\d(?:[eEpP][+-]|'?[\w.])*)/,
    /(\.\.\.|<<=?|>>=?|##|->|::|&&|\|\||\+\+|--|[-+*/%&|^<>=!]=|[^])/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'y',
);

const commentText = (comment: string): string =>
  comment
    .replace(/^\/[/*]+[!<]*|\*+\/$/g, '')
    .replace(/\n[ \t]*\*/g, ' ')
    .replace(/\s+/g, ' ')
    .trim();

/** A line that ends in a backslash goes on in the next. Lines with no token are left out. */
export function tokenize(source: string, file: string): Token[][] {
  const starts = [0];
  let removed = 0;
  const text = source.replace(/\\[ \t]*\n|\n/g, (end, at: number) => {
    const kept = end === '\n' ? end : '';
    removed += end.length - kept.length;
    starts.push(at + end.length - removed);
    return kept;
  });
  const lines: Token[][] = [];
  let tokens: Token[] = [];
  let line = 1;
  let isSpaced = true;
  PIECE.lastIndex = 0;
  for (let match; (match = PIECE.exec(text));) {
    const [piece, newline, comment, quoted, name, number, mark] = match;
    while (starts[line] <= match.index) line++;
    const kind = quoted ? 'quoted' : name ? 'name' : number ? 'number' : mark && 'mark';
    if (kind) {
      if (tokens.length === 0) lines.push(tokens);
      tokens.push({
        kind,
        text: piece,
        spot: { file, line, column: match.index - starts[line - 1] + 1 },
        isSpaced,
      });
    } else if (newline && tokens.length > 0) tokens = [];
    else if (comment && tokens.at(-1)?.spot.line === line)
      tokens[tokens.length - 1].comment ??= commentText(comment);
    isSpaced = !kind;
  }
  return lines;
}

export const spell = (tokens: readonly Token[]): string =>
  tokens.map(({ text, isSpaced }, index) => (isSpaced && index > 0 ? ` ${text}` : text)).join('');

const ESCAPES: Record<string, number> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, e: 27 };

/** The bytes of a string or a character constant. */
export const unquoted = ({ text }: Token): number[] =>
  [
    ...text.slice(text.search(/["']/) + 1, -1).matchAll(/\\(?:x([\da-f]+)|([0-7]{1,3})|(.))|[^\\]+/gi),
  ].flatMap(([plain, hex, octal, letter]) =>
    hex
      ? parseInt(hex, 16)
      : octal
        ? parseInt(octal, 8)
        : (ESCAPES[letter] ?? [...Buffer.from(letter ?? plain)]),
  );

const DEPTHS = new Map([...'([{'].map((mark) => [mark, 1])).set(')', -1).set(']', -1).set('}', -1);

/** The index of the bracket that closes the one at an index; the length, if none does. */
export function closerOf(tokens: readonly Token[], open: number): number {
  let at = open;
  for (let depth = 0; at < tokens.length && (depth += DEPTHS.get(tokens[at].text) ?? 0) > 0;) at++;
  return at;
}
