// A boot loader's image is memory to the ELF file that it was made from. Its own layout keeps its checksums right.
import { programOf } from './c/images.js';
import { Document } from './document.js';
import type { LoadedLayout, Loader } from './loader/loader.js';
import { formOf } from './memory/forms.js';
import { memoryOf, type MemoryOptions } from './memory/images.js';
import { type Memory, memoryAt, memoryLike, memoryOfRuns } from './memory/memory.js';
import { requireStored, segmentAt, storedParts } from './provider/holes.js';
import { Pieces, type Splice } from './provider/pieces.js';
import type { Readable } from './provider/provider.js';
import { attempt, BintoolError, type Notify, valueError } from './support/errors.js';
import { asBuffer, hexNumber, sameBytes } from './support/hex.js';
import { once } from './support/maps.js';
import type { Range } from './support/ranges.js';

const MCUBOOT_MAGIC = 0x96f3b83d;
const ESP_MAGIC = 0xe9;
const MOST_HEADER = 0xffff;
const HEADER_SIZE = 32;
const RECORDS_MAGIC = 0x6907;
const [ESP_SECTOR, ESP_PAGE] = [0x1000, 0x10000];
/** A larger raw file is not searched for images. */
const MOST_FLASH = 2 ** 27;
const SEARCHED_AT_ONCE = 2 ** 20;

type Program = NonNullable<ReturnType<typeof programOf>>;

const byOffset = (a: Splice, b: Splice): number => a.offset - b.offset;
const touches = ({ offset, length }: Splice, { start, end }: Range): boolean =>
  offset < end && start < offset + length;

/** An image that starts at some address of other memory. */
class Container {
  readonly document: Document;

  constructor(
    private readonly outer: Memory,
    private readonly start: number,
    layout: LoadedLayout,
    end = segmentAt(outer.segments, start)?.end ?? start,
  ) {
    const size = end - start;
    this.document = new Document({ size, read: (at, length) => outer.read(start + at, length) }, layout, {});
  }

  rangeOf(path: string): Range {
    const { offset, size } = this.document.field(path);
    return { start: this.start + offset, end: this.start + offset + size };
  }

  /** The outer memory, in which the fields at some paths are written through the layout. */
  guarding(paths: readonly string[], warn: Notify): Memory {
    const { outer, start, document } = this;
    const { name } = document.layout;
    const faults = document.check().map(({ path, message }) => `as ${name}: ${path}: ${message}`);
    for (const fault of faults) warn(fault);
    const parts = paths.map((path) => ({ path, ...this.rangeOf(path) }));
    const whole = { start, end: this.rangeOf('trailer').start };
    const store: Memory['store'] = (writes, tell) => {
      const inside = writes.filter((write) => touches(write, whole));
      const stray = inside.find((write) => !parts.some((part) => touches(write, part)));
      if (stray) throw valueError(`the ${name} image has bytes of its own at ${hexNumber(stray.offset)}`);
      const result = new Pieces(outer).with(inside);
      const copy = document.fork();
      const { warnings } = copy.apply(
        parts
          .filter((part) => inside.some((write) => touches(write, part)))
          .map(({ path, start, end }) => ({ path, value: result.read(start, end - start) })),
      );
      for (const warning of warnings) tell?.(`as ${name}: ${warning}`);
      const changes = copy.data.splices().map((splice) => ({ ...splice, offset: start + splice.offset }));
      for (const change of changes)
        if (!parts.some((part) => touches(change, part)))
          requireStored(outer.segments, change.offset, change.offset + change.length);
      return outer.store(
        [...writes.filter((write) => !inside.includes(write)), ...changes].sort(byOffset),
        tell,
      );
    };
    return memoryLike(outer, { store, faults });
  }
}

/** MCUboot's header, if one lies at an address. It may be in either byte order. */
function headerAt(
  memory: Memory,
  address: number,
): { size: number; isLittle: boolean; recordsAt: number } | undefined {
  if (!segmentAt(memory.segments, address) || address + HEADER_SIZE > memory.size) return undefined;
  const bytes = memory.read(address, HEADER_SIZE);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const isLittle = view.getUint32(0, true) === MCUBOOT_MAGIC;
  if (!isLittle && view.getUint32(0) !== MCUBOOT_MAGIC) return undefined;
  const size = view.getUint16(8, isLittle);
  return {
    size,
    isLittle,
    recordsAt: address + size + view.getUint16(10, isLittle) + view.getUint32(12, isLittle),
  };
}

