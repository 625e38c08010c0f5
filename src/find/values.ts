import { parseInteger, parseReal } from '../model/notation/numbers.js';
import { storedParts } from '../provider/holes.js';
import type { Readable } from '../provider/provider.js';
import { standardEncoding } from '../support/encodings.js';
import { attempt } from '../support/errors.js';
import { asBuffer, sameBytes } from '../support/hex.js';
import { pulse } from '../support/pulse.js';

// The places and types at which files hold values that the user knows.

export interface Sighting {
  offset: number;
  /** As `--type` takes it. */
  type: string;
}

/** One way in which a value may be stored. */
interface Spelling {
  type: string;
  size: number;
  /** Undefined where many patterns of bytes give the value. */
  bytes?: Buffer;
  isAt(view: Buffer, at: number): boolean;
}

const exactly = (type: string, stored: Uint8Array): Spelling => {
  const bytes = asBuffer(stored);
  return {
    type,
    size: bytes.length,
    bytes,
    isAt: (view, at) => sameBytes(view.subarray(at, at + bytes.length), bytes),
  };
};

const bothOrders = (name: string, big: Buffer): Spelling[] =>
  big.length === 1
    ? [exactly(name, big)]
    : [exactly(`${name}le`, Buffer.from(big).reverse()), exactly(`${name}be`, big)];

function integerSpellings(value: bigint, isSigned: boolean): Spelling[] {
  return [8, 16, 24, 32, 64].flatMap((bits) => {
    const fits = (isSigned ? BigInt.asIntN : BigInt.asUintN)(bits, value) === value;
    const digits = BigInt.asUintN(bits, value)
      .toString(16)
      .padStart(bits / 4, '0');
    return fits ? bothOrders(`${isSigned ? 'i' : 'u'}${bits}`, Buffer.from(digits, 'hex')) : [];
  });
}

/** A value with decimals is as a screen shows it, so whatever rounds to it is a match. */
function floatSpellings(value: number, decimals: number): Spelling[] {
  const margin = 0.5 / 10 ** decimals;
  const readers = [
    ['f32', 4, 'Float'],
    ['f64', 8, 'Double'],
  ] as const;
  return readers.flatMap(([name, size, word]): Spelling[] => {
    const bytes = Buffer.alloc(size);
    bytes[`write${word}BE`](value);
    if (decimals === 0) return bytes[`read${word}BE`]() === value ? bothOrders(name, bytes) : [];
    const nearest = bytes[`read${word}BE`]();
    return (['LE', 'BE'] as const).map((order) => {
      const read = bytes[`read${word}${order}`];
      // The byte with the sign rules out nearly every place at little cost.
      const top = order === 'LE' ? size - 1 : 0;
      const isNear = (found: number): boolean =>
        found === nearest || (value !== 0 && Math.abs(found - value) <= margin);
      return {
        type: name + order.toLowerCase(),
        size,
        isAt: (view, at) =>
          Math.abs(view[at + top] - bytes[0]) <= 1 && at + size <= view.length && isNear(read.call(view, at)),
      };
    });
  });
}

function textSpellings(text: string): Spelling[] {
  const encodings = [
    'utf-8',
    'utf-16le',
    'utf-16be',
    ...(/[^\0-\x7f]/.test(text) ? ['windows-1252', 'shift-jis'] : []),
  ];
  return encodings.flatMap((name) => {
    const { encode, decode } = standardEncoding(name);
    return decode(encode(text)) === text ? exactly(name, encode(text)) : [];
  });
}

function spellingsOf(texts: readonly string[]): Spelling[][] {
  const integers = texts.map((text) =>
    text.includes('.') ? undefined : attempt(() => BigInt(parseInteger(text, {}))),
  );
  const isSigned = integers.some((value) => value !== undefined && value < 0n);
  return texts.map((text, i) => {
    const [integer, real] = [integers[i], attempt(() => parseReal(text, {}))];
    return [
      ...(integer === undefined ? [] : integerSpellings(integer, isSigned)),
      ...(Number.isFinite(real)
        ? floatSpellings(real as number, /\.(\d+)\s*$/.exec(text)?.[1].length ?? 0)
        : []),
      ...textSpellings(text),
    ];
  });
}

function typeOf(spellings: readonly Spelling[]): string {
  const [{ type }] = spellings;
  if (/^[uif]\d/.test(type)) return type;
  const size = Math.max(...spellings.map((spelling) => spelling.size));
  return type === 'utf-8' ? `string(${size})` : `string(${size}, { encoding: '${type}' })`;
}

function* placesIn(chunk: Buffer, { bytes, isAt }: Spelling, length: number): Generator<number> {
  if (bytes) for (let at = -1; (at = chunk.indexOf(bytes, at + 1)) >= 0 && at < length;) yield at;
  else {
    const found: number[] = [];
    for (let at = 0; at < length; at++) if (isAt(chunk, at)) found.push(at);
    yield* found;
  }
}

const CHUNK = 1 << 18;

/** In order: the places at which every file holds its own value as the same type. */
export function* findValues(files: readonly Readable[], values: readonly string[]): Generator<Sighting> {
  const [own, ...others] = spellingsOf(values);
  const shared = own
    .map((spelling) => [spelling, ...others.map((each) => each.find(({ type }) => type === spelling.type))])
    .filter((spellings): spellings is Spelling[] => !spellings.includes(undefined));
  const longest = Math.max(0, ...shared.flat().map(({ size }) => size));
  for (const { start, end } of storedParts(files[0], 0, files[0].size))
    for (let base = start; base < end; base += CHUNK) {
      pulse(CHUNK >> 8);
      const chunks = files.map((file) => {
        const [part] = storedParts(file, base, Math.min(file.size, base + CHUNK + longest));
        return asBuffer(part?.start === base ? file.read(base, part.end - base) : new Uint8Array(0));
      });
      yield* shared
        .flatMap((spellings) => {
          const type = typeOf(spellings);
          const places = [...placesIn(chunks[0], spellings[0], Math.min(CHUNK, end - base))];
          return places
            .filter((at) => spellings.every((spelling, i) => spelling.isAt(chunks[i], at)))
            .map((at) => ({ offset: base + at, type }));
        })
        .sort((a, b) => a.offset - b.offset);
    }
}
