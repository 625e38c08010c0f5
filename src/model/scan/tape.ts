// What a scanner finds in one element: each site with its place in the data, in the order shown.
import { Phrase } from '../../support/phrase.js';
import { ValueKind } from '../fields/kind.js';
import { EXPORTED, type Node, type ValueNode } from '../fields/node.js';
import { isWithin } from '../paths/path.js';
import type { ScanCode, Scanned, Sink } from './code.js';
import { Line } from './line.js';
import {
  type Code,
  type Cursor,
  isSite,
  ListSite,
  type Reading,
  RecordSite,
  type Site,
  type Slot,
  ValueSite,
  WrapperSite,
} from './sites.js';
import { unscannable } from './unscannable.js';

export interface TapeOptions {
  /** Keeps a site off the tape, though it is scanned and its rules are held. */
  omits?(site: Site): boolean;
  /** The paths from the element that matter, where some do not. Each goes by names alone. */
  only?: readonly string[];
  /** Works out what checksums should be; with `all`, every derived field, and leaves a broken rule to nodes. */
  judges?: 'checksums' | 'all';
  /** Keeps `PATH@exported` of each union. */
  marksUnions?: boolean;
}

/** What a derived field should be, then the start and the end in the page of each run of bytes that it comes from. */
export type Judgement = readonly [expected: unknown, ...sources: number[]];

/** What a tape's entries say of a site. All have one shape, which sites do not. */
export interface TapeMark {
  site: Site;
  /** `element` is where an element of an array starts. The others come after what they hold. */
  role: 'value' | 'fitting' | 'struct' | 'list' | 'wrapper' | 'absent' | 'element';
  /** The site, if it is a value or a fitting. */
  field: ValueSite | undefined;
  read: Reading['read'] | undefined;
  /** Its path, once it has been played. */
  path: Phrase;
  loops: number;
  isJudged: boolean;
  /** For what a sink makes ready once for each site. */
  prepared: unknown;
}

function roleOf(site: Site): TapeMark['role'] {
  if (site instanceof ValueSite) return site.isFitting ? 'fitting' : 'value';
  if (site instanceof WrapperSite) return 'wrapper';
  return site instanceof ListSite ? 'list' : site instanceof RecordSite ? 'struct' : 'absent';
}

/** An entry is a mark's number, an offset and an end, then the body of a value, or a count or an index. */
const WIDTH = 5;

export class Tape implements Sink {
  /** The number of entries. */
  length = 0;
  private readonly entries: number[] = [];
  private readonly shape: number[] = [];
  private shapeLength = 0;
  readonly judgements: (Judgement | undefined)[] = [];
  private readonly marks: TapeMark[] = [];
  /** For each level of arrays: the path of the element that is being played. */
  readonly heads: (Phrase | undefined)[] = [undefined];
  private scanned!: Scanned;
  readonly line = new Line();

  constructor(
    private readonly take: (scanned: Scanned) => boolean | void,
    private readonly options: TapeOptions = {},
  ) {}

  frame(code: ScanCode): [Code, Code] {
    return [
      `const tape = ${code.constant(this.entries)}; let t = 0;`,
      `${code.constant(this)}.length = t / ${WIDTH};`,
    ];
  }

  wants({ key, loops, suffix }: Slot): boolean {
    const { only, marksUnions } = this.options;
    if (key === EXPORTED && !marksUnions) return false;
    return !only || loops > 0 || only.some((path) => isWithin(suffix, path) || isWithin(path, suffix));
  }

  private record(
    code: ScanCode,
    site: Site,
    role: TapeMark['role'],
    more: readonly (number | Code | Cursor)[],
    isJudged = false,
  ): void {
    const { at, suffix, loops } = site.slot;
    const field = site instanceof ValueSite ? site : undefined;
    const mark =
      this.marks.push({
        site,
        role,
        field,
        read: field?.reading.read,
        path: new Phrase(suffix),
        loops,
        isJudged,
        prepared: undefined,
      }) - 1;
    const numbers = [mark, at, site.close ?? 0, ...more];
    code.add(`${numbers.map((each, i) => `tape[t + ${i}] = ${each};`).join(' ')} t += ${WIDTH};`);
  }

