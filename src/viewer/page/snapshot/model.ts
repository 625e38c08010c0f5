// A snapshot's columns as a tree.
import type { PageData } from '../../data.js';
import { type Field, type FieldType, type Role, ROLES, SHOWN_BYTES } from '../../reader.js';
import { decodeBase64, hex } from '../dom.js';

export const NONE = -1;

export class Model {
  readonly fields: PageData['fields'];
  readonly count: number;
  /** For each field, the first one after everything inside it. */
  readonly after: Int32Array;
  private readonly bytes: Uint8Array[] = [];
  private readonly children = new Map<number, number[]>();

  constructor(readonly data: PageData) {
    this.fields = data.fields;
    const { parent } = data.fields;
    this.count = parent.length;
    this.after = new Int32Array(this.count).map((_, row) => row + 1);
    for (let row = this.count - 1; row >= 0; row--)
      if (parent[row] >= 0) this.after[parent[row]] = Math.max(this.after[parent[row]], this.after[row]);
  }

  typeOf(row: number): FieldType {
    return this.data.types[this.fields.type[row]];
  }

  roleOf(row: number): Role {
    return ROLES[this.fields.role[row]];
  }

  holdsOthers(row: number): boolean {
    return this.roleOf(row) === 'record' || this.roleOf(row) === 'list';
  }

  /** Those of NONE are the first rows of the tree. */
  childrenOf(row: number): number[] {
    let found = this.children.get(row);
    if (found) return found;
    this.children.set(row, (found = []));
    for (let child = row + 1; child < (this.after[row] ?? this.count); child = this.after[child])
      found.push(child);
    return found;
  }

  stepOf(row: number): string {
    const key = this.fields.key[row];
    return typeof key === 'number' ? `[${key}]` : key;
  }

  pathOf(row: number): string {
    let path = '';
    for (let at = row; at >= 0; at = this.fields.parent[at]) path = this.stepOf(at) + path;
    return path.replace(/^\./, '');
  }

  /** The field with a path, or else the nearest one around it. */
  rowNear(path: string): number {
    let [row, rest] = [NONE, path];
    for (;;) {
      const children = this.childrenOf(row);
      const stepAt = (child: number): string =>
        rest === path ? this.stepOf(child).replace(/^\./, '') : this.stepOf(child);
      const leads = (child: number): boolean => {
        const step = stepAt(child);
        return rest.startsWith(step) && (step === '' || '.[@'.includes(rest[step.length] ?? '.'));
      };
      // An element stands at its index, or just after it where the list has fittings.
      const index = row === NONE ? 0 : Number(/^\[(\d+)\]/.exec(rest)?.[1] ?? 0);
      const next = children.slice(index, index + 4).find(leads) ?? children.find(leads);
      if (next === undefined) return row;
      [row, rest] = [next, rest.slice(stepAt(next).length)];
      if (rest === '') return row;
    }
  }

  bytesOf(stream: number): Uint8Array {
    return (this.bytes[stream] ??= decodeBase64(this.data.streams[stream].base64));
  }

  /** The value as a values file spells it. Bytes are cut after `most`. */
  valueOf(row: number, most = SHOWN_BYTES): string {
    const { value, stream, offset, size } = this.fields;
    if (value[row] !== '' || this.typeOf(row).style !== 'bytes') return value[row];
    const start = offset[row] - this.data.streams[stream[row]].start;
    const shown = this.bytesOf(stream[row]).subarray(start, start + Math.min(most, size[row]));
    return Array.from(shown, (byte) => hex(byte, 2)).join('') + (size[row] > most ? '…' : '');
  }

  fieldAt(row: number): Field {
    return {
      path: this.pathOf(row),
      name: this.stepOf(row).replace(/^\./, ''),
      role: this.roleOf(row),
      type: this.typeOf(row),
      value: this.valueOf(row),
      stream: this.data.streams[this.fields.stream[row]].name,
      offset: this.fields.offset[row],
      hasChildren: this.after[row] > row + 1,
      target: this.data.targets[row],
    };
  }
}
