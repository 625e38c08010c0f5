// Nothing in a program can move, so what grows goes after it, in a segment of its own.
import { cstring, type EditStep, encode } from 'bintool';
import { type Bytes, Changes } from './changes.js';
import { endOfContent, endOfFile, roundUp, type Section, type Segment, type Tables } from './tables.js';

const PAGE = 0x1000;

/** Linux before 5.18 finds a segment table only if the file is laid out as memory is. That is worth this many zeros. */
const MOST_PADDING = 16 << 20;

/** The sections that only the loader uses, and the dynamic entries by which it finds them. */
const FOUND_BY: Record<string, string | undefined> = {
  HASH: 'HASH',
  GNU_HASH: 'GNU_HASH',
  DYNSYM: 'SYMTAB',
  STRTAB: 'STRTAB',
  VERSYM: 'VERSYM',
  VERNEED: 'VERNEED',
  VERDEF: 'VERDEF',
};

/** Bytes of the file that go into the new segment. */
export interface Part {
  offset: number;
  size: number;
  align: number;
  /** What they become. */
  bytes?: Uint8Array;
}

const overlaps = (a: Pick<Part, 'offset' | 'size'>, b: Pick<Part, 'offset' | 'size'>): boolean =>
  a.offset < b.offset + b.size && b.offset < a.offset + a.size;

export const partOf = ({ offset, fileSize, align }: Segment): Part => ({ offset, size: fileSize, align });

const isStored = ({ type }: Section): boolean => type !== 'NULL' && type !== 'NOBITS';

/** What has to leave so that the segment table can grow where it is. Undefined if something there cannot. */
function partsInTheWay({ segments, sections, segmentOffset, header }: Tables): Part[] | undefined {
  const room = {
    offset: segmentOffset + segments.length * header.segmentEntrySize,
    size: header.segmentEntrySize,
  };
  const isLoaded = segments.some(
    ({ type, offset, fileSize }) =>
      type === 'LOAD' && offset <= segmentOffset && offset + fileSize >= room.offset + room.size,
  );
  const movable = [
    ...segments.flatMap((segment) =>
      segment.type === 'INTERP' || segment.type === 'NOTE' ? partOf(segment) : [],
    ),
    ...sections.flatMap(({ type, address, offset, size, align }) =>
      address > 0 && FOUND_BY[type] ? { offset, size, align } : [],
    ),
  ].filter((part) => overlaps(part, room));
  const isStuck = sections.some(
    (section) =>
      isStored(section) && overlaps(section, room) && !movable.some((part) => overlaps(part, section)),
  );
  return isLoaded && sections.length > 0 && !isStuck ? movable : undefined;
}

/** Has the rows and the dynamic entries that speak of a part follow it. */
function follow(tables: Tables, part: Part, offset: number, address: number): void {
  const growth = (part.bytes?.length ?? part.size) - part.size;
  const isInside = (start: number, size: number): boolean =>
    size > 0 && start >= part.offset && start + size <= part.offset + part.size;
  for (const segment of tables.segments.filter(
    (each) => each.type !== 'LOAD' && each.type !== 'GNU_RELRO' && isInside(each.offset, each.fileSize),
  )) {
    const distance = segment.offset - part.offset;
    segment.offset = offset + distance;
    segment.virtualAddress = segment.physicalAddress = address + distance;
    segment.fileSize = segment.memorySize = segment.fileSize + growth;
  }
  for (const section of tables.sections.filter(
    (each) => isStored(each) && isInside(each.offset, each.size),
  )) {
    const distance = section.offset - part.offset;
    Object.assign(section, {
      offset: offset + distance,
      address: address + distance,
      size: section.size + growth,
    });
    for (const entry of tables.dynamic)
      if (entry.tag === FOUND_BY[section.type]) entry.value = section.address;
      else if (entry.tag === 'STRSZ' && section.type === 'STRTAB') entry.value = section.size;
  }
}

/** The last segment can grow if it ends the content, as one from an earlier edit does. */
function extensible(tables: Tables, end: number, isWritable: boolean): Segment | undefined {
  const last = tables.segments.findLast(({ type }) => type === 'LOAD');
  const isLast = last && last.offset + last.fileSize === end && last.fileSize === last.memorySize;
  return isLast && !last.flags.execute && (last.flags.write || !isWritable) ? last : undefined;
}

