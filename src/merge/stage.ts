// One stage of a mod as edits of a file, and the conflicts where that file is neither as it was nor as it becomes.
import { ListNode, type Node, unwrap, ValueNode } from '../model/fields/node.js';
import { isItemNode, ItemMap } from '../model/items/nodes.js';
import { joinPath, parsePath, type Step } from '../model/paths/path.js';
import { keysOf, pathOf } from '../model/paths/route.js';
import { elementsIn } from '../model/walk/walk.js';
import type { Edit } from '../patch/edit.js';
import { getOrAdd, isRecord } from '../support/maps.js';
import { firstIndex } from '../support/ranges.js';
import type { Change, Json, Side } from './change.js';
import { type Content, isFile, isReference, peel, summaryOf } from './content.js';
import { isUnset, isUnsetMessage, NOT_THERE, typesIn } from './items.js';
import { movesIn, repeatedMoves } from './moves.js';
import { countedList, type Finder, findingByPath, onlyMatch } from './places.js';

export interface Conflict {
  change: Change;
  /** What the file has in its place. Undefined where that is gone. */
  found: string | undefined;
  /** Set where values do not tell what is wrong. */
  reason?: string;
}

/** A value that has both sides' changes, or why there is none. */
export interface Combined {
  value?: Json;
  reason?: string;
}

export interface StageOptions {
  find: Finder;
  /** Who decides a conflict, or the value that does. */
  decide?(change: Change): Side | { value: Json } | undefined;
  combine?(change: Change, field: Node): Combined | undefined;
  /** The file that the changes were made to, where it is at hand. */
  base?: Content;
  origin?: string;
}

const fromHex = (value: unknown): Uint8Array => Buffer.from(String(value), 'hex');

const hasTypes = (field: Node | undefined, types: string | undefined): boolean =>
  !field || types === undefined || typesIn(field) === types;

