import { layoutError } from '../../support/errors.js';
import { unionWithin } from '../../support/graph.js';
import { getOrAdd } from '../../support/maps.js';
import { mention } from '../../support/words.js';
import type { DraftSite } from '../build/draft.js';
import type { Amount } from '../links/amount.js';
import { type Need, needsOf } from '../links/needs.js';
import type { Formula } from '../links/scope.js';
import type { Derivation } from '../links/ties.js';
import type { Notation } from '../notation/notation.js';
import type { ScanCode } from '../scan/code.js';
import type { Plain } from '../scan/plain.js';
import type { Cursor, Reading, Slot, ValueSite } from '../scan/sites.js';
import { unscannable } from '../scan/unscannable.js';
import type { EditHooks } from './edit-steps.js';
import type { Key, Node } from './node.js';
import type { SourcePosition } from './position.js';
import type { Rule } from './rule.js';
import type { Expression, Input, Type } from './type.js';
import type { ByteWindow } from './window.js';

/** Facts about a kind or anything inside it, which let a walk skip what it has no use for. */
export const Trait = {
  /** Reaches bytes outside its own extent. */
  jumps: 1,
  /** Has a checksum or another value that follows from other fields. */
  derives: 2,
  /** Picks a branch by the data. */
  switches: 4,
  /** Holds an offset, a size or padding that a move must update. */
  ties: 8,
  /** Has a rule. */
  rules: 16,
  /** Takes its byte order or its key from the data. */
  converts: 32,
  /** Has filler whose size a function gives. */
  stretches: 64,
  /** Has a value that a function gives, which may fail. */
  computes: 128,
  /** Has a rule that a patch keeps up. */
  upkeep: 256,
  /** Has a map whose members the data names. */
  keys: 512,
  any: 1023,
} as const;

/** A part of a kind, as a description shows it. */
export interface Part {
  /** What it adds to the path: `.name`, `[*]` or nothing. */
  step: string;
  kind: Kind;
  /** From the start of the whole, where that is fixed. */
  offset?: number;
  /** When the part is there, if not always. */
  condition?: string;
  /** The byte order inside it; null when the data chooses. */
  little?: boolean | null;
}

/** Makes a field filler, which a patch may resize. */
export interface Filling {
  byte: number;
  /** False where the layout only looks as if it meant filler. Such a field counts as that while it holds nothing else. */
  isDeclared: boolean;
  /** Whether the layout names the byte, as it does for erased flash. */
  isNamed?: boolean;
  /** Whether it is free room whatever it holds. */
  isJunk?: boolean;
  /** Whether it gives and takes room so that what follows it in the file stays where it is. */
  isSpare?: boolean;
}

const traitsWithin = unionWithin<Kind>((kind) => kind.ownTraits, Trait.any);

const reaches = new WeakMap<Kind, ReadonlySet<Kind>>();

const NO_RULES: readonly Rule[] = [];

let nextId = 0;

