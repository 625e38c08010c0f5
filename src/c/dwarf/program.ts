import { layoutError } from '../../support/errors.js';
import { getOrAdd, once } from '../../support/maps.js';
import { firstIndex } from '../../support/ranges.js';
import { quote } from '../../support/words.js';
import { liesAlike, type CType } from '../model.js';
import { DebugInfo } from './debug-info.js';
import { Elf, holds } from './elf.js';
import { AT, OPERATION, TAG } from './names.js';
import { Reader } from './reader.js';
import { relocatedAddresses, Symbols, type DataSymbol } from './symbols.js';
import { DebugTypes, KEYWORDS, qualifiersOf } from './types.js';
import { Entry } from './unit.js';

// The variables of an ELF file, by name.

export interface Variable {
  /** As the source has it. */
  name: string;
  /** Undefined for one that has no place of its own. */
  address: bigint | undefined;
  isGlobal: boolean;
  /** The function, class or namespace that it is in. */
  scopes(): string[];
  /** The source file that it was compiled in. */
  file: string;
  /** What its symbol gives, which a flexible array may need. */
  size(): number | undefined;
  type(): CType | undefined;
  qualifiers(): { isConst: boolean; isVolatile: boolean };
  isByClang(): boolean;
}

/** After this many searches by name, listing all variables is the cheaper. */
const MOST_SEARCHES = 4;
const SCOPES = [TAG.function, TAG.namespace, TAG.struct, TAG.class, TAG.union];

const inherited = <T>(entry: Entry, get: (each: Entry) => T | undefined): T | undefined =>
  entry.origins.map(get).find((value) => value !== undefined);

function scopesOf(entry: Entry): string[] {
  const names: string[] = [];
  for (
    let scope = entry.origins.pop()?.parent;
    scope && names.length < 32;
    scope = scope.origins.pop()?.parent
  )
    if (SCOPES.includes(scope.tag as number)) names.unshift(inherited(scope, ({ name }) => name) ?? '');
  return names.filter(Boolean);
}

/** Undefined unless all of it lies at one address. */
function addressOf(entry: Entry): bigint | undefined {
  const { unit, at } = entry;
  if (!unit.isAtAddress(at)) return undefined;
  const code = entry.value(AT.location) as Reader;
  let address =
    code.uint(1) === OPERATION.address
      ? code.big(unit.forms.widths.address)
      : unit.addressNumbered(code.uleb());
  // Variables that the compiler has merged share one symbol.
  if (code.bytes[code.at] === OPERATION.plusConstant) address += (code.at++, code.leb(false));
  return code.at === code.bytes.length ? address : undefined;
}

/** A compiler adds a number or a function's name after a dot, or spells the scopes before the name's length. */
const isSymbolOf = (name: string, symbol: string): boolean =>
  symbol
    .replace(/^_(?!Z)/, '')
    .split('.')
    .includes(name.replace(/^_/, '')) ||
  (symbol.startsWith('_Z') && symbol.includes(`${name.length}${name}`));

/** Gives each of the variables that share a name one of its own. A global keeps the name as it is. */
function distinguish(alike: readonly Variable[]): [string, Variable][] {
  if (alike.length === 1) return [[alike[0].name, alike[0]]];
  const scoped = alike.map((each) => [...each.scopes(), each.name].join('::'));
  const counts = new Map<string, number>();
  for (const name of scoped) counts.set(name, (counts.get(name) ?? 0) + 1);
  const taken = new Map<string, number>();
  return alike.map((variable, index) => {
    const isEnough =
      variable.isGlobal || (scoped[index] !== variable.name && counts.get(scoped[index]) === 1);
    const name = isEnough ? scoped[index] : `${variable.file}::${scoped[index]}`;
    const count = taken.set(name, (taken.get(name) ?? 0) + 1).get(name);
    return [count === 1 ? name : `${name}#${count}`, variable];
  });
}

export class Program {
  readonly symbols = once(() => new Symbols(this.elf));
  private readonly debug: DebugInfo;
  private readonly types: DebugTypes;
  private readonly searched = new Map<string, [string, Variable][]>();
  private listed: Map<string, [string, Variable][]> | undefined = undefined;
  private readonly sizes = once(
    () =>
      new Map(
        this.symbols()
          .data()
          .map(({ address, size }) => [address, size]),
      ),
  );
  private readonly relocated = once(() => relocatedAddresses(this.elf));

