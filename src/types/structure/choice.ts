import { type DraftSite, DraftWrapper } from '../../model/build/draft.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { hasMembers, Kind, kindOf, type Part, Trait, ValueKind } from '../../model/fields/kind.js';
import { ahead, type Need, needing, needsOf } from '../../model/links/needs.js';
import { AbsentNode, type Key, type Node, WrapperNode } from '../../model/fields/node.js';
import { outerNeeds } from '../../model/links/outer-needs.js';
import { formulaOf } from '../../model/links/reference.js';
import type { Choice } from '../../model/fields/roles.js';
import type { ScanCode } from '../../model/scan/code.js';
import { AbsentSite, type Cursor, type Slot, slotIn, WrapperSite } from '../../model/scan/sites.js';
import { unscannable } from '../../model/scan/unscannable.js';
import { type Formula, viewOf } from '../../model/links/scope.js';
import type { Ties } from '../../model/links/ties.js';
import type { Expression, Infer, Type } from '../../model/fields/type.js';
import { attempt, layoutError } from '../../support/errors.js';
import { toHex } from '../../support/hex.js';
import { getOrAdd, isRecord } from '../../support/maps.js';
import { checkOptions } from '../../support/options.js';
import { mention, quote } from '../../support/words.js';

export interface Branch {
  condition: string;
  kind: Kind;
}

/** A choice in two steps, for generated code: a value from a function or from the bytes ahead, then the branch for it. */
export interface Selection {
  by: Formula | Kind;
  /** Throws where there is none. */
  pick(value: unknown): Kind | undefined;
}

/** A field that is there while a condition holds. */
export function conditional(kind: Kind, holds: Formula, condition: string): SwitchKind<never> {
  const pick = (value: unknown): Kind | undefined => (value ? kind : undefined);
  const pickFor = needing(
    (node) => pick(holds(node)),
    () => needsOf(holds),
  );
  const field = new SwitchKind<never>(kind.label, pickFor, [{ condition, kind }], {
    mayBeAbsent: true,
    selection: { by: holds, pick },
  });
  return kind.filling && kind.size ? field.stretching(kind.filling) : field;
}

/** A field whose kind, or whether it is there at all, depends on other fields. */
export class SwitchKind<T = unknown> extends Kind<T> {
  readonly selection: Selection | undefined;

  constructor(
    label: string,
    readonly pick: Formula<Kind | undefined>,
    private readonly branches: readonly Branch[],
    traits: { mayBeAbsent?: boolean; isOpen?: boolean; selection?: Selection } = {},
  ) {
    super(label);
    this.selection = traits.selection;
    this.mayBeAbsent = !!traits.mayBeAbsent;
    const kinds = branches.map(({ kind }) => kind);
    // An absent field must leave the bit position alone, and a present one aligns itself.
    this.bitwise = !!traits.mayBeAbsent || !!traits.isOpen || kinds.some(({ bitwise }) => bitwise);
    this.isDetached = !traits.isOpen && kinds.length > 0 && kinds.every(({ isDetached }) => isDetached);
    const isEven = !this.bitwise && kinds.length > 0 && kinds.every(({ size }) => size === kinds[0].size);
    const isEmpty = !traits.isOpen && kinds.every(({ size, bitwise }) => size === 0 && bitwise);
    this.size = isEmpty ? 0 : isEven ? kinds[0].size : undefined;
    this.isOnDemand = kinds.length > 0 && kinds.every(({ isOnDemand }) => isOnDemand);
    this.alignment = Math.max(1, ...kinds.map(({ alignment }) => alignment));
    this.isUnknown = !!traits.isOpen;
    this.ownTraits = traits.isOpen ? Trait.any : Trait.switches;
  }

  protected override listChildren(): readonly Kind[] {
    return this.branches.map(({ kind }) => kind);
  }

  override withContent(change: (kind: Kind) => Kind): Kind {
    const { pick, selection } = this;
    const changed = new Map(this.branches.map(({ kind }) => [kind, change(kind)]));
    const swap = (kind: Kind | undefined): Kind | undefined => kind && (changed.get(kind) ?? kind);
    return this.copy({
      branches: this.branches.map((branch) => ({ ...branch, kind: swap(branch.kind) })),
      pick: needing(
        (node) => swap(pick(node)),
        () => needsOf(pick),
      ),
      selection: selection && { ...selection, pick: (value: unknown) => swap(selection.pick(value)) },
    });
  }

  override parts(): readonly Part[] {
    return this.branches.map((branch) => ({ ...branch, step: '', offset: 0 }));
  }

  override get steering(): Formula {
    return this.pick;
  }

