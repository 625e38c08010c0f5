import type { Source } from '../../provider/source.js';
import { Phrase } from '../../support/phrase.js';
import { JumpNode, type Node, type ValueNode } from '../fields/node.js';
import type { Scanned } from './code.js';
import type { Reading } from './sites.js';

/** As many as fit in a number, with the place of the first bit. */
export const KEY_BYTES = 6;

/** One value as outputs see it, from a node or from a tape. One line stands for each field in turn. */
export class Line {
  source!: Source;
  path!: Phrase;
  /** All of the field, then the value without its fittings. */
  offset = 0;
  end = 0;
  start = 0;
  stop = 0;
  /** What a derived field should be, where a scan has worked that out. */
  expected: unknown = undefined;
  private node: ValueNode | undefined = undefined;
  private read: Reading['read'] | undefined = undefined;
  private scanned: Scanned | undefined = undefined;

  get value(): unknown {
    if (this.node) return this.node.value;
    const { page, base } = this.scanned as Scanned;
    return this.read?.(page, this.start - base, this.stop - base);
  }

  /** For a scanned field: a number that only the same bytes give, or NaN if it has too many. */
  get key(): number {
    const { page, base } = this.scanned as Scanned;
    const from = this.offset - base;
    const to = this.end - base;
    let at = from | 0;
    let key = (from - at) * 8;
    if (to - at > KEY_BYTES) return NaN;
    for (const { bytes } = page; at < to; at++) key = key * 256 + bytes[at];
    return key;
  }

  ofNode(field: ValueNode, path: string): this {
    const bearer = bearerOf(field);
    const body = bearer === field ? field.body : { start: bearer.offset, end: bearer.end };
    this.node = field;
    this.source = field.window.source;
    this.path = new Phrase(path);
    this.offset = bearer.offset;
    this.end = bearer.end;
    this.start = body.start;
    this.stop = body.end;
    return this;
  }

  ofEntry(scanned: Scanned, read: Reading['read'], entries: readonly number[], at: number): void {
    const { base } = scanned;
    this.scanned = scanned;
    this.read = read;
    this.offset = base + entries[at + 1];
    this.end = base + entries[at + 2];
    this.start = base + entries[at + 3];
    this.stop = base + entries[at + 4];
  }
}

/** The node whose bytes stand for a field: for a null pointer, the pointer. */
export const bearerOf = (field: ValueNode): Node =>
  !field.isStored && field.parent instanceof JumpNode ? field.parent : field;
