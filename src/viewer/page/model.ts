// The fields and bytes, and what can be worked out from them.
import { type PageData, type PageType, Role } from '../data.js';
import { hex } from './dom.js';

export const NONE = -1;

function decodeBase64(text: string): Uint8Array {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}

export class Model {
  readonly fields: PageData['fields'];
  readonly count: number;
  /** For each field, the first one after everything inside it. */
  readonly after: Int32Array;
  readonly depth: Uint16Array;
  readonly targets: Map<number, number>;
  private paths: string[] | undefined;
  private readonly bytes: Uint8Array[] = [];
  private readonly owners: Int32Array[] = [];

  constructor(readonly data: PageData) {
    this.fields = data.fields;
    const { parent } = data.fields;
    this.count = parent.length;
    this.after = new Int32Array(this.count).map((_, row) => row + 1);
    this.depth = new Uint16Array(this.count);
    for (let row = 0; row < this.count; row++)
      if (parent[row] >= 0) this.depth[row] = this.depth[parent[row]] + 1;
    for (let row = this.count - 1; row >= 0; row--)
      if (parent[row] >= 0) this.after[parent[row]] = Math.max(this.after[parent[row]], this.after[row]);
    this.targets = new Map(data.links);
  }

  typeOf(row: number): PageType {
    return this.data.types[this.fields.type[row]];
  }

  hasChildren(row: number): boolean {
    return this.after[row] > row + 1;
  }

  stepOf(row: number): string {
    const key = this.fields.key[row];
    return typeof key === 'number' ? `[${key}]` : key;
  }

  nameOf(row: number): string {
    return this.stepOf(row).replace(/^\./, '') || this.data.layout;
  }

  pathOf(row: number): string {
    let path = '';
    for (let at = row; at >= 0; at = this.fields.parent[at]) path = this.stepOf(at) + path;
    return path.replace(/^\./, '');
  }

  rowAtPath(path: string): number {
    for (let row = 0; row < this.count;) {
      const own = this.pathOf(row);
      if (own === path) return row;
      row = path.startsWith(own) ? row + 1 : this.after[row];
    }
    return NONE;
  }

  pointersTo(row: number): number[] {
    return this.data.links.filter(([, to]) => to === row).map(([from]) => from);
  }

  bytesOf(stream: number): Uint8Array {
    return (this.bytes[stream] ??= decodeBase64(this.data.streams[stream].base64));
  }

  /** The value as a values file spells it. Bytes are cut after `most`. */
  valueOf(row: number, most = 32): string {
    const { value, stream, offset, size, role } = this.fields;
    if (value[row] !== '' || role[row] === Role.error || this.typeOf(row).style !== 'bytes')
      return value[row];
    const start = offset[row] - this.data.streams[stream[row]].start;
    const shown = this.bytesOf(stream[row]).subarray(start, start + Math.min(most, size[row]));
    return Array.from(shown, (byte) => hex(byte, 2)).join('') + (size[row] > most ? '…' : '');
  }

  /** For each included byte of a stream, the first of the smallest fields on it. */
  ownersOf(stream: number): Int32Array {
    if (this.owners[stream]) return this.owners[stream];
    const { role, offset, size } = this.fields;
    const owners = new Int32Array(this.bytesOf(stream).length).fill(NONE);
    const { start } = this.data.streams[stream];
    for (let row = 0; row < this.count; row++) {
      if (this.fields.stream[row] !== stream || role[row] === Role.container) continue;
      for (let at = offset[row] - start, end = Math.min(owners.length, at + size[row]); at < end; at++)
        if (owners[at] === NONE || size[row] < size[owners[at]]) owners[at] = row;
    }
    return (this.owners[stream] = owners);
  }

  /** The next field after `from`, either way round, whose path or value has the text. */
  search(text: string, from: number, direction: 1 | -1): number {
    const needle = text.toLowerCase();
    const { parent } = this.fields;
    this.paths ??= parent.reduce<string[]>(
      (paths, above, row) => (paths.push((paths[above] ?? '') + this.stepOf(row).toLowerCase()), paths),
      [],
    );
    const { paths } = this;
    // Everything inside a struct has its name in its path, so only the place where the match ends counts.
    const matches = (row: number): boolean =>
      (paths[row].includes(needle) && !paths[parent[row]]?.includes(needle)) ||
      this.valueOf(row).toLowerCase().includes(needle);
    for (let step = 1; step <= this.count; step++) {
      const row = (((from + step * direction) % this.count) + this.count) % this.count;
      if (matches(row)) return row;
    }
    return NONE;
  }
}