/** The records that hold the hash of the MCUboot image at an address, if one lies there. */
function recordsOf(memory: Memory, address: number): Range | undefined {
  const header = headerAt(memory, address);
  if (!header || header.recordsAt + 4 > memory.size) return undefined;
  const start = header.recordsAt;
  const head = asBuffer(memory.read(start, 4));
  const [mark, size] = [0, 2].map((at) => (header.isLittle ? head.readUInt16LE(at) : head.readUInt16BE(at)));
  return mark === RECORDS_MAGIC ? { start, end: Math.min(start + size, memory.size) } : undefined;
}

function* mcubootImages(memory: Memory): Generator<{ hashed: Range; records: Range }> {
  const mark = Buffer.alloc(4);
  mark.writeUInt32LE(MCUBOOT_MAGIC);
  for (const { start, end } of memory.segments)
    for (let from = start; from < end; from += SEARCHED_AT_ONCE) {
      const bytes = asBuffer(memory.read(from, Math.min(SEARCHED_AT_ONCE + mark.length - 1, end - from)));
      for (const each of [mark, mark.toReversed()])
        for (let at = -1; (at = bytes.indexOf(each, at + 1)) >= 0;) {
          const records = recordsOf(memory, from + at);
          if (records) yield { hashed: { start: from + at, end: records.start }, records };
        }
    }
}

/** The same memory, which warns of an edit in an MCUboot image that nothing renews the hash of. */
function watchingHashes(memory: Memory): Memory {
  const images = once(() => [...mcubootImages(memory)]);
  const store: Memory['store'] = (writes, tell) => {
    const changes = ({ start, end }: Range): boolean =>
      writes.some((write) => touches(write, { start, end })) &&
      !sameBytes(memory.read(start, end - start), new Pieces(memory).with(writes).read(start, end - start));
    for (const { hashed, records } of tell && writes.length > 0 ? images() : [])
      if (changes(hashed) && !changes(records))
        tell?.(
          `the MCUboot image at ${hexNumber(hashed.start)} keeps its old hash; sign it again with imgtool`,
        );
    return memory.store(writes, tell);
  };
  return memoryLike(memory, { store });
}

/** The same memory, whose holes read as a byte. */
const filled = (memory: Memory, fill: number): Memory =>
  memoryLike(memory, {
    read(address, length) {
      const bytes = new Uint8Array(length).fill(fill);
      for (const { start, end } of storedParts(memory, address, address + length))
        bytes.set(memory.read(start, end - start), start - address);
      return bytes;
    },
  });

/** The header lies right before the program, or in room that the program leaves at its start. */
function findHeader(memory: Memory, programStart: number): number | undefined {
  for (let distance = 0; distance <= Math.min(MOST_HEADER, programStart); distance += 4) {
    const size = headerAt(memory, programStart - distance)?.size;
    if (size !== undefined && (distance === 0 || distance === size)) return programStart - distance;
  }
  return undefined;
}

function mcubootImage(
  memory: Memory,
  start: number,
  loader: Loader,
  fill: number | undefined,
  warn: Notify,
): Memory {
  // The layout reads only one byte order.
  if (!headerAt(memory, start)?.isLittle) return memory;
  const last = segmentAt(memory.segments, (recordsOf(memory, start)?.end ?? start + 1) - 1);
  const hasHoles = !!last && last.start > start;
  if (hasHoles && fill === undefined)
    throw new BintoolError(
      'data',
      `the MCUboot image at ${hexNumber(start)} has holes, which its hash covers; say what flash holds there, as with --fill 0xff`,
    );
  const whole = hasHoles ? filled(memory, fill as number) : memory;
  const container = new Container(whole, start, loader.loadListed('mcuboot'), last?.end);
  if (container.document.get('isEncrypted'))
    throw new BintoolError('data', 'is an encrypted MCUboot image; patch the plain one, and encrypt that');
  return container.guarding(['payload'], warn);
}

/** An ESP image at some address of other memory. */
interface EspImage {
  start: number;
  /** Its segments at their own addresses. */
  mapped(): Memory;
  isSound(): boolean;
  /** Memory whose edits its checksums follow: the outer one, or the mapped one. */
  guarded(isMapped: boolean, warn: Notify): Memory;
}

