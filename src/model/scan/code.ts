// Writes the function that scans one element of an array. Each kind adds its own part, in `Kind.scan`.
import type { Page, Source } from '../../provider/source.js';
import { BintoolError } from '../../support/errors.js';
import { type Kind, Trait, type ValueKind } from '../fields/kind.js';
import { ListNode, Node, type RecordNode, unwrap } from '../fields/node.js';
import { needsOfFunction, pathsReadBy } from '../links/function-needs.js';
import { EVERYTHING, type Need } from '../links/needs.js';
import { type Formula, type Meaning, meaningIn, Placing, type Standpoint, viewOf } from '../links/scope.js';
import { CodeWriter } from './plain.js';
import {
  type Code,
  Cursor,
  isSite,
  RecordSite,
  type Site,
  type Slot,
  slotIn,
  ValueSite,
  WrapperSite,
  type Reading,
} from './sites.js';
import { unscannable, Unscannable } from './unscannable.js';

/** Adds to a scanner the code that takes what it finds. Nothing that this writes counts until `commit`. */
export interface Sink {
  /** Statements for the start of the function, and for its successful end. */
  frame?(code: ScanCode): [Code, Code];
  /** Whether it has a use for a slot, or for anything inside it. */
  wants?(slot: Slot, kind: Kind): boolean;
  /** Set where it follows pointers, and takes streams and embedded files unopened. */
  readonly outlines?: boolean;
  /** For a struct, an array or a pointer. */
  enter?(site: Site, code: ScanCode): void;
  /** Before each element of an array. */
  element?(list: Node, index: Code, code: ScanCode): void;
  /** For every site, after all that it holds. */
  leave?(site: Site, code: ScanCode): void;
  /** The code is about to branch or join, so nothing may be held back. */
  pause?(code: ScanCode): void;
  /** Takes an element that has scanned cleanly. False leaves it to nodes after all. */
  commit?(scanned: Scanned): boolean | void;
}

/** An element whose positions count from `base`, where `page` starts. */
export interface Scanned {
  list: ListNode;
  index: number;
  source: Source;
  page: Page;
  base: number;
  offset: number;
  end: number;
  /** Scans it once more, after a change to the page. False unless it ends where it did. */
  again(): boolean;
}

/** The branches that the data has taken, by the id of their slot. No code is written for the others. */
export interface Lessons {
  known(id: string): readonly unknown[];
  learn(id: string, branch: unknown): void;
}

const GIVE_UP = 'return -1;';
const FAR_LOOK = 64;
const MOST_SLOTS = 3000;
/** Nodes nest a little deeper than sites, and only they may meet the limit. */
const SPARE_NESTING = 16;

export class ScanCode extends CodeWriter {
  /** Whether values from outside the element are built in, so that it serves only one array. */
  isBound = false;
  /** How many branches and loops the next statement is in. */
  depth = 0;
  private readonly statements: Code[] = [];
  private readonly variables: Code[] = [];
  private waiting: (() => void)[] = [];
  private slots = 0;
  /** The element that was left last. */
  private last: Site | undefined = undefined;

  constructor(
    private sink: Sink,
    private readonly lessons: Lessons,
    private readonly source: Source,
  ) {
    super();
  }

  add(statement: Code): void {
    this.statements.push(statement);
  }

  let(value?: Code | Cursor): Code {
    const name = this.variable();
    this.variables.push(name);
    if (value !== undefined) this.add(`${name} = ${value};`);
    return name;
  }

  /** Leaves the element to nodes unless a test holds. */
  require(test: Code): void {
    this.add(`if (!(${test})) ${GIVE_UP}`);
  }

  /** The same unless the bytes up to `end` are in the page. The scanner may then try a larger one. */
  load({ limit, isFar }: Pick<Slot, 'limit' | 'isFar'>, end: Cursor | Code): void {
    this.add(`if (${end} > ${limit}) ${isFar ? GIVE_UP : `return -1 - ${end};`}`);
  }

  /** For bytes that must be there, and are read only if the slot is wanted. */
  reach(slot: Slot, end: Cursor): void {
    if (slot.isWanted || slot.limit !== 'limit') this.load(slot, end);
    else this.require(`${end} <= size`);
  }

  /** The next whole byte. */
  ceil(at: Cursor): Cursor {
    return at.isWhole ? new Cursor(at.base, Math.ceil(at.delta)) : new Cursor(this.let(`Math.ceil(${at})`));
  }

  isWanted(slot: Slot, kind: Kind): boolean {
    return slot.isWanted && (this.sink.wants?.(slot, kind) ?? true);
  }

  /**
   * For a kind that looks at the bytes from a position on: a page with them, the position of its first byte, and
   * where the window ends in it. That of a pointer's target may end after `length` bytes.
   */
  pageFrom({ isFar, limit }: Slot, at: Cursor, length = FAR_LOOK): Record<'page' | 'origin' | 'limit', Code> {
    if (!isFar) return { page: 'page', origin: '0', limit };
    const source = this.outside(this.source);
    const origin = this.let(`${at} - ${source}.load(base + ${at}, Math.min(${length}, ${limit} - ${at}))`);
    const page = this.let(`${source}.page`);
    return { page, origin, limit: `Math.min(${limit} - ${origin}, ${page}.bytes.length)` };
  }

