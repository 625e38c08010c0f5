import type { Size } from '../../model/links/amount.js';
import { type Base, checkBoundary, type Locator, locatorOf, paddingTo } from '../../model/links/anchors.js';
import { type DraftSite, DraftValue } from '../../model/build/draft.js';
import { bytesNotation } from '../../model/notation/notation.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { Trait, ValueKind } from '../../model/fields/kind.js';
import { type Need, OFFSET } from '../../model/links/needs.js';
import { type Change, type Key, type Node, ValueNode } from '../../model/fields/node.js';
import type { ScanCode } from '../../model/scan/code.js';
import { Cursor, type Reading, type ValueSite } from '../../model/scan/sites.js';
import type { Ties } from '../../model/links/ties.js';
import type { Type } from '../../model/fields/type.js';
import { checkOptions } from '../../support/options.js';
import { plural } from '../../support/words.js';
import { bytes, type Scanner, spelledBytes } from '../text/bytes.js';

const holdsOnly =
  (fill: number) =>
  (value: Uint8Array): boolean =>
    value.every((byte) => byte === fill);

/** Bytes with no meaning. Decoded values and exports have them only when they hold something but `fill`. */
export function padding(
  size: Size | Scanner,
  options: { fill?: number; junk?: boolean; spare?: boolean } = {},
): Type<Uint8Array | undefined> {
  checkOptions('padding', options, ['fill', 'junk', 'spare']);
  const { fill = 0 } = options;
  const filling = {
    byte: spelledBytes(fill)[0],
    isDeclared: true,
    isNamed: options.fill !== undefined,
    isJunk: options.junk,
    isSpare: options.spare,
  };
  const kind = (bytes(size, { fill }) as ValueKind<Uint8Array>).copy({
    label: 'padding',
    isBlank: holdsOnly(fill),
    filling,
  });
  return kind.amounts()[0]?.formula ? kind.stretching(filling) : kind;
}

export class AlignKind extends ValueKind<Uint8Array> {
  constructor(
    readonly boundary: number,
    readonly origin: Locator,
    readonly fill: number,
  ) {
    super(`align(${boundary})`, bytesNotation);
    this.isBlank = holdsOnly(fill);
    this.ownTraits = Trait.ties;
  }

  get zero(): Uint8Array {
    return new Uint8Array(0);
  }

  override needs(): readonly Need[] {
    return [OFFSET];
  }

  sizeAt(node: Node): number {
    return paddingTo(this.boundary, node.offset - this.origin(node).position);
  }

  override locate(code: ScanCode, site: ValueSite): Reading {
    const { at, end: last } = site.slot;
    const size = `${code.constant(paddingTo)}(${this.boundary}, ${at} - ${code.call(this.origin, site)})`;
    const end = new Cursor(code.let(`Math.max(${at}, Math.min(${at} + ${size}, ${last}))`), 0, false);
    return {
      start: at,
      stop: end,
      end,
      read: (page, start, stop) => page.bytes.slice(start, Math.ceil(stop)),
    };
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new AlignNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const draft = new DraftValue(this, site, value as Uint8Array);
    const size = this.sizeAt(draft);
    site.out.append(draft.current.length === size ? draft.current : new Uint8Array(size).fill(this.fill));
    return draft;
  }
}

class AlignNode extends ValueNode<Uint8Array> {
  declare readonly kind: AlignKind;

  /** Writers often leave out the padding after the last field. */
  protected override measure(): number {
    return this.offset >= this.window.end
      ? this.offset
      : Math.min(this.offset + this.kind.sizeAt(this), this.window.end);
  }

  protected read(): Uint8Array {
    return this.bytes().slice();
  }

  override tie(ties: Ties): void {
    ties.padding(this, this.kind.boundary, this.kind.origin(this), this.kind.fill);
  }

  change(value: Uint8Array): Change {
    const length = this.end - this.offset;
    if (value.length !== length)
      throw this.error(`expected exactly ${plural(length, 'byte')}, found ${value.length}`, 'value');
    return { offset: this.offset, length, bytes: value };
  }
}

/** Padding up to the next multiple of `boundary`, counted from the start of the window unless `base` says otherwise. */
export function align(
  boundary: number,
  options: { base?: Base; fill?: number } = {},
): Type<Uint8Array | undefined> {
  checkOptions('align', options, ['base', 'fill']);
  checkBoundary(boundary);
  return new AlignKind(boundary, locatorOf(options.base ?? 'start'), options.fill ?? 0);
}