  constructor(readonly elf: Elf) {
    this.debug = new DebugInfo(elf, this.symbols);
    this.types = new DebugTypes(elf.little);
  }

  get hasDebugInfo(): boolean {
    return this.debug.isPresent;
  }

  /** Debug information may have too few bits for an address, and puts what the linker has dropped at 0, 1, -1 or -2. */
  private confirmed(entry: Entry, name: string, address: bigint | undefined): bigint | undefined {
    const bits = entry.unit.forms.widths.address * 8;
    const isDoubtful =
      address !== undefined && (BigInt.asUintN(bits, address + 2n) < 4n || bits < this.elf.word * 8);
    if (!isDoubtful) return address;
    const linked = inherited(entry, ({ unit, at }) => unit.textOf(at, AT.linkageName));
    return this.shortAddresses(bits)
      .get(address)
      ?.find((symbol) => symbol.name === linked || isSymbolOf(name, symbol.name))?.address;
  }

  private readonly byLowBits = new Map<number, Map<bigint, DataSymbol[]>>();

  private shortAddresses(bits: number): Map<bigint, DataSymbol[]> {
    return getOrAdd(this.byLowBits, bits, () => {
      const found = new Map<bigint, DataSymbol[]>();
      for (const symbol of this.symbols().data())
        getOrAdd(found, BigInt.asUintN(bits, symbol.address), () => []).push(symbol);
      return found;
    });
  }

  private described(entry: Entry): Variable | undefined {
    const name = inherited(entry, (each) => each.name);
    if (!name) return undefined;
    const address = this.confirmed(entry, name, addressOf(entry));
    return {
      name,
      address: this.elf.sections.some((section) => address !== undefined && holds(section, address, 0))
        ? address
        : undefined,
      isGlobal: !!inherited(entry, (each) => each.number(AT.external)),
      scopes: once(() => scopesOf(entry)),
      file: (entry.origins.pop() as Entry).unit.top.name?.replace(/^.*[\\/]/, '') ?? '',
      size: () => this.sizes().get(address as bigint),
      type: () => this.types.of(inherited(entry, (each) => each.target(AT.type))),
      qualifiers: () => qualifiersOf(inherited(entry, (each) => each.target(AT.type))),
      isByClang: () => /clang/i.test(entry.unit.textOf(entry.unit.top.at, AT.producer) ?? ''),
    };
  }

  /** All variables, or those of one name. Only a search by name finds those that have no place. */
  private search(name?: string): Map<string, [string, Variable][]> {
    const wanted = name === undefined ? undefined : Buffer.from(`${name}\0`);
    const entries = this.debug.search([TAG.variable], (unit, at, depth) => {
      const mayCount = unit.isAtAddress(at) || (!!wanted && depth === 1 && !unit.has(at, AT.declaration));
      return (
        mayCount &&
        (!wanted ||
          (unit.isNamed(at, wanted) ?? inherited(new Entry(unit, at), (each) => each.name) === name))
      );
    });
    const variables = entries.flatMap((entry) => this.described(entry) ?? []);
    const addresses = new Set(variables.map(({ address }) => address));
    // The optimiser leaves a symbol, and no place, for a constant that it merges with another.
    const placeless = variables.filter(({ address }) => address === undefined);
    const merged = placeless.length === 1 && variables.length === 1 && name ? placeless[0] : undefined;
    for (const { name: own, address, size, file } of this.symbols().data(name))
      if (!addresses.has(address) && /^[^\d@]/.test(own))
        variables.push({
          name: own,
          address,
          isGlobal: file === undefined,
          scopes: () => [],
          file: file ?? '',
          size: () => size,
          type: () => (merged?.type()?.size === size ? merged.type() : undefined),
          qualifiers: () => merged?.qualifiers() ?? qualifiersOf(undefined),
          isByClang: () => !!merged?.isByClang(),
        });

    const byName = new Map<string, Map<bigint | undefined, Variable>>();
    for (const variable of variables) {
      const alike = getOrAdd(byName, variable.name, () => new Map());
      if (!alike.has(variable.address)) alike.set(variable.address, variable);
    }
    return new Map(
      Array.from(byName, ([each, alike]) => {
        if (alike.size > 1) alike.delete(undefined);
        return [each, distinguish([...alike.values()])];
      }),
    );
  }

