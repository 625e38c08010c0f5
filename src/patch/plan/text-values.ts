import { ValueKind, type Transcoder } from '../../model/fields/kind.js';
import { ListNode, type Node, type ValueNode } from '../../model/fields/node.js';
import { bytesNotation, sameValue } from '../../model/notation/notation.js';
import { attempt } from '../../support/errors.js';
import { parseJson, wholeNumberIn } from '../../support/json.js';
import { REPLACEMENT, restoreStrays } from '../../support/stray-bytes.js';
import { textIn } from '../../support/text.js';
import { abbreviate, plural } from '../../support/words.js';
import type { Edit } from '../edit.js';

export const isJson = (value: unknown, edit: Edit): value is string =>
  !!edit.isBare && typeof value === 'string' && /^\s*[[{]/.test(value);

/** Text that spells a struct or an array, as that. */
export const fromBare = (value: unknown, edit: Edit): unknown =>
  isJson(value, edit) ? parseJson(value).value : value;

/** A file for a text field is text where it reads as that, and otherwise in the field's own encoding, as `get --binary` gives it. */
export function textFor(field: ValueNode, bytes: Uint8Array): string {
  const { kind, window } = field;
  const content = kind.transcoder as Transcoder<string> | undefined;
  const own = attempt(() => content?.decode(bytes, 0, bytes.length, window.little));
  const isWhole = own !== undefined && !!attempt(() => sameValue(content?.encode(own, window.little), bytes));
  const isPresent = own !== undefined && own === attempt(() => field.value);
  const text = isPresent ? own : (textIn(bytes) ?? (isWhole ? own : undefined));
  if (text === undefined)
    throw field.error('takes text, and the file is not UTF-8; save it as that', 'value');
  return text;
}

/** A value for a field, with the bytes that are not text put back where an export has lost them. */
export function withStraysOf(field: ValueNode, given: unknown): unknown {
  if (typeof given !== 'string' || !given.includes(REPLACEMENT)) return given;
  const present = attempt(() => field.value);
  return typeof present === 'string' ? restoreStrays(given, present) : given;
}

export function isShownAs(field: Pick<ValueNode, 'notation' | 'value'>, input: unknown): boolean {
  const { notation, value } = field;
  if (typeof input === 'string') return notation.format(value) === input;
  // A large float is exported with the fewest digits that name it, and JSON reads those as an exact integer.
  const isLargeFloat = typeof input === 'bigint' && typeof value === 'number' && Number.isFinite(value);
  return sameValue(value, input) || (isLargeFloat && wholeNumberIn(String(value)) === input);
}

/** Editors and web pages swap in no-break spaces and decomposed accents unasked. */
export function looksAlike(text: string, other: unknown): boolean {
  const plain = (each: string): string => each.normalize().replace(/[\u00a0\u202f]/g, ' ');
  return typeof other === 'string' && plain(text) === plain(other);
}

/** Whether true is asked of a field that holds a number which only reads as that, as in erased flash. */
export const isOtherTrue = (field: ValueNode, input: unknown): boolean =>
  !!field.kind.hasOneTrue &&
  attempt(() => field.notation.parse(input, {}) === true && (field.raw?.value as number) > 1) === true;

/** Bare text that is an initialiser of C, such as `{1, 0x20}`, as lists of words. Any other value stays as it is. */
export function fromBraces(value: unknown, edit: Edit): unknown {
  if (!isJson(value, edit) || !/^\s*\{\s*[^\s"}][^":]*$/.test(value)) return value;
  const json = value
    .replace(/[^{},\s][^{},]*/g, (word) => JSON.stringify(word.trim()))
    .replace(/\{|(,\s*)?\}/g, (brace) => (brace === '{' ? '[' : ']'));
  return attempt(() => parseJson(json).value) ?? value;
}

/** The bytes of an IPv4 address. */
function addressIn(value: unknown): Uint8Array | undefined {
  const parts =
    typeof value === 'string' && /^\s*(0|[1-9]\d*)(\.(0|[1-9]\d*)){3}\s*$/.test(value)
      ? value.split('.').map(Number)
      : undefined;
  return parts?.every((part) => part < 256) ? Uint8Array.from(parts) : undefined;
}

/** A warning for text that `asElements` takes as hex, and that reads as other numbers in decimal. */
export const doubtOfElements = (value: unknown): string | undefined =>
  typeof value === 'string' && /^\s*\d\d(\s*,\s*\d\d)+\s*$/.test(value) && /[1-9]\d/.test(value)
    ? `the digits are taken as hex; for decimal numbers, write [${abbreviate(value.trim())}]`
    : undefined;

/** Hex digits, an IPv4 address or a file, as the elements of an array of bytes. Any other value stays as it is. */
export function asElements(node: Node, value: unknown): unknown {
  const element = node instanceof ListNode && node.kind.uniformElement;
  const isOfBytes =
    element instanceof ValueKind && element.isInteger && element.size === 1 && !element.bitwise;
  if (!isOfBytes || value === '' || !(typeof value === 'string' || value instanceof Uint8Array)) return value;
  const bytes = addressIn(value) ?? node.run(() => bytesNotation.parse(value, {}), 'value');
  const { size = bytes.length } = node.kind;
  if (size !== bytes.length)
    throw node.error(`expected ${plural(size, 'byte')}, found ${bytes.length}`, 'value');
  return Array.from(element.storage?.signed ? Int8Array.from(bytes) : bytes);
}
