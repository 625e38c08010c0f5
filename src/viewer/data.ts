// What a snapshot holds. Fields are in columns, in the order shown, because half a million objects load too slowly.
import type { FieldType, FileMap, Problems, Stream } from './reader.js';

/** A longer text is cut, and cannot be edited. */
export const MAX_TEXT = 20_000;

export interface PageFields {
  /** -1 at the top. */
  parent: number[];
  /** What each adds to its parent's path; an index as a number. */
  key: (string | number)[];
  type: number[];
  /** An index into ROLES. */
  role: number[];
  /** Empty for bytes, which the page reads itself. */
  value: string[];
  stream: number[];
  offset: number[];
  size: number[];
  /** An index into `positions`, or -1. */
  position: number[];
}

export interface PageStream extends Stream {
  name: string;
  base64: string;
  map: FileMap;
}

export interface PageData {
  title: string;
  layout: string;
  iniHeader: string;
  /** The start of the command that applies the page's edits. */
  command: string;
  fields: PageFields;
  types: FieldType[];
  /** From a cross-reference to the path that it leads to. */
  targets: Record<number, string>;
  /** Bytes that belong to a field and are not its value: its packed form, or padding after it. */
  extras: [row: number, stream: number, start: number, end: number][];
  /** Such as whether a checksum is right. */
  notes: Record<number, string>;
  /** PNG files in base64, by the row of the struct that each shows. */
  pictures: Record<number, string>;
  problems: Problems;
  streams: PageStream[];
  sources: { name: string; text: string }[];
  positions: [source: number, line: number, column: number, endLine: number, endColumn: number][];
}

/** What a page says of itself while `--watch` runs. */
export interface Watched {
  /** Differs each time that the page is written. */
  stamp: string;
  /** Why the page could not be made anew, and shows an earlier state. */
  failure?: string;
}

/** Stores offsets and parents as small differences: a browser's time to open a page follows its length. */
export const shortened = (fields: PageFields): PageFields => ({
  ...fields,
  parent: fields.parent.map((parent, row) => row - parent),
  offset: fields.offset.map((offset, row, all) => offset - (row > 0 ? all[row - 1] : 0)),
});

/** Undoes `shortened`, in place. */
export function restore({ parent, offset }: PageFields): void {
  for (let row = 0; row < parent.length; row++) {
    parent[row] = row - parent[row];
    if (row > 0) offset[row] += offset[row - 1];
  }
}
