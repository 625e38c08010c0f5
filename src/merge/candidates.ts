// Every way in which the content of two files differs. Some of those follow from others, which only a trial can tell.
import { arePackedAlike, haveSameBytes, isSameByBytes } from '../engine/diff.js';
import { placeKey } from '../model/fields/identity.js';
import { Trait } from '../model/fields/kind.js';
import {
  AbsentNode,
  JumpNode,
  ListNode,
  type Node,
  PackedNode,
  RecordNode,
  unwrap,
  ValueNode,
  WrapperNode,
} from '../model/fields/node.js';
import { isItemNode, ItemMap } from '../model/items/nodes.js';
import { derivedRole } from '../model/links/links.js';
import { isFollower } from '../model/links/ties.js';
import { sameValue } from '../model/notation/notation.js';
import { joinPath } from '../model/paths/path.js';
import { storedPath } from '../model/paths/route.js';
import { elementsIn } from '../model/walk/walk.js';
import { attempt } from '../support/errors.js';
import { sameBytes, toHex } from '../support/hex.js';
import { longestRising, type Pair } from '../support/sequence.js';
import { type Change, WHOLE_FILE } from './change.js';
import {
  bytesOf,
  type Content,
  filterFor,
  isContent,
  isFile,
  isReference,
  isView,
  peel,
  storedBy,
  summaryOf,
  wrappersOf,
} from './content.js';
import { areZeros, differByTheirMove, distanceOf, haveSameGaps } from './undecoded.js';
import { keepsOrder, type Pairing, pairingOf, twinsIn, unpaired, withMoved } from './pairing.js';
import { exactValue, NOT_THERE, typesIn } from './items.js';
import { isFolder, isShownWhole, isStream } from './members.js';
import { countedList } from './places.js';

/** The order in which differences are tried. What comes late may have followed from the others by then. */
export const Rank = {
  rename: 0,
  viewed: 1,
  hookedElement: 2,
  element: 3,
  hooked: 4,
  value: 5,
  follower: 6,
  locked: 7,
} as const;

export interface Candidate extends Change {
  rank: number;
  /** The paths of the files and the streams that it lies in, from the outermost. */
  units: readonly string[];
  /** Set for the stored form of an archive's member, which its view does not show. */
  isStoredForm?: boolean;
}

interface Place extends Pick<Candidate, 'path' | 'units' | 'isStoredForm'> {
  among: NonNullable<Change['among']>;
  isInView?: boolean;
  isHooked?: boolean;
}

/** With more changes than this, a list of numbers, or a file inside the file, is given whole. */
const MOST_CHANGES = 1000;

const LONG_ARRAY = 1 << 16;

/** A length may be derived in one version and say something of its own in the other, as a cut packet's does. */
const isStoredLeaf = (field: Node): boolean => field instanceof ValueNode && field.isStored;

const hasHook = ({ kind }: Node): boolean =>
  !kind.isLocked && !kind.lock && !!(kind.hooks?.set ?? kind.hooks?.changed);

const hasStandIns = ({ kind }: Node): boolean =>
  [...kind.reach].some(({ stores }) => typeof stores === 'string');

/** Whether an array differs since other fields say otherwise how it is read. Those have to change first. */
const isReread = (a: ListNode, b: ListNode): boolean =>
  !a.kind.has(Trait.jumps) &&
  !isView(a) &&
  a.end > a.offset &&
  (a.kind.id !== b.kind.id
    ? !a.kind.children[0]?.declares
    : !a.kind.bitwise && haveSameBytes(a, b) && !hasStandIns(a));

/** A long array is not read if it has the same bytes and elements of the same type. What says how to read it is compared in its own place. */
const isLongAndAlike = (a: ListNode, b: ListNode): boolean =>
  a.kind.id === b.kind.id && a.end - a.offset > LONG_ARRAY && a.length === b.length;

/** In a list such as that of tags, where other names may repeat: whether a new element's name tells it apart. */
function isOnlyWithName(a: ListNode, b: ListNode, index: number): boolean {
  const [key] = Object.keys(a.kind.addsWhenSet ?? {});
  if (key === undefined) return false;
  const namesIn = (list: ListNode): unknown[] =>
    Array.from(
      elementsIn(list),
      (each) => (unwrap((peel(each) as RecordNode).member(key) as Node) as ValueNode).value,
    );
  const names = namesIn(b);
  return [...namesIn(a), ...names].filter((name) => name === names[index]).length === 1;
}

