// A list of values for a whole array. Elements are recognised by their content, so that each keeps its own bytes.
import { decodeNode } from '../../engine/decode.js';
import { type Kind, Trait } from '../../model/fields/kind.js';
import { keyed, type ListNode, type Node } from '../../model/fields/node.js';
import { isMixed } from '../../model/items/forms.js';
import { ItemList } from '../../model/items/nodes.js';
import { outerNeeds } from '../../model/links/outer-needs.js';
import { rootScope } from '../../model/links/scope.js';
import { FollowedPointers } from '../../model/walk/followed-pointers.js';
import { attempt } from '../../support/errors.js';
import { getOrAdd, isRecord, once } from '../../support/maps.js';
import { type Matching, matchRecords, stretchesOf, withAlikeMoved } from '../../support/matching.js';
import type { Pair } from '../../support/sequence.js';
import { plural } from '../../support/words.js';
import { type Cause, deeper, refusal } from '../round.js';
import { isBitArray } from './bit-arrays.js';
import { isComplete } from './completeness.js';
import { refuseLocked } from './hooks/locks.js';
import type { Planning } from './planning.js';
import { insertElement, removeElement } from './reshape-edit.js';
import { elementsThatShare } from './shared-targets.js';
import { mayHaveUndescribed, undescribedIn } from './undescribed.js';

interface Alignment {
  /** Pairs of an element's index and the index of the value for it. */
  paired: Pair[];
  removed: number[];
  /** The values that go before an element, in order. `from` is the element that moves there. */
  inserted: { before: number; given: number; from?: number }[];
  /** Elements that are paired with values, or lose their bytes, for want of a better choice. */
  guessed: number[][];
}

/** In place of an index. */
const NEW_ELEMENT = -1;

const inOrder = (length: number, count: number): Alignment => ({
  paired: Array.from({ length: Math.min(length, count) }, (_, i) => [i, i]),
  removed: [],
  inserted: Array.from({ length: count - length }, (_, i) => ({ before: length, given: length + i })),
  guessed: [],
});

/** Whether the engine itself can add and remove elements, with no hook to ask. */
const isPlainList = (list: ListNode): boolean =>
  list.isStoredList() && !list.kind.hooks?.add && !list.kind.hooks?.remove;

/** Whether an element's bytes mean the same at another index. */
const canMoveElements = (list: ListNode): boolean =>
  isPlainList(list) &&
  !(list.isStoredList() && isBitArray(list)) &&
  !list.kind.children[0].has(Trait.jumps) &&
  outerNeeds(list.kind.children[0]).every(({ atIndex }) => atIndex === undefined);

const referredLists = new WeakMap<Kind, Set<string>>();

/** Whether a reference may stand for its elements, so that it matters which is which. */
const isReferredTo = (list: ListNode): boolean => !!list.kind.children[0]?.declares && hasReferences(list);

function hasReferences(list: ListNode): boolean {
  const { kind } = rootScope(list) ?? list;
  if (!kind.has(Trait.upkeep)) return false;
  const names = getOrAdd(
    referredLists,
    kind,
    () => new Set([...kind.reach].flatMap(({ rules }) => rules.flatMap(({ upkeep }) => upkeep?.lists ?? []))),
  );
  return names.has(String(keyed(list).key));
}

const GUESSED = 'is matched with its new values by a guess, so the references to it may be wrong';

function nameIn(record: unknown): string | undefined {
  const name = isRecord(record) ? (record.name ?? record.id) : undefined;
  return name === undefined ? undefined : String(name);
}

export class ListEdit {
  private readonly undescribed = new Map<number, string>();

  constructor(
    private readonly planner: Planning,
    private readonly list: ListNode,
    private readonly values: readonly unknown[],
    private readonly cause: Cause,
  ) {}

  private readonly hasMixedItems = once(() => this.list instanceof ItemList && isMixed(this.list));

  /** Values that move onto one of these would change the other users of its targets too. */
  private readonly sharers = once(() =>
    isPlainList(this.list) ? elementsThatShare(this.list) : new Set<number>(),
  );

  private movesOntoSharer({ kept, moved }: Matching): boolean {
    const isDisplaced = moved.length > 0 || kept.some(([index, given]) => index !== given);
    return isDisplaced && !this.planner.isTrial && !this.planner.task.verifies && this.sharers().size > 0;
  }

