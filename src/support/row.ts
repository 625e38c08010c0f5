/** One stored field, as `Document.rows` lists it. */
export interface Row {
  path: string;
  /** The first byte, counted in the file or else in `stream`. */
  offset: number;
  /** In bytes, counting every byte that a bit field touches. */
  size: number;
  /** The path of the compressed field that holds this one. */
  stream?: string;
  value: unknown;
  /** The value as the table shows it. */
  text: string;
  type: string;
}
