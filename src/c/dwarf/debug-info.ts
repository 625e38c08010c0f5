import { once } from '../../support/maps.js';
import { pulse } from '../../support/pulse.js';
import { firstIndex } from '../../support/ranges.js';
import { Elf, type Section } from './elf.js';
import { damaged } from './reader.js';
import { linkedContents, Symbols } from './symbols.js';
import { Entry, Unit, type DebugFile, type SectionPart } from './unit.js';

// The debug sections of an ELF file, each read when it is first needed.

export class DebugInfo implements DebugFile {
  readonly little: boolean;
  private readonly whole = new Map<string, Buffer>();

  constructor(
    private readonly elf: Elf,
    private readonly symbols: () => Symbols,
  ) {
    this.little = elf.little;
  }

  /** An object file may have several. */
  private sectionsNamed(name: string): Section[] {
    return this.elf.sections.filter(
      (each) => each.name === `.debug_${name}` || each.name === `.zdebug_${name}`,
    );
  }

  get isPresent(): boolean {
    return this.sectionsNamed('info').length > 0;
  }

  private load(section: Section): Buffer {
    return this.elf.isObject ? linkedContents(this.elf, this.symbols(), section) : this.elf.contents(section);
  }

  section(name: string): Buffer {
    let bytes = this.whole.get(name);
    if (!bytes) {
      const [section] = this.sectionsNamed(name);
      if (!section) throw damaged(`it has no .debug_${name}`);
      this.whole.set(name, (bytes = this.load(section)));
    }
    return bytes;
  }

  private unitsIn(name: 'info' | 'types'): Unit[] {
    const { elf } = this;
    const units: Unit[] = [];
    for (const section of this.sectionsNamed(name)) {
      const bytes = elf.isObject || elf.isPacked(section) ? this.load(section) : undefined;
      const part: SectionPart = {
        size: bytes?.length ?? section.size,
        read: (offset, size) =>
          bytes?.subarray(offset, offset + size) ?? elf.read(section.offset + offset, size),
      };
      for (let at = 0; at < part.size; at += units[units.length - 1].size)
        units.push(new Unit(this, part, at, name === 'types'));
    }
    return units;
  }

  private readonly infoUnits = once(() => this.unitsIn('info'));
  private readonly units = once(() => [...this.infoUnits(), ...this.unitsIn('types')]);
  private readonly bySignature = once(
    () => new Map(this.units().map((unit) => [unit.type?.signature, unit])),
  );

  entryAt(offset: number): Entry {
    const units = this.infoUnits();
    const unit = units[firstIndex(units.length, (i) => units[i].offset + units[i].size > offset)];
    if (!unit) throw damaged('its debug information points outside itself');
    return new Entry(unit, offset - unit.offset);
  }

  entrySigned(signature: bigint): Entry | undefined {
    const unit = this.bySignature().get(signature);
    return unit?.type && new Entry(unit, unit.type.at);
  }

  /** The entries with one of some tags that pass a test. Only the units that have some stay in memory. */
  search(tags: readonly number[], test: (unit: Unit, at: number, depth: number) => boolean): Entry[] {
    const isWanted = Array.from({ length: 128 }, (_, tag) => tags.includes(tag));
    const found: Entry[] = [];
    for (const unit of this.units()) {
      pulse();
      const before = found.length;
      unit.scan((tag, at, depth) => {
        if (isWanted[tag] && test(unit, at, depth)) found.push(new Entry(unit, at));
      });
      if (found.length === before) unit.release();
    }
    return found;
  }
}
