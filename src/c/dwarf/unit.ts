import { layoutError } from '../../support/errors.js';
import { firstIndex } from '../../support/ranges.js';
import { Abbreviation, readAbbreviations, type Attribute } from './abbreviations.js';
import { blockLength, Forms } from './forms.js';
import { AT, FORM, OPERATION } from './names.js';
import { damaged, isTextAt, Reader, textAt } from './reader.js';

// One unit of debug information, such as that of a source file, and the entries in it.

/** A debug section that is read in parts. */
export interface SectionPart {
  size: number;
  read(offset: number, size: number): Buffer;
}

/** What a unit needs from the rest of the file. */
export interface DebugFile {
  readonly little: boolean;
  /** A whole section, by its name without `.debug_`. */
  section(name: string): Buffer;
  entryAt(offset: number): Entry;
  entrySigned(signature: bigint): Entry | undefined;
}

const [TYPE_UNIT, SKELETON, SPLIT_UNIT] = [2, 4, 5];

export class Unit {
  /** From its start to that of the next. */
  readonly size: number;
  readonly forms: Forms;
  /** For a unit that holds one type: how others name that, and where it is. */
  readonly type: { signature: bigint; at: number } | undefined;
  private readonly firstAt: number;
  private readonly abbreviationsAt: number;
  private held: { reader: Reader; abbreviations: Abbreviation[] } | undefined = undefined;
  private bases: { strings: number; addresses: number } | undefined = undefined;
  private family: { starts: number[]; parents: number[] } | undefined = undefined;
  /** Where the text lies that `findText` has found. */
  private readonly text = { bytes: Buffer.alloc(0) as Buffer, start: 0 };

  constructor(
    readonly file: DebugFile,
    private readonly part: SectionPart,
    readonly offset: number,
    isType: boolean,
  ) {
    const head = new Reader(part.read(offset, Math.min(48, part.size - offset)), file.little);
    const short = head.uint(4);
    const width = short === 0xffffffff ? 8 : 4;
    this.size = (width === 8 ? head.uint(8) : short) + head.at;
    const version = head.uint(2);
    if (version < 2 || version > 5)
      throw layoutError(`its debug information has DWARF version ${version}; versions 2 to 5 are read`);
    if (offset + this.size > part.size) throw damaged();
    const [role, stated] = version === 5 ? head.take(2) : [isType ? TYPE_UNIT : 0];
    this.abbreviationsAt = head.uint(width);
    this.forms = new Forms({ version, offset: width, address: stated ?? head.uint(1) });
    if (role === SKELETON || role === SPLIT_UNIT) head.at += 8;
    this.type = role === TYPE_UNIT ? { signature: head.big(8), at: head.uint(width) } : undefined;
    this.firstAt = head.at;
  }

  private get content(): NonNullable<Unit['held']> {
    const { file } = this;
    return (this.held ??= {
      reader: new Reader(this.part.read(this.offset, this.size), file.little),
      abbreviations: readAbbreviations(
        new Reader(file.section('abbrev'), file.little, this.abbreviationsAt),
        this.forms,
      ),
    });
  }

  /** Lets go of its bytes, which are read again on need. */
  release(): void {
    this.held = undefined;
  }

  get top(): Entry {
    return new Entry(this, this.firstAt);
  }

  /** Leaves the reader at the entry's attributes. Undefined for the mark that ends a list of children. */
  shapeAt(at: number): Abbreviation | undefined {
    const { reader, abbreviations } = this.content;
    reader.at = at;
    const code = reader.uleb();
    const shape = abbreviations[code];
    if (!shape && code !== 0) throw damaged('an entry of its debug information has no shape');
    return shape;
  }

  /** Visits an entry and all below it. */
  scan(visit: (tag: number, at: number, depth: number) => void, from = this.firstAt): void {
    const { reader } = this.content;
    let [at, depth] = [from, 0];
    do {
      const start = at;
      const shape = this.shapeAt(start);
      if (shape) this.forms.skip(reader, shape.steps);
      at = reader.at;
      if (shape) visit(shape.tag, start, depth);
      depth += shape ? +shape.hasChildren : -1;
    } while (depth > 0 && at < this.size);
  }

  parentOf(at: number): number | undefined {
    if (!this.family) {
      const [starts, parents, open]: number[][] = [[], [], []];
      this.scan(
        (_tag, start, depth) => (
          starts.push((open[depth] = start)),
          parents.push(depth > 0 ? open[depth - 1] : -1)
        ),
      );
      this.family = { starts, parents };
    }
    const { starts, parents } = this.family;
    const parent = parents[firstIndex(starts.length, (i) => starts[i] >= at)];
    return parent > 0 && parent < at ? parent : undefined;
  }

  /** Leaves the reader at an attribute's value. */
  private seek(at: number, name: number): Attribute | undefined {
    const { reader } = this.content;
    const lead = this.shapeAt(at)?.leadTo(name);
    if (!lead) return undefined;
    this.forms.skip(reader, lead.steps);
    return lead.attribute.form === FORM.indirect
      ? { ...lead.attribute, form: reader.uleb() }
      : lead.attribute;
  }

