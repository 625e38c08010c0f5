// Memory written anew, as a raw image, Intel HEX, S-records or UF2.
import { chunksOf, type Readable } from '../provider/provider.js';
import { type Notify, valueError } from '../support/errors.js';
import { asBuffer, hexNumber } from '../support/hex.js';
import { isImage } from './images.js';
import type { Memory } from './memory.js';
import { isUf2, uf2Blocks } from './uf2.js';

export const IMAGE_FORMS = ['bin', 'hex', 'srec', 'uf2'] as const;
export type ImageForm = (typeof IMAGE_FORMS)[number];

/** Anything that is not one of the others is `bin`. */
export function formOf(file: Readable): ImageForm | 'elf' {
  const head = file.read(0, Math.min(4096, file.size));
  const text = asBuffer(head).toString('latin1');
  if (text.startsWith('\x7fELF')) return 'elf';
  if (!isImage(head)) return 'bin';
  return isUf2(head) ? 'uf2' : /^\W*:[\da-f]{8}/im.test(text) ? 'hex' : 'srec';
}

const EXTENSIONS = {
  bin: /\.bin$/i,
  hex: /\.(i?hex|ihx|eep)$/i,
  srec: /\.(srec|s19|s28|s37|mot)$/i,
  uf2: /\.uf2$/i,
  elf: /\.(elf|axf)$/i,
};

export const formNamed = (name: string): ImageForm | 'elf' | undefined =>
  (Object.keys(EXTENSIONS) as (keyof typeof EXTENSIONS)[]).find((form) => EXTENSIONS[form].test(name));

const ROW = 16;
const MOST_RAW = 2 ** 28;
const MOST_GAP = 2 ** 22;

/** The parts that each fill a record. None crosses a multiple of 64 KiB. */
function* rowsOf(memory: Memory): Generator<[address: number, bytes: Uint8Array]> {
  for (const { start, end } of memory.segments)
    for (let at = start, size; at < end; at += size) {
      size = Math.min(ROW, end - at, 0x10000 - (at % 0x10000));
      yield [at, memory.read(at, size)];
    }
}

const bigEndian = (value: number, size: number): number[] =>
  Array.from({ length: size }, (_, i) => (value >>> (8 * (size - 1 - i))) & 255);

/** Its bytes add up to `total`. */
function line(lead: string, bytes: readonly number[], total: number): Uint8Array {
  const checksum = (total - bytes.reduce((sum, byte) => sum + byte, 0)) & 255;
  return Buffer.from(
    `${lead}${Buffer.of(...bytes, checksum)
      .toString('hex')
      .toUpperCase()}\r\n`,
  );
}

function* intelHex(memory: Memory): Generator<Uint8Array> {
  const record = (type: number, address: number, data: ArrayLike<number>): Uint8Array =>
    line(':', [data.length, ...bigEndian(address, 2), type, ...Array.from(data)], 0);
  let upper = 0;
  for (const [address, bytes] of rowsOf(memory)) {
    if (address >>> 16 !== upper) yield record(4, 0, bigEndian((upper = address >>> 16), 2));
    yield record(0, address, bytes);
  }
  if (memory.entry) yield record(5, 0, bigEndian(memory.entry, 4));
  yield record(1, 0, []);
}

function* sRecords(memory: Memory): Generator<Uint8Array> {
  const { size, entry = 0 } = memory;
  const width = [2, 3].find((each) => Math.max(size - 1, entry) < 256 ** each) ?? 4;
  const record = (type: number, address: readonly number[], data: Iterable<number> = []): Uint8Array => {
    const bytes = [...address, ...data];
    return line(`S${type}`, [bytes.length + 1, ...bytes], 255);
  };
  yield record(0, [0, 0]);
  for (const [address, bytes] of rowsOf(memory)) yield record(width - 1, bigEndian(address, width), bytes);
  yield record(11 - width, bigEndian(entry, width));
}

function* rawImage(memory: Memory, fill: number): Generator<Uint8Array> {
  for (const [index, { start, end }] of memory.segments.entries()) {
    yield Buffer.alloc(start - (memory.segments[index - 1]?.end ?? start), fill);
    yield* chunksOf(memory, start, end);
  }
}

export interface FormOptions {
  fill?: number;
  family?: number;
}

export function inForm(
  memory: Memory,
  form: ImageForm,
  { fill, family = memory.family }: FormOptions,
  warn: Notify,
): Uint8Array {
  const { segments, size } = memory;
  if (segments.length === 0) throw valueError('has nothing that is loaded, so there is no image of it');
  const span = `${hexNumber(segments[0].start)} to ${hexNumber(size - 1)}`;
  if (form !== 'bin' && size > 2 ** 32)
    throw valueError(`runs from ${span}, and ${form} has addresses of 32 bits`);
  if (form === 'bin' && segments.length > 1 && size - segments[0].start > MOST_RAW)
    throw valueError(`runs from ${span}, which is too far for a raw image; use --image hex`);
  if (form === 'bin' && segments.length > 1 && fill === undefined)
    warn(
      `the image has a hole at ${hexNumber(segments[0].end)}, and holes are written as zeros; --fill 0xff makes them erased flash`,
    );
  const far = segments.find(({ start }, index) => index > 0 && start - segments[index - 1].end > MOST_GAP);
  if (form === 'bin' && far)
    warn(
      `the bytes at ${hexNumber(far.start)} lie so far from the others that they may be another memory, such as an EEPROM, and the raw image runs from ${span}`,
    );
  if (form === 'uf2' && family === undefined)
    warn('the UF2 file names no family, which most boards ask for; give it with --family');
  const parts = {
    bin: () => rawImage(memory, fill ?? 0),
    hex: () => intelHex(memory),
    srec: () => sRecords(memory),
    uf2: () => uf2Blocks(memory, fill ?? 0xff, family),
  };
  return Buffer.concat([...parts[form]()]);
}
