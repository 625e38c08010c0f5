// Serialised data, in which each value says what it is and how long. A grammar reads and writes single items,
// and the kind `serialised` makes fields of them.
import type { Range } from '../../support/ranges.js';
import type { Severity } from '../fields/rule.js';
import type { Type } from '../fields/type.js';

export interface ItemType {
  /** The Type column. `{"$label": value}` asks for it. */
  readonly label: string;
  readonly shape: 'value' | 'list' | 'map';
  /** For a value: a type whose way of showing and reading values it takes. Without one, it is null. */
  readonly like?: Type;
  /** Words that are taken for values, beside what `like` reads. */
  readonly words?: Readonly<Record<string, unknown>>;
  /** For one that only adds a mark, such as a tag, to another type. A value that is asked to be of that type keeps the mark. */
  readonly base?: ItemType;
  /** For a value that cannot be set: what it is, in words that complete "this field is …". */
  readonly role?: string;
  /** @internal What a schema asks of such an item. A list or a map has this, if only empty, where what it holds may. */
  readonly rules?: readonly ItemRule[];
}

/** @internal */
export interface ItemRule {
  readonly message: string;
  readonly severity: Severity;
  holds(item: Item, data: ItemData): boolean;
}

/** A stored number that follows an edit. */
export interface ItemLength extends Range {
  /** The bytes that it counts. Without this, it counts the item's children. */
  readonly of?: Range;
  /** The bytes to put in place of its own. */
  write(length: number): Uint8Array;
}

export interface Item {
  readonly type: ItemType;
  /** For a member of a map. */
  readonly name?: string;
  /** Set where keys of different types can have one name, as 1 and "1" do. */
  readonly keyType?: ItemType;
  /** Where it starts, with its key or tag. */
  readonly start: number;
  /** Where its value or its first child starts. */
  readonly bodyStart: number;
  /** May be left unset where it has children, which are then walked to find it. */
  end?: number;
  /** How many bytes follow its value or its last child. */
  readonly closerSize?: number;
  /** A type like `bytes` has its body as its value, unless this is set. */
  readonly value?: unknown;
  /** `at` is where the child before has ended, or `bodyStart`. Undefined past the last. */
  child?(index: number, at: number): Item | undefined;
  lengths?(): readonly ItemLength[];
  /** All of its bytes, key and all, for another value. */
  rewrite(given: Given): Uint8Array;
  /** For a member of a map: all of its bytes, under another key. */
  renamed?(name: string): Uint8Array;
  /** The bytes of a new child, for the place `at`. */
  encode?(given: Given, name: string, at: number): Uint8Array;
  /** Set where it cannot take a child as it is stored, and has to be written anew for one. */
  readonly isVacant?: boolean;
  /** @internal Set where other bytes may well be read as another type. */
  readonly isGuessed?: boolean;
  /** @internal Set for a member that a schema has and the data lacks. */
  readonly isUnset?: boolean;
  /** @internal For a map whose names come from a schema. */
  readonly schema?: MemberSchema;
  /** @internal The bytes that go when it is removed, where those are not just its own. */
  extents?(): readonly Range[];
  /** @internal The tags and lengths around each part, where it is stored in several. */
  frames?(): readonly Range[];
}

/** @internal */
export interface MemberSchema {
  readonly names: readonly string[];
  /** It starts where it would be stored. */
  unset(name: string): Item | undefined;
  /** Decides between new members at one place. */
  orderOf(name: string): number;
  /** The members that cannot be there together with one. */
  rivalsOf(name: string): readonly string[];
  /** The list and the element that show an overridden value, by where it starts. */
  listedAt(start: number): [name: string, index: number] | undefined;
}

/** A value from the user, on its way to be stored. */
export interface Given {
  /** The item that it replaces, or a neighbour to go by. */
  readonly like: Item | undefined;
  /** The one that was asked for, or else that of `like` if the value fits it. */
  readonly type: ItemType | undefined;
  readonly shape: ItemType['shape'];
  readonly isNull: boolean;
  /** As `type` reads it. Without one it is a number, a bigint, text, bytes, a boolean or null. */
  readonly value: unknown;
  /** The value as another type reads it. */
  as(type: ItemType): unknown;
  elements(): Given[];
  members(): [name: string, value: Given][];
}

/** The bytes of a window. Whatever lies outside it is an error. */
export interface ItemData {
  /** Where the window ends. */
  readonly end: number;
  require(end: number): void;
  byte(at: number): number;
  /** Each is a bigint only beyond 2^53. */
  uint(at: number, size: number, isLittle?: boolean): number | bigint;
  int(at: number, size: number, isLittle?: boolean): number | bigint;
  float(at: number, size: number, isLittle?: boolean): number;
  bytes(start: number, end: number): Uint8Array;
  /** UTF-8, with any other bytes kept so that `bytesOf` gives them back. */
  text(start: number, end: number): string;
  bytesOf(text: string): Uint8Array;
  /** Where an item ends. */
  endOf(item: Item): number;
}

export interface Grammar {
  readonly name: string;
  /** Those that a user may ask for by their labels. */
  readonly types: readonly ItemType[];
  /** Finds one by its label where there are too many to list. */
  typeNamed?(label: string): ItemType | undefined;
  /** What must hold in a document. Each item at fault is given by the indices of the children that lead to it. */
  readonly rules?: readonly { message: string; offenders(root: Item): readonly (readonly number[])[] }[];
  /** For a format in which items refer to others: gives a warning if a patch has changed what one refers to. */
  compare?(before: Item, after: Item): string | undefined;
  /** The type of a new number that is written with a point. */
  readonly floatType?: ItemType;
  /** Set where a value that does not fit its type is refused, and does not get another. */
  readonly keepsTypes?: boolean;
  /** @internal Set where a schema gives every type. */
  readonly hasSchema?: boolean;
  read(data: ItemData, at: number): Item;
  write(data: ItemData, given: Given): Uint8Array;
}