  has(at: number, name: number): boolean {
    return !!this.shapeAt(at)?.leadTo(name);
  }

  private unsigned(form: number): number {
    const size = this.forms.sizeOf(form);
    return size < 0 ? this.content.reader.uleb() : this.content.reader.uint(size);
  }

  private get tables(): NonNullable<Unit['bases']> {
    return (this.bases ??= {
      strings: this.top.number(AT.stringOffsetsBase) ?? 0,
      addresses: this.top.number(AT.addressBase) ?? 0,
    });
  }

  private findText(at: number, name: number): Unit['text'] | undefined {
    const { file, text } = this;
    const form = this.seek(at, name)?.form ?? 0;
    const { reader } = this.content;
    const isIndex = form === FORM.strx || (form >= FORM.strx1 && form <= FORM.strx4);
    if (!isIndex && form !== FORM.string && form !== FORM.strp && form !== FORM.lineStrp) return undefined;
    text.bytes =
      form === FORM.string ? reader.bytes : file.section(form === FORM.lineStrp ? 'line_str' : 'str');
    text.start = form === FORM.string ? reader.at : this.unsigned(form);
    const width = this.forms.widths.offset;
    if (isIndex)
      text.start = new Reader(
        file.section('str_offsets'),
        file.little,
        this.tables.strings + text.start * width,
      ).uint(width);
    return text;
  }

  textOf(at: number, name: number): string | undefined {
    const text = this.findText(at, name);
    return text && textAt(text.bytes, text.start);
  }

  /** Undefined for an entry with no name of its own. */
  isNamed(at: number, wanted: Uint8Array): boolean | undefined {
    const text = this.findText(at, AT.name);
    return text && isTextAt(text.bytes, text.start, wanted);
  }

  /** A constant, or the bytes of an expression. */
  valueOf(at: number, name: number): bigint | Reader | undefined {
    const attribute = this.seek(at, name);
    if (!attribute) return undefined;
    const { reader } = this.content;
    const { form, implicit } = attribute;
    if (form === FORM.implicit || form === FORM.flagPresent) return implicit ?? 1n;
    if (form === FORM.sdata || form === FORM.udata) return reader.leb(form === FORM.sdata);
    const size = this.forms.sizeOf(form);
    const length = blockLength(reader, size);
    if (length !== undefined) return new Reader(reader.take(length), reader.little);
    return size > 0 && (form < FORM.refAddress || form > FORM.refUdata) ? reader.big(size) : undefined;
  }

  /** Whether an entry's location starts with a fixed address. It is asked of every variable, so it makes no objects. */
  isAtAddress(at: number): boolean {
    const form = this.seek(at, AT.location)?.form;
    const { reader } = this.content;
    const operation = form && blockLength(reader, this.forms.sizeOf(form)) && reader.bytes[reader.at];
    return operation === OPERATION.address || operation === OPERATION.addressIndex;
  }

  addressNumbered(index: number): bigint {
    const { address } = this.forms.widths;
    return new Reader(
      this.file.section('addr'),
      this.file.little,
      this.tables.addresses + index * address,
    ).big(address);
  }

  targetOf(at: number, name: number): Entry | undefined {
    const form = this.seek(at, name)?.form ?? 0;
    if (form === FORM.refSignature) return this.file.entrySigned(this.content.reader.big(8));
    if (form === FORM.refAddress) return this.file.entryAt(this.unsigned(form));
    return form >= FORM.ref1 && form <= FORM.refUdata ? new Entry(this, this.unsigned(form)) : undefined;
  }
}

/** No chain of entries that complete each other is longer, unless it is a circle. */
const MOST_ORIGINS = 8;

export class Entry {
  constructor(
    readonly unit: Unit,
    /** From the start of its unit. */
    readonly at: number,
  ) {}

  get tag(): number | undefined {
    return this.unit.shapeAt(this.at)?.tag;
  }

  get name(): string | undefined {
    return this.unit.textOf(this.at, AT.name);
  }

  get parent(): Entry | undefined {
    const at = this.unit.parentOf(this.at);
    return at === undefined ? undefined : new Entry(this.unit, at);
  }

  get children(): Entry[] {
    const found: Entry[] = [];
    this.unit.scan((_tag, at, depth) => depth === 1 && found.push(new Entry(this.unit, at)), this.at);
    return found;
  }

  /** Itself, then the declarations that it completes. */
  get origins(): Entry[] {
    const chain: Entry[] = [this];
    for (const entry of chain) {
      const origin = entry.target(AT.specification) ?? entry.target(AT.abstractOrigin);
      if (origin && chain.length < MOST_ORIGINS) chain.push(origin);
    }
    return chain;
  }

  value(name: number): bigint | Reader | undefined {
    return this.unit.valueOf(this.at, name);
  }

  number(name: number): number | undefined {
    const value = this.value(name);
    return typeof value === 'bigint' ? Number(BigInt.asIntN(64, value)) : undefined;
  }

  target(name: number): Entry | undefined {
    return this.unit.targetOf(this.at, name);
  }
}
