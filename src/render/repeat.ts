import type { ValueNode } from '../model/fields/node.js';
import { KEY_BYTES, type Line } from '../model/scan/line.js';
import { isSite } from '../model/scan/sites.js';
import type { Output } from './output.js';

/** The end of the row for one site. Most fields of an element hold what they did in the one before. */
export class Repeat {
  private key = NaN;
  private shape = 0;
  private isSame = false;
  private ending: Uint8Array | undefined = undefined;

  /** Only for a field whose row follows from its few bytes. */
  static for(field: ValueNode): Repeat | undefined {
    const { size = Infinity, derivation } = field.kind;
    return isSite(field) && size <= KEY_BYTES && !derivation ? new Repeat() : undefined;
  }

  /** The ending that was kept for these bytes. `shape` is whatever else that depends on. */
  find(line: Line, shape = 0): Uint8Array | undefined {
    const { key } = line;
    this.isSame = key === this.key && shape === this.shape;
    if (this.isSame) return this.ending;
    this.key = key;
    this.shape = shape;
    return (this.ending = undefined);
  }

  /** Keeps what has just been written, if that was for the second time in a row. */
  keep(out: Output, start: number): void {
    if (this.isSame) this.ending = out.bytes.slice(start, out.length);
  }
}