/** A kind of field: how it is placed on bytes and how it is written. Immutable. */
export abstract class Kind<T = unknown> implements Type<T> {
  declare readonly valueType?: { value: T };
  /** Shared with the copies that `doc` and `default` make. */
  readonly id = nextId++;
  size: number | undefined = undefined;
  /** Whether it may start inside a byte. Positions count bytes, with bits as eighths. */
  bitwise = false;
  /** Its alignment in a C struct. */
  alignment = 1;
  /** Whether it stores nothing and is the same wherever in its struct it stands. */
  isDetached?: boolean;
  /** Whether it is an extra view of the data, whose failure to read need not stop the rest. */
  isOnDemand?: boolean;
  /** Whether its content gets a window of its own. */
  opensWindow?: boolean;
  /** Whether it is a pointer, whose content lies elsewhere. */
  pointsAway?: boolean;
  /** Whether it shows fields that are declared elsewhere. */
  showsOthers?: boolean;
  /** Whether what it holds is a file of its own, which sees nothing outside. */
  isSealed?: boolean;
  /** Whether it gives its parts their `_index`. */
  isList?: boolean;
  /** For a list: the member that tells its elements apart. */
  keyMember?: string;
  /** For a list: whether no member does, whatever its name. */
  isKeyless?: boolean;
  /** For a view: by member, the values whose element is added when an edit names it. */
  addsWhenSet?: Readonly<Record<string, readonly string[]>>;
  /** For a view: set where its elements stand for labels, and not for stored records. */
  isOfLabels?: boolean;
  /** Gives the same text for two values of that member that mean the same. */
  canonicalKey?: (key: string) => string;
  /** Whether only the data can tell what it holds. */
  isUnknown?: boolean;
  /** False for a member that paths reach, and that outputs leave out. */
  isListed = true;
  /** For a struct: whether it can be taken out as a file of its own, and put in as one. */
  isFile?: boolean;
  /** For a struct: whether its members are the bits of one integer. */
  isBitGroup?: boolean;
  /** For a struct of bit fields: how many bits they take, where that is no whole number of bytes. */
  looseBits?: number;
  /** For a struct: whether its members may lie on the same bytes. */
  isUnion?: boolean;
  /** For a stream: whether a new key encrypts its content again, and does not only read it otherwise. */
  keepsContent?: boolean;
  /** Whether a new value may read back as one near it. */
  isRounded?: boolean;
  /** Whether it holds offsets that the layout does not describe. */
  isImmovable?: boolean;
  /** For bytes that the layout does not decode: why not. */
  undecoded?: (field: Node) => string;
  /** Set for undecoded bytes that are right only where they stand. */
  holdsOwnPositions?: boolean;
  isUnmergeable?: boolean;
  /** Set where it only says how other fields are stored. It may name the one that mods take in its place. */
  stores?: true | string;
  /** Whether new bytes must not come between it and what follows it. */
  isAttached?: boolean;
  /** For a struct: whether the bytes of its window that no field covers are known to hold no offsets. */
  hasFreeGaps?: boolean;
  /** For a value that is a file in a format of exchange. */
  extension?: 'png' | 'glb';
  hooks?: EditHooks;
  /** Set on the way to a field that is read by another layout: the kind to place for each child. */
  guide: ((child: Kind, key: Key) => Kind) | undefined = undefined;
  /** For a single value: whether only the layout may set it. */
  isLocked?: boolean;
  /** Gives the reason why nothing in it can be edited, while there is one. */
  lock?: Expression<string | false | undefined>;
  /** Whether other fields can say that it is not there. */
  mayBeAbsent?: boolean;
  /** For a pointer: the name that it counts from. */
  baseName?: string;
  /** For a cross-reference: what it leads to. */
  refersTo?: Kind;
  /** `PATH@target`, for an address that is shown as a number. */
  targetOf?: (field: Node) => Node;
  ownTraits = 0;
  documentation?: string;
  fallback?: unknown;
  derivation?: Derivation;
  rules: readonly Rule[] = NO_RULES;
  filling?: Filling;
  private plains: (Plain | null)[] = [];
  private allTraits = -1;
  private partKinds: readonly Kind[] | undefined = undefined;
  private ownNeeds: readonly Need[] | undefined = undefined;

  /** The Type column. */
  constructor(readonly label: string) {}

  protected abstract place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node;

  /** Appends a value's bytes. `Builder.put` is the caller. */
  abstract write(value: unknown, site: DraftSite): Node;

  at(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    const kind: Kind = parent?.kind.guide?.(this, key) ?? this;
    return kind.place(parent, key, this.bitwise ? offset : Math.ceil(offset), window);
  }

  /** Writes the code that finds it without nodes, and gives its end. A kind that has none is read by nodes. */
  scan(_code: ScanCode, _slot: Slot): Cursor {
    unscannable();
  }

  parts(): readonly Part[] {
    return [];
  }

  /** Its size, count or position. */
  amounts(): readonly Amount[] {
    return [];
  }

  /** What the sizes and positions of itself, or of what it holds, are worked out from. */
  measureNeeds(): readonly Need[] {
    return this.amounts().flatMap((amount) => amount.needs);
  }

