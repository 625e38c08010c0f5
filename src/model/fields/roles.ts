// What a patch asks of the fields that it can reshape. A node says for itself whether it plays one of these parts.
import type { Amount } from '../links/amount.js';
import type { Locator } from '../links/anchors.js';
import type { Formula } from '../links/scope.js';
import type { Anchor, PositionTie } from '../links/ties.js';
import type { Notation } from '../notation/notation.js';
import type { Kind } from './kind.js';
import type { JumpNode, ListNode, Node, WrapperNode } from './node.js';
import type { ByteWindow } from './window.js';

export interface Wiring {
  /** The distance from the base: stored in the field, stored in another, or worked out. */
  amount: Amount;
  base: Locator;
  /** The window of the target, when that is not the pointer's own. */
  targetWindow?: Formula<ByteWindow>;
  nullValue?: number | bigint;
  isReference?: boolean;
  isLoose?: boolean;
  align?: number;
  /** `align` is for the place that it goes to. */
  relocate?: { align?: number };
  isPooled?: boolean;
  isFirst?: boolean;
  /** What new targets go before. */
  before?: Locator;
  /** Set when the target comes straight after another, and so moves with it. */
  follows?: boolean;
}

/** A jump to a position, as opposed to one that shows another field. */
export interface Pointer extends JumpNode {
  readonly kind: Kind & { target: Kind; wiring: Wiring };
  /** That of its target. */
  readonly targetWindow: ByteWindow;
  readonly base: Anchor;
  readonly positionTie: PositionTie;
}

/** What ends an array: exactly one of these. `until` is asked of each element, and the one it accepts is the last. */
export interface Ending {
  amount?: Amount;
  until?: Formula;
  marker?: Uint8Array;
  /** Lets the end of the window stand for the marker. */
  orEnd?: boolean;
}

/** A list that stores its elements one after another, and can gain and lose them. */
export interface StoredList extends ListNode {
  readonly kind: Kind & { element: Kind; ending: Ending; stride: number | undefined };
  /** Where the first element is, and where one would go that is added at the end. */
  readonly start: number;
  readonly elementsEnd: number;
}

/** New values for stored fields, by their paths in the scope. */
export type Setter = (value: unknown, node: Node) => Record<string, unknown>;

/** A value that a function gives. */
export interface Computed extends WrapperNode {
  readonly kind: Kind & { set?: Setter; shownAs?: Notation };
}

/** A field that the data ends before. */
export interface Missing extends WrapperNode {
  readonly kind: Kind & { content: Kind };
}

export interface Choice extends WrapperNode {
  /** Asks the selector anew. */
  readonly branch: Kind | undefined;
}

export interface OrderChoice extends WrapperNode {
  /** Asks the selector anew. */
  readonly choosesLittle: boolean;
}
