import { Amount, linked, rest, type Size } from '../../model/links/amount.js';
import { textNotation } from '../../model/notation/notation.js';
import { Frame } from '../../model/links/frame.js';
import type { Type } from '../../model/fields/type.js';
import { CharacterTable, findEncoding, isTableName, loadTable } from '../../support/character-table.js';
import { type Encoding, spellingLike } from '../../support/encodings.js';
import { BintoolError, layoutError, valueError } from '../../support/errors.js';
import { checkOptions } from '../../support/options.js';
import {
  decodeWithStrays,
  encodeWithStrays,
  hasStrays,
  REPLACEMENT,
  withoutStrays,
} from '../../support/stray-bytes.js';
import { mention, quote } from '../../support/words.js';
import { BlobKind, type Content } from './blob.js';
import { spelledBytes } from './bytes.js';

export interface StringOptions {
  /** UTF-8 unless stated. Plain `utf-16` takes the enclosing byte order. A `.tbl` file is a character table. */
  encoding?: string;
  /** The encoding of bytes that are not valid in `encoding`. New text is never stored in it. */
  orEncoding?: string;
  /** The byte that fills the room after short text. */
  pad?: number;
  /** The byte that ends the text; `false` for none. */
  terminator?: number | false;
  /**
   * What to do with bad characters. Unless stated, a bad byte reads as U+DC00 plus its value and is stored as
   * that byte again, and text that the encoding cannot hold is refused.
   */
  errors?: 'strict' | 'replace' | 'ignore';
}

export interface CStringOptions extends StringOptions {
  /** A length in bytes that is stored before the text. It is kept up to date, but the NUL is what ends the text. */
  length?: Type<number | bigint>;
}

const OPTIONS = ['encoding', 'orEncoding', 'pad', 'terminator', 'errors'];
const SHORT = 32;
/** A list to reuse for each length. */
const CODES = Array.from({ length: SHORT + 1 }, (_, length) => Array.from({ length }, () => 0));

/** Calling out to a decoder costs more than a short name takes to copy. */
function shortAscii(bytes: Uint8Array, start: number, end: number): string | undefined {
  if (end - start > SHORT) return undefined;
  const codes = CODES[end - start];
  for (let i = 0; i < codes.length; i++) if ((codes[i] = bytes[start + i]) > 0x7f) return undefined;
  return String.fromCharCode(...codes);
}

function storeAscii(bytes: Uint8Array, at: number, room: number, value: unknown): boolean {
  if (typeof value !== 'string' || value.length > room) return false;
  for (let i = 0; i < value.length; i++) {
    const code = value.charCodeAt(i);
    if (code === 0 || code > 0x7f) return false;
    bytes[at + i] = code;
  }
  return true;
}

function tableContent(table: CharacterTable, errors: StringOptions['errors']): Content<string> {
  const unknown = errors === 'ignore' ? '' : errors && REPLACEMENT;
  return {
    notation: { ...textNotation, parse: (input) => table.normalise(textNotation.parse(input, {})) },
    mayFail: errors === 'strict',
    isAmbiguous: !errors || errors === 'strict',
    decode(bytes, start, end) {
      const stored = bytes.subarray(start, end);
      const text = table.decode(stored, unknown);
      if (errors === 'strict' && text.includes(REPLACEMENT))
        throw new BintoolError('data', `expected ${table.name} text, found the bytes ${mention(stored)}`);
      return text;
    },
    encode: table.encode,
  };
}

/** What ends and pads text in a character table where the layout does not say: its own end mark, or else a 0 that it has no use for. */
function tableMark(table: CharacterTable): Uint8Array | undefined {
  return table.end ?? (table.uses(0) ? undefined : Uint8Array.of(0));
}

export function textContent(
  name: string,
  errors?: StringOptions['errors'],
  orEncoding?: string,
): Content<string> {
  if (isTableName(name)) return tableContent(loadTable(name), errors);
  const encodings = [findEncoding(name, false), findEncoding(name, true)];
  const { extendsAscii, unit } = encodings[0];
  const holds = (encoding: Encoding, text: string): boolean =>
    encoding.decode(encoding.encode(text)) === text;
  const storable = (text: string): string => {
    const [encoding] = encodings;
    if (holds(encoding, text)) return text;
    const characters = errors ? text : withoutStrays(text).join('');
    if (holds(encoding, characters)) return text;
    if (errors === 'replace' || errors === 'ignore')
      return [...text]
        .map((char) => (holds(encoding, char) ? char : errors === 'replace' ? '?' : ''))
        .join('');
    throw valueError(
      `${encoding.name} has no character ${quote([...characters].find((char) => !holds(encoding, char)) ?? text)}`,
    );
  };
  return {
    notation: { ...textNotation, parse: (input) => storable(textNotation.parse(input, {})) },
    mayFail: errors === 'strict',
    isAmbiguous: unit === 1 && (!errors || errors === 'strict') && (!!orEncoding || !extendsAscii),
    decode(bytes, start, end, little) {
      const quick = extendsAscii ? shortAscii(bytes, start, end) : undefined;
      if (quick !== undefined) return quick;
      const encoding = encodings[+little];
      const stored = bytes.subarray(start, end);
      const text = decodeWithStrays(encoding, stored);
      if ((!orEncoding && !errors) || !hasStrays(text)) return text;
      const other = orEncoding && findEncoding(orEncoding, little).decode(stored);
      if (other) return other.includes(REPLACEMENT) ? text : other;
      if (errors === 'replace') return encoding.decode(stored);
      if (errors === 'ignore') return withoutStrays(text).join('');
      throw new BintoolError('data', `expected ${encoding.name} text, found the bytes ${mention(stored)}`);
    },
    encode(text, little, previous) {
      const encoding = encodings[+little];
      return encodeWithStrays(
        previous && !extendsAscii ? spellingLike(encoding, previous()) : encoding,
        text,
      );
    },
  };
}

