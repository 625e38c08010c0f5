import { firstIndex } from './ranges.js';
import { isDeepStrictEqual } from 'node:util';
import { findNodeAtLocation, parseTree, printParseErrorCode, visit } from 'jsonc-parser';
import { BintoolError } from './errors.js';
import { setOwn } from './maps.js';
import { pulse } from './pulse.js';
import { quote } from './words.js';

export interface ParsedJson {
  value: unknown;
  /** The line of the part at these keys, or of the nearest part around it. */
  lineOf(keys: readonly (string | number)[]): number | undefined;
}

/** Text that goes on after a whole value, as it does where each line has one. */
export class MoreThanOneValue extends BintoolError {}

const MAX_DEPTH = 2000;
const OPTIONS = { allowTrailingComma: true };

/** The whole number that a decimal spells, if it does. Its size must be one that a double can have. */
export function wholeNumberIn(text: string): bigint | undefined {
  const [, whole, fraction = '', exponent = '0'] = /^(-?\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  if (!whole) return undefined;
  const [digits, shift] = [BigInt(whole + fraction), Number(exponent) - fraction.length];
  const power = 10n ** BigInt(Math.abs(shift));
  return shift >= 0 ? digits * power : digits % power === 0n ? digits / power : undefined;
}

/** An integer that a double would round becomes a bigint; a number that it cannot hold at all stays text. */
function exactNumber(value: number, text: string): unknown {
  if (Number.isSafeInteger(value) || (Number.isFinite(value) && !Number.isInteger(value))) return value;
  return /^-?\d+$/.test(text)
    ? BigInt(text)
    : ((Number.isFinite(value) ? wholeNumberIn(text) : undefined) ?? text);
}

/** JSON as people edit it: comments and trailing commas pass, 64-bit integers stay exact, and a key cannot disagree with itself. */
export function parseJson(text: string): ParsedJson {
  const open: { container: unknown[] | Record<string, unknown>; key: string; line: number }[] = [
    { container: [], key: '', line: 0 },
  ];
  const add = (value: unknown): void => {
    pulse();
    const { container, key, line } = open[open.length - 1];
    if (Array.isArray(container)) container.push(value);
    else if (!Object.hasOwn(container, key)) setOwn(container, key, value);
    else if (!isDeepStrictEqual(container[key], value))
      throw new BintoolError('value', `the key ${quote(key)} is given twice, with different values`, {
        line,
      });
  };
  const begin = (container: unknown[] | Record<string, unknown>, line: number): void => {
    if (open.push({ container, key: '', line }) > MAX_DEPTH)
      throw new BintoolError('value', 'the JSON nests too deeply', { line: line + 1 });
  };
  const end = (): void => add(open.pop()?.container);
  visit(
    text,
    {
      onObjectBegin: (_offset, _length, line) => begin({}, line),
      onArrayBegin: (_offset, _length, line) => begin([], line),
      onObjectEnd: end,
      onArrayEnd: end,
      onObjectProperty: (key, _offset, _length, line) =>
        void Object.assign(open[open.length - 1], { key, line: line + 1 }),
      onLiteralValue: (value, offset, length) =>
        add(typeof value === 'number' ? exactNumber(value, text.slice(offset, offset + length)) : value),
      onError(code, _offset, _length, line, column) {
        const fault = printParseErrorCode(code)
          .replace(/(?<=.)[A-Z]/g, ' $&')
          .toLowerCase();
        const Fault = printParseErrorCode(code) === 'EndOfFileExpected' ? MoreThanOneValue : BintoolError;
        throw new Fault('value', `not valid JSON: ${fault} at column ${column + 1}`, {
          line: line + 1,
        });
      },
    },
    OPTIONS,
  );
  let tree: ReturnType<typeof parseTree>;
  let lineStarts: number[] | undefined;
  const lineOf = (keys: readonly (string | number)[]): number | undefined => {
    const node = findNodeAtLocation((tree ??= parseTree(text, [], OPTIONS)) as never, [...keys]);
    if (!node) return keys.length > 0 ? lineOf(keys.slice(0, -1)) : undefined;
    const starts = (lineStarts ??= [...text.matchAll(/\r\n?|\n/g)].map(({ index }) => index));
    return firstIndex(starts.length, (i) => starts[i] >= node.offset) + 1;
  };
  return { value: (open[0].container as unknown[])[0], lineOf };
}
