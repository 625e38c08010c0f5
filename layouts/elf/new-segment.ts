// Nothing in a program can move, so what grows goes to the end of the file, in a segment of its own.
import { cstring, type EditStep, encode } from 'bintool';
import { type ElfImage, LOAD } from './image.js';

const INTERPRETER = 3;
const SEGMENT_TABLE = 6;
const READABLE = 4;
const PAGE = 0x1000;

/** Linux before 5.18 finds the segment table only if the file is laid out as memory is. That is worth this many zeros. */
const MOST_PADDING = 16 << 20;

const roundUp = (value: number, boundary: number): number => Math.ceil(value / boundary) * boundary;

export interface Place {
  offset: number;
  address: number;
}

const placed = ({ offset, address }: Place, size: number) => ({
  offset,
  address,
  physicalAddress: address,
  fileSize: size,
  memorySize: size,
});

/** Adds bytes that are loaded with the program. With `isInterpreter`, they become that. */
export function appendLoaded(image: ElfImage, bytes: Uint8Array, isInterpreter = false): Place {
  const { header, segments, segmentFields: fields, context } = image;
  const loads = segments.filter(({ type }) => type === LOAD);
  const last = loads.at(-1);
  if (!last) throw new Error('cannot get longer in a file that is not loaded');
  const interpreterAt = (table: number, place: Place) =>
    segments.flatMap(({ type }, i) =>
      isInterpreter && type === INTERPRETER
        ? image.changes(table + i * header.segmentSize, fields, placed(place, bytes.length))
        : [],
    );

  const isOurs =
    last.offset === header.segmentOffset &&
    last.offset + last.fileSize === context.size &&
    last.fileSize === last.memorySize;
  if (isOurs) {
    const place = { offset: context.size, address: last.address + last.fileSize };
    const size = last.fileSize + bytes.length;
    image.update(last.at, fields, { fileSize: size, memorySize: size });
    image.steps.push(...interpreterAt(header.segmentOffset, place), { at: place.offset, bytes });
    return place;
  }

  const align = Math.max(PAGE, ...loads.map((load) => load.align));
  const memoryEnd = roundUp(Math.max(...loads.map(({ address, memorySize }) => address + memorySize)), align);
  const distance = loads[0].address - loads[0].offset;
  const fileEnd = roundUp(context.size, 8);
  const isProgram = segments.some(({ type }) => type === INTERPRETER);
  const mirrors = isProgram && memoryEnd - distance - fileEnd < MOST_PADDING;
  const offset = mirrors ? Math.max(fileEnd, memoryEnd - distance) : fileEnd;
  const start = { offset, address: mirrors ? offset + distance : memoryEnd + (offset % align) };
  const oldSize = segments.length * header.segmentSize;
  const tableSize = oldSize + header.segmentSize;
  const place = { offset: offset + tableSize, address: start.address + tableSize };

  const table = Buffer.concat([context.read(header.segmentOffset, oldSize)], tableSize);
  const changes = [
    ...image.changes(oldSize, fields, {
      type: LOAD,
      flags: READABLE,
      align,
      ...placed(start, tableSize + bytes.length),
    }),
    ...segments.flatMap(({ type }, i) =>
      type === SEGMENT_TABLE ? image.changes(i * header.segmentSize, fields, placed(start, tableSize)) : [],
    ),
    ...interpreterAt(0, place),
  ];
  for (const change of changes) table.set(change.bytes, change.at);
  image.update(header.at, image.headerFields, { segmentOffset: offset, segmentCount: segments.length + 1 });
  image.write(context.size, Buffer.concat([new Uint8Array(offset - context.size), table, bytes]));
  return place;
}

export function setInterpreter(image: ElfImage, path: string): EditStep[] {
  const old = image.segments.find(({ type }) => type === INTERPRETER);
  if (!old) throw new Error('this file has no interpreter');
  const bytes = encode(cstring(), path);
  if (bytes.length <= old.fileSize) return [{ at: old.offset, bytes: Buffer.concat([bytes], old.fileSize) }];
  const section = image.sections.find(({ offset, size }) => offset === old.offset && size === old.fileSize);
  image.write(old.offset, new Uint8Array(old.fileSize));
  const place = appendLoaded(image, bytes, true);
  if (section) image.update(section.at, image.sectionFields, { ...place, size: bytes.length });
  return image.steps;
}
