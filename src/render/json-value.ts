import type { Notation } from '../model/notation/notation.js';
import { ValueKind } from '../model/fields/kind.js';
import type { Node } from '../model/fields/node.js';
import { writeF32 } from '../support/f32.js';
import type { Output } from './output.js';

export const NUMBER_ROOM = 32;

export function writeJsonValue(out: Output, value: unknown, notation: Notation): void {
  if (typeof value === 'string') out.jsonString(value);
  else if (typeof value === 'number') {
    if (!Number.isFinite(value)) out.jsonString(String(value));
    else if (notation.style === 'f32') out.length = writeF32(out.bytes, out.reserve(NUMBER_ROOM), value);
    else if (notation.style === 'f16') out.text(notation.format(value));
    else if (value === 0) out.text(Object.is(value, 0) ? '0' : '-0');
    else if ((value | 0) === value) out.integer(value);
    else out.text(String(value));
  } else if (typeof value === 'bigint')
    out.text(Number.isSafeInteger(Number(value)) ? String(value) : `"${value}"`);
  else if (value instanceof Uint8Array) {
    out.byte(34);
    out.hex(value);
    out.byte(34);
  } else if (typeof value === 'boolean' || value === null) out.text(String(value));
  else out.jsonString(notation.format(value));
}

/** In data larger than this, each element of an array goes on one line. */
const LARGE = 1 << 20;

export const hasOneLineEach = (list: Node): boolean => list.window.source.size > LARGE;

/** Whether a struct or an array goes on one line: one of a small fixed shape, or a row of values. */
export const isOneLine = ({ kind, window }: Node): boolean =>
  !!kind.plain(window.little) || kind.uniformElement instanceof ValueKind;

/** What starts a line at a level of indentation; nothing at -1, inside something that is written on one line. */
export const lineBreak = (level: number): string => (level < 0 ? '' : `\n${'  '.repeat(level)}`);