  /** A record with nothing but its values is as good rewritten as moved, unless some of those follow from others. */
  private get prefersMoves(): boolean {
    if (this.hasMixedItems()) return true;
    const [element] = this.list.kind.children;
    const hasFollowers = element.has(Trait.ties | Trait.derives | Trait.computes);
    return !!element.declares && (hasFollowers || isReferredTo(this.list)) && canMoveElements(this.list);
  }

  private at(index: number): Node {
    return this.list.element(index) as Node;
  }

  private readonly holds = (index: number, given: number): boolean =>
    this.planner.holds(this.at(index), this.values[given], this.cause) &&
    // A map with more keys holds the values too, but is another element.
    (!(this.list instanceof ItemList) || isComplete(this.at(index), this.values[given]));

  private readonly undescribedAt = (index: number): string =>
    getOrAdd(this.undescribed, index, () => (index === NEW_ELEMENT ? '' : undescribedIn(this.at(index))));

  private differInBytes(indices: readonly number[]): boolean {
    return indices.some((index) => this.undescribedAt(index) !== this.undescribedAt(indices[0]));
  }

  private decoded(indices: readonly number[]): unknown[] {
    const followed = new FollowedPointers();
    return indices.map((index) => attempt(() => decodeNode(this.at(index), followed)));
  }

  /** Items of mixed types keep those only by moving, even where several are alike. */
  private matched(...[old, fresh, isSame]: Parameters<typeof matchRecords>): Matching {
    const matching = matchRecords(old, fresh, isSame);
    return this.hasMixedItems() ? withAlikeMoved(matching, old, fresh) : matching;
  }

  /** Whether the values for some elements look like those of others among them. Warns where that cannot be told. */
  private areExchanged(indices: readonly number[]): boolean {
    const values = indices.map((index) => this.values[index]);
    const { kept, moved, doubted = [], contested = [] } = this.matched(this.decoded(indices), values);
    const [other, own] =
      contested.map((pair) => pair.map((i) => indices[i])).find((pair) => this.differInBytes(pair)) ?? [];
    if (other !== undefined)
      this.planner.warn(
        this.at(own),
        this.cause,
        `is edited in place and keeps its undescribed bytes, though most of its new values are those of ${this.at(other).path}`,
      );
    return [...kept, ...moved, ...doubted].some(([a, b]) => a !== b);
  }

  /** Elements that are edited in place and take each other's names may as well have moved. */
  private warnOfExchangedNames(changed: readonly number[]): void {
    const names = this.decoded(changed).map(nameIn);
    const known = new Set(names);
    const index = changed.find((each, i) => {
      const name = nameIn(this.values[each]);
      return name !== undefined && name !== names[i] && known.has(name);
    });
    if (index !== undefined) this.planner.warn(this.at(index), this.cause, GUESSED);
  }

  /** A plain value has nothing to know it by, so it is edited in place. */
  private warnOfExchangedValues(changed: readonly number[]): void {
    const sorted = (values: unknown[]): string => values.map(String).sort().join('\0');
    const given = changed.map((index) => this.values[index]);
    if (given.some((value) => typeof value === 'object') || sorted(given) !== sorted(this.decoded(changed)))
      return;
    this.planner.warn(
      this.list,
      this.cause,
      'has values that trade places, but the references to them keep their indices',
    );
  }

  private match(): Matching {
    let [head, end, count] = [0, this.list.length, this.values.length];
    while (head < Math.min(end, count) && this.holds(head, head)) head++;
    while (head < Math.min(end, count) && this.holds(end - 1, count - 1)) [end, count] = [end - 1, count - 1];
    const {
      kept,
      moved,
      doubted = [],
      disputed = [],
    } = head < Math.min(end, count)
      ? this.matched(
          this.decoded(Array.from({ length: end - head }, (_, i) => head + i)),
          this.values.slice(head, count),
          (a, b) => this.holds(head + a, head + b),
        )
      : ({ kept: [], moved: [] } as Matching);
    const run = (length: number, index: number, given: number): Pair[] =>
      Array.from({ length }, (_, i) => [index + i, given + i]);
    const shifted = ([a, b]: Pair): Pair => [head + a, head + b];
    return {
      kept: [...run(head, 0, 0), ...kept.map(shifted), ...run(this.list.length - end, end, count)],
      moved: moved.map(shifted),
      doubted: doubted.map(shifted),
      disputed: disputed.map(shifted),
    };
  }