/** Adds a row for an empty segment. With `mirrors`, its distance from the first is the same in the file as in memory, if that is cheap. */
function addSegment({ segments }: Tables, end: number, isWritable: boolean, mirrors: boolean): Segment {
  const loads = segments.filter(({ type }) => type === 'LOAD');
  if (loads.length === 0) throw new Error('cannot get longer in a file that is not loaded');
  if (loads.some(({ virtualAddress }) => typeof virtualAddress !== 'number'))
    throw new Error('the addresses of this file are too high to add to');
  const align = Math.max(PAGE, ...loads.map((load) => load.align));
  const memoryEnd = roundUp(
    Math.max(...loads.map(({ virtualAddress, memorySize }) => virtualAddress + memorySize)),
    align,
  );
  const distance = loads[0].virtualAddress - loads[0].offset;
  const isMirrored = mirrors && memoryEnd - distance - end < MOST_PADDING;
  const offset = Math.max(roundUp(end, 8), isMirrored ? memoryEnd - distance : 0);
  const address = isMirrored ? offset + distance : memoryEnd + (offset % align);
  // llvm-strip loses the alignment of a segment that starts where an earlier row of the table does.
  const lead = isMirrored ? 0 : 8;
  const places = {
    offset,
    virtualAddress: address,
    physicalAddress: address,
    fileSize: lead,
    memorySize: lead,
  };
  const segment = {
    type: 'LOAD',
    flags: { read: true, write: isWritable, execute: false },
    ...places,
    align,
  };
  segments.splice(segments.indexOf(loads[loads.length - 1]) + 1, 0, segment);
  return segment;
}

const SEGMENT_TABLE_MOVED =
  'the segment table has moved to the end, for want of room; the file may not run after strip, or under qemu-user';

/**
 * The steps that move some parts into a segment at the end, and store the tables as they then are.
 * `edits` are further changes, at the positions before the move.
 */
export function stepsMoving(
  tables: Tables,
  given: readonly Part[],
  edits: readonly Bytes[] = [],
  isWritable = false,
): EditStep[] {
  const { rows, segments, sections, context, header } = tables;
  const [end, fileEnd] = [endOfContent(tables), endOfFile(tables)];
  const sectionBytes = sections.length * header.sectionEntrySize;
  const isTableLast = sectionBytes > 0 && tables.sectionOffset >= end;
  const start = isTableLast ? end : fileEnd;
  const old = extensible(tables, start, isWritable);
  const inTheWay = old ? [] : partsInTheWay(tables);
  const table: Part = {
    offset: tables.segmentOffset,
    size: segments.length * header.segmentEntrySize,
    align: 8,
  };
  const segment = old ?? addSegment(tables, start, isWritable, !inTheWay);
  const others = inTheWay?.filter((part) => !given.some((each) => overlaps(each, part))) ?? [];
  const moving = [
    ...(inTheWay ? [] : [{ ...table, bytes: new Uint8Array(table.size + header.segmentEntrySize) }]),
    ...others,
    ...given,
  ];
  const changes = new Changes(context, start);
  for (const { at, bytes } of edits) changes.put(at, bytes);
  for (const part of moving) {
    const bytes = part.bytes ?? changes.read(part.offset, part.size);
    const offset = roundUp(segment.offset + segment.fileSize, part.align);
    // Code may still read the old dynamic section, through the symbol _DYNAMIC.
    if (part.offset !== tables.sectionOf('DYNAMIC')?.offset)
      changes.put(part.offset, new Uint8Array(part.size));
    changes.put(offset, bytes);
    follow(tables, part, offset, segment.virtualAddress + offset - segment.offset);
    if (part.offset === table.offset) tables.segmentOffset = offset;
    segment.fileSize = segment.memorySize = offset + bytes.length - segment.offset;
  }
  for (const row of inTheWay ? segments : [])
    if (row.type === 'PHDR') row.fileSize = row.memorySize = segments.length * header.segmentEntrySize;
  // A payload is found at the end of the file, or straight after the section table.
  const tail = roundUp(segment.offset + segment.fileSize, isTableLast ? 8 : 1);
  if (isTableLast) tables.sectionOffset = tail;
  changes.put(tail + (isTableLast ? sectionBytes : 0), context.read(fileEnd, context.size - fileEnd));
  changes.put(tables.segmentOffset, tables.spell(rows.segment, segments));
  changes.put(tables.sectionOffset, tables.spell(rows.section, sections));
  changes.put(tables.sectionOf('DYNAMIC')?.offset ?? 0, tables.spell(rows.dynamic, tables.dynamic));
  return [...tables.headerSteps(), ...changes.steps, ...(inTheWay ? [] : [{ warn: SEGMENT_TABLE_MOVED }])];
}

export function setInterpreter(tables: Tables, path: string): EditStep[] {
  const old = tables.segments.find(({ type }) => type === 'INTERP');
  if (!old) throw new Error('this file has no interpreter');
  const bytes = encode(cstring(), path);
  if (bytes.length <= old.fileSize) return [{ at: old.offset, bytes: Buffer.concat([bytes], old.fileSize) }];
  return stepsMoving(tables, [{ ...partOf(old), bytes }]);
}