/** The reason for a conflict that the texts of the values may not show. */
function otherType(field: Node | undefined, { types }: Change): string | undefined {
  if (!field || isUnset(field) || !(unwrap(field) instanceof ValueNode)) return undefined;
  const [own, other] = [typesIn(field), types?.becomes?.replace(/\(.*/s, '')];
  return other && own !== other ? `it is ${own} on one side and ${other} on the other` : undefined;
}

/** For a change of a key: the step that finds the element by its new one. */
function renaming({ value }: Change, steps: readonly Step[]): Step | undefined {
  const [filter, member] = steps.slice(-2);
  const isKey =
    filter?.op === 'filter' && member?.op === 'member' && pathOf(keysOf(filter.field)) === member.name;
  return isKey ? { ...filter, text: String(value) } : undefined;
}

/** In lists with no key: the elements that come and go, where a list is as they would leave it. */
function reshapedAlready(
  content: Content,
  changes: readonly Change[],
  find: Finder,
  missing: ReadonlySet<Change>,
): Set<Change> {
  const byList = new Map<string, { change: Change; index: number; length: number }[]>();
  for (const change of changes) {
    const [, list, index] = (change.action !== 'append' && /^(.*)\[(\d+)\]$/s.exec(change.path)) || [
      '',
      change.path,
      change.of,
    ];
    const length = change.action === 'remove' ? change.among?.at(-1)?.[0] : change.of;
    if (change.action !== 'set' && index !== undefined && length !== undefined)
      getOrAdd(byList, list, () => []).push({ change, index: Number(index), length });
  }
  const made = [...byList].filter(([path, all]) => {
    const field = find({ ...all[0].change, path })[parsePath(path).length];
    const list = field && unwrap(field);
    const gone = all.flatMap(({ change, index }) => (change.action === 'remove' ? index : []));
    const added = all.filter(({ change }) => change.action !== 'remove');
    if (!(list instanceof ListNode) || list.length !== all[0].length - gone.length + added.length)
      return false;
    if (added.length === 0) return all.every(({ change }) => !find(change)[parsePath(change.path).length]);
    const coming = new Set(added.map(({ change }) => change.becomes));
    const isStillThere = ({ change }: { change: Change }): boolean => {
      if (change.action !== 'remove' || coming.has(change.was) || !change.among?.at(-1)?.[1]) return false;
      const element = find(change)[parsePath(change.path).length];
      return !!element && content.summaryOf(element) === change.was;
    };
    if (all.some(isStillThere)) return false;
    return added.every(({ change, index }, nth) => {
      const element = list.element(index + nth - firstIndex(gone.length, (i) => gone[i] >= index));
      return !!element && !missing.has(change) && content.summaryOf(element) === change.becomes;
    });
  });
  return new Set(made.flatMap(([, all]) => all.map(({ change }) => change)));
}

/** The new elements, in lists with no key, that the file cannot have gained too: it has no more like them than the base. */
function surelyMissing(
  content: Content,
  changes: readonly Change[],
  { base, find }: StageOptions,
): Set<Change> {
  if (!base) return new Set();
  const leaving = new Set(changes.flatMap(({ action, was }) => (action === 'remove' ? was : [])));
  const tallies = new Map<string, Map<string, number>>();
  const countIn = (owner: Content, field: Node | undefined, summary: string): number => {
    const list = field && unwrap(field);
    if (!(list instanceof ListNode)) return 0;
    const tally = getOrAdd(tallies, `${owner === base} ${list.path}`, () => {
      const counts = new Map<string, number>();
      for (const element of elementsIn(list)) {
        const own = owner.summaryOf(element);
        counts.set(own, (counts.get(own) ?? 0) + 1);
      }
      return counts;
    });
    return tally.get(summary) ?? 0;
  };
  const isMissing = (change: Change): boolean => {
    const { action, path, of, becomes } = change;
    if (of === undefined || becomes === undefined || leaving.has(becomes)) return false;
    const depth = parsePath(path).length - (action === 'insert' ? 1 : 0);
    return (
      countIn(content, find(change)[depth], becomes) <=
      countIn(base, findingByPath(base)(change)[depth], becomes)
    );
  };
  return new Set(changes.filter(isMissing));
}

export class Stage {
  readonly edits: Edit[] = [];
  /** The change behind each edit. */
  readonly sources: Change[] = [];
  readonly conflicts: Conflict[] = [];
  readonly warnings: string[] = [];
  private readonly removed = new Set<string>();
  /** The removals whose elements are not in their place. */
  private readonly missed = new Set<Change>();
  /** For each change that adds an element which has moved: the one that removes it. */
  private readonly removals: ReadonlyMap<Change, Change>;
  private readonly missing: ReadonlySet<Change>;
  /** The paths of the members that the changes remove, and of the keys that they change, known before any is staged. */
  private readonly leaving = new Set<string | undefined>();
  /** How many elements go to each place. */
  private readonly arrivals = new Map<string, number>();

  constructor(
    private readonly content: Content,
    changes: readonly Change[],
    private readonly options: StageOptions,
  ) {
    this.missing = surelyMissing(content, changes, options);
    const made = reshapedAlready(content, changes, options.find, this.missing);
    const moves = movesIn(changes).filter(({ removal }) => !made.has(removal));
    this.removals = new Map(moves.map(({ arrival, removal }) => [arrival, removal]));
    const repeated = options.base ? repeatedMoves(moves, options.base, content, options.find) : [];
    for (const { removal, arrival, element, isSame } of repeated) {
      const found = content.summaryOf(element);
      const isLeft = isSame
        ? removal.was === arrival.becomes
        : !this.conflict(arrival, found, 'the sides move it to different places');
      if (isLeft) made.add(removal).add(arrival);
    }
    for (const { action, path } of changes)
      if (action === 'insert' || action === 'append')
        this.arrivals.set(path, (this.arrivals.get(path) ?? 0) + 1);
    for (const change of changes) {
      const steps = change.action === 'remove' || change.action === 'set' ? parsePath(change.path) : [];
      if (change.action === 'set' ? renaming(change, steps) : steps.at(-1)?.op === 'member')
        this.leaving.add(options.find(change)[steps.length]?.path);
    }
    for (const change of changes.filter((each) => !made.has(each))) {
      const [route, steps] = [options.find(change), parsePath(change.path)];
      const isInRemoved = route.slice(1, steps.length).some(isUnsetMessage);
      if (isInRemoved && change.action !== 'remove') this.conflict(change, undefined);
      else if (change.action === 'set') this.set(change, route, steps);
      else if (change.action === 'remove') this.remove(change, route, steps);
      else this.add(change, route, steps);
    }
  }

  private edit(change: Change, edit: Edit): void {
    this.sources.push(change);
    this.edits.push({ ...edit, isExport: false, origin: this.options.origin, line: change.line });
  }

  /** Gives what overrules the file, if anything does. */
  private conflict(change: Change, found: string | undefined, reason?: string): { value?: Json } | undefined {
    const givesWay = change.isIncidental || (change.goesWithMember && found === undefined);
    const decision = givesWay ? 'ours' : this.options.decide?.(change);
    if (!decision) this.conflicts.push({ change, found, reason });
    if (!decision || decision === 'ours') return undefined;
    if (found === undefined)
      return void this.warnings.push(`${change.path} is not there, so its change is left out`);
    return decision === 'theirs' ? change : decision;
  }

  /** Whether a change of a key has been made already. */
  private isRenamed(change: Change, route: readonly Node[], steps: readonly Step[]): boolean {
    const filter = route.length === steps.length - 1 && renaming(change, steps);
    return !!filter && !!onlyMatch(route[route.length - 1], filter);
  }

  /** Whether a change of a key gives an element the key that another one keeps. */
  private isKeyTaken(change: Change, route: readonly Node[], steps: readonly Step[]): boolean {
    const filter = renaming(change, steps);
    const holder = filter && onlyMatch(route[steps.length - 2], filter);
    const key = holder && onlyMatch(holder, steps[steps.length - 1]);
    return !!key && !this.removed.has(holder.path) && !this.leaving.has(key.path);
  }

  private set(change: Change, route: readonly Node[], steps: readonly Step[]): void {
    const field = route[steps.length];
    if (change.becomes !== undefined && route.length >= steps.length)
      return this.setItem(change, route, steps);
    if (!field) return void (this.isRenamed(change, route, steps) || this.conflict(change, undefined));
    let { value } = change;
    const found = this.content.summaryOf(field);
    const counted = change.of === undefined ? undefined : countedList(field);
    if (counted && counted.length !== change.of) {
      const decided = this.conflict(
        change,
        found,
        `it is an index into ${counted.path}, which has gained or lost elements`,
      );
      if (!decided) return;
      value = decided.value;
    } else if (!hasTypes(field, change.types?.was) && !hasTypes(field, change.types?.becomes)) {
      const decided = this.conflict(change, found, otherType(field, change));
      if (!decided) return;
      const isLabelled = decided === change && isItemNode(field);
      value = isLabelled ? { [`$${change.types?.becomes}`]: value ?? null } : decided.value;
    } else if (found === summaryOf(value)) return;
    else if (change.was !== undefined && found !== change.was) {
      const combined = this.options.combine?.(change, field);
      value = combined?.value ?? this.conflict(change, found, combined?.reason)?.value;
      if (value === undefined) return;
    } else if (this.isKeyTaken(change, route, steps)) {
      value = this.conflict(change, found, 'another element has got that key')?.value;
      if (value === undefined) return;
      if (value === change.value)
        return void this.warnings.push(`${change.path} stays, since another element has its new key`);
    }
    const isBytes = typeof value === 'string' && isFile(field);
    const isTree = typeof value === 'object' && value !== null && !isReference(peel(field));
    const path = change.path.endsWith('@raw') ? `${route[steps.length - 1].path}@raw` : field.path;
    this.edit(change, { path, value: isBytes ? fromHex(value) : value, skipsDerived: isTree });
  }

  /** The member of a oneof that setting this one would remove, though no change asks for that. */
  private rivalOf({ parent, key }: Node): Node | undefined {
    if (!(parent instanceof ItemMap)) return undefined;
    const name = parent.item.schema?.rivalsOf(String(key)).find((each) => parent.offers(each));
    const rival = name === undefined ? undefined : parent.member(name);
    return rival && !this.leaving.has(rival.path) ? rival : undefined;
  }

  /** In serialised data: a member that is new, or has another type. */
  private setItem(change: Change, route: readonly Node[], steps: readonly Step[]): void {
    const [field, last] = [route[steps.length], steps.at(-1)];
    const found = field ? this.content.summaryOf(field) : NOT_THERE;
    if (!field && !(unwrap(route[steps.length - 1]) instanceof ItemMap && last?.op === 'member'))
      return void this.conflict(change, undefined);
    const rival = field && this.rivalOf(field);
    const isOld = found === change.was && hasTypes(field, change.types?.was);
    const isNew = found === change.becomes && hasTypes(field, change.types?.becomes);
    const reason = rival ? `only one of it and ${rival.path} can be set` : otherType(field, change);
    const { value } = (!rival && (isOld || isNew) ? change : this.conflict(change, found, reason)) ?? {};
    if (value === undefined || (field && isNew && !isOld)) return;
    if (field) return this.edit(change, { path: field.path, value });
    this.edit(change, {
      path: route[steps.length - 1].path,
      value: Object.fromEntries([[keysOf(steps).at(-1), value]]),
    });
  }

  private remove(change: Change, route: readonly Node[], steps: readonly Step[]): void {
    const element = route[steps.length] && !isUnset(route[steps.length]) ? route[steps.length] : undefined;
    // With no key, an element that is not found may as well have been edited.
    const [length = 0, digest] = change.among?.at(-1) ?? [];
    const list =
      steps.at(-1)?.op === 'index' && route.length === steps.length
        ? unwrap(route[route.length - 1])
        : undefined;
    const mayBeThere = list instanceof ListNode && (list.length > length || digest === undefined);
    if (mayBeThere && this.options.combine === undefined) this.conflict(change, undefined);
    if (!element) return void this.missed.add(change);
    const found = this.content.summaryOf(element);
    const isOld = (change.was ?? found) === found && hasTypes(element, change.types?.was);
    if (!isOld && !this.conflict(change, found)) return;
    this.removed.add(element.path);
    this.edit(change, { path: element.path, action: 'remove' });
  }

  /** In a list that has changed since: whether the new element is among those right before its place. */
  private isThere({ path, of, becomes }: Change, list: ListNode, place: number): boolean {
    const oldPlace = Number(/\[(\d+)\]$/.exec(path)?.[1] ?? of);
    if (of === undefined || (list.length === of && place === oldPlace)) return false;
    const span = Math.max(list.length - of, this.arrivals.get(path) ?? 0);
    for (let index = Math.max(0, place - span); index < place; index++) {
      const element = list.element(index) as Node;
      if (!this.removed.has(element.path) && this.content.summaryOf(element) === becomes) return true;
    }
    return false;
  }

  private add(change: Change, route: readonly Node[], steps: readonly Step[]): void {
    const depth = steps.length - (change.action === 'insert' ? 1 : 0);
    const list = route[depth] && unwrap(route[depth]);
    if (!(list instanceof ListNode)) return void this.conflict(change, undefined);
    const before = change.action === 'insert' ? (route[depth + 1]?.key as number | undefined) : undefined;
    const [name, key] =
      (change.of === undefined && isRecord(change.value) && Object.entries(change.value)[0]) || [];
    const twin =
      name === undefined
        ? undefined
        : onlyMatch(list, {
            op: 'filter',
            field: [{ op: 'member', name }],
            relation: '=',
            text: String(key),
          });
    if (twin && change.becomes !== undefined && !this.removed.has(twin.path)) {
      const found = this.content.summaryOf(twin);
      if (found === change.becomes || !this.conflict(change, found)) return;
      this.edit(change, { path: twin.path, action: 'remove' });
    }
    if (!this.missing.has(change) && this.isThere(change, list, before ?? list.length)) return;
    const removal = this.removals.get(change);
    if (
      removal &&
      this.missed.has(removal) &&
      !this.conflict(change, NOT_THERE, 'it moves an element that is no longer in its old place')
    )
      return;
    const isLost = change.action === 'insert' && before === undefined && change.of !== undefined;
    if (isLost && this.options.combine === undefined) return void this.conflict(change, undefined);
    const given = change.value as Record<string, Json>;
    const isWithFile =
      list.matchAt && isRecord(given) && typeof given.data === 'string' && name !== undefined;
    // A patch appends before the element that ends an array. Where a hook can end it anew, the new one is to be last.
    const place = before ?? (list.kind.steering && list.kind.hooks?.add ? list.length : undefined);
    this.edit(change, {
      path: joinPath(route[depth].path, place),
      action: place === undefined ? 'append' : 'insert',
      value: isWithFile ? { ...given, data: fromHex(given.data) } : given,
      isLoose: !!isWithFile,
    });
  }
}