  /** What decides how it is read, besides its bytes and its amounts. */
  get steering(): Formula | undefined {
    return undefined;
  }

  /** What it reads besides its own bytes. Its parts speak for themselves. */
  needs(): readonly Need[] {
    return (this.ownNeeds ??= [
      ...this.measureNeeds(),
      ...needsOf(this.steering),
      ...(this.derivation?.needs?.() ?? []),
      ...this.rules.flatMap((rule) => rule.needs().map((need) => ({ ...need, isForRule: true }))),
    ]);
  }

  /** For a struct: whether it has a member of this name. */
  declares?(name: string): boolean;

  memberKind?(name: string): Kind | undefined;

  /** For a struct: the same with a member's kind changed for one of its size. Undefined if it has no such member. */
  withMember?(name: string, change: (kind: Kind) => Kind): Kind | undefined;

  /** The same for an array and its element, and for a kind that adds nothing to a path and what it holds. */
  withContent?(change: (kind: Kind) => Kind): Kind;

  /** For a struct: a member's place among those stored, and where it is declared if that is known. */
  declarationOf?(name: string): { index: number; position?: SourcePosition } | undefined;

  get memberNames(): readonly string[] {
    return [];
  }

  get unlistedNames(): readonly string[] {
    return [];
  }

  /** For an array whose elements follow one another at a fixed size: their kind. */
  get uniformElement(): Kind | undefined {
    return undefined;
  }

  /** The fewest bytes that it can take. */
  get minimumSize(): number {
    return this.size ?? 0;
  }

  /** Whether `write` can do without a value. */
  get fillsItself(): boolean {
    return this.derivation !== undefined || this.filling !== undefined;
  }

  /** The kind that `at` really places, for one that only stands in for another. */
  get actual(): Kind {
    return this;
  }

  protected makePlain(_little: boolean): Plain | undefined {
    return undefined;
  }

  /** Its form for generated code, if it has a fixed size, needs no other field and cannot fail to read. */
  plain(little: boolean): Plain | undefined {
    return (this.plains[+little] ??= this.makePlain(little) ?? null) ?? undefined;
  }

  /** The kinds of `parts`, which a subclass may list without describing them. */
  protected listChildren(): readonly Kind[] {
    return this.parts().map(({ kind }) => kind);
  }

  get children(): readonly Kind[] {
    return (this.partKinds ??= this.listChildren());
  }

  /** Itself and every kind inside it. */
  get reach(): ReadonlySet<Kind> {
    return getOrAdd(reaches, this, () => {
      const found = new Set<Kind>([this]);
      found.forEach(({ children }) => {
        for (let i = 0; i < children.length; i++) found.add(children[i]);
      });
      return found;
    });
  }

  has(traits: number): boolean {
    if (this.allTraits < 0) this.allTraits = traitsWithin(this);
    return (this.allTraits & traits) !== 0;
  }

  copy(changes: object): this {
    const fresh = { plains: [], allTraits: -1, partKinds: undefined, ownNeeds: undefined };
    return Object.assign(Object.create(Object.getPrototypeOf(this)), this, fresh, changes);
  }

  /** The same kind as filler whose size a function gives. */
  stretching(filling: Filling): this {
    return this.copy({ filling, ownTraits: this.ownTraits | Trait.ties | Trait.stretches });
  }

  withRule(rule: Rule): this {
    return this.copy({
      rules: [...this.rules, rule],
      ownTraits: this.ownTraits | Trait.rules | (rule.upkeep ? Trait.upkeep : 0),
    });
  }

  doc(text: string): this {
    return this.copy({ documentation: text });
  }

  default(value: Input<T>): this {
    return this.copy({ fallback: value });
  }
}

export interface Transcoder<T> {
  decode(bytes: Uint8Array, start: number, end: number, little: boolean): T;
  encode(value: T, little: boolean): Uint8Array;
}

/** Bytes after the end of a text, or which of several codes stands for a character. */
export type Hidden = 'tail' | 'spelling' | 'types';

