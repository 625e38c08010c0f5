// Drives generated code through an array. Whatever that gives up on is done by nodes, and only they report errors.
import { segmentAt } from '../../provider/holes.js';
import { getOrAdd } from '../../support/maps.js';
import { pulse } from '../../support/pulse.js';
import type { Kind } from '../fields/kind.js';
import type { ListNode, Node } from '../fields/node.js';
import { type Lessons, type Scan, ScanCode, type Scanned, type Sink } from './code.js';
import { Cursor, type Slot } from './sites.js';

/** An element is scanned in memory, so a larger one is left to nodes. */
const LARGEST_ELEMENT = 1 << 20;
const MOST_LESSONS = 200;
const MOST_PROGRAMS = 16;

/** Whether two arrays are at the same place in the layout. */
function standAlike(a: Node | undefined, b: Node | undefined): boolean {
  for (; a && b && a !== b; a = a.parent, b = b.parent)
    if (
      a.kind !== b.kind ||
      a.window.little !== b.window.little ||
      (a.key !== b.key && typeof a.key !== 'number')
    )
      return false;
  return a === b;
}

/** The code for the arrays at one place in the layout. It is written again for each branch that it learns of. */
class Program implements Lessons {
  private readonly branches = new Map<string, unknown[]>();
  private lessons = 0;
  isStale = true;
  isBound = false;
  scan: Scan | undefined = undefined;

  constructor(public list: ListNode) {}

  known(id: string): unknown[] {
    return getOrAdd(this.branches, id, () => []);
  }

  learn(id: string, branch: unknown): void {
    if (this.lessons++ >= MOST_LESSONS) return;
    this.known(id).push(branch);
    this.isStale = true;
  }

  write(list: ListNode, sink: Sink): void {
    const code = new ScanCode(sink, this, list.window.source);
    const slot: Slot = {
      ...{ id: '', parent: list, key: 0, index: 'index', loops: 0, suffix: '', isWanted: true },
      ...{ start: 'start', end: 'end', limit: 'limit', little: list.window.little },
      at: new Cursor('at', 0, !list.kind.bitwise),
    };
    this.scan = code.compile(() => list.scanElement(code, slot));
    [this.list, this.isBound, this.isStale] = [list, code.isBound, false];
  }
}

export class ListScanner {
  private readonly kinds = new Map<Kind, { seen: number; programs: Program[] }>();
  private refused: { list: ListNode; index: number } | undefined = undefined;
  /** A layout function may look into the very array that is being scanned. */
  private isBusy = false;

  constructor(private readonly sink: Sink) {}

  /** Generating code pays only after some dozens of elements. */
  private programFor(list: ListNode, index: number, isEager: boolean): Program | undefined {
    const { compileAfter, isSupposing } = list.window.session;
    const known = getOrAdd(this.kinds, list.kind, () => ({ seen: 0, programs: [] }));
    if ((known.seen++ < compileAfter && !isEager) || isSupposing) return undefined;
    let program = known.programs.find((each) => standAlike(each.list, list));
    if (!program && known.programs.length < MOST_PROGRAMS) known.programs.push((program = new Program(list)));
    if (program?.isBound && program.list !== list) {
      if (index < compileAfter && !isEager) return undefined;
      program.isStale = true;
    }
    return program;
  }

  /**
   * Scans from an element on, up to the index `stop`, and returns the index of the first that it did not take.
   * `isEager` is for a caller that knows the array to be long.
   */
  run(first: Node, stop = Infinity, isEager = false): number {
    const [list, index] = [first.parent as ListNode, first.key as number];
    if (this.isBusy || list.kind.guide || (this.refused?.list === list && this.refused.index === index))
      return index;
    const program = this.programFor(list, index, isEager);
    if (!program || !(program.isStale || program.scan)) return index;
    this.isBusy = true;
    try {
      return this.elements(program, list, index, first.offset, Math.min(stop, list.scannable));
    } finally {
      this.isBusy = false;
    }
  }

  private elements(program: Program, list: ListNode, from: number, offset: number, stop: number): number {
    const { sink } = this;
    const { source, session, start, end } = list.window;
    // Only nodes can tell of a hole, and what lies beyond one is none of this run.
    const stored = source.segments && (segmentAt(source.segments, offset)?.end ?? offset);
    const limit = Math.min(list.window.limit, stored ?? Infinity);
    let [loaded, result] = [0, 0];
    const attempt = (): number => {
      const { page, base, index } = scanned;
      if (program.isStale) program.write(list, sink);
      try {
        return (
          program.scan?.(page, base, offset - base, start - base, end - base, loaded, limit - base, index) ??
          -1
        );
      } catch {
        // Nodes meet the same trouble, and know how to report it.
        return -1;
      }
    };
    const again = (): boolean => attempt() === result;
    const scanned: Scanned = {
      list,
      source,
      index: from,
      page: source.page,
      base: offset,
      offset,
      end: offset,
      again,
    };
    const load = (length: number): void => {
      scanned.base =
        Math.floor(offset) -
        source.load(Math.floor(offset), Math.min(Math.ceil(length), limit - Math.floor(offset)));
      scanned.page = source.page;
      loaded = Math.min(source.page.bytes.length, limit - scanned.base);
    };
    while (scanned.index < stop && offset < limit) {
      if (offset - scanned.base >= loaded) load(1);
      result = attempt();
      if (result < 0) {
        const wanted = scanned.base - 1 - result;
        if (-1 - result > loaded && wanted <= limit && wanted - offset <= LARGEST_ELEMENT)
          load(2 * (wanted - offset) + 1);
        else if (!program.isStale) break;
        continue;
      }
      scanned.offset = offset;
      scanned.end = scanned.base + result;
      if (sink.commit?.(scanned) === false) break;
      list.noteStart(++scanned.index, (offset = scanned.end));
      pulse(8);
    }
    if (scanned.index < stop) this.refused = { list, index: scanned.index };
    session.compiled[sink.leave ? 'taken' : 'skipped'] += scanned.index - from;
    return scanned.index;
  }
}
