// The tables of an ELF file as rows that an edit can change, and then write back all at once.
import {
  array,
  decode,
  type EditContext,
  type EditStep,
  encode,
  type Scope,
  struct,
  type Type,
  u16,
} from 'bintool';
import { rowsOf } from './rows.js';

export interface Segment {
  type: string | number;
  flags: { read?: boolean; write?: boolean; execute?: boolean };
  offset: number;
  virtualAddress: number;
  physicalAddress: number;
  fileSize: number;
  memorySize: number;
  align: number;
}

export interface Section {
  name: number;
  type: string | number;
  address: number;
  offset: number;
  size: number;
  link: number;
  info: number;
  align: number;
}

export interface DynamicEntry {
  tag: string | number;
  value: number;
}

interface Extents {
  header: Scope;
  segments: readonly Pick<Segment, 'offset' | 'fileSize'>[];
  sections: readonly Pick<Section, 'type' | 'offset' | 'size'>[];
}

/** Where the last of the segments, the sections and the segment table ends. */
export const endOfContent = ({ header, segments, sections }: Extents): number =>
  [
    ...segments.map(({ offset, fileSize }) => (fileSize > 0 ? Number(offset) + Number(fileSize) : 0)),
    ...sections.map(({ type, offset, size }) =>
      type === 'NULL' || type === 'NOBITS' ? 0 : Number(offset) + Number(size),
    ),
  ].reduce(
    (a, b) => Math.max(a, b),
    Math.max(header.headerSize, Number(header.segmentOffset) + segments.length * header.segmentEntrySize),
  );

export const endOfFile = (file: Extents): number =>
  Math.max(
    endOfContent(file),
    Number(file.header.sectionOffset) + file.sections.length * file.header.sectionEntrySize,
  );

export const roundUp = (value: number, boundary: number): number =>
  Math.ceil(value / (boundary || 1)) * (boundary || 1);

type Fields = Record<string, Type>;

/** Numbers of 64 bits that are small enough to calculate with. The others are only passed on. */
const usable = <Row>(row: object): Row =>
  Object.fromEntries(
    Object.entries(row).map(([name, value]) => [
      name,
      typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value,
    ]),
  ) as Row;

const structs = new WeakMap<Fields, Record<string, Type>>();
const ROWS = [rowsOf(false), rowsOf(true)];

export class Tables {
  readonly header: Scope;
  readonly rows: (typeof ROWS)[0];
  readonly segments: Segment[];
  readonly sections: Section[];
  /** All entries of the dynamic section, with the spare ones at its end. */
  readonly dynamic: DynamicEntry[];
  segmentOffset: number;
  sectionOffset: number;
  private readonly order: 'little' | 'big';

  constructor(
    readonly root: Scope,
    readonly context: EditContext,
  ) {
    const { header } = root;
    this.header = header as unknown as Scope;
    this.order = String(header.byteOrder) as 'little' | 'big';
    this.rows = ROWS[+(String(header.class) === 'elf64')];
    [this.segmentOffset, this.sectionOffset] = [Number(header.segmentOffset), Number(header.sectionOffset)];
    this.segments = this.read(this.rows.segment, this.segmentOffset, root.segments.length);
    this.sections = this.read(this.rows.section, this.sectionOffset, root.sections.length);
    const { offset = 0, size = 0 } = this.sectionOf('DYNAMIC') ?? {};
    this.dynamic = this.read(this.rows.dynamic, offset, size / this.sizeOf(this.rows.dynamic));
  }

  private typeOf(fields: Fields): Type {
    if (!structs.has(fields)) structs.set(fields, {});
    return ((structs.get(fields) as Record<string, Type>)[this.order] ??= array(
      struct(fields, { endian: this.order }),
    ));
  }

  sizeOf(fields: Fields): number {
    return Object.values(fields).reduce((sum, { size = 0 }) => sum + size, 0);
  }

  read<Row>(fields: Fields, at: number, count = 1): Row[] {
    const bytes = this.context.read(at, Math.floor(count) * this.sizeOf(fields));
    return (decode(this.typeOf(fields), bytes) as object[]).map((row) => usable<Row>(row));
  }

  spell(fields: Fields, rows: readonly object[]): Uint8Array {
    return Buffer.concat(rows.map((row) => encode(this.typeOf(fields), [row] as never)));
  }

  sectionOf(type: string): Section | undefined {
    return this.sections.find((section) => section.type === type);
  }

  /** The steps that put the places of the tables into the header. */
  headerSteps(): EditStep[] {
    const { address } = this.rows;
    const at = 24 + (address.size as number);
    const places = { segmentOffset: address, sectionOffset: address };
    return [
      {
        at,
        bytes: this.spell(places, [{ segmentOffset: this.segmentOffset, sectionOffset: this.sectionOffset }]),
      },
      {
        at: at + this.sizeOf(places) + 8,
        bytes: this.spell({ count: u16 }, [{ count: this.segments.length }]),
      },
    ];
  }
}
