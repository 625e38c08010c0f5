// An ELF file as numbers at positions, for the edits that its fields cannot make one by one.
import { type EditContext, type EditStep, encode, uint } from 'bintool';

export const LOAD = 1;
export const SECTION = {
  symbols: 2,
  hash: 5,
  dynamic: 6,
  dynamicSymbols: 11,
  gnuHash: 0x6ffffff6,
  definitions: 0x6ffffffd,
  needs: 0x6ffffffe,
};

type Sizes = Record<string, number>;

/** A table's row, whose changes go into the image's steps. */
export type Row<Name extends string> = Record<Name, number> & { at: number };

export class ElfImage {
  readonly word: number;
  readonly steps: EditStep[] = [];
  private readonly little: boolean;

  constructor(readonly context: EditContext) {
    const ident = context.read(0, 6);
    this.word = ident[4] === 2 ? 8 : 4;
    this.little = ident[5] !== 2;
  }

  number(at: number, size: number): number {
    const bytes = Array.from(this.context.read(at, size));
    return (this.little ? bytes.reverse() : bytes).reduce((value, byte) => value * 256 + byte, 0);
  }

  spell(value: number, size: number): Uint8Array {
    if (!Number.isSafeInteger(value)) throw new Error('the addresses of this file are too high to add to');
    return encode(uint(size * 8, { endian: this.little ? 'little' : 'big' }), value);
  }

  write(at: number, bytes: Uint8Array): void {
    this.steps.push({ at, bytes });
  }

  text(at: number): Buffer {
    for (let length = 64; ; length *= 4) {
      const bytes = Buffer.from(this.context.read(at, Math.min(length, this.context.size - at)));
      if (bytes.includes(0) || bytes.length < length)
        return bytes.includes(0) ? bytes.subarray(0, bytes.indexOf(0)) : bytes;
    }
  }

  row<Fields extends Sizes>(at: number, fields: Fields): Row<keyof Fields & string> {
    let next = at;
    const values = Object.entries(fields).map(([name, size]) => [
      name,
      this.number((next += size) - size, size),
    ]);
    return { ...Object.fromEntries(values), at };
  }

  /** The writes for some fields of a row. */
  changes(at: number, fields: Sizes, values: Record<string, number>): { at: number; bytes: Uint8Array }[] {
    let next = at;
    return Object.entries(fields).flatMap(([name, size]) => {
      next += size;
      return name in values ? { at: next - size, bytes: this.spell(values[name], size) } : [];
    });
  }

  update(at: number, fields: Sizes, values: Record<string, number>): void {
    this.steps.push(...this.changes(at, fields, values));
  }

  get headerFields() {
    const { word } = this;
    return {
      entry: word,
      segmentOffset: word,
      sectionOffset: word,
      flags: 4,
      size: 2,
      segmentSize: 2,
      segmentCount: 2,
      sectionSize: 2,
      sectionCount: 2,
      nameSection: 2,
    };
  }

  get segmentFields() {
    const { word } = this;
    const places = { offset: word, address: word, physicalAddress: word, fileSize: word, memorySize: word };
    return word === 8
      ? { type: 4, flags: 4, ...places, align: word }
      : { type: 4, ...places, flags: 4, align: word };
  }

  get sectionFields() {
    const { word } = this;
    return { name: 4, type: 4, flags: word, address: word, offset: word, size: word, link: 4, info: 4 };
  }

  get header() {
    return this.row(24, this.headerFields);
  }

  get segments() {
    const { segmentOffset, segmentSize, segmentCount } = this.header;
    return Array.from({ length: segmentCount }, (_, i) =>
      this.row(segmentOffset + i * segmentSize, this.segmentFields),
    );
  }

  get sections() {
    const { sectionOffset, sectionSize, sectionCount } = this.header;
    const section = (index: number) => this.row(sectionOffset + index * sectionSize, this.sectionFields);
    return Array.from({ length: sectionOffset === 0 ? 0 : sectionCount || section(0).size }, (_, i) =>
      section(i),
    );
  }

  /** The entries of the dynamic section. */
  get dynamic() {
    const { offset = 0, size = 0 } = this.sections.find(({ type }) => type === SECTION.dynamic) ?? {};
    const { word } = this;
    return Array.from({ length: Math.floor(size / (2 * word)) }, (_, i) =>
      this.row(offset + 2 * word * i, { tag: word, value: word }),
    );
  }
}