function text(
  name: string,
  size: Size | undefined,
  options: CStringOptions,
  /** What stands where the options say nothing. */
  usual: { mayBeUnterminated?: boolean; isTerminated?: boolean; isPadded?: boolean },
): Type<string> {
  const { encoding = 'utf-8', errors } = options;
  const found = findEncoding(encoding);
  const { unit, extendsAscii, encode } = found;
  const unitOf = (byte: number): Uint8Array => {
    spelledBytes(byte);
    if (byte !== 0 && /^utf-?(16|32)$/i.test(encoding))
      throw layoutError(`to pad or end ${encoding} with a character, name its byte order`);
    return unit === 1 ? Uint8Array.of(byte) : encode(String.fromCharCode(byte));
  };
  const amount = size === undefined ? undefined : Amount.of(size, 'size');
  const mark = found instanceof CharacterTable ? tableMark(found) : unitOf(0);
  const bytesOf = (given: number | false | undefined, isUsual = false): Uint8Array | undefined =>
    typeof given === 'number' ? unitOf(given) : given === undefined && isUsual ? mark : undefined;
  const [terminator, pad] = [
    bytesOf(options.terminator, usual.isTerminated),
    bytesOf(options.pad, usual.isPadded),
  ];
  if (!terminator && !usual.mayBeUnterminated)
    throw layoutError(`${encoding} has a character for 00 and no end mark, so cstring() needs a terminator`);
  const frame = new Frame({
    mayBeUnterminated: usual.mayBeUnterminated,
    amount,
    stated: options.length && Amount.of(linked(options.length, { plus: terminator?.length }), 'size'),
    terminator,
    step: found instanceof CharacterTable ? found.step : undefined,
    pad,
  });
  const content = textContent(encoding, errors, options.orEncoding);
  const isCString = extendsAscii && terminator?.[0] === 0 && !pad?.[0];
  const details = [amount?.label, found instanceof CharacterTable ? found.name : options.encoding]
    .filter(Boolean)
    .join(', ');
  return new BlobKind(
    details ? `${name}(${details})` : name,
    frame,
    isCString ? { ...content, store: storeAscii } : content,
  );
}

/**
 * Text of a known size. In a fixed size it ends at the first NUL, unless `pad` names another filler.
 * @example
 * decode(string(4), Uint8Array.of(0x68, 0x69, 0, 0)); // => 'hi'
 */
export function string(size: Size = rest, options: StringOptions = {}): Type<string> {
  checkOptions('string', options, OPTIONS);
  const isMarked = !options.pad && (typeof size === 'number' || options.pad === 0);
  return text('string', size, options, {
    mayBeUnterminated: true,
    isTerminated: isMarked,
    isPadded: isMarked,
  });
}

/** Text that ends with a NUL. With a size, the NUL must fit inside it. */
export function cstring(options?: CStringOptions): Type<string>;
export function cstring(size: Size, options?: StringOptions): Type<string>;
export function cstring(first?: Size | CStringOptions, second: StringOptions = {}): Type<string> {
  const isOptions =
    first === undefined ||
    (Object.getPrototypeOf(first) === Object.prototype && !Object.hasOwn(first as object, 'holder'));
  const options = isOptions ? ((first ?? {}) as CStringOptions) : second;
  checkOptions('cstring', options, isOptions ? [...OPTIONS, 'length'] : OPTIONS);
  return text(
    'cstring',
    isOptions ? undefined : (first as Size),
    { ...options, terminator: options.terminator === false ? undefined : options.terminator },
    { isTerminated: true },
  );
}

/** One byte as one Latin-1 character. */
export const char: Type<string> = new BlobKind(
  'char',
  new Frame({ amount: Amount.of(1, 'size') }),
  textContent('latin1'),
);
