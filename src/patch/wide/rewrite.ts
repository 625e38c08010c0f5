// A patch of every element of a long array, by a scan: each is edited in the page, scanned again and proved there.
// It either gives what the rounds of a transaction would, or gives up and leaves all of the work and the words to those.
import { placeRoot, type ReadingOptions } from '../../engine/reading.js';
import type { Kind } from '../../model/fields/kind.js';
import { peekOf } from '../../model/links/outer-needs.js';
import { ancestry, type ListNode, RecordNode, type ValueNode } from '../../model/fields/node.js';
import { derivedRole } from '../../model/links/links.js';
import type { Derivation } from '../../model/links/ties.js';
import { type Notation, sameValue } from '../../model/notation/notation.js';
import { satisfies } from '../../model/paths/filter.js';
import type { Filter } from '../../model/paths/path.js';
import { type Keys, keysTo } from '../../model/paths/route.js';
import type { Scanned } from '../../model/scan/code.js';
import { ListScanner } from '../../model/scan/scanner.js';
import { ValueSite, type Site } from '../../model/scan/sites.js';
import { type Judgement, Tape, type TapeMark } from '../../model/scan/tape.js';
import { unscannable, Unscannable } from '../../model/scan/unscannable.js';
import { Overlay } from '../../provider/overlay.js';
import type { Pieces } from '../../provider/pieces.js';
import type { Readable } from '../../provider/provider.js';
import { BintoolError } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';
import type { Operator } from '../../types/numbers/arithmetic.js';
import type { Edits, FieldChange, PatchOptions } from '../edit.js';
import { combine } from '../plan/arithmetic.js';
import { isShownAs, looksAlike } from '../plan/text-values.js';
import { planWide, type WideEdit } from './plan.js';
import { type Column, WideReport } from './report.js';

/** What is known of a field that is on the tape. */
interface Field {
  column: Column;
  /** The numbers of the edits that set it. */
  setBy: number[];
  /** The filters that test it. */
  filters: Filter[];
}

/** A field of the present element that has been given a value. */
interface Written {
  entry: number;
  column: Column;
  step: number;
  value: unknown;
  /** The bytes that it touches, in the page. */
  start: number;
  end: number;
  /** Unset where it had the value already. */
  old: number[] | undefined;
}

const MOST_PASSES = 8;

const matchesInAnyCase = (pattern: RegExp, path: string): boolean => new RegExp(pattern, 'iu').test(path);

class Rewriter {
  readonly report: WideReport;
  private readonly tape: Tape = new Tape((scanned) => this.take(scanned), {
    judges: 'all',
    omits: (site) => this.isIdle(site),
  });
  private readonly inLoops = new Map<TapeMark, Map<string, Field>>();
  private readonly isMatched: boolean[];
  /** For each edit, the last notation that parsed its value, and the result. */
  private readonly parsed: ({ notation: Notation; value: unknown } | undefined)[] = [];
  private written: Written[] = [];
  private readonly peek: number;

  constructor(
    private readonly list: ListNode,
    private readonly edits: readonly WideEdit[],
    private readonly overlay: Overlay,
    private readonly options: PatchOptions,
  ) {
    this.report = new WideReport(list.path, edits.length);
    this.peek = peekOf(list.kind);
    this.isMatched = edits.map(() => false);
  }

  run(): boolean {
    const { list, edits } = this;
    const [from, to] = [Math.min(...edits.map(({ from }) => from)), Math.max(...edits.map(({ to }) => to))];
    const element = list.element(from);
    const reached = element ? new ListScanner(this.tape).run(element, to, true) : from;
    return !this.isMatched.includes(false) && (reached === to || !list.element(reached));
  }

  /** No edit names it, and the struct around it proves that it is still there with the same size. */
  private isIdle(site: Site): boolean {
    const { kind, parent, slot } = site;
    return (
      site instanceof ValueSite &&
      parent instanceof RecordNode &&
      kind.size !== undefined &&
      slot.loops === 0 &&
      !this.edits.some((edit) =>
        [edit, ...edit.filters].some(({ path }) => matchesInAnyCase(path, slot.suffix)),
      )
    );
  }