  /** Scans the target of a pointer. */
  target(kind: Kind, pointer: WrapperSite, position: Code): void {
    if (!this.sink.outlines || this.source.segments) unscannable();
    const { start, limit } = pointer.slot;
    const at = new Cursor(this.let(position));
    const far = { ...slotIn(pointer, undefined, at), limit: limit === 'limit' ? 'size' : limit, isFar: true };
    this.require(`Number.isInteger(${at}) && ${at} >= ${start} && ${at} <= ${far.limit}`);
    this.enter(pointer);
    this.field(kind, far);
  }

  /** For a stream or an embedded file that fills its window. */
  unopened(kind: Kind, slot: Slot): Cursor {
    if (!this.sink.outlines) unscannable();
    const end = new Cursor(this.let(slot.end));
    this.reach(slot, end);
    return this.leave(new WrapperSite(kind, slot), end);
  }

  /** Scans a site once more, for another sink. */
  again({ kind, slot }: Site, sink: Sink): void {
    const own = this.sink;
    this.sink.pause?.(this);
    this.sink = sink;
    try {
      kind.scan(this, { ...slot, parent: new WrapperSite(kind, slot), key: undefined, isWanted: true });
    } finally {
      this.sink = own;
    }
  }

  /** Scans a kind, and gives its end. */
  field(kind: Kind, outer: Slot): Cursor {
    const { parent } = outer;
    if (this.slots++ > MOST_SLOTS || parent.depth + SPARE_NESTING > parent.window.session.limits.nesting)
      unscannable();
    const at = kind.bitwise ? outer.at : this.ceil(outer.at);
    const slot = { ...outer, at, isWanted: this.isWanted(outer, kind) };
    const { size, actual } = kind;
    // Later fields may depend on a value, or on one in a struct.
    if (slot.isWanted || size === undefined || actual.declares || 'locate' in actual)
      return kind.scan(this, slot);
    this.reach(slot, at.plus(size));
    return this.leave(new WrapperSite(kind, slot), at.plus(size));
  }

  enter<S extends Site>(site: S): S {
    if (site.slot.isWanted) this.sink.enter?.(site, this);
    return site;
  }

  leave(site: Site, end: Cursor): Cursor {
    const { parent, key, slot } = site;
    site.close = end;
    if (parent instanceof RecordSite) parent.members.set(key, site);
    else if (parent instanceof WrapperSite && key === undefined) parent.content = site;
    if (typeof key === 'number') this.last = site;
    if (slot.isWanted) this.sink.leave?.(site, this);
    return end;
  }

  /** Finds a value, without telling the sink. */
  locate(kind: ValueKind, slot: Slot): ValueSite {
    const site = new ValueSite(kind, slot);
    site.reading = kind.locate(this, site);
    return site;
  }

  /** Tells the sink of a value and its fittings. */
  value(site: ValueSite): Cursor {
    const { end, mayFail, prefix, closers } = site.reading;
    this.reach(site.slot, end);
    if (mayFail && site.slot.isWanted) this.add(`${this.read(site)};`);
    if (prefix) this.value(prefix);
    this.leave(site, end);
    closers?.();
    return end;
  }

  read({ reading, slot }: ValueSite): Code {
    if (!slot.isWanted) this.load(slot, reading.end);
    const { read, start, stop } = reading;
    if (!slot.isFar) return `${this.constant(read)}(page, ${start}, ${stop})`;
    return `${this.outside(readerIn(this.source, read))}(base + ${start}, base + ${stop})`;
  }

  /** Code that runs only if `head` lets it. Where it cannot be written, the scanner gives up. */
  block(head: Code, write: () => void): void {
    this.sink.pause?.(this);
    const mark = this.statements.push(`${head} {`);
    this.depth++;
    const isWritten = succeeds(write);
    this.sink.pause?.(this);
    this.depth--;
    if (!isWritten) this.statements.splice(mark, Infinity, GIVE_UP);
    this.add('}');
  }

  /** A branch for each value that `picked` has had. Another gives up, and has its branch the next time. */
  branch<T>(slot: Slot, picked: Code, write: (value: T, id: string) => void): void {
    const value = this.let(picked);
    const known = this.lessons.known(slot.id) as T[];
    known.forEach((each, i) =>
      this.block(`${i > 0 ? 'else ' : ''}if (${value} === ${this.constant(each)})`, () =>
        write(each, `${slot.id}|${i}`),
      ),
    );
    const learn = this.constant((each: T) => this.lessons.learn(slot.id, each));
    this.add(`${known.length > 0 ? 'else ' : ''}{ ${learn}(${value}); ${GIVE_UP} }`);
  }

