import { layoutError } from '../../support/errors.js';
import { checkOptions } from '../../support/options.js';
import { mention, quote } from '../../support/words.js';
import type { DraftSite } from '../build/draft.js';
import { isNumeric } from '../notation/notation.js';
import { integerKindOf, Kind, type ValueKind, withoutRules } from '../fields/kind.js';
import { type Need, needsOf } from './needs.js';
import { AbsentNode, type Node, unwrap, ValueNode } from '../fields/node.js';
import type { Step } from '../paths/path.js';
import { formulaOf, Reference } from './reference.js';
import type { ScanCode } from '../scan/code.js';
import { type Code, type Cursor, type Site, slotIn, type ValueSite } from '../scan/sites.js';
import { unscannable } from '../scan/unscannable.js';
import { type Formula, seenValue } from './scope.js';
import type { Expression, Type } from '../fields/type.js';

/** As a size or a count: everything up to the end of the window. */
export const rest: unique symbol = Symbol('rest');

type Integer = Type<number | bigint>;

/** A stored number that gives an amount as `stored * times + plus`. */
export interface Link {
  readonly holder: string | readonly string[] | Integer | typeof rest;
  readonly times: number;
  readonly plus: number;
}

/** A size or a count: a number, a field's name, a length prefix, a function, a link or `rest`. */
export type Size = number | string | Integer | Link | Expression<number | bigint> | typeof rest;

/**
 * A size, count or offset that is stored with a unit or a constant added. Unlike a function, it can be run
 * backwards. Of several names, the first that is present counts. With `rest`, it stops `-plus` bytes short of the end.
 */
export function linked(holder: Link['holder'], options: { times?: number; plus?: number } = {}): Link {
  checkOptions('linked', options, ['times', 'plus']);
  const { times = 1, plus = 0 } = options;
  if (!Number.isFinite(times) || times === 0 || !Number.isInteger(plus))
    throw layoutError('linked() needs a times other than 0 and a whole plus');
  if (holder === rest && (times !== 1 || plus > 0))
    throw layoutError('linked(rest) takes only a plus of 0 or less, the bytes that it leaves');
  return { holder, times, plus };
}

/** A unit such as 1 / 24 is not exact in binary. */
const snap = (value: number): number =>
  Math.abs(value - Math.round(value)) < 1e-6 ? Math.round(value) : value;

interface AmountParts {
  fixed?: number;
  prefix?: ValueKind;
  references?: readonly Reference[];
  formula?: Formula;
  /** Whether a negative amount counts as 0. */
  isLenient?: boolean;
  times?: number;
  plus?: number;
}

/** What a function has to give, for a field to be read as it was written. */
export interface Claim {
  node: Node;
  amount: Amount;
  wanted: number;
}

/** Where a number that shapes a field comes from. With no source at all, it is `rest`. */
export class Amount {
  readonly fixed: number | undefined;
  readonly prefix: ValueKind | undefined;
  readonly references: readonly Reference[] | undefined;
  readonly formula: Formula | undefined;
  readonly times: number;
  readonly plus: number;
  readonly isRest: boolean;
  private readonly isLenient: boolean;

  constructor(
    parts: AmountParts,
    /** `size`, `count` or `offset`. */
    readonly noun: string,
  ) {
    ({ fixed: this.fixed, prefix: this.prefix, references: this.references, formula: this.formula } = parts);
    this.isLenient = !!parts.isLenient;
    this.times = parts.times ?? 1;
    this.plus = parts.plus ?? 0;
    this.isRest = (parts.fixed ?? parts.prefix ?? parts.references ?? parts.formula) === undefined;
  }

  static of(size: Size, noun: string): Amount {
    if (size === rest) return new Amount({}, noun);
    if (typeof size === 'function') return new Amount({ formula: formulaOf(size) }, noun);
    if (Number.isSafeInteger(size) && ((size as number) >= 0 || noun === 'offset'))
      return new Amount({ fixed: size as number }, noun);
    const link = typeof size === 'string' || size instanceof Kind ? linked(size as string) : (size as Link);
    if (!link?.holder)
      throw layoutError(
        `a ${noun} must be a whole number, a field's name, an integer type, a function or rest; found ${mention(size)}`,
      );
    const { holder, times, plus } = link;
    if (holder === rest)
      return plus === 0 ? new Amount({}, noun) : Amount.of((s) => s._remaining + plus, noun);
    const role = `a stored ${noun}`;
    if (holder instanceof Kind)
      return new Amount({ prefix: withoutRules(integerKindOf(holder, role), role), times, plus }, noun);
    const names = [holder as string].flat();
    const references = names.map((name) => new Reference(name));
    // An entry of a table comes and goes with its element, which only the result of an edit can show.
    const isInTable = references.length === 1 && references[0].indexedAt !== undefined;
    return new Amount(
      isInTable ? { formula: formulaOf(names[0]), times, plus } : { references, times, plus },
      noun,
    );
  }

  get isStored(): boolean {
    return this.prefix !== undefined || this.references !== undefined;
  }

  get links(): readonly (readonly Step[])[] {
    return this.references?.map((reference) => reference.steps) ?? [];
  }

  get needs(): readonly Need[] {
    const { references = [], formula } = this;
    return [...references.flatMap((each, i) => each.needs(i === references.length - 1)), ...needsOf(formula)];
  }