  override scan(code: ScanCode, slot: Slot): Cursor {
    const site = new WrapperSite(this, slot);
    const { by, pick } = this.selection ?? unscannable();
    // What is only looked at is no part of the output.
    const ahead = { ...slotIn(site, undefined), id: `${slot.id}?`, isWanted: false };
    if (by instanceof Kind) code.field(by, ahead);
    const value = by instanceof Kind ? code.view(site) : code.call(by, site);
    return code.choose<Kind | undefined>(site, `${code.constant(pick)}(${value})`, (kind, inner) =>
      kind ? code.field(kind, inner) : code.leave(new AbsentSite(this, inner), inner.at),
    );
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new SwitchNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const draft = new DraftWrapper(this, site, value);
    const branch = draft.run(this.pick);
    // A value that chooses its own case has to be there, even if it is then worked out anew.
    const choosesItself = this.selection?.by instanceof Kind && branch instanceof ValueKind;
    if (branch) return draft.hold(site.out, branch, choosesItself ? (value ?? draft.hint) : value);
    if (
      value !== undefined &&
      value !== null &&
      !site.out.options.ignoreExcess &&
      !this.isDetached &&
      !this.filling
    )
      site.out.expect(() => {
        throw draft.error('has a value, but the other fields say that it is absent', 'value');
      });
    draft.content = new AbsentNode(this, draft, undefined, draft.offset, site.window);
    return draft;
  }
}

class SwitchNode extends WrapperNode implements Choice {
  declare readonly kind: SwitchKind;

  override isChoice(): this is Choice {
    return true;
  }

  get branch(): Kind | undefined {
    return this.run(this.kind.pick);
  }

  override tie(ties: Ties): void {
    if (this.kind.filling) ties.stretch(this, () => this.branch?.size ?? 0);
  }

  protected open(): Node {
    return (
      this.branch?.at(this, undefined, this.offset, this.window) ??
      new AbsentNode(this.kind, this, undefined, this.offset, this.window)
    );
  }
}

/**
 * A field that is there only when a condition holds, or when the named field is not zero or false.
 * @example
 * decode(struct({ has: u8, n: when('has', u8) }), Uint8Array.of(0)); // => { has: 0 }
 */
export function when<T>(condition: string | Expression<unknown>, type: Type<T>): Type<T | undefined> {
  const kind = kindOf(type, 'the second argument of when()');
  return conditional(
    kind,
    formulaOf(condition),
    typeof condition === 'string' ? `if ${condition}` : 'conditional',
  );
}

/** A field that is never there: an empty case of a choice, or a named place to count offsets from. */
export const nothing: Type<undefined> = new SwitchKind<undefined>(
  'nothing',
  needing(
    () => undefined,
    () => [],
  ),
  [],
  {
    mayBeAbsent: true,
    selection: { by: formulaOf(() => 0), pick: () => undefined },
  },
).copy({ ownTraits: 0 });

/** A field's name, a function, or a type that is read at the choice's own place without taking its bytes. */
export type Selector<Key = unknown> = string | Expression<Key> | Type<Key>;

function noCase(): never {
  throw new RangeError('only a node can say which field has no case');
}

function selecting(selector: Selector): Formula {
  if (!(selector instanceof Kind)) return formulaOf(selector as string);
  return (node) => {
    if (!(node instanceof DraftWrapper))
      return viewOf(selector.at(node, undefined, node.offset, node.window));
    // There are no bytes to look at yet, so the first value that is given stands for them.
    let first = node.given ?? node.hint;
    while (isRecord(first)) first = Object.values(first)[0];
    return (
      (selector instanceof ValueKind ? attempt(() => selector.notation.parse(first, {})) : undefined) ?? first
    );
  };
}

/** A patch skips by what the typical case needs, which is sound only while no other case needs more. */
function requireLike(made: Kind, typical: Kind | undefined): Kind {
  if (!typical) return made;
  const spell = ({ names, size, atIndex }: Need): string => `${names.join('.')} ${size} ${atIndex}`;
  const allowed = new Set(outerNeeds(typical).map(spell));
  const need = outerNeeds(made).find((each) => !allowed.has(spell(each)));
  const trait = (['jumps', 'derives', 'rules', 'converts', 'stretches', 'computes', 'upkeep'] as const).find(
    (name) => made.has(Trait[name]) && !typical.has(Trait[name]),
  );
  if (!need && !trait) return made;
  const more = need ? `reads ${need.names.join('.') || 'the whole scope'}` : 'has other kinds of field';
  throw layoutError(`a case of this choice ${more}, unlike its typical one; leave out likeTypical`);
}

