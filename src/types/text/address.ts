import { expected } from '../../model/notation/notation.js';
import type { Access, Printer } from '../../model/scan/plain.js';
import { ScalarKind } from '../../model/fields/scalar.js';
import type { Type } from '../../model/fields/type.js';
import { HEX_PAIRS } from '../../support/hex.js';

/** A few bytes with a customary spelling. They lie in the order written, whatever the byte order. */
class SpelledKind extends ScalarKind<string> {
  constructor(
    label: string,
    size: number,
    example: string,
    private readonly spell: (bytes: Uint8Array, at: number) => string,
    private readonly bytesOf: (text: string) => Uint8Array | undefined,
    private readonly print?: Printer,
  ) {
    const parse = (input: unknown): string => {
      const bytes = typeof input === 'string' ? bytesOf(input.trim()) : undefined;
      if (bytes?.length !== size) throw expected(`a value such as ${example}`, input);
      return spell(bytes, 0);
    };
    super(label, { style: 'word', format: String, parse }, size);
    this.alignment = size === 6 ? 1 : 4;
  }

  get zero(): string {
    return this.spell(new Uint8Array(this.size), 0);
  }

  protected makeAccess(): Access<string> {
    const { spell, bytesOf, size, print } = this;
    // A wide patch writes one value a million times.
    let [last, bytes]: [unknown?, Uint8Array?] = [];
    return {
      print,
      read: (page, at) => spell(page.bytes, at),
      write(page, at, value) {
        if (value !== last) [last, bytes] = [value, typeof value === 'string' ? bytesOf(value) : undefined];
        return bytes?.length === size && (page.bytes.set(bytes, at), true);
      },
    };
  }
}

const scanHex = (digits: string): Uint8Array | undefined =>
  /^([\da-f]{2})+$/i.test(digits) ? Buffer.from(digits, 'hex') : undefined;

function scanIpv4(text: string): Uint8Array | undefined {
  const parts = /^\d{1,3}(\.\d{1,3}){3}$/.test(text) ? text.split('.').map(Number) : [256];
  return parts.every((part) => part < 256) ? Uint8Array.from(parts) : undefined;
}

function scanIpv6(text: string): Uint8Array | undefined {
  const dotted = /^(.*:)([\d.]*\.\d+)$/.exec(text);
  const tail = dotted && scanIpv4(dotted[2]);
  const hex = tail ? dotted[1] + Buffer.from(tail).toString('hex').replace(/^..../, '$&:') : text;
  const halves = hex.split('::').map((half) => (half ? half.split(':') : []));
  const missing = 8 - halves.flat().length;
  if (halves.length > 2 || (halves.length === 2 && missing < 1)) return undefined;
  const groups =
    halves.length === 2 ? [...halves[0], ...Array<string>(missing).fill('0'), ...halves[1]] : halves[0];
  return groups.every((group) => /^\w{1,4}$/.test(group))
    ? scanHex(groups.map((group) => group.padStart(4, '0')).join(''))
    : undefined;
}

/** RFC 5952: the longest run of zero groups, and the first of equals, is left out. */
function spellIpv6(bytes: Uint8Array, at: number): string {
  const groups = Array.from({ length: 8 }, (_, i) =>
    ((bytes[at + i * 2] << 8) | bytes[at + i * 2 + 1]).toString(16),
  );
  let [start, length] = [0, 0];
  for (let i = 0, run = 0; i < 8; i++) {
    run = groups[i] === '0' ? run + 1 : 0;
    if (run > length) [start, length] = [i - run + 1, run];
  }
  return length < 2
    ? groups.join(':')
    : `${groups.slice(0, start).join(':')}::${groups.slice(start + length).join(':')}`;
}

const printIpv4: Printer = (out, n, bytes, at) => {
  for (let i = 0; i < 4; i++) {
    const byte = bytes[at + i];
    if (i > 0) out[n++] = 46;
    if (byte > 99) out[n++] = 48 + ((byte / 100) | 0);
    if (byte > 9) out[n++] = 48 + (((byte / 10) | 0) % 10);
    out[n++] = 48 + (byte % 10);
  }
  return n;
};

const hexDigit = (nibble: number): number => nibble + (nibble > 9 ? 87 : 48);

const printMac: Printer = (out, n, bytes, at) => {
  for (let i = 0; i < 6; i++) {
    if (i > 0) out[n++] = 58;
    out[n++] = hexDigit(bytes[at + i] >> 4);
    out[n++] = hexDigit(bytes[at + i] & 15);
  }
  return n;
};

const spellIpv4 = (b: Uint8Array, at: number): string => `${b[at]}.${b[at + 1]}.${b[at + 2]}.${b[at + 3]}`;

function spellMac(bytes: Uint8Array, at: number): string {
  let text = HEX_PAIRS[bytes[at]];
  for (let i = 1; i < 6; i++) text += `:${HEX_PAIRS[bytes[at + i]]}`;
  return text;
}

const scanMac = (text: string): Uint8Array | undefined => scanHex(text.replace(/[:.-]/g, ''));

/** `order` lists the stored bytes as they are spelled; it must be its own inverse. */
function identifier(label: string, order: readonly number[]): Type<string> {
  const spell = (bytes: Uint8Array, at: number): string =>
    order.map((index, i) => ([4, 6, 8, 10].includes(i) ? '-' : '') + HEX_PAIRS[bytes[at + index]]).join('');
  const scan = (text: string): Uint8Array | undefined => {
    const bytes = scanHex(text.replace(/^\{(.*)\}$/, '$1').replaceAll('-', ''));
    return bytes?.length === 16 ? Uint8Array.from(order, (index) => bytes[index]) : undefined;
  };
  return new SpelledKind(label, 16, '123e4567-e89b-12d3-a456-426614174000', spell, scan);
}

const IN_ORDER = Array.from({ length: 16 }, (_, i) => i);

export const ipv4: Type<string> = new SpelledKind('ipv4', 4, '192.0.2.1', spellIpv4, scanIpv4, printIpv4);
export const ipv6: Type<string> = new SpelledKind('ipv6', 16, '2001:db8::1', spellIpv6, scanIpv6);
export const mac: Type<string> = new SpelledKind('mac', 6, '00:00:5e:00:53:01', spellMac, scanMac, printMac);
export const uuid = identifier('uuid', IN_ORDER);
/** A UUID whose first three groups are stored little-endian, as Windows and UEFI do. */
export const guid = identifier('guid', [3, 2, 1, 0, 5, 4, 7, 6, ...IN_ORDER.slice(8)]);
