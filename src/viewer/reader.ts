// What a page asks about a file. The snapshot answers from its own data, and the editor from the engine.
import type { Problem } from '../engine/faults.js';
import type { Span } from '../engine/spans.js';
import type { SourcePosition } from '../model/fields/position.js';
import type { Range } from '../support/ranges.js';

export type { Problem, Range, SourcePosition, Span };

/** The parent of the tree's first rows. No field has this path. */
export const TOP = '/';

export const ROLES = ['editable', 'derived', 'fitting', 'record', 'list', 'reference', 'error'] as const;
export type Role = (typeof ROLES)[number];

export interface FieldType {
  label: string;
  /** Unset for a struct, an array or a reference. */
  style?: 'number' | 'integer' | 'word' | 'text' | 'bytes';
  choices?: readonly string[];
  /** As text, since the ends may be beyond 2^53. */
  range?: readonly [string, string];
  doc?: string;
}

export interface Field {
  path: string;
  name: string;
  role: Role;
  type: FieldType;
  /** Cut short if it is long. A struct has its name here, and an error its reason. */
  value: string;
  /** The compressed field that `offset` counts in; '' for the file. */
  stream: string;
  offset: number;
  hasChildren: boolean;
  /** For a cross-reference: the path that it leads to. */
  target?: string;
}

/** A form in which a field can be saved as a file, and replaced by one. */
export interface Content {
  path: string;
  name: string;
}

export interface Details extends Field {
  size: number;
  /** The paths of the fields that it lies under, outermost first, and its own. */
  trail: string[];
  /** Its place among the children of the last of those. */
  index: number;
  /** The whole value, unless it is too long to edit as text. */
  text?: string;
  note?: string;
  position?: SourcePosition;
  /** For a number: the byte that it stands for, or would as an offset. */
  destination?: number;
  /** The cross-references that lead here. */
  pointers?: string[];
  contents?: Content[];
  /** For a map or a message that can gain members: those that its schema has and it lacks. */
  absent?: string[];
  /** Whether it is a member of a map or a message, from which it can be removed. */
  isKey?: boolean;
  /** Of the nearest field around it that has one. */
  preview?: { kind: 'picture' | 'model'; path: string };
}

export interface Branch {
  parent: string;
  index: number;
  count: number;
  /** Set where there are more children than `count`, and `Reader.count` has to find how many. */
  hasMore?: boolean;
}

export interface Stream extends Range {
  /** For memory: the ranges that hold something. */
  segments?: readonly Range[];
}

export interface FileMap {
  /** The largest first. */
  parts: { path: string; bytes: number }[];
  /** For each of some equal slices of the stream: the index of its part, or -1. */
  slices: number[];
  /** What no field covers. Unset where only a part of the file has been read. */
  uncovered?: { bytes: number; gaps: Range[] };
}

export interface Problems {
  count: number;
  errorCount: number;
  /** The first of them. */
  listed: (Problem & { position?: SourcePosition })[];
}

export type Found = { path: string; text: string } | (Range & { stream: string; text: string });

export interface Findings {
  found: Found[];
  /** Set where the search stopped before the end. */
  hasMore?: boolean;
  /** Why the text, which looks like a path, names nothing. */
  hint?: string;
}

export const MOST_FOUND = 200;
export const MOST_COLUMNS = 48;
/** Longer bytes are better replaced by a file. */
export const MAX_EDITED_BYTES = 1024;
export const SHOWN_BYTES = 32;

export interface Answers {
  /** Null for a path that is not in the tree. */
  branches(paths: string[]): (Branch | null)[];
  count(path: string): number;
  children(path: string, from: number, count: number): Field[];
  /** Of the nearest field that the tree shows. */
  details(path: string): Details;
  /** The values in some children of a list, each named by its path in its element. */
  table(path: string, from: number, count: number): { path: string; cells: Field[] }[];
  stream(stream: string): Stream;
  /** In base64. */
  bytes(stream: string, start: number, end: number): string;
  spans(stream: string, start: number, end: number): Span[];
  map(stream: string): FileMap;
  problems(): Problems;
  /** Bytes are looked for in `stream`. */
  search(text: string, stream: string): Findings;
}

/** The same methods, for a caller that has to wait. */
export type Later<T> = {
  [Name in keyof T]: T[Name] extends (...args: infer A) => infer R
    ? (...args: A) => Promise<Awaited<R>>
    : never;
};

export type Reader = Later<Answers>;

/** The bytes that a search stands for: as hex digits, and as text. */
export function patternsOf(text: string): Uint8Array[] {
  const digits = text.replace(/0x|\s/gi, '');
  const pairs = /^([\da-f]{2}){2,}$/i.test(digits) ? digits.match(/../g) : null;
  return [
    ...(pairs ? [Uint8Array.from(pairs, (pair) => parseInt(pair, 16))] : []),
    ...(text.length > 2 ? [new TextEncoder().encode(text)] : []),
  ];
}

/** Whether a value has the text, or is the number that the text spells. */
export function valueMatcher(text: string): (value: string) => boolean {
  const [needle, number] = [text.toLowerCase(), Number(text)];
  const isExact = Number.isSafeInteger(number);
  return (value) =>
    isExact && /^-?(\d+|0x[\da-f]+)$/.test(value)
      ? Number(value) === number
      : value.toLowerCase().includes(needle);
}