  private describe({ role, site, field }: TapeMark, path: string): Field {
    const isNamedBy = ({ path: pattern }: { path: RegExp }): boolean => {
      if ((role === 'wrapper' && !site.kind.hooks) || !matchesInAnyCase(pattern, path)) return false;
      // Names in another case count only where there is no exact one.
      return (role === 'value' && pattern.test(path)) || unscannable();
    };
    const setBy = this.edits.flatMap((edit, i) => (isNamedBy(edit) ? i : []));
    const filters = this.edits.flatMap((edit) => edit.filters.filter(isNamedBy).map(({ filter }) => filter));
    const { derivation, filling } = site.kind;
    if (
      field &&
      setBy.length > 0 &&
      (derivation || filling || site.kind.hooks || field.kind.isBlank || derivedRole(field))
    )
      unscannable();
    if (setBy.length > 0 && [...ancestry(site)].some(({ kind }) => kind.lock || kind.hooks?.changed))
      unscannable();
    const column = this.report.addColumn(path, field as ValueSite);
    return { column, setBy, filters };
  }

  /** The entries before it must have been played. */
  private fieldOf(mark: TapeMark): Field {
    if (mark.loops === 0) return (mark.prepared ??= this.describe(mark, mark.path.text)) as Field;
    const path = mark.path.toString();
    return getOrAdd(
      getOrAdd(this.inLoops, mark, () => new Map()),
      path,
      () => this.describe(mark, path),
    );
  }

  private nodeAt(entry: number): ValueNode {
    return this.tape.nodeAt(entry) ?? unscannable();
  }

  private valueFor(entry: number, present: unknown, step: number): unknown {
    const { action, value, decimalComma } = this.edits[step].edit;
    const { notation } = (this.tape.markAt(entry).field as ValueSite).kind;
    const options = { overflow: this.options.overflow, decimalComma };
    if (action)
      return notation.parse(combine(this.nodeAt(entry), action as Operator, value, options), options);
    if (isShownAs({ notation, value: present }, value)) return present;
    if (this.parsed[step]?.notation !== notation) {
      const result = notation.parse(value, options);
      if (notation.caution?.(value, result)) unscannable();
      this.parsed[step] = { notation, value: result };
    }
    const result = this.parsed[step]?.value;
    return notation.style === 'text' && result !== present && looksAlike(result as string, present)
      ? unscannable()
      : result;
  }

  private note(entry: number, column: Column, step: number, value: unknown, base: number): Written {
    const { tape, written } = this;
    // The report takes the length of a field from its kind.
    if (column.site.kind.size === undefined) unscannable();
    const [start, end] = [Math.floor(tape.offsetAt(entry)) - base, Math.ceil(tape.endAt(entry)) - base];
    let at = written.length;
    for (; at > 0 && written[at - 1].entry > entry; at--) written[at] = written[at - 1];
    return (written[at] = { entry, column, step, value, start, end, old: undefined });
  }

  /** Gives the fields of an element that the edits change, and lists its derived fields. */
  private plan({ index, base }: Scanned, derived: [number, Column][]): Written[] {
    const { tape, edits } = this;
    const targets: [number, Column, number][] = [];
    const passed: Filter[] = [];
    const dirty: Written[] = [];
    for (let entry = 0; entry < tape.length; entry++) {
      const mark = tape.markAt(entry);
      if (mark.loops > 0 || mark.role === 'element') tape.play(entry);
      if (mark.role === 'element') continue;
      const { column, setBy, filters } = this.fieldOf(mark);
      if (mark.isJudged) derived.push([entry, column]);
      if (setBy.length + filters.length === 0) continue;
      for (const step of setBy) targets.push([entry, column, step]);
      for (const filter of filters) if (satisfies(this.nodeAt(entry), filter)) passed.push(filter);
    }
    for (const [entry, column, step] of targets) {
      const { from, to, filters } = edits[step];
      if (index < from || index >= to || filters.some(({ filter }) => !passed.includes(filter))) continue;
      if (this.written.at(-1)?.entry === entry) unscannable();
      const present = this.valueAt(entry);
      const written = this.note(entry, column, step, this.valueFor(entry, present, step), base);
      this.isMatched[step] = true;
      if (!sameValue(written.value, present)) dirty.push(written);
    }
    return dirty;
  }

  private store(written: Written, { page, base }: Scanned): void {
    const { entry, column, value, start, end } = written;
    if (!written.old) {
      written.old = [];
      for (let at = start; at < end; at++) written.old.push(page.bytes[at]);
    }
    const plain = column.site.kind.plain(column.site.slot.little);
    if (plain?.shape === 'value' && plain.access.write(page, this.tape.offsetAt(entry) - base, value)) return;
    const { offset, length, bytes, mask } = this.nodeAt(entry).change(value);
    if (mask || offset !== base + start || length !== end - start || length !== bytes.length) unscannable();
    page.bytes.set(bytes, start);
  }