  /** For the Type column. */
  get label(): string {
    return this.isRest
      ? 'rest'
      : String(this.fixed ?? this.prefix?.label ?? this.references?.at(-1)?.text ?? '…');
  }

  private get prefixKey(): string {
    return this.noun === 'offset' ? '@raw' : '@length';
  }

  /** The field that stores it. */
  holder(node: Node, references = this.references): ValueNode | undefined {
    if (this.prefix) return this.prefix.at(node, this.prefixKey, node.offset, node.window) as ValueNode;
    if (!references) return undefined;
    for (let i = 0; ; i++) {
      const isLast = i === references.length - 1;
      const found = isLast ? references[i].require(node) : references[i].find(node);
      const field = found && unwrap(found);
      if (field instanceof ValueNode) return field;
      if (isLast)
        throw node.error(
          `its ${this.noun} comes from ${quote(references[i].text)}, which is ${field instanceof AbsentNode ? 'absent' : 'not a number'}`,
        );
    }
  }

  /** Where the content starts, after a prefix. */
  start(node: Node): number {
    if (!this.prefix) return node.offset;
    return this.prefix.size === undefined ? (this.holder(node) as Node).end : node.offset + this.prefix.size;
  }

  /** Not for `rest`. A caller that has the holder already may pass it. */
  read(node: Node, holder?: ValueNode): number {
    if (this.fixed !== undefined) return this.fixed;
    return (this.formula && node.window.session.assumed?.(node, this)) ?? this.evaluate(node, holder);
  }

  private found(node: Node, holder?: ValueNode): unknown {
    if (this.fixed !== undefined) return this.fixed;
    return this.formula ? node.run(this.formula) : seenValue(holder ?? (this.holder(node) as ValueNode));
  }

  private scale(found: unknown): number {
    const amount = isNumeric(found) ? snap(Number(found) * this.times) + this.plus : NaN;
    return amount < 0 && this.isLenient ? 0 : amount;
  }

  /** What its source gives, be that a possible amount or not. */
  calculate(node: Node): number {
    return this.scale(this.found(node));
  }

  /** What its source gives, whatever a patch assumes. */
  evaluate(node: Node, holder?: ValueNode): number {
    const found = this.found(node, holder);
    const amount = this.scale(found);
    if (Number.isInteger(amount) && (amount >= 0 || this.noun === 'offset')) return amount + 0;
    throw node.error(
      `expected ${this.noun === 'offset' ? 'a whole offset' : `a ${this.noun} of 0 or more`}, found ${mention(isNumeric(found) ? amount : found)}`,
    );
  }

  /** `holder` for a site. Of several names, those with a filter must be absent. */
  private holderAt(code: ScanCode, site: Site): ValueNode | undefined {
    const left = this.references?.filter((each, i, all) => !each.isFiltered || i === all.length - 1);
    for (const each of this.references ?? []) if (!left?.includes(each)) each.scanAbsence(code, site);
    return this.holder(site, left);
  }

  /** Writes the code for `start` and `read`. For `rest` there is no value. */
  scan(code: ScanCode, site: Site): { start: Cursor; value?: Code; prefix?: ValueSite; holder?: Node } {
    const { at } = site.slot;
    const { fixed, formula, references, times, plus } = this;
    if (fixed !== undefined || this.isRest) return { start: at, value: fixed?.toString() };
    if (references?.some(({ indexedAt }) => indexedAt !== undefined)) unscannable();
    const prefix = this.prefix && code.locate(this.prefix, slotIn(site, this.prefixKey, code.ceil(at)));
    if (prefix) code.load(site.slot, prefix.reading.end);
    const holder = prefix ?? this.holderAt(code, site);
    const value = code.let(formula ? code.call(formula, site) : code.view(holder));
    code.add(`if (typeof ${value} === 'bigint') ${value} = Number(${value});`);
    code.require(
      `typeof ${value} === 'number' && (${value} = ${value} * ${times} + ${plus}) >>> 0 === ${value}`,
    );
    return { start: prefix?.reading.end ?? at, value, prefix, holder };
  }

  /** The number to store for an amount. */
  toStored(node: Node, amount: number): number {
    const stored = snap((amount - this.plus) / this.times);
    if (Number.isInteger(stored)) return stored + 0;
    throw node.error(
      `its ${this.noun} would be ${amount}, but is stored in units of ${Math.abs(this.times)}`,
      'value',
    );
  }

  /** While building: leaves room for a prefix, and returns the function that states the amount once it is known. */
  begin(node: Node, site: DraftSite): (amount: number) => void {
    const { out } = site;
    const prefix = this.prefix && out.put(this.prefix, undefined, node, this.prefixKey, site.window);
    return (amount) => {
      if (this.isRest) return;
      const holder = (prefix as ValueNode | undefined) ?? this.holder(node);
      if (holder?.isStored) return out.state(holder, this.toStored(node, amount), node);
      if (this.formula) out.attempt.claims.push({ node, amount: this, wanted: amount });
      else out.expect(() => this.require(node, amount));
    };
  }

  /** Throws unless its source gives the amount that a field has. */
  require(node: Node, amount: number): void {
    const given = this.read(node);
    if (given !== amount) throw node.error(`expected a ${this.noun} of ${given}, found ${amount}`, 'value');
  }
}