  /** For a wrapper that holds one of several things. `scan` gives the end of each. */
  choose<T>(site: WrapperSite, picked: Code, scan: (value: T, slot: Slot) => Cursor): Cursor {
    const end = this.let();
    let isWhole = true;
    this.branch<T>(site.slot, picked, (value, id) => {
      const close = scan(value, { ...slotIn(site, undefined), id });
      isWhole &&= close.isWhole && close.delta % 1 === 0;
      this.add(`${end} = ${close};`);
    });
    site.content = undefined;
    return this.leave(site, new Cursor(end, 0, isWhole));
  }

  /** Scans an element of an array, and gives its site. One that takes no bytes is left to nodes, which count those. */
  element(kind: Kind, slot: Slot): Site {
    if (slot.isWanted) this.sink.element?.(slot.parent, slot.index as Code, this);
    const end = this.withLater(() => this.field(kind, slot));
    this.require(`${end} > ${slot.at}`);
    return this.last as Site;
  }

  /** Puts code off to the end of the nearest struct or element, so that it can name fields that come later. */
  later(write: () => void): void {
    const isDue = this.let('true');
    this.waiting.push(() => this.block(`if (${isDue})`, () => (this.add(`${isDue} = false;`), write())));
  }

  withLater<T>(write: () => T): T {
    const outer = this.waiting;
    this.waiting = [];
    try {
      const result = write();
      this.waiting.forEach((each) => each());
      return result;
    } finally {
      this.waiting = outer;
    }
  }

  /** What a layout function gives at a site. */
  call(formula: Formula, site: Node): Code {
    return formula.scan?.(this, site) ?? unscannable();
  }

  /** What a function sees of a name: an object with just the paths that it reads, down to single values. */
  view(meaning: Meaning, paths: readonly Need[] = [EVERYTHING]): Code {
    if (meaning instanceof Placing) return this.placing(meaning);
    const subject = meaning instanceof Node ? unwrap(meaning) : meaning;
    if (subject === undefined || (subject instanceof Node && !isSite(subject)))
      return this.outside(viewOf(subject));
    if (subject instanceof ValueSite) return this.read(subject);
    if (subject instanceof ListNode || paths.some(({ names }) => names.length === 0)) unscannable();
    const members = [...new Set(paths.map(({ names }) => names[0]))].map((name) => {
      const inside = paths.flatMap(({ names }) => (names[0] === name ? { names: names.slice(1) } : []));
      const member = this.view(meaningIn(subject as RecordNode | Standpoint, name), inside);
      return name === '__proto__' ? unscannable() : `${JSON.stringify(name)}: ${member}`;
    });
    return `({ ${members.join(', ')} })`;
  }

  /** A call of a function that takes a field and its scope. */
  test(test: (value: never, scope: never) => unknown, site: Node): Code {
    const scope = this.view({ node: site }, needsOfFunction(test, 1));
    return `${this.constant(test)}(${this.view(site, pathsReadBy(test, 0))}, ${scope})`;
  }

  private outside(value: unknown): Code {
    this.isBound = true;
    return this.constant(value);
  }

  private placing(placing: Placing): Code {
    const { name, node, viewer } = placing;
    if (name === '_index')
      return (isSite(node) && node.slot.index) || (isSite(node) ? String(node.key) : this.outside(node.key));
    if (!isSite(viewer)) return this.outside(placing.value);
    const at = isSite(node) ? node.slot.at : `(${this.outside(node.offset)} - base)`;
    return name === '_remaining' ? `(${viewer.slot.end} - ${at})` : `(${at} - ${viewer.slot.start})`;
  }

  /** Where a field of the element starts and ends. */
  extentOf(node: Node): [Cursor, Cursor] {
    return isSite(node) && node.close && !node.kind.has(Trait.jumps)
      ? [node.slot.at, node.close]
      : unscannable();
  }

  /** Undefined unless `write` can be done. It gives the end of the element. */
  compile(write: () => Cursor): Scan | undefined {
    const [before, after] = this.sink.frame?.(this) ?? ['', ''];
    const isWritten = succeeds(() => {
      const end = write();
      this.sink.pause?.(this);
      this.add(`${after} return ${end};`);
    });
    const body = `let ${['_', ...this.variables].join()}; ${before} ${this.statements.join('\n')}`;
    return isWritten ? this.finish('page, base, at, start, end, limit, size, index', body) : undefined;
  }
}

/**
 * Gives the end of the element, or -1 less the end of the bytes that it lacks. `start` and `end` are the window,
 * `size` is where the data ends, and `limit` where that or the page does.
 */
export type Scan = (
  page: Page,
  base: number,
  at: number,
  start: number,
  end: number,
  limit: number,
  size: number,
  index: number,
) => number;

const readerIn =
  (source: Source, read: Reading['read']) =>
  (start: number, stop: number): unknown => {
    const first = Math.floor(start);
    const shift = source.load(first, Math.ceil(stop) - first) - first;
    return read(source.page, start + shift, stop + shift);
  };

/** A path or a value that fails here fails for nodes too, if they come to need it. */
function succeeds(write: () => void): boolean {
  try {
    write();
    return true;
  } catch (error) {
    if (error instanceof Unscannable || error instanceof BintoolError) return false;
    throw error;
  }
}
