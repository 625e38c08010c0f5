import type { Readable } from '../../provider/provider.js';
import { Source } from '../../provider/source.js';
import { DEFAULT_LIMITS, type Limits } from '../../support/limits.js';
import type { Amount } from '../links/amount.js';
import type { Keys } from '../paths/route.js';
import type { Kind } from './kind.js';
import type { ListNode, Node, ValueNode } from './node.js';
import type { Anchor } from '../links/ties.js';

/** Finds layouts for the members of an archive. */
export interface Detector {
  byContent(data: Readable): { name: string; root: Kind } | undefined;
  /** For building: the layout whose top fields include all of these. */
  byFields(values: Readonly<Record<string, unknown>>): Kind | undefined;
}

/** The fields at a path are read by another layout. */
export interface ReadAs {
  path: string;
  root: Kind;
  /** As the user named it. */
  name?: string;
  /** Gets the fields that the path names in one state of a patch, by their keys, and gives those that are meant. */
  amend?: <T>(found: [Keys, T][]) => [Keys, T][];
}

export interface SessionOptions {
  /** @internal */
  readAs?: readonly ReadAs[];
  limits?: Partial<Limits>;
  detector?: Detector;
  /** What flash holds where an image has nothing, for a checksum over such a gap. */
  fill?: number;
  /** @internal The elements of an array that go by nodes before code is generated for it. */
  compileAfter?: number;
  /** @internal Takes the counts of every reading, as of the states of a patch. */
  statistics?: Statistics;
}

/** The elements that generated code has given to a sink or only passed over, and those carried by their outlines. */
type Statistics = Record<'taken' | 'skipped' | 'outlined', number>;

export interface Forecast {
  /** From the start of a window. */
  distance(window: ByteWindow, anchor: Anchor): number;
  length(list: ListNode): number;
}

/** What the fields of one reading share. */
export class Session {
  readonly limits: Limits;
  readonly detector: Detector | undefined;
  readonly fill: number | undefined;
  /** Set unless the user has given a limit for what a stream unpacks to. */
  readonly allowsLargeStreams: boolean;
  emptyElements = 0;
  readonly compileAfter: number;
  readonly compiled: Statistics;
  /** Set while a patch asks what layout functions would say after its edits. */
  preview: ((field: ValueNode) => unknown) | undefined = undefined;
  /** Set while a patch asks what they would say after its moves. */
  forecast: Forecast | undefined = undefined;
  /** Set in a state of a patch where functions do not give the sizes and positions of its fields yet. */
  assumed: ((node: Node, amount: Amount) => number | undefined) | undefined = undefined;
  /** Recently unpacked streams, by source key. */
  readonly unpacked = new Map<string, { source: Source; consumed: number }>();

  constructor(options: SessionOptions = {}) {
    this.limits = { ...DEFAULT_LIMITS, ...options.limits };
    this.allowsLargeStreams = options.limits?.unpacked === undefined;
    this.detector = options.detector;
    this.fill = options.fill;
    this.compiled = options.statistics ?? { taken: 0, skipped: 0, outlined: 0 };
    this.compileAfter = options.compileAfter ?? 64;
  }

  /** Whether fields may read otherwise than their bytes say, so that nothing learnt of them can be kept. */
  get isSupposing(): boolean {
    return !!(this.preview || this.forecast || this.assumed);
  }
}

/** The window of bytes that a field can see, and the byte order in force. */
export class ByteWindow {
  /** Where the bytes run out: `end`, or sooner in data that was cut off. */
  readonly limit: number;

  constructor(
    readonly session: Session,
    readonly source: Source,
    readonly start: number,
    readonly end: number,
    readonly little: boolean,
    /** The field that opened this window. */
    readonly owner: Node | undefined,
    /** The window around this one, in the same source. */
    readonly outer: ByteWindow | undefined,
    /** The field that chose the byte order from the data, if one did. */
    readonly orderedBy: Node | undefined = undefined,
  ) {
    this.limit = Math.min(end, outer ? outer.limit : source.size);
  }

  static of(data: Readable, session: Session, start = 0): ByteWindow {
    return new ByteWindow(session, new Source(data), start, data.size, true, undefined, undefined);
  }

  narrow(owner: Node, start: number, end: number): ByteWindow {
    return new ByteWindow(this.session, this.source, start, end, this.little, owner, this, this.orderedBy);
  }

  /** A window that knows of nothing around it. */
  seal(owner: Node, start: number, end: number): ByteWindow {
    return new ByteWindow(this.session, this.source, start, end, true, owner, undefined);
  }

  withOrder(little: boolean, orderedBy?: Node): ByteWindow {
    return little === this.little && orderedBy === this.orderedBy
      ? this
      : new ByteWindow(
          this.session,
          this.source,
          this.start,
          this.end,
          little,
          this.owner,
          this.outer,
          orderedBy,
        );
  }

  /** The same as it is while its content is being built, unless its size is fixed. */
  get openEnded(): ByteWindow {
    const { session, source, start, little, owner, outer, orderedBy } = this;
    return owner?.kind.size === undefined
      ? new ByteWindow(session, source, start, Infinity, little, owner, outer, orderedBy)
      : this;
  }

  get outermost(): ByteWindow {
    return this.outer ? this.outer.outermost : this;
  }
}
