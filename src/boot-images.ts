// A boot loader's image is memory to the ELF file that it was made from. Its own layout keeps its checksums right.
import { programOf } from './c/images.js';
import { Document } from './document.js';
import type { LoadedLayout, Loader } from './loader/loader.js';
import { memoryOf, type MemoryOptions } from './memory/images.js';
import { type Memory, memoryAt, memoryLike, memoryOfRuns } from './memory/memory.js';
import { segmentAt } from './provider/holes.js';
import { Pieces, type Splice } from './provider/pieces.js';
import type { Readable } from './provider/provider.js';
import { attempt, BintoolError, type Notify, valueError } from './support/errors.js';
import { asBuffer, hexNumber } from './support/hex.js';
import type { Range } from './support/ranges.js';

const MCUBOOT_MAGIC = 0x96f3b83d;
const ESP_MAGIC = 0xe9;
const MOST_HEADER = 0xffff;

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
  ) {
    const size = (segmentAt(outer.segments, start)?.end ?? start) - start;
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
    for (const { path, message } of document.check()) warn(`as ${name}: ${path}: ${message}`);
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
      return outer.store([...writes.filter((write) => !inside.includes(write)), ...changes].sort(byOffset));
    };
    return memoryLike(outer, { store });
  }
}

/** The size of MCUboot's header, if one lies at an address. */
function headerAt(memory: Memory, address: number): number | undefined {
  if (!((segmentAt(memory.segments, address)?.end ?? 0) >= address + 32)) return undefined;
  const header = asBuffer(memory.read(address, 32));
  return header.readUInt32LE() === MCUBOOT_MAGIC ? header.readUInt16LE(8) : undefined;
}

/** The header lies right before the program, or in room that the program leaves at its start. */
function findHeader(memory: Memory, programStart: number): number | undefined {
  for (let distance = 0; distance <= Math.min(MOST_HEADER, programStart); distance += 4) {
    const size = headerAt(memory, programStart - distance);
    if (size !== undefined && (distance === 0 || distance === size)) return programStart - distance;
  }
  return undefined;
}

function espImage(outer: Memory, layout: LoadedLayout, isMapped: boolean, warn: Notify): Memory | undefined {
  const container = new Container(outer, outer.segments[0].start, layout);
  const addresses = attempt(
    () => (container.rangeOf('trailer'), container.document.get('segments[*].address') as number[]),
  );
  if (!addresses?.length) return undefined;
  const paths = addresses.map((_, index) => `segments[${index}].data@bytes`);
  const guarded = container.guarding(paths, warn);
  if (!isMapped) return guarded;
  // A segment at the address 0 only aligns the next.
  const runs = addresses.flatMap((address, index) =>
    address === 0 ? [] : { address, ...container.rangeOf(paths[index]) },
  );
  const mapped = memoryOfRuns(guarded, runs, 'segment');
  return memoryLike(mapped, {
    store: (writes, tell) => guarded.store(mapped.store(writes).sort(byOffset), tell),
  });
}

/** What a layout sees of a file, where that is not just its bytes. */
export function memoryFor(
  file: Readable,
  layout: LoadedLayout | undefined,
  loader: Loader,
  options: MemoryOptions,
  warn: Notify,
): Memory | undefined {
  const given = memoryOf(file, options, warn);
  const program =
    layout?.declaresLittle && !options.raw && file.size > 0 ? programOf(layout.root) : undefined;
  if (!program) return given;
  const outer = given ?? memoryAt(0, file);
  const size = given ? undefined : headerAt(outer, 0);
  const placings =
    size === undefined
      ? []
      : [program.start - size, program.start].filter((base) => base >= 0).map((base) => memoryAt(base, file));
  const memory = given ?? placings.find(program.isIn) ?? placings[0];
  const header = memory && findHeader(memory, program.start);
  if (memory && header !== undefined) {
    const container = new Container(memory, header, loader.loadListed('mcuboot'));
    if (container.document.get('isEncrypted'))
      throw new BintoolError('data', 'is an encrypted MCUboot image; patch the plain one, and encrypt that');
    return container.guarding(['payload'], warn);
  }
  const isEsp = outer.read(outer.segments[0].start, 1)[0] === ESP_MAGIC && !(given && program.isIn(given));
  return (
    (isEsp && espImage(outer, loader.loadListed('esp-image'), options.base === undefined, warn)) || given
  );
}
