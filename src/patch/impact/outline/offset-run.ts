// The offsets of neighbouring elements are restated in one write, whose mask says which bytes are theirs.
import type { ListNode } from '../../../model/fields/node.js';
import { joinPath } from '../../../model/paths/path.js';
import type { PlainValue } from '../../../model/scan/plain.js';
import { segmentAt } from '../../../provider/holes.js';
import { type Page, pageOf } from '../../../provider/source.js';
import type { FieldChange } from '../../edit.js';
import { changeAt, type Write } from '../../round.js';
import type { Outline, OutlinedElement, StoredOffset } from './survey.js';

const LONGEST = 1 << 14;

/** Targets may be shared, and only nodes tell whether two offsets in them are one. */
export function suitsRun({ blocks: [element] }: Outline, { form, at }: StoredOffset): boolean {
  const plain = form.kind.plain(form.little);
  return (
    plain?.shape === 'value' &&
    plain.kind.isInteger &&
    form.isUnread &&
    at >= element.start &&
    at < element.end
  );
}

export class OffsetRun {
  private readonly page: Page;
  private readonly mask: Uint8Array;
  private readonly reports: FieldChange[] = [];
  private readonly template: FieldChange;
  private length = 0;

  /** It ends before `until`. */
  constructor(
    private readonly list: ListNode,
    private readonly start: number,
    until: number,
  ) {
    const { source, limit } = list.window;
    const stored = source.segments && segmentAt(source.segments, start)?.end;
    const end = Math.min(start + LONGEST, until, stored ?? limit, limit);
    this.page = pageOf(source.read(start, end - start).slice());
    this.mask = new Uint8Array(end - start);
    this.template = changeAt(list, null, null, true);
  }

  /** Takes the new distance of an offset, unless it lies beyond the run. Throws if it cannot be stored. */
  add({ list, index }: OutlinedElement, { form, at }: StoredOffset, distance: number): boolean {
    const { access, kind, size } = form.kind.plain(form.little) as PlainValue;
    const { notation } = kind;
    const from = at - this.start;
    if (list !== this.list || from < this.length || from + size > this.mask.length) return false;
    const old = access.read(this.page, from);
    const value = notation.parse(form.wiring.amount.toStored(list, distance), {});
    access.write(this.page, from, value);
    this.mask.fill(0xff, from, (this.length = from + size));
    this.reports.push({
      ...this.template,
      path: form.routes[1].reduce(joinPath, joinPath(this.template.path, index)),
      offset: at,
      old: notation.format(old),
      new: notation.format(value),
      shared: [],
    });
    return true;
  }

  get write(): Write {
    const { list, start, length, reports } = this;
    const [bytes, mask] = [this.page.bytes.slice(0, length), this.mask.slice(0, length)];
    return { owner: list, offset: start, length, bytes, mask, reports };
  }
}