  private valueAt(entry: number): unknown {
    this.tape.play(entry);
    return this.tape.line.value;
  }

  /** As in `isDue`: a field that nothing gives a reason is left alone, even if wrong. */
  private isDue(now: Judgement, before: Judgement, dirty: readonly Written[], base: number): boolean {
    for (const { entry } of dirty) {
      const [start, end] = [this.tape.offsetAt(entry) - base, this.tape.endAt(entry) - base];
      for (let i = 1; i < now.length; i += 2)
        if (start < (now[i + 1] as number) && end > (now[i] as number))
          // Fields of bits share their bytes, and only nodes tell which of them a field follows.
          return (
            !this.tape.markAt(entry).site.parent?.kind.isBitGroup ||
            !sameValue(now[0], before[0]) ||
            unscannable()
          );
    }
    return !sameValue(now[0], before[0]);
  }

  private refresh(
    derived: readonly [number, Column][],
    before: readonly Judgement[],
    dirty: readonly Written[],
    step: number,
    base: number,
  ): Written[] {
    const stale: Written[] = [];
    for (let i = 0; i < derived.length; i++) {
      const [entry, column] = derived[i];
      const now = this.tape.judgements[entry] as Judgement;
      const { adjust } = column.site.kind.derivation as Derivation;
      const earlier = this.written.find((each) => each.entry === entry);
      // What is adjusted rests on the old value, which only the first pass still sees.
      if (adjust && earlier) {
        if (
          this.isDue(
            now,
            now,
            dirty.filter((each) => each !== earlier),
            base,
          )
        )
          unscannable();
        continue;
      }
      const value = adjust ? adjust(this.valueAt(entry), before[i][0], now[0]) : now[0];
      if (
        value === undefined ||
        sameValue(value, this.valueAt(entry)) ||
        !this.isDue(now, before[i], dirty, base)
      )
        continue;
      if (earlier) earlier.value = value;
      stale.push(earlier ?? this.note(entry, column, step, value, base));
    }
    return stale;
  }

  private keep({ index, offset: first, page: { bytes }, base }: Scanned): void {
    const { tape } = this;
    let [start, end, reached] = [-1, -1, -1];
    for (const { entry, column, step, value, old } of this.written) {
      if (!sameValue(value, this.valueAt(entry))) unscannable();
      if (!old) continue;
      const offset = tape.offsetAt(entry);
      const at = Math.floor(offset) - base;
      this.report.add(step, column, index, offset, old, bytes, at);
      // Members of a union lie on the same bytes, and only nodes judge two edits of those.
      if (offset < reached || offset < first + this.peek) unscannable();
      reached = tape.endAt(entry);
      if (at > end && end >= 0) this.overlay.add(base + start, bytes, start, end);
      if (at > end) start = at;
      end = Math.max(end, at + old.length);
    }
    this.overlay.add(base + start, bytes, start, end);
  }

  private take(scanned: Scanned): void {
    const { tape } = this;
    const derived: [number, Column][] = [];
    this.written = [];
    let dirty = this.plan(scanned, derived);
    if (dirty.length === 0) return;
    const before = derived.map(([entry]) => tape.judgements[entry] as Judgement);
    tape.noteShape();
    for (let pass = 0; dirty.length > 0; pass++) {
      for (const each of dirty) this.store(each, scanned);
      if (pass === MOST_PASSES || !scanned.again() || !tape.hasNotedShape) unscannable();
      dirty = this.refresh(derived, before, dirty, this.edits.length + pass, scanned.base);
    }
    this.keep(scanned);
  }
}

export function patchWide(
  kind: Kind,
  data: Pieces,
  edits: Edits,
  options: ReadingOptions & PatchOptions,
): { data: Pieces; changes: Iterable<FieldChange>; list: Keys } | undefined {
  // Its pages are copies, to be written on.
  const scratch: Readable = {
    size: data.size,
    read: (offset, length) => new Uint8Array(data.read(offset, length)),
  };
  try {
    const plan = planWide(placeRoot(kind, scratch, options), edits);
    if (!plan) return undefined;
    const overlay = new Overlay(data);
    const rewriter = new Rewriter(plan.list, plan.edits, overlay, options);
    return rewriter.run()
      ? { data: overlay.data, changes: rewriter.report, list: keysTo(plan.list) }
      : undefined;
  } catch (error) {
    if (error instanceof Unscannable || (error instanceof BintoolError && error.code !== 'io'))
      return undefined;
    throw error;
  }
}