/** An element of a view of labels may only sum up stored fields, which are compared in its place. */
function isSummary(list: ListNode, index: number): boolean {
  const record = list.kind.isOfLabels ? peel(list.element(index) as Node) : undefined;
  return (
    record instanceof RecordNode &&
    record.names.some((name) => attempt(() => storedBy(record.member(name) as Node)) === true)
  );
}

export class Candidates {
  readonly found: Candidate[] = [];
  /** By a list's path: the elements whose digest would find another, before the mod or after it. */
  private readonly twins = new Map<string, () => Set<number>>();
  private readonly seen = new Set<string>();

  /** `replaced` are the files inside whose fields cannot express their change, and `dropped` the changes that cannot be made. */
  constructor(
    private readonly a: Content,
    private readonly b: Content,
    private readonly replaced: ReadonlySet<string>,
    private readonly dropped: ReadonlySet<string>,
  ) {
    this.compare(a.root, b.root, { path: '', among: [], units: [] });
    if (this.found.length === 0 && !haveSameGaps(a.root, b.root))
      this.found.push({ action: 'set', path: WHOLE_FILE, rank: Rank.locked, units: [] });
  }

  private add({ path, among, units, isStoredForm }: Place, rank: number, change: Omit<Change, 'path'>): void {
    if (!this.dropped.has(path))
      this.found.push({ path, among, units, isStoredForm, goesWithMember: isStoredForm, rank, ...change });
  }

  private set(x: Node, y: Node, place: Place, rank: number): void {
    const [value = null, of] = [this.b.valueOf(y, place.isInView), countedList(x)?.length];
    const types = peel(x) instanceof ValueNode ? { was: typesIn(x), becomes: typesIn(y) } : undefined;
    this.add(place, rank, { action: 'set', value, was: this.a.summaryOf(x), of, types });
  }

  private remove(x: Node, place: Place, rank: number): void {
    const types = isItemNode(x) ? { was: typesIn(x) } : undefined;
    this.add(place, rank, { action: 'remove', was: this.a.summaryOf(x), types });
  }

  private isNew(key: string): boolean {
    return !this.seen.has(key) && !!this.seen.add(key);
  }

  private compare(x: Node, y: Node, outer: Place): void {
    if (isSameByBytes(x, y)) return;
    const [left, right] = [peel(x), peel(y)];
    let [place, isOneValue] = [outer, false];
    for (let node = x; ; node = (node as WrapperNode).inner) {
      if (hasHook(node)) place = { ...place, isHooked: true };
      isOneValue ||= !!node.kind.hooks?.isOneValue;
      if (node === left) break;
    }
    if (isReference(left) || isReference(right)) {
      if (this.a.summaryOf(x) !== this.b.summaryOf(y)) this.set(x, y, place, Rank.follower);
    } else if (left instanceof WrapperNode || right instanceof WrapperNode || left.kind.isFile)
      this.unit(x, y, place);
    else if (!isOneValue || left instanceof ValueNode) this.open(x, y, place);
    else if (this.a.summaryOf(x) !== this.b.summaryOf(y)) this.set(x, y, place, Rank.hooked);
  }

  /** A stream, a member of an archive, or a sub-file. */
  private unit(x: Node, y: Node, outer: Place): void {
    const [left, right] = [peel(x), peel(y)];
    if (left instanceof PackedNode && right instanceof PackedNode && arePackedAlike(left, right)) return;
    if (left.kind.isFile && !this.isNew(`file ${placeKey(left)}`)) return;
    const [a, b] = [unwrap(x), unwrap(y)];
    const isWhole = isFile(x) && isFile(y);
    if (
      !isWhole &&
      (a instanceof ValueNode ||
        b instanceof ValueNode ||
        isFile(x) !== isFile(y) ||
        !(left instanceof PackedNode && right instanceof PackedNode))
    )
      return this.open(x, y, outer);
    const [old, fresh] = [bytesOf(x), bytesOf(y)];
    if (sameBytes(old, fresh)) return;
    const path = isWhole ? outer.path : `${outer.path}@bytes`;
    const count = this.found.length;
    const hasFields = !(a instanceof ValueNode) && a.kind.id === b.kind.id && !this.replaced.has(path);
    if (hasFields)
      this.open(x, y, { ...outer, isStoredForm: false, isHooked: false, units: [...outer.units, path] });
    const added = this.found.length - count;
    if (hasFields && added <= MOST_CHANGES && (added > 0 || a.kind.isFile || haveSameGaps(a, b))) return;
    this.found.length = count;
    this.add({ ...outer, path }, Rank.hooked, {
      action: 'set',
      value: toHex(fresh),
      was: summaryOf(toHex(old)),
      isWholesale: !(a instanceof ValueNode),
    });
  }