  /** With `isRebuilt`, an element that moves is taken out and made anew, since its bytes hold offsets. */
  private alignmentOf({ kept, moved: all }: Matching, isRebuilt: boolean): Alignment {
    const isRewritten =
      !this.prefersMoves &&
      all.every(([index]) => !this.undescribedAt(index)) &&
      !this.differInBytes(this.unkept(kept));
    const moved = isRebuilt || (!isRewritten && canMoveElements(this.list)) ? all : [];
    const alignment: Alignment = {
      paired: [],
      removed: moved.map(([index]) => index),
      inserted: [],
      guessed: [],
    };
    if (!isRewritten && moved !== all && all.length > 0)
      alignment.guessed.push([all[0][0], ...this.unkept([])]);
    if (isRebuilt) for (const [index] of moved) alignment.guessed.push([index, NEW_ELEMENT]);
    const origins = new Map(moved.map(([index, given]) => [given, index]));
    let given = 0;
    for (const { old, fresh, next } of stretchesOf({ kept, moved }, this.list.length, this.values.length)) {
      if (old.length !== fresh.length && old.length > 0 && fresh.length > 0) alignment.guessed.push(old);
      let used = 0;
      for (; given < next[1]; given++) {
        const from = origins.get(given);
        if (from === undefined && used < old.length) alignment.paired.push([old[used++], given]);
        else
          alignment.inserted.push({
            before: used < Math.min(old.length, fresh.length) ? old[used] : next[0],
            given,
            from: isRebuilt ? undefined : from,
          });
      }
      for (; used < old.length; used++) alignment.removed.push(old[used]);
      if (next[0] < this.list.length) alignment.paired.push([next[0], given++]);
    }
    return alignment;
  }

  private unkept(kept: readonly Pair[]): number[] {
    const isKept = new Set(kept.map(([index]) => index));
    return Array.from({ length: this.list.length }, (_, i) => i).filter((index) => !isKept.has(index));
  }

  /** Values that leave fields out are for the elements at their own indices, and remove none. */
  private align(): Alignment {
    const { list, values } = this;
    const matching = this.match();
    const positional = inOrder(list.length, values.length);
    const { kept, moved, doubted = [] } = matching;
    const isRebuilt = this.movesOntoSharer(matching);
    if (list.length === values.length && !isRebuilt) {
      const displaced = [...kept, ...moved, ...doubted].filter(([index, given]) => index !== given);
      const mindsShifts = isReferredTo(list) || this.hasMixedItems();
      const keepsIdentity = this.prefersMoves && (mindsShifts ? displaced : moved).length > 0;
      if (!keepsIdentity && !this.differInBytes(displaced.flat())) return positional;
    }
    const alignment = this.alignmentOf(matching, isRebuilt);
    const pairs = [...alignment.paired, ...moved];
    const disputed = list.length === values.length ? [] : (matching.disputed ?? []);
    const elementFor = new Map(
      doubted.length + disputed.length > 0 ? pairs.map(([index, given]) => [given, index]) : [],
    );
    for (const [index, given] of doubted) alignment.guessed.push([index, elementFor.get(given) ?? index]);
    for (const [index, given] of disputed)
      alignment.guessed.push([index, elementFor.get(given) ?? NEW_ELEMENT]);
    const isWhole = ([index, given]: Pair): boolean => isComplete(this.at(index), values[given]);
    const partial = pairs.find((pair) => !isWhole(pair));
    if (!partial) return alignment;
    if (!this.planner.isTrial && values.length < list.length && pairs.some(isWhole))
      this.planner.warn(
        list,
        deeper(this.cause, partial[1]),
        `no element is removed, since the value at [${partial[1]}] leaves fields out; the values go to the first ${plural(values.length, 'element')}`,
      );
    return positional;
  }