  /** Every variable under the name that tells it from the others, in the order of their addresses. */
  readonly all = once((): [string, Variable][] => {
    const placed = [...(this.listed ??= this.search()).values()]
      .flat()
      .filter(([, { address }]) => address !== undefined);
    return placed.sort(([, a], [, b]) => Number((a.address as bigint) - (b.address as bigint)));
  });

  /** The variables that a name may mean, under their own names. It may have more of its scopes than it needs. */
  named(text: string): [string, Variable][] {
    const name = text.replace(/^.*::|#\d+$/g, '');
    if (this.searched.size >= MOST_SEARCHES) this.listed ??= this.search();
    const alike =
      this.listed?.get(name) ?? getOrAdd(this.searched, name, () => this.search(name).get(name) ?? []);
    const exact = alike.filter(([own]) => own === text);
    if (exact.length > 0 || text === name) return exact.length > 0 ? exact : alike;
    return alike.filter(
      ([, { file, scopes }]) =>
        text === `${file}::${name}` || `::${[file, ...scopes(), name].join('::')}`.endsWith(`::${text}`),
    );
  }

  /** The names of the other variables that have some of a variable's bytes. */
  sharers({ name, address }: Variable, size: number): string[] {
    const overlaps = (start: bigint | undefined, length: number): boolean =>
      address !== undefined &&
      start !== undefined &&
      start < address + BigInt(size) &&
      address < start + BigInt(length);
    const symbols = this.symbols()
      .data()
      .filter((each) => overlaps(each.address, each.size));
    const described = this.all()
      .filter(([, each]) => overlaps(each.address, 1))
      .map(([, each]) => each.name);
    const others = symbols.filter((each) => ![name, ...described].some((own) => isSymbolOf(own, each.name)));
    // A symbol that is larger holds several variables side by side.
    const names = [...described, ...others.filter((each) => each.size <= size).map((each) => each.name)];
    return [...new Set(names)].filter((other) => other !== name);
  }

  /** The value of the enumerator of a name, if all that have it agree. */
  enumerator(name: string): bigint | undefined {
    const wanted = Buffer.from(`${name}\0`);
    const entries = this.debug.search([TAG.enumerator], (unit, at) => !!unit.isNamed(at, wanted));
    const values = new Set(
      entries.map((entry) => {
        const type = this.types.of(entry.parent);
        return type?.is === 'integer' ? type.labels?.get(name) : undefined;
      }),
    );
    return values.size === 1 ? [...values][0] : undefined;
  }

  /** Whether the linker or the loader writes to some of these bytes. */
  isRelocated(address: bigint, size: number): boolean {
    const all = this.relocated();
    return all[firstIndex(all.length, (i) => all[i] >= address)] < address + BigInt(size);
  }

  /** A typedef, or such as `struct config`. */
  typeNamed(text: string): CType {
    const [name = '', keyword] = text.trim().split(/\s+/).reverse();
    const tags = [...KEYWORDS].flatMap(([tag, word]) => (word === (keyword ?? word) ? tag : []));
    const wanted = Buffer.from(`${name}\0`);
    const entries = this.debug.search(
      keyword ? tags : [TAG.typedef, TAG.base, ...tags],
      (unit, at) => !!unit.isNamed(at, wanted),
    );
    const [type, ...others] = entries.flatMap((entry) => this.types.of(entry) ?? []);
    if (!this.hasDebugInfo)
      throw layoutError('has no debug information, and so no types; compile it with -g, and do not strip it');
    if (!type) throw layoutError(`its debug information has no type ${quote(text)}`);
    if (others.some((other) => !liesAlike(type, other)))
      throw layoutError(
        `it has several types named ${quote(text)}, which differ; use the header of the one that you mean`,
      );
    return type;
  }
}