  private open(x: Node, y: Node, place: Place): void {
    const [a, b] = [unwrap(x), unwrap(y)];
    if (isItemNode(a) && isItemNode(b) && a.item.type !== b.item.type && !a.item.type.role)
      return this.setItem(a, b, place);
    if (isItemNode(a) && isItemNode(b) && a.item.keyType !== b.item.keyType) return this.setItem(a, b, place);
    if (a instanceof ItemMap && b instanceof ItemMap) return this.maps(a, b, place);
    if (a instanceof ValueNode && b instanceof ValueNode) return this.leaves(x, y, a, b, place);
    if (b instanceof AbsentNode) {
      if (!(a instanceof AbsentNode)) this.add(place, Rank.locked, { action: 'set', value: null });
      return;
    }
    const isTarget =
      [...wrappersOf(x)].some((each) => each instanceof JumpNode) &&
      a.kind.size !== 0 &&
      !(a instanceof AbsentNode);
    if (isTarget && a.end > a.offset && !this.isNew(`${placeKey(a)} ${a.end} ${placeKey(b)}`)) return;
    if (a instanceof ListNode && b instanceof ListNode && isReread(a, b)) {
      if (!isLongAndAlike(a, b) && this.a.summaryOf(x) !== this.b.summaryOf(y))
        this.set(x, y, place, Rank.follower);
    } else if (a instanceof ListNode && b instanceof ListNode) this.lists(x, y, a, b, place);
    else if (a instanceof RecordNode && b instanceof RecordNode && a.names.join() === b.names.join())
      this.records(a, b, place);
    else this.set(x, y, place, Rank.value);
  }

  /** A member that is new, or has another type. */
  private setItem(old: Node | undefined, fresh: Node, place: Place): void {
    const [value, was] = [
      exactValue(fresh, this.b.valueOf(fresh) ?? null, old),
      old ? this.a.summaryOf(old) : NOT_THERE,
    ];
    const types = { was: old && typesIn(old), becomes: typesIn(fresh) };
    this.add(place, Rank.value, { action: 'set', value, was, becomes: this.b.summaryOf(fresh), types });
  }

  private maps(a: ItemMap, b: ItemMap, place: Place): void {
    for (const name of new Set([...a.names, ...b.names])) {
      const [x, y, at] = [
        a.member(name),
        b.member(name),
        { ...place, isInView: false, path: joinPath(place.path, name) },
      ];
      // A repeated field or a map that is not stored is an empty one, to which both sides may add.
      const isCollection =
        !!x &&
        !!y &&
        [x, y].every((each) => each instanceof ListNode || (each instanceof ItemMap && each.isOpen));
      if (x && y && (isCollection || (a.offers(name) && b.offers(name)))) {
        if (isContent(y, false)) this.compare(x, y, at);
      } else if (b.offers(name)) this.setItem(undefined, y as Node, at);
      else this.remove(x as Node, at, Rank.element);
    }
  }

  private leaves(x: Node, y: Node, a: ValueNode, b: ValueNode, place: Place): void {
    if (sameValue(a.value, b.value) || (a.kind.isBlank && b.kind.isBlank && a.isBlank && b.isBlank)) return;
    const isPlaced = a.kind.holdsOwnPositions && distanceOf(a, b) !== 0;
    if (a.kind.undecoded && (areZeros(a, b) || (isPlaced && differByTheirMove(a, b)))) return;
    if (a.isStored && !this.isNew(storedPath(a))) return;
    const follows =
      isFollower(a.kind) || a.rules.some(({ upkeep }) => upkeep) || a.kind.isBlank !== undefined;
    const rank =
      isPlaced || a.kind.isUnmergeable || (a.kind.isLocked && a.kind.id === b.kind.id)
        ? Rank.locked
        : follows
          ? Rank.follower
          : place.isHooked
            ? Rank.hooked
            : Rank.value;
    this.set(x, y, place, rank);
  }