  element(list: Node, index: Code, code: ScanCode): void {
    if (isSite(list)) this.record(code, list, 'element', [index, 0]);
  }

  leave(site: Site, code: ScanCode): void {
    const more =
      site instanceof ValueSite
        ? [site.reading.start, site.reading.stop]
        : [site instanceof ListSite ? site.count : 0, 0];
    const isJudged = !!this.options.judges && this.judge(site, code);
    if (isJudged || !this.options.omits?.(site)) this.record(code, site, roleOf(site), more, isJudged);
  }

  private judge(site: Site, code: ScanCode): boolean {
    const { derivation } = site.kind;
    const isThorough = this.options.judges === 'all';
    for (const rule of isThorough ? site.rules : [])
      code.later(() => code.require(`${rule.scan?.(code, site) ?? unscannable()} === true`));
    if (
      !(site instanceof ValueSite) ||
      !(derivation?.isChecksum || derivation?.leadsTo || (isThorough && derivation))
    )
      return false;
    const entry = code.let(`t / ${WIDTH}`);
    code.later(() =>
      code.add(
        `${code.constant(this.judgements)}[${entry}] = [${derivation.scan?.(code, site) ?? unscannable()}];`,
      ),
    );
    return true;
  }

  commit(scanned: Scanned): boolean | void {
    this.scanned = scanned;
    this.line.source = scanned.source;
    return this.take(scanned);
  }

  markAt(entry: number): TapeMark {
    return this.marks[this.entries[entry * WIDTH]];
  }

  /** Makes `line` that of an entry, if it is a value. Its path is right if the entries before it have been played. */
  play(entry: number): TapeMark {
    const { entries, line } = this;
    const at = entry * WIDTH;
    const mark = this.marks[entries[at]];
    mark.path.head = this.heads[mark.loops];
    if (mark.read) {
      line.ofEntry(this.scanned, mark.read, entries, at);
      line.path = mark.path;
      if (mark.isJudged) line.expected = this.judgements[entry]?.[0];
    } else if (mark.role === 'element')
      this.heads[mark.loops + 1] = new Phrase(`${mark.path.toString()}[${entries[at + 3]}]`);
    return mark;
  }

  /** A real node for an entry's value, if that needs nothing but its own bytes. */
  nodeAt(entry: number): ValueNode | undefined {
    const { kind, parent, key, slot } = this.markAt(entry).site;
    if (kind.size === undefined || !(kind instanceof ValueKind)) return undefined;
    return kind.at(
      parent,
      key,
      this.offsetAt(entry),
      this.scanned.list.window.withOrder(slot.little),
    ) as ValueNode;
  }

  /** Whether an entry has the same bytes as that of another tape. */
  isAlike(entry: number, other: Tape): boolean {
    const [mine, theirs] = [this.scanned.page.bytes, other.scanned.page.bytes];
    const [from, to] = [this.entries[entry * WIDTH + 1], this.entries[entry * WIDTH + 2]];
    const shift = other.entries[entry * WIDTH + 1] - from;
    if (other.entries[entry * WIDTH + 2] - to !== shift || shift % 1 !== 0) return false;
    for (let at = Math.floor(from); at < to; at++) if (mine[at] !== theirs[at + shift]) return false;
    return true;
  }

  /** Keeps which sites the element has and where they end, to compare after a change. */
  noteShape(): void {
    const { entries, shape, length } = this;
    this.shapeLength = length;
    for (let i = 0; i < length; i++) {
      shape[2 * i] = entries[i * WIDTH];
      shape[2 * i + 1] = entries[i * WIDTH + 2];
    }
  }

  get hasNotedShape(): boolean {
    const { entries, shape, length } = this;
    for (let i = 0; i < length; i++)
      if (shape[2 * i] !== entries[i * WIDTH] || shape[2 * i + 1] !== entries[i * WIDTH + 2]) return false;
    return length === this.shapeLength;
  }

  offsetAt(entry: number): number {
    return this.scanned.base + this.entries[entry * WIDTH + 1];
  }

  endAt(entry: number): number {
    return this.scanned.base + this.entries[entry * WIDTH + 2];
  }

  countAt(entry: number): number {
    return this.entries[entry * WIDTH + 3];
  }
}
