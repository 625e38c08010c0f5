// Finds outlines by a scan, as `Surveyor` does by nodes. It leaves to that every element whose offsets have readers.
import type { Kind } from '../../../model/fields/kind.js';
import { ancestry, type Key, type Node } from '../../../model/fields/node.js';
import { outerNeeds } from '../../../model/links/outer-needs.js';
import type { ScanCode, Scanned, Sink } from '../../../model/scan/code.js';
import {
  type Code,
  type Cursor,
  isSite,
  PointerSite,
  type Site,
  type Slot,
  WrapperSite,
} from '../../../model/scan/sites.js';
import { unscannable } from '../../../model/scan/unscannable.js';
import { unionWithin } from '../../../support/graph.js';
import type { Range } from '../../../support/ranges.js';
import { mayRead, namesTo, peekSize } from './readers.js';
import {
  fits,
  hasSlack,
  isWorthEntering,
  liesAlone,
  type Outline,
  routeFrom,
  type StoredOffset,
} from './survey.js';

const rangeCode = (start: Cursor, end: Cursor | undefined): Code =>
  `{ start: base + ${start}, end: base + ${end} }`;

export class SurveySink implements Sink {
  readonly outlines = true;
  /** What the code has found in an element. `peeks` are the bytes that choices look at. */
  private readonly found = { targets: [] as Range[], peeks: [] as Range[], offsets: [] as StoredOffset[] };
  /** For each pointer: how many offsets come before it. Those in its target are found sooner, and go after it. */
  private readonly ranks = new Map<Site, Code>();
  private readonly holdsReader: (kind: Kind) => number;

  /** `names` are those on the paths of the offsets that it expects. */
  constructor(
    private readonly names: readonly Key[],
    private readonly take: (outline: Outline) => void,
  ) {
    this.holdsReader = unionWithin<Kind>((kind) => +mayRead(kind, names), 1);
  }

  frame(code: ScanCode): [Code, Code] {
    return [
      'const targets = [], peeks = [], offsets = [];',
      `const found = ${code.constant(this.found)}; found.targets = targets; found.peeks = peeks; found.offsets = offsets;`,
    ];
  }

  wants(_slot: Slot, kind: Kind): boolean {
    return isWorthEntering(kind) || this.holdsReader(kind) > 0;
  }

  enter(site: Site, code: ScanCode): void {
    if (site instanceof PointerSite) this.ranks.set(site, code.let('offsets.length'));
  }

  private offset(pointer: PointerSite, target: Cursor, code: ScanCode): void {
    const { holder, base, slot, kind } = pointer;
    const element = [...ancestry(pointer)].findLast(isSite) as Node;
    if (!holder || !isSite(holder) || slot.loops > 0) unscannable();
    if (!namesTo(holder, element)?.every((name) => this.names.includes(name))) unscannable();
    const { wiring } = kind;
    // Sites open no windows, so the start of one in the element shows only in the slot.
    const isWindowStart = !!wiring.base(pointer).isWindowStart && slot.start === 'start';
    const isBaseOutside = isWindowStart && !!pointer.window.owner;
    const routes = [routeFrom(element, pointer), routeFrom(element, holder)] as [Key[], Key[]];
    const { little, at } = holder.slot;
    const form = { routes, wiring, kind: holder.kind, little, isBaseOutside, isUnread: true };
    const anchor = `{ position: base + ${base}, isWindowStart: ${isWindowStart} }`;
    if (wiring.align) code.require(`(${target} - ${slot.start}) % ${wiring.align} === 0`);
    code.add(
      `offsets.splice(${this.ranks.get(pointer)}, 0, { form: ${code.constant(form)}, at: base + ${at}, base: ${anchor}, target: base + ${target} });`,
    );
  }

  private pointer(site: PointerSite, code: ScanCode): void {
    const { kind, slot, close } = site.content as Site;
    code.require(`${code.constant(fits)}(${code.constant(kind)}, ${close}, ${slot.limit})`);
    code.add(`targets.push(${rangeCode(slot.at, close)});`);
    if (!site.kind.wiring.follows) this.offset(site, slot.at, code);
  }

  leave(site: Site, code: ScanCode): void {
    const { kind, slot } = site;
    if (kind.isSealed) return;
    const content = site instanceof WrapperSite ? site.content : undefined;
    if (hasSlack(kind) || (kind.opensWindow && !content && outerNeeds(kind).length > 0)) unscannable();
    if (kind.opensWindow && content) code.require(`${content.close} === ${content.slot.end}`);
    if (mayRead(kind, this.names))
      code.add(`peeks.push(${rangeCode(slot.at, slot.at.plus(peekSize(kind) ?? unscannable()))});`);
    if (site instanceof PointerSite) this.pointer(site, code);
  }

  commit({ list, offset, end }: Scanned): boolean {
    const { targets, peeks, offsets } = this.found;
    const blocks = [{ start: offset, end }, ...targets];
    const isSound = ({ at, form: { kind } }: StoredOffset): boolean =>
      liesAlone(at, kind, blocks) &&
      !peeks.some((peek) => at < peek.end && at + (kind.size as number) > peek.start);
    if (!fits(list.kind.children[0], end, list.window.limit) || !offsets.every(isSound)) return false;
    this.take({ blocks, offsets });
    return true;
  }
}
