// Fields at the addresses of a program, in the data or else among the constants of its ELF file.
import type { Kind } from '../../model/fields/kind.js';
import { AbsentNode, type AddressMap, ancestry, type Node, type ValueNode } from '../../model/fields/node.js';
import { ByteWindow } from '../../model/fields/window.js';
import { segmentAt } from '../../provider/holes.js';
import { Source } from '../../provider/source.js';
import { valueError } from '../../support/errors.js';
import { hexNumber } from '../../support/hex.js';
import { once } from '../../support/maps.js';
import { onEdit } from '../../types/derived/on-edit.js';
import { cstring, string } from '../../types/text/string.js';
import { holds, isStored, isWritable, MACHINE } from './elf.js';
import { type Placement, placementIn, placementInElf } from './placement.js';
import type { Program } from './program.js';
import { relocatedPointer } from './symbols.js';

const TARGET = '@target';
/** An AVR's pointers have 16 bits, and its ELF files put RAM here. */
const AVR_DATA = 0x800000n;

/** The spaces from 1 are the 64 KiB banks of flash, `__flash` to `__flash5`. A wider pointer has the whole address. */
function avrAddress(address: bigint, size: number, space: number): bigint {
  if (size !== 2 || address >= 0x10000n) return address;
  return address + (space === 0 ? AVR_DATA : BigInt(space - 1) << 16n);
}

/** A field that has no bytes in the data. */
export class UnstoredNode extends AbsentNode {
  constructor(
    kind: Kind,
    parent: Node,
    key: string,
    private readonly why: string,
  ) {
    super(kind, parent, key, parent.offset, parent.window);
  }

  override get reason(): string {
    return this.why;
  }
}

const SHARED_TEXT =
  'the compiler stores equal texts, and equal ends of texts, only once, so others may change too';

export class Locator {
  private readonly placement: () => Placement;
  private readonly addressOf = new WeakMap<Node, bigint>();
  private readonly inProgram = once(() => placementInElf(this.program.elf, 0));
  private readonly programWindow = once(() => {
    const source = new Source(this.program.elf.data, 'program', this.name);
    source.lock = `the data does not have it, so it is read from ${this.name}`;
    return new ByteWindow(this.window.session, source, 0, source.size, true, undefined, undefined);
  });

  constructor(
    private readonly window: ByteWindow,
    private readonly program: Program,
    private readonly name: string,
  ) {
    this.placement = once(() => placementIn(window, program, name));
  }

  private find(
    address: bigint,
    size: number,
    takesConstants: boolean,
  ): { window: ByteWindow; offset: number } | string {
    const offset = this.placement().find(address, size);
    if (typeof offset === 'number') return { window: this.window, offset };
    const section = this.program.elf.sections.find((each) => holds(each, address, size) && isStored(each));
    const constant =
      takesConstants && section && !isWritable(section) && this.inProgram().find(address, size);
    return typeof constant === 'number' ? { window: this.programWindow(), offset: constant } : offset;
  }

  /** A core file leaves out what never changes. */
  place(kind: Kind, parent: Node, key: string, address: bigint): Node {
    const found = this.find(address, kind.size ?? 0, key === TARGET || this.placement().bias !== undefined);
    if (typeof found === 'string') return new UnstoredNode(kind, parent, key, found);
    const node = kind.at(parent, key, found.offset, found.window);
    this.addressOf.set(node, address);
    return node;
  }

  /** The text at an address, with its NUL. */
  private textAt(address: bigint): Kind {
    const found = this.find(address, 1, true);
    if (typeof found === 'string') return string(1) as Kind;
    const { source } = found.window;
    const end = segmentAt(source.segments ?? [], found.offset)?.end ?? source.size;
    const last = source.find(Uint8Array.of(0), found.offset, end);
    const Text = last < 0 ? string(end - found.offset) : cstring(last + 1 - found.offset);
    return onEdit(Text, { set: () => [{ warn: SHARED_TEXT }] }) as Kind;
  }

  /** The address in the program that a pointer stands for. */
  private aim(pointer: ValueNode, space: number): bigint | undefined {
    const stored = BigInt(pointer.value as number);
    const { bias } = this.placement();
    if (bias !== undefined && pointer.window.source === this.window.source) return stored && stored - bias;
    const holder = [...ancestry(pointer)].find((node) => this.addressOf.has(node)) as Node;
    const own = (this.addressOf.get(holder) as bigint) + BigInt(pointer.offset - holder.offset);
    const { elf } = this.program;
    const address = pointer.window.source.segments ? stored : relocatedPointer(elf, own, stored);
    return address && elf.machine === MACHINE.avr
      ? avrAddress(address, pointer.end - pointer.offset, space)
      : address;
  }

  /** With no kind, the target is text. */
  targetOf(pointer: ValueNode, kind?: Kind, space = 0): Node {
    const address = this.aim(pointer, space);
    if (address) return this.place(kind ?? this.textAt(address), pointer, TARGET, address);
    const reason = address === undefined ? 'lies in another file' : 'is not there, since the pointer is null';
    return new UnstoredNode(pointer.kind, pointer, TARGET, reason);
  }

  /** A range of symbols in initialised data stands for where that is loaded from. */
  private symbols(names: readonly string[]): (number | undefined)[] {
    const { elf } = this.program;
    const addresses = names.map((name) => {
      const [address, other] = name ? this.program.symbols().addressesOf(name) : [];
      if (other !== undefined)
        throw valueError(
          `several symbols are named ${name}: at ${hexNumber(address)} and ${hexNumber(other)}`,
        );
      return address;
    });
    const { runs } = this.placement();
    const isLoaded = (at: bigint | undefined): boolean =>
      runs.some(({ address, start, end }) => at !== undefined && at >= address && at < address + end - start);
    const holding = elf.sections.filter(
      (each) => isStored(each) && addresses.every((at) => at === undefined || holds(each, at, 0)),
    );
    // Overlays run at the same addresses, so only a symbol's own section tells them apart.
    const own = names.map((name) => name && this.program.symbols().sectionOf(name));
    const named = holding.filter((each) => own.includes(each));
    const [section, other] = named.length > 0 ? named : holding;
    if (other && holds(section, other.address, 1) && addresses.some((at) => at !== undefined))
      throw valueError(
        `${names.join('..')} may lie in ${section.name} or in ${other.name}; give its load addresses`,
      );
    return addresses.map((at, side) => {
      if (at === undefined) return undefined;
      // A range may start in the code and end in the data.
      const home =
        section ?? [own[side], ...elf.sections].find((each) => each && isStored(each) && holds(each, at, 0));
      return Number(home && !isLoaded(home.address) ? at + elf.loadAddressOf(home) - home.address : at);
    });
  }

  get addresses(): AddressMap {
    return { runs: this.placement().runs, symbols: (...names) => this.symbols(names) };
  }
}