  private records(a: RecordNode, b: RecordNode, place: Place): void {
    const at = (name: string): Place => ({ ...place, isInView: false, path: joinPath(place.path, name) });
    const both = (name: string): [Node, Node] => [a.member(name) as Node, b.member(name) as Node];
    const count = this.found.length;
    const views = a.kind.unlistedNames.filter((name) => {
      const { kind } = a.member(name) as Node;
      return (
        ((kind.keyMember ?? kind.addsWhenSet) !== undefined || (kind.isOfLabels && kind.hooks?.remove)) &&
        attempt(() => both(name).map((view) => (unwrap(view) as ListNode).length))
      );
    });
    for (const name of views) this.compare(...both(name), at(name));
    if (this.found.length > count) return;
    const storedIn = new Map(
      views.map((name) => [(unwrap(a.member(name) as Node) as ListNode).matchAt?.(0)?.parent?.path, name]),
    );
    const isShown = !!place.isInView && a.kind.size === 0;
    for (const name of a.names) {
      const [x, y] = both(name);
      const view = storedIn.get(x.path);
      const stored = x.isComputed() ? undefined : storedBy(x);
      if (typeof stored === 'string') this.compare(...both(stored), at(stored));
      else if (stored) continue;
      else if (view !== undefined) this.storedForms(x, y, both(view).map(unwrap) as ListNode[], at(name));
      // A member that cannot be unpacked has no data to show, and is compared as it is stored.
      else if (
        isShown
          ? attempt(() => isContent(x, true) && isContent(y, true) && (peel(x), peel(y)))
          : isContent(y, false) && (isContent(x, false) || isStoredLeaf(x))
      )
        this.compare(x, y, at(name));
      else if (!isShown) this.switchedOn(x, y, at(name));
    }
    if (this.found.length === count || !(isShown || isStream(a))) return;
    const time = this.found.slice(count).find(({ path }) => path === joinPath(place.path, 'modified'));
    if (!time) return;
    time.goesWithMember = true;
    if (this.found.length > count + 1 || isFolder(a)) time.isIncidental = true;
  }

  /** A checksum that is optional, as UDP's is, follows nothing until it has been given once. */
  private switchedOn(x: Node, y: Node, place: Place): void {
    if (!attempt(() => isContent(x, false) && !isContent(y, false))) return;
    const [a, b] = [peel(x), peel(y)];
    if (a instanceof ValueNode && b instanceof ValueNode && a.isStored && b.isStored)
      if (derivedRole(b) === 'a checksum' && !sameValue(a.value, b.value))
        this.set(x, y, place, Rank.follower);
  }

  /** The records behind an archive's members. Their order is the packer's choice, and so is whatever differs in them all. */
  private storedForms(x: Node, y: Node, [left, right]: ListNode[], outer: Place): void {
    const place = { ...outer, isStoredForm: true };
    const { pairs } = pairingOf({ content: this.a, list: left }, { content: this.b, list: right });
    const count = this.found.length;
    const [a, b] = [unwrap(x), unwrap(y)] as ListNode[];
    if (keepsOrder(pairs)) this.compare(x, y, place);
    else {
      const stored = pairs.map(([i, j]): Pair => [
        left.matchAt?.(i)?.key as number,
        right.matchAt?.(j)?.key as number,
      ]);
      const keys = this.a.keysOf(a);
      for (const [i, j] of stored)
        this.compare(a.element(i) as Node, b.element(j) as Node, this.placeOf(a, i, place, keys && [keys]));
    }
    const found = this.found.slice(count);
    // Data that cannot be shown, as an encrypted member's, is right only with all that describes it.
    if (found.length > 0 && pairs.some(([i, j]) => isShownWhole(left, i) !== isShownWhole(right, j)))
      for (const change of found) change.isStoredForm = change.goesWithMember = false;
    else this.markRepacked(count, pairs.length, () => true);
  }

