// A property's bytes have no type. They are shown and given as in a .dts file, and a single string as itself.
import { bytes, encode, type Type, u16be, u32be, u64be, u8 } from 'bintool';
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

/** The properties that the specifications of the tree and of FIT give numbers. */
const OF_CELLS =
  /^(reg|(dma-)?ranges|(linux,)?phandle|interrupts|interrupt-parent|#.*-cells|.*-frequency|linux,initrd-(start|end)|load|entry|timestamp|data-(size|offset|position))$/;

const holdsCells = (data: Uint8Array, name: unknown): boolean =>
  data.length % 4 === 0 && OF_CELLS.test(String(name));

function asCells(data: Uint8Array): string {
  const view = new DataView(data.buffer, data.byteOffset);
  return `<${Array.from({ length: data.length / 4 }, (_, i) => `0x${view.getUint32(4 * i).toString(16)}`).join(' ')}>`;
}

/** The name is asked for only where the bytes could be text or cells. */
export function shown(data: Uint8Array, name: () => string = () => ''): string | undefined {
  const strings = stringsIn(data);
  if (strings && !(data.length % 4 === 0 && holdsCells(data, name())))
    return strings.length === 1 && /^(?!\/bits\/)[^<["]/.test(strings[0])
      ? strings[0]
      : strings.map((text) => JSON.stringify(text)).join(', ');
  if (data.length > LONGEST_SHOWN) return undefined;
  if (data.length === 0) return '';
  if (data.length % 4 !== 0)
    return `[${Array.from(data, (byte) => byte.toString(16).padStart(2, '0')).join(' ')}]`;
  return asCells(data);
}

/** Inside angle brackets, a number is as C spells it, and a negative one stands in round brackets. */
function cellsIn(text: string, bits = 32): unknown[] {
  return text
    .split(/[\s,<>]+/)
    .filter(Boolean)
    .map((word) => {
      const [, size] = /^\(-(.+)\)$/.exec(word) ?? [];
      const digits = (size ?? word).replace(/^0(?=\d)/, '0o').replace(/u?l{0,2}$/i, '');
      return size && /^(\d+|0o[0-7]+|0x[\da-f]+)$/i.test(digits)
        ? 2n ** BigInt(bits) - BigInt(digits)
        : digits;
    });
}

const CELLS: Record<number, Type> = { 8: u8, 16: u16be, 32: u32be, 64: u64be };

const cells = (numbers: readonly unknown[], bits = 32): Uint8Array =>
  Buffer.concat(
    numbers.map((number) => {
      try {
        return encode(CELLS[bits], number);
      } catch {
        throw new Error(`a cell is a number of ${bits} bits, found "${String(number)}"`);
      }
    }),
  );
const texts = (strings: readonly unknown[]): Uint8Array =>
  utf8Of(strings.map((text) => `${text}\0`).join(''));

function quotedList(text: string): unknown[] {
  try {
    return JSON.parse(`[${text}]`);
  } catch {
    throw new Error('expected strings in double quotes, with commas between');
  }
}

const SPELLINGS = 'write cells as <1 2>, bytes as [01 02], or text in double quotes';

/** A value in brackets or quotes, which say what it is. */
function spelled(value: string): Uint8Array | undefined {
  const [, bits = 32, list] = /^(?:\/bits\/\s*(8|16|32|64)\s*)?(<.*>)$/s.exec(value) ?? [];
  if (list) return cells(cellsIn(list, Number(bits)), Number(bits));
  if (value[0] === '"') return texts(quotedList(value));
  const [, inside] = /^\[(.*)\]$/s.exec(value) ?? [];
  if (inside === undefined) return undefined;
  if (/^\s*"/.test(inside)) return texts(quotedList(inside));
  // Elsewhere that is a list of decimal numbers.
  if (/^[\d\s]*(,[\d\s]*)+$/.test(inside)) throw new Error(`this may be cells or bytes; ${SPELLINGS}`);
  return encode(bytes(), inside.replace(/[\s:]/g, ''));
}

/** `old`, or else the name, says whether bare digits are text, cells or bytes. */
export function stored(value: unknown, name: unknown, old: Uint8Array = new Uint8Array(0)): Uint8Array {
  if (value === undefined || value === true) return new Uint8Array(0);
  if (typeof value === 'number') return cells([value]);
  if (Array.isArray(value))
    return value.every((each) => typeof each === 'string') ? texts(value) : cells(value);
  if (typeof value !== 'string') throw new Error('a value is text, a number or a list of either');
  const data = spelled(value);
  if (data) return data;
  const wasText = stringsIn(old) !== undefined && !holdsCells(old, name);
  // Exports of earlier releases show such cells as text.
  if (holdsCells(old, name) && stringsIn(old)?.join() === value) return old;
  if (wasText) return texts([value]);
  const isMac = /mac-address$/.test(String(name)) && /^[\da-f]{2}([:-]?[\da-f]{2}){5}$/i.test(value);
  if (isMac || (old.length % 4 !== 0 && /^[\da-f]{2}(:[\da-f]{2})+$/i.test(value)))
    return encode(bytes(), value);
  if (/^\d/.test(value) && (old.length > 0 ? old.length % 4 === 0 : holdsCells(old, name))) {
    const numbers = value.split(/[\s,]+/).filter(Boolean);
    // One number in place of two cells is one of 64 bits.
    return cells(numbers, old.length === 8 && numbers.length === 1 ? 64 : 32);
  }
  if (value === '') return new Uint8Array(0);
  if (old.length > 0) throw new Error(`it does not hold text; ${SPELLINGS}`);
  return texts([value]);
}

/** Like `stored`, for a property that is there. One with no value is a flag, which any text would leave on. */
export function replaced(value: unknown, name: unknown, old: Uint8Array): Uint8Array {
  if (old.length === 0 && value === 'false')
    throw new Error('a property with no value is true as long as it is there; remove it');
  return old.length === 0 && value === 'true' ? old : stored(value, name, old);
}

/** A warning for digits that are stored as text in place of three other characters, which are as long as a cell. */
export function doubtOf(data: Uint8Array, name: string, old: Uint8Array): string | undefined {
  if (old.length !== 4 || holdsCells(old, name)) return undefined;
  const [before, after] = [old, data].map((each) => stringsIn(each)?.join() ?? '');
  return /^\D/.test(before) && /^(0x[\da-f]+|\d+)$/i.test(after)
    ? `${name} is now the text "${after}", though it may have been the number ${asCells(old)}; give a number as <${after}>`
    : undefined;
}