  private judgeGuesses({ guessed, paired, removed, inserted }: Alignment): void {
    const { planner, list, cause } = this;
    const doubtful = guessed.find((indices) => this.differInBytes(indices));
    if (doubtful) {
      const reason = `cannot tell which values are for ${this.at(doubtful[0]).path} and the elements after it, or cannot move those, and they have bytes that no field shows`;
      if (!planner.options.force)
        throw refusal(
          list,
          `${reason}; edit values in one patch and add or remove elements in another, or use --force`,
        );
      planner.warn(list, cause, `--force overrides this: ${reason}`);
    }
    const givenFor = new Map(removed.length > 0 ? paired : []);
    const moving = new Set(inserted.map(({ from }) => from));
    const hasTwin = (index: number, other: number): boolean =>
      givenFor.has(other) &&
      this.differInBytes([index, other]) &&
      this.holds(index, givenFor.get(other) as number);
    const twin = removed.find(
      (index) => !moving.has(index) && (hasTwin(index, index - 1) || hasTwin(index, index + 1)),
    );
    if (twin !== undefined)
      planner.warn(
        this.at(twin),
        cause,
        'is removed, though its neighbour has the same values and other undescribed bytes; --remove can name the right one',
      );
  }

  /** References follow the elements as they are matched here, so a doubtful match gets a warning. */
  private noteRealigned({ guessed, paired }: Alignment): void {
    const { planner, values } = this;
    planner.round.hasRealigned = true;
    const isRenamed = ([index, given]: Pair): boolean =>
      nameIn(this.decoded([index])[0]) !== nameIn(values[given]);
    const doubtful = guessed[0]?.[0] ?? paired.find(isRenamed)?.[0];
    if (doubtful !== undefined && !planner.isTrial) planner.warn(this.at(doubtful), this.cause, GUESSED);
  }

  /** Returns the indices of the elements that their values change. */
  private assignPaired(paired: readonly Pair[]): number[] {
    const { planner, cause } = this;
    const isInWhole = cause.isInWhole ?? (() => !!cause.edit.skipsDerived);
    const changed: number[] = [];
    for (const [index, given] of paired) {
      const [each, before] = [deeper(cause, given, isInWhole), planner.changeCount];
      planner.guard(each, () => planner.assign(this.at(index), this.values[given], each));
      if (planner.changeCount > before) changed.push(index);
    }
    return changed;
  }

  private reshape({ removed, inserted }: Alignment): void {
    const { planner, list, values, cause } = this;
    // Even an array of a fixed length can exchange elements.
    const isExchange = removed.length === inserted.length || inserted.some(({ from }) => from !== undefined);
    if (removed.length > 0 && isExchange && isPlainList(list)) {
      refuseLocked(list, cause);
      const reshaping = planner.round.reshape(list);
      for (const index of removed) reshaping.removed.add(index);
      for (const { before, given, from } of inserted)
        reshaping.inserted.push({
          before,
          value:
            list instanceof ItemList && from === undefined
              ? planner.items.newElement(list, before, values[given], deeper(cause, given))
              : values[given],
          cause: deeper(cause, given),
          copyOf: from === undefined ? undefined : this.at(from),
        });
      return;
    }
    for (const index of removed) removeElement(planner, this.at(index), cause);
    for (const { before, given } of inserted)
      insertElement(planner, list, before, values[given], deeper(cause, given));
  }

  /**
   * As many values as elements are nearly always in order, so they are tried that way first. Where that proves
   * wrong, the planner starts again.
   */
  plan(): void {
    const { planner, list, values } = this;
    const { length } = list;
    if (length === values.length && !planner.reordered.has(list.path)) {
      const changed = this.assignPaired(inOrder(length, length).paired);
      const isAsked = !planner.isTrial && !planner.task.verifies;
      const mayMatter = (): boolean =>
        this.prefersMoves ||
        mayHaveUndescribed(list.kind) ||
        changed.some((index) => this.sharers().has(index));
      if (changed.length < 2 || !isAsked) return;
      if (mayMatter() && this.areExchanged(changed)) planner.reordered.add(list.path);
      else if (isReferredTo(list)) this.warnOfExchangedNames(changed);
      else if (hasReferences(list)) this.warnOfExchangedValues(changed);
      return;
    }
    const alignment = this.align();
    if (!planner.isTrial) this.judgeGuesses(alignment);
    const changed = this.assignPaired(alignment.paired);
    this.reshape(alignment);
    if (!isReferredTo(list)) return;
    if (alignment.removed.length + alignment.inserted.length > 0) this.noteRealigned(alignment);
    else this.warnOfExchangedNames(changed);
  }
}
