// What the page is given. Fields are in columns, in the order shown, because half a million objects load too slowly.

export interface PageType {
  label: string;
  /** Unset for a struct, an array or a reference. */
  style?: 'number' | 'integer' | 'word' | 'text' | 'bytes';
  choices?: readonly string[];
  /** As text, since the ends may be beyond 2^53. */
  range?: readonly [string, string];
  doc?: string;
}

export const Role = { editable: 0, derived: 1, container: 2, reference: 3, error: 4, fitting: 5 } as const;

export interface PageFields {
  /** -1 at the top. */
  parent: number[];
  /** What each adds to its parent's path; an index as a number. */
  key: (string | number)[];
  type: number[];
  role: number[];
  /** Empty for bytes, which the page reads itself. */
  value: string[];
  stream: number[];
  offset: number[];
  size: number[];
  /** An index into `positions`, or -1. */
  position: number[];
}

export interface PageStream {
  name: string;
  /** The offset of the first byte that is included. */
  start: number;
  size: number;
  base64: string;
}

export interface PageData {
  title: string;
  layout: string;
  iniHeader: string;
  fields: PageFields;
  types: PageType[];
  /** From a pointer to the field that it leads to. */
  links: [from: number, to: number][];
  /** Such as whether a checksum is right. */
  notes: Record<number, string>;
  /** PNG files in base64, by the row of the struct that each shows. */
  pictures: Record<number, string>;
  streams: PageStream[];
  sources: { name: string; text: string }[];
  positions: [source: number, line: number, column: number, endLine: number, endColumn: number][];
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