function espImageAt(outer: Memory, start: number, loader: Loader): EspImage | undefined {
  if (!segmentAt(outer.segments, start) || outer.read(start, 1)[0] !== ESP_MAGIC) return undefined;
  const container = new Container(outer, start, loader.loadListed('esp-image'));
  const addresses = attempt(
    () => (container.rangeOf('trailer'), container.document.get('segments[*].address') as number[]),
  );
  if (!addresses?.length) return undefined;
  const paths = addresses.map((_, index) => `segments[${index}].data@bytes`);
  const mapped = once(() => {
    // A segment at the address 0 only aligns the next.
    const runs = addresses.flatMap((address, index) =>
      address === 0 ? [] : { address, ...container.rangeOf(paths[index]) },
    );
    return memoryOfRuns(outer, runs, 'segment');
  });
  const guarded: EspImage['guarded'] = (isMapped, warn) => {
    const whole = container.guarding(paths, warn);
    const store: Memory['store'] = (writes, tell) => whole.store(mapped().store(writes).sort(byOffset), tell);
    return isMapped ? memoryLike(mapped(), { base: whole.base, faults: whole.faults, store }) : whole;
  };
  return { start, mapped, guarded, isSound: () => container.document.check().length === 0 };
}

/** In an image of the whole flash, the boot loader may start at the second sector, and each program at a page. */
function espStarts({ segments }: Memory): number[] {
  const starts = new Set([segments[0].start, ESP_SECTOR]);
  for (const { start, end } of segments)
    for (let page = Math.ceil(start / ESP_PAGE) * ESP_PAGE; page < end; page += ESP_PAGE) starts.add(page);
  return [...starts];
}

/** The same memory, in which every boot image is kept right or warned of. Undefined if it has none. */
function guardingImages(outer: Memory, isWatched: boolean, loader: Loader, warn: Notify): Memory | undefined {
  const isFlash = isWatched || outer.size <= MOST_FLASH;
  const hasHashes = !isWatched && (isFlash ? !mcubootImages(outer).next().done : !!recordsOf(outer, 0));
  let memory = hasHashes ? watchingHashes(outer) : outer;
  for (const start of isFlash ? espStarts(outer) : [0]) {
    const image = espImageAt(memory, start, loader);
    if (image?.isSound()) memory = image.guarded(false, warn);
  }
  return memory === outer ? undefined : memory;
}

function espImageOf(program: Program, outer: Memory, loader: Loader, warn: Notify): EspImage | undefined {
  const [image, other] = espStarts(outer)
    .flatMap((start) => espImageAt(outer, start, loader) ?? [])
    .filter((each) => attempt(() => program.isIn(each.mapped())));
  if (other)
    warn(
      `has the program at ${hexNumber(image.start)} and at ${hexNumber(other.start)}, and only the first is used`,
    );
  return image;
}

/** What a layout sees of a file, where that is not just its bytes. */
export function memoryFor(
  file: Readable,
  layout: LoadedLayout | undefined,
  loader: Loader,
  options: MemoryOptions & { fill?: number },
  warn: Notify,
): Memory | undefined {
  const stored = memoryOf(file, options, warn);
  if (options.raw || file.size === 0) return stored;
  const given = stored && watchingHashes(stored);
  // A .ksy describes a whole file, and C a part of one.
  if (!layout?.declaresLittle || /\.ksy$/i.test(layout.file ?? '')) return given;
  const program = programOf(layout.root);
  const outer = given ?? memoryLike(memoryAt(0, file), { base: undefined });
  if (!program) return guardingImages(outer, !!given, loader, warn) ?? given;
  const size = given ? undefined : headerAt(outer, 0)?.size;
  const placings =
    size === undefined
      ? []
      : [program.start - size, program.start]
          .filter((base) => base >= 0)
          .map((base) => watchingHashes(memoryAt(base, file)));
  const memory = given ?? placings.find(program.isIn) ?? placings[0];
  const header = memory && findHeader(memory, program.start);
  if (memory && header !== undefined) return mcubootImage(memory, header, loader, options.fill, warn);
  if (given ? program.isIn(given) : formOf(file) === 'elf') return given;
  return (
    espImageOf(program, outer, loader, warn)?.guarded(true, warn) ??
    espImageAt(outer, outer.segments[0].start, loader)?.guarded(options.base === undefined, warn) ??
    given
  );
}