/**
 * One of several types, by the value of a field or a function. An enum selects by its label.
 * @example
 * const Message = struct({ type: u8, body: choice('type', { 0: u8, 1: cstring() }) });
 * decode(Message, Uint8Array.of(1, 0x41, 0)).body; // => 'A'
 */
export function choice<Cases extends Readonly<Record<string | number, Type>>, Other extends Type = never>(
  selector: Selector,
  cases: Cases,
  otherwise?: Other,
): Type<Infer<Cases[keyof Cases] | NoInfer<Other>>>;
/**
 * A type that is made from the selected value, once for each value. The `typical` one is described, and its links are known.
 * `likeTypical` promises that no other reads more outside itself, or has pointers, rules or derived fields where it has none.
 */
export function choice<Key, Made extends Type>(
  selector: Selector<Key>,
  make: (key: Key) => Made,
  typical?: NoInfer<Key>,
  options?: { likeTypical?: boolean },
): Type<Infer<Made>>;
export function choice(
  selector: Selector,
  cases: Record<string, Type> | ((key: unknown) => Type),
  otherwise?: unknown,
  options: { likeTypical?: boolean } = {},
): Type {
  checkOptions('choice', options, ['likeTypical']);
  const select = selecting(selector);
  const by = selector instanceof Kind ? selector : select;
  const keyOf = (value: unknown): string =>
    typeof value === 'string' ? value : value instanceof Uint8Array ? toHex(value) : String(value);
  const needs = (): readonly Need[] =>
    selector instanceof Kind ? [...outerNeeds(selector), ahead(selector.size ?? Infinity)] : needsOf(select);
  if (typeof cases === 'function') {
    const made = new Map<string, Kind>();
    let bound: Kind | undefined = undefined;
    const kindFor = (value: unknown): Kind =>
      getOrAdd(made, keyOf(value), () => requireLike(kindOf(cases(value), 'the result of a choice'), bound));
    const typical = otherwise === undefined ? [] : [{ condition: 'typically', kind: kindFor(otherwise) }];
    const pick: Formula<Kind> = (node) => kindFor(select(node));
    const traits = { isOpen: true, selection: { by, pick: kindFor } };
    if (!options.likeTypical) return new SwitchKind('choice', pick, typical, traits);
    if (typical.length === 0) throw layoutError('likeTypical needs a typical value');
    bound = typical[0].kind;
    return new SwitchKind('choice', needing(pick, needs), typical, traits).copy({
      ownTraits: Trait.switches | Trait.ties,
    });
  }
  const kinds = new Map(
    Object.entries(cases).map(([key, type]) => [key, kindOf(type, () => `the case ${quote(key)}`)]),
  );
  const fallback =
    otherwise === undefined ? undefined : kindOf(otherwise as Type, 'the last argument of choice()');
  const subject = typeof selector === 'string' ? selector : 'the selector';
  // Neighbouring elements mostly take the same case, and then no key has to be made.
  let lastValue: unknown = NaN;
  let lastKind: Kind | undefined;
  const caseFor = (value: unknown): Kind | undefined => {
    if (value !== lastValue) {
      lastKind = kinds.get(keyOf(value)) ?? fallback;
      lastValue = typeof value === 'object' ? NaN : value;
    }
    return lastKind;
  };
  const pick: Formula<Kind> = (node) => {
    const value = select(node);
    let kind = caseFor(value);
    if (selector instanceof Kind && node instanceof DraftWrapper && isRecord(node.given)) {
      const names = Object.keys(node.given);
      kind = [kind, ...kinds.values()].find((each) => each && hasMembers(each, names)) ?? kind;
    }
    // A value that is given cannot be for the case in which the field is not there.
    if (
      selector instanceof Kind &&
      node instanceof DraftWrapper &&
      node.given !== undefined &&
      kind === nothing
    )
      kind = [...kinds.values()].find((each) => each !== nothing);
    if (!kind)
      throw node.error(
        `expected ${subject} to be one of ${[...kinds.keys()].join(', ')}, found ${mention(value)}`,
      );
    return kind;
  };
  const branches = [...kinds].map(([key, kind]) => ({ condition: `if ${subject} is ${key}`, kind }));
  const all = fallback ? [...branches, { condition: 'otherwise', kind: fallback }] : branches;
  const withCases = (): readonly Need[] =>
    typeof selector === 'string' ? needs().map((need) => ({ ...need, cases: [...kinds.keys()] })) : needs();
  return new SwitchKind('choice', needing(pick, withCases), all, {
    selection: { by, pick: (value) => caseFor(value) ?? noCase() },
  });
}
