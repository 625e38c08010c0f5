// A byte that is not text in its encoding is carried in a string as a lone surrogate: U+DC00 plus the byte.
// No real text has those, so the bytes can be stored again exactly as they were.
import type { Encoding } from './encodings.js';

export const REPLACEMENT = '\ufffd';
const STRAY = /([\udc00-\udcff])/u;
const STRAY_BASE = 0xdc00;
const LONGEST_CHARACTER = 4;

export const hasStrays = (text: string): boolean => STRAY.test(text);

export const withoutStrays = (text: string): string[] => text.split(STRAY).filter((_, i) => i % 2 === 0);

/** Unlike `decode`, it loses no byte. */
export function decodeWithStrays(encoding: Encoding, bytes: Uint8Array): string {
  const whole = encoding.decode(bytes);
  if (!whole.includes(REPLACEMENT)) return whole;
  const { unit, extendsAscii } = encoding;
  // A code page of single bytes has no such character, though it may give it one of its unused bytes.
  const real = encoding.encode(REPLACEMENT);
  const characterAt = (at: number, size: number): string | undefined => {
    const part = bytes.subarray(at, at + size);
    const text = extendsAscii && part[0] < 0x80 ? String.fromCharCode(part[0]) : encoding.decode(part);
    const isReal = text === REPLACEMENT && real.length > 1 && Buffer.compare(part, real) === 0;
    return isReal || (text !== '' && !text.includes(REPLACEMENT) && !/\p{Cs}/u.test(text)) ? text : undefined;
  };
  let text = '';
  for (let at = 0, size; at < bytes.length; at += size) {
    let character: string | undefined;
    for (size = unit; size <= LONGEST_CHARACTER && !(character = characterAt(at, size));) size += unit;
    if (!character) size = unit;
    text +=
      character ??
      String.fromCharCode(...Array.from(bytes.subarray(at, at + size), (byte) => STRAY_BASE + byte));
  }
  return text;
}

export function encodeWithStrays(encoding: Encoding, text: string): Uint8Array {
  if (!hasStrays(text)) return encoding.encode(text);
  return Buffer.concat(
    text
      .split(STRAY)
      .map((part, i) => (i % 2 ? Uint8Array.of(part.charCodeAt(0) - STRAY_BASE) : encoding.encode(part))),
  );
}

const UNREADABLE = /[\udc00-\udcff\ufffd]+/gu;

/**
 * Earlier releases, and programs such as jq, put U+FFFD in place of stray bytes. Where a new text has as many runs
 * of those as the present one, this gives it the bytes back.
 */
export function restoreStrays(given: string, present: string): string {
  if (!given.includes(REPLACEMENT) || !hasStrays(present)) return given;
  const runs = present.match(UNREADABLE) ?? [];
  let next = 0;
  return given.match(UNREADABLE)?.length === runs.length
    ? given.replace(UNREADABLE, (run) => (next++, hasStrays(run) ? run : runs[next - 1]))
    : given;
}
