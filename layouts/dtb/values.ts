// A property's bytes have no type. They are shown and given as in a .dts file, and a single string as itself.
import { bytes, encode, u32be, u64be, array } from 'bintool';
import { utf8Of } from '../shared/text.js';

/** Longer values that are not text, such as the images in a FIT, are left to `data`. */
const LONGEST_SHOWN = 1024;

function stringsIn(data: Uint8Array): string[] | undefined {
  const strings = new TextDecoder().decode(data).split('\0');
  const isText =
    strings.pop() === '' &&
    strings.length > 0 &&
    strings.every((text) => /^[^\0-\x08\x0b-\x1f\x7f\ufffd]+$/.test(text));
  return isText ? strings : data.length === 1 && data[0] === 0 ? [''] : undefined;
}

export function shown(data: Uint8Array): string | undefined {
  const strings = stringsIn(data);
  if (strings)
    return strings.length === 1 && /^[^<["]/.test(strings[0])
      ? strings[0]
      : strings.map((text) => JSON.stringify(text)).join(', ');
  if (data.length > LONGEST_SHOWN) return undefined;
  if (data.length === 0) return '';
  if (data.length % 4 !== 0)
    return `[${Array.from(data, (byte) => byte.toString(16).padStart(2, '0')).join(' ')}]`;
  const view = new DataView(data.buffer, data.byteOffset);
  return `<${Array.from({ length: data.length / 4 }, (_, i) => `0x${view.getUint32(4 * i).toString(16)}`).join(' ')}>`;
}

const cells = (numbers: readonly unknown[]): Uint8Array => encode(array(u32be), numbers as number[]);
const texts = (strings: readonly unknown[]): Uint8Array =>
  utf8Of(strings.map((text) => `${text}\0`).join(''));

function quotedList(text: string): unknown[] {
  try {
    return JSON.parse(`[${text}]`);
  } catch {
    throw new Error('expected strings in double quotes, with commas between');
  }
}

/** `old` says whether bare digits are text or cells. */
export function stored(value: unknown, old: Uint8Array = new Uint8Array(0)): Uint8Array {
  if (value === undefined || value === true) return new Uint8Array(0);
  if (typeof value === 'number') return cells([value]);
  if (Array.isArray(value))
    return value.every((each) => typeof each === 'string') ? texts(value) : cells(value);
  if (typeof value !== 'string') throw new Error('a value is text, a number or a list of either');
  const wasText = stringsIn(old) !== undefined;
  const wasNumbers = old.length > 0 && !wasText;
  const words = (text: string): string[] =>
    text
      .split(/[\s,<>]+/)
      .filter(Boolean)
      .map((word) => word.replace(/^0(?=\d)/, '0o'));
  // One number in place of two cells is one of 64 bits.
  if (wasNumbers && old.length === 8 && /^\d\w*$/.test(value)) return encode(u64be, words(value)[0] as never);
  if (/^<.*>$/s.test(value) || (wasNumbers && old.length % 4 === 0 && /^\d/.test(value)))
    return cells(words(value));
  if (/^\[.*\]$/s.test(value)) return encode(bytes(), value.slice(1, -1).replace(/[\s:]/g, ''));
  if (value[0] === '"') return texts(quotedList(value));
  if (value === '' && !wasText) return new Uint8Array(0);
  if (wasNumbers)
    throw new Error(
      'it does not hold text; write cells as <1 2>, bytes as [01 02], or text in double quotes',
    );
  return texts([value]);
}
