// Which field each row of the tree stands for. Only the open fields are held, and the others are counted.
import { type Branch, type Reader, TOP } from '../reader.js';

interface OpenField extends Branch {
  path: string;
  /** In order. */
  open: OpenField[];
  /** All that are shown under it. */
  rows: number;
}

export interface RowPlace {
  parent: string;
  index: number;
  depth: number;
}

export class Outline {
  readonly open = new Set([TOP]);
  private branches = new Map<string, Branch | null>();
  private earlier = new Map<string, Branch | null>();
  private fields = new Map<string, OpenField>();

  constructor(private readonly reader: Reader) {}

  get rows(): number {
    return this.fields.get(TOP)?.rows ?? 0;
  }

  expire(): void {
    [this.earlier, this.branches] = [this.branches, new Map()];
  }

  async layOut(): Promise<void> {
    const { branches } = this;
    const missing = [...this.open].filter((path) => !branches.has(path));
    const found = missing.length > 0 ? await this.reader.branches(missing) : [];
    found.forEach((branch, i) => {
      // Until a long list has been counted again, it is taken to be as long as it was.
      if (branch?.hasMore) branch.count = Math.max(branch.count, this.earlier.get(missing[i])?.count ?? 0);
      branches.set(missing[i], branch);
    });
    if (branches !== this.branches) return;
    const fields = new Map<string, OpenField>();
    for (const path of this.open) {
      const branch = branches.get(path);
      if (branch) fields.set(path, { ...branch, path, open: [], rows: 0 });
    }
    for (const field of fields.values()) if (field.path !== TOP) fields.get(field.parent)?.open.push(field);
    const measure = (field: OpenField): number => {
      field.open.sort((a, b) => a.index - b.index);
      field.count = Math.max(field.count, (field.open.at(-1)?.index ?? -1) + 1);
      return (field.rows = field.open.reduce((sum, child) => sum + measure(child), field.count));
    };
    measure(fields.get(TOP) as OpenField);
    this.fields = fields;
  }

  /** Finds the lengths of the long lists that are open. False if all were known. */
  async count(): Promise<boolean> {
    const due = [...this.branches].filter(([path, branch]) => branch?.hasMore && this.open.has(path));
    for (const [path, branch] of due)
      Object.assign(branch as Branch, { count: await this.reader.count(path), hasMore: false });
    if (due.length > 0) await this.layOut();
    return due.length > 0;
  }

  /** Undefined while it is not known. */
  countOf(path: string): number | undefined {
    const branch = this.branches.get(path);
    return branch?.hasMore ? undefined : branch?.count;
  }

  placeOf(row: number): RowPlace {
    let field = this.fields.get(TOP) as OpenField;
    for (let depth = 0; ; depth++) {
      const parent = field;
      for (const child of parent.open) {
        if (row <= child.index) break;
        if (row <= child.index + child.rows) {
          [field, row] = [child, row - child.index - 1];
          break;
        }
        row -= child.rows;
      }
      if (field === parent) return { parent: parent.path, index: row, depth };
    }
  }

  /** -1 for a field that is not shown. */
  rowOf(parent: string, index: number): number {
    const field = this.fields.get(parent);
    const above = !field ? -1 : parent === TOP ? -1 : this.rowOf(field.parent, field.index);
    if (!field || (parent !== TOP && above < 0)) return -1;
    return field.open.reduce((row, child) => row + (child.index < index ? child.rows : 0), above + 1 + index);
  }
}