/** A kind whose field is one value. */
export abstract class ValueKind<T = unknown> extends Kind<T> {
  /** Whether it can hold a size, a count or an offset. */
  isInteger = false;
  /** For a boolean: whether a request for true stores 1 over another number that reads as true. */
  hasOneTrue?: boolean;
  /** Set for filler: exports leave the field out while this says that it holds nothing. */
  isBlank: ((value: never) => boolean) | undefined = undefined;
  /** Whether its value is the bytes of its body as they lie, which can then be streamed. */
  isVerbatim = false;
  /** For text: what its value does not tell of its bytes, which are the text from `start` to `stop` and its room up to `end`. */
  hidesBytes:
    ((bytes: Uint8Array, start: number, stop: number, end: number) => Hidden | undefined) | undefined =
    undefined;
  /** Its own byte order, where it does not take the enclosing one. */
  little: boolean | undefined = undefined;

  constructor(
    label: string,
    readonly notation: Notation<T>,
  ) {
    super(label);
  }

  override get fillsItself(): boolean {
    return super.fillsItself || this.isBlank !== undefined;
  }

  override scan(code: ScanCode, slot: Slot): Cursor {
    return code.value(code.locate(this as ValueKind, slot));
  }

  /** Writes the code that finds where its value lies. */
  locate(_code: ScanCode, { slot: { at, little } }: ValueSite): Reading {
    const plain = this.plain(little);
    if (plain?.shape !== 'value') unscannable();
    const end = at.plus(plain.size);
    return { start: at, stop: end, end, read: plain.access.read, print: plain.access.print };
  }

  /** The integer that stores it, for a kind that is one or is mapped from one. */
  get storage(): { bits: number; signed: boolean } | undefined {
    return undefined;
  }

  /** For a field that can hold only one value: that, as it is stored. */
  constantBytes?(little: boolean): Uint8Array | undefined;

  /** For text: how it lies in its own bytes. */
  get transcoder(): Transcoder<T> | undefined {
    return undefined;
  }

  /** The same kind, stored in another integer. That must be a new one, since it is changed to match. */
  storedIn(_integer: ValueKind): ValueKind {
    throw layoutError(`${this.label} cannot be part of a bit group`);
  }

  /** What a new field holds when nothing says otherwise. */
  abstract get zero(): T;
}

/** Whether a kind is a struct with all of these members, past any kinds that only wrap it or choose it. */
export const hasMembers = (kind: Kind, names: readonly string[]): boolean =>
  kind.declares
    ? names.every((name) => kind.declares?.(name))
    : kind
        .parts()
        .some((part) => part.step === '' && part.offset !== undefined && hasMembers(part.kind, names));

/** Says which argument is meant. A function puts off the wording until something is wrong. */
type Role = string | (() => string);
const told = (role: Role): string => (typeof role === 'string' ? role : role());

/** Checks an argument of a layout function. */
export function kindOf<T>(type: Type<T>, role: Role): Kind<T> {
  if (type instanceof Kind) return type;
  const hint = typeof type === 'function' ? 'a function; call it, or wrap it in lazy()' : mention(type);
  throw layoutError(`${told(role)} must be a type, found ${hint}`);
}

export function valueKindOf<T>(type: Type<T>, role: Role): ValueKind<T> {
  const kind = kindOf(type, role);
  if (kind instanceof ValueKind) return kind;
  throw layoutError(`${told(role)} must be a single value, found ${kind.label}`);
}

export function integerKindOf<T>(type: Type<T>, role: string): ValueKind<T> {
  const kind = valueKindOf(type, role);
  if (kind.isInteger) return kind;
  throw layoutError(`${role} must be an integer type, found ${kind.label}`);
}

/** Checks a type that gets no field of its own, so that nothing would ever ask its rules. */
export function withoutRules<K extends Kind>(kind: K, role: string): K {
  if (kind.has(Trait.rules))
    throw layoutError(`${role} cannot have a rule; put the rule around the whole field`);
  return kind;
}
