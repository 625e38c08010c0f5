import { Amount, linked, rest, type Size } from '../model/amount.js';
import { textForm } from '../model/form.js';
import { Frame, type FrameOptions } from '../model/frame.js';
import type { Type } from '../model/type.js';
import { type Encoding, findEncoding } from '../support/encodings.js';
import { BintoolError, layoutError, valueError } from '../support/errors.js';
import { sameBytes } from '../support/hex.js';
import { checkOptions } from '../support/options.js';
import { mention, quote } from '../support/words.js';
import { BlobKind, type Content } from './blob.js';
import { spelledBytes } from './bytes.js';

export interface StringOptions {
  /** UTF-8 unless stated. Plain `utf-16` takes the enclosing byte order. */
  encoding?: string;
  /** The byte that fills the room after short text. */
  pad?: number;
  /** The byte that ends the text; `false` for none. */
  terminator?: number | false;
  /**
   * What to do with bad characters. Unless stated, bad bytes are shown as U+FFFD and text that the
   * encoding cannot hold is refused.
   */
  errors?: 'strict' | 'replace' | 'ignore';
}

export interface CStringOptions extends StringOptions {
  /** A length in bytes that is stored before the text. It is kept up to date, but the NUL is what ends the text. */
  length?: Type<number | bigint>;
}

const OPTIONS = ['encoding', 'pad', 'terminator', 'errors'];
const REPLACEMENT = '\ufffd';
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

export function textContent(name: string, errors?: StringOptions['errors']): Content<string> {
  const encodings = [findEncoding(name, false), findEncoding(name, true)];
  const { extendsAscii } = encodings[0];
  const holds = (encoding: Encoding, text: string): boolean =>
    encoding.decode(encoding.encode(text)) === text;
  const storable = (text: string): string => {
    const [encoding] = encodings;
    if (holds(encoding, text)) return text;
    if (errors === 'replace' || errors === 'ignore')
      return [...text]
        .map((char) => (holds(encoding, char) ? char : errors === 'replace' ? '?' : ''))
        .join('');
    throw valueError(
      `${encoding.name} has no character ${quote([...text].find((char) => !holds(encoding, char)) ?? text)}`,
    );
  };
  return {
    form: { ...textForm, parse: (input) => storable(textForm.parse(input, {})) },
    mayFail: errors === 'strict',
    decode(bytes, start, end, little) {
      const quick = extendsAscii ? shortAscii(bytes, start, end) : undefined;
      if (quick !== undefined) return quick;
      const encoding = encodings[+little];
      const stored = bytes.subarray(start, end);
      const text = encoding.decode(stored);
      if (!errors || errors === 'replace' || !text.includes(REPLACEMENT)) return text;
      if (holds(encoding, REPLACEMENT) && sameBytes(encoding.encode(text), stored)) return text;
      if (errors === 'ignore') return text.replaceAll(REPLACEMENT, '');
      throw new BintoolError('data', `expected ${encoding.name} text, found the bytes ${mention(stored)}`);
    },
    encode: (text, little) => encodings[+little].encode(text),
  };
}

function text(
  name: string,
  size: Size | undefined,
  options: CStringOptions,
  framing: Pick<FrameOptions, 'mayBeUnterminated'>,
): Type<string> {
  const { encoding = 'utf-8', pad, terminator, errors } = options;
  const { unit, extendsAscii, encode } = findEncoding(encoding);
  const unitOf = (byte: number): Uint8Array => {
    spelledBytes(byte);
    if (byte !== 0 && /^utf-?(16|32)$/i.test(encoding))
      throw layoutError(`to pad or end ${encoding} with a character, name its byte order`);
    return unit === 1 ? Uint8Array.of(byte) : encode(String.fromCharCode(byte));
  };
  const amount = size === undefined ? undefined : Amount.of(size, 'size');
  const frame = new Frame({
    ...framing,
    amount,
    stated: options.length && Amount.of(linked(options.length, { plus: unit }), 'size'),
    terminator: typeof terminator === 'number' ? unitOf(terminator) : undefined,
    pad: pad === undefined ? undefined : unitOf(pad),
  });
  const content = textContent(encoding, errors);
  const isCString = extendsAscii && terminator === 0 && !pad;
  const details = [amount?.label, options.encoding].filter(Boolean).join(', ');
  return new BlobKind(
    details ? `${name}(${details})` : name,
    frame,
    isCString ? { ...content, store: storeAscii } : content,
  );
}

/** Text of a known size. In a fixed size it ends at the first NUL, unless `pad` names another filler. */
export function string(size: Size = rest, options: StringOptions = {}): Type<string> {
  checkOptions('string', options, OPTIONS);
  const isFixed = typeof size === 'number';
  const defaults = options.pad ? {} : isFixed || options.pad === 0 ? { pad: 0, terminator: 0 } : {};
  return text('string', size, { ...defaults, ...options }, { mayBeUnterminated: true });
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
    { ...options, terminator: options.terminator || 0 },
    {},
  );
}

/** One byte as one Latin-1 character. */
export const char: Type<string> = new BlobKind(
  'char',
  new Frame({ amount: Amount.of(1, 'size') }),
  textContent('latin1'),
);