  private markRepacked(from: number, members: number, mayBe: (change: Candidate) => boolean): void {
    const byField = new Map<string, Candidate[]>();
    for (const change of this.found.slice(from).filter(mayBe)) {
      const field = change.path.replace(/\[(?:"(?:[^"\\]|\\.)*"|[^\]"])*\]/g, '');
      byField
        .set(field, byField.get(field) ?? [])
        .get(field)
        ?.push(change);
    }
    for (const changes of byField.values())
      if (members > 1 && changes.length >= members) for (const change of changes) change.isIncidental = true;
  }

  private placeOf(
    list: ListNode,
    index: number,
    place: Place,
    keys: readonly { member: string; texts: readonly string[] }[] | undefined,
  ): Place {
    const inner = { ...place, isInView: isView(list) };
    if (keys) return { ...inner, path: place.path + filterFor(keys[0].member, keys[0].texts[index]) };
    const { a } = this;
    const mayMove = list.kind.size === undefined || isView(list);
    // Most elements have no change, and need no digest.
    const guard = Object.defineProperty([list.length], 1, {
      enumerable: true,
      get: () =>
        mayMove && !this.twins.get(list.path)?.().has(index)
          ? a.summaryOf(list.element(index) as Node)
          : undefined,
    });
    return { ...inner, path: joinPath(place.path, index), among: [...place.among, guard as [number]] };
  }

  private lists(x: Node, y: Node, a: ListNode, b: ListNode, place: Place): void {
    const count = this.found.length;
    const pairing = pairingOf({ content: this.a, list: a }, { content: this.b, list: b });
    const { keys } = pairing;
    let twins: Set<number> | undefined;
    this.twins.set(
      a.path,
      () => (twins ??= twinsIn({ content: this.a, list: a }, { content: this.b, list: b }, pairing.pairs)),
    );
    // The order of an archive's members, or of tags, means nothing.
    const isUnordered = isView(a) && !x.kind.isListed && !!(keys ?? a.kind.addsWhenSet);
    const pairs = isUnordered ? withMoved(pairing) : longestRising(pairing.pairs);
    const isOfValues = !!a.uniform && !a.kind.children[0].declares;
    if (isOfValues && a.length + b.length - 2 * pairs.length > MOST_CHANGES)
      return this.set(x, y, place, Rank.value);
    this.elements(a, b, { ...pairing, pairs }, place, isUnordered);
    for (const [i, j] of pairs) {
      if (pairing.isSame?.([i, j])) continue;
      const [old, fresh, at] = [a.element(i) as Node, b.element(j) as Node, this.placeOf(a, i, place, keys)];
      if (!keys || keys[0].texts[i] === keys[1].texts[j]) this.compare(old, fresh, at);
      else {
        const [from, to] = [old, fresh].map(
          (element) => (peel(element) as RecordNode).member(keys[0].member) as Node,
        );
        this.set(from, to, { ...at, isInView: false, path: joinPath(at.path, keys[0].member) }, Rank.rename);
      }
      if (isOfValues && this.found.length - count > MOST_CHANGES)
        return ((this.found.length = count), this.set(x, y, place, Rank.value));
    }
    if (isUnordered)
      this.markRepacked(
        count,
        pairs.length,
        ({ path, units }) => path.endsWith('].modified') && units === place.units,
      );
  }

  /** The elements that go and come. */
  private elements(
    a: ListNode,
    b: ListNode,
    { pairs, keys }: Pairing,
    place: Place,
    isUnordered: boolean,
  ): void {
    const isHooked = place.isHooked || !!a.kind.hooks;
    const rank = isView(a) ? Rank.viewed : isHooked ? Rank.hookedElement : Rank.element;
    for (const index of unpaired(pairs, a.length, 0).filter((each) => !isSummary(a, each)))
      this.remove(a.element(index) as Node, this.placeOf(a, index, place, keys), rank);
    let next = 0;
    for (const index of unpaired(pairs, b.length, 1).filter((each) => !isSummary(b, each))) {
      while (pairs[next]?.[1] < index) next++;
      const element = b.element(index) as Node;
      const shown = this.b.valueOf(element, isView(b)) ?? null;
      const key = keys && { [keys[1].member]: keys[1].texts[index] };
      const exact = exactValue(element, shown);
      const value = !key
        ? exact
        : isFile(element)
          ? { ...key, data: shown }
          : { ...key, ...(exact as object) };
      const change = {
        value,
        becomes: this.b.summaryOf(element),
        of: keys || isOnlyWithName(a, b, index) ? undefined : a.length,
      };
      if (isUnordered || !pairs[next]) this.add(place, rank, { ...change, action: 'append' });
      else this.add(this.placeOf(a, pairs[next][0], place, keys), rank, { ...change, action: 'insert' });
    }
  }
}
