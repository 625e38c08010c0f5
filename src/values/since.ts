// `--base-values`: of an edited export, only what was edited, and only where no one else has changed the same.
import { isDeepStrictEqual } from 'node:util';
import { ListNode, type Node, RecordNode, unwrap, ValueNode } from '../model/fields/node.js';
import { isMixed } from '../model/items/forms.js';
import { ItemList, ItemMap } from '../model/items/nodes.js';
import { sameValue } from '../model/notation/notation.js';
import { appendPath, joinPath, parsePath, scanPath } from '../model/paths/path.js';
import { first, select } from '../model/paths/select.js';
import { type Edit, type Edits, editsFrom, type PatchOptions } from '../patch/edit.js';
import { comparisonWith, type Holds } from '../patch/plan/comparison.js';
import { blame, show } from '../patch/round.js';
import { attempt, BintoolError, throwAll } from '../support/errors.js';
import { getOrAdd, getOwn, isRecord, once } from '../support/maps.js';
import { matchRecords, stretchesOf, withAlikeMoved } from '../support/matching.js';
import { mention, plural } from '../support/words.js';

/** Undefined also for a path that is malformed or a pattern, which the planner deals with. */
export function findField(root: Node, path: string): Node | undefined {
  const { steps, end } = scanPath(path);
  if (end < path.length || steps.some(({ op }) => op === 'slice' || op === 'deep')) return undefined;
  return attempt(() => first(root, steps, true));
}

type Merged = Generator<Edit | BintoolError>;

class Merge {
  private readonly compare: Holds;

  constructor(
    private readonly root: Node,
    private readonly options: PatchOptions,
  ) {
    this.compare = comparisonWith(root, options);
  }

  private holds(field: Node, edit: Edit): boolean {
    return this.compare(field, edit.value, { edit });
  }

  /** Whether two values only look different, as after a spreadsheet has saved one. */
  private meanSame(field: Node | undefined, old: Edit, edit: Edit): boolean {
    if (isDeepStrictEqual(old.value, edit.value)) return true;
    const leaf = field && attempt(() => unwrap(field));
    const parse = (each: Edit): unknown =>
      (leaf as ValueNode).notation.parse(each.value, {
        overflow: this.options.overflow,
        decimalComma: each.decimalComma,
      });
    return leaf instanceof ValueNode && !!attempt(() => sameValue(parse(old), parse(edit)));
  }

  private conflict(edit: Edit, reason: string): BintoolError {
    const advice = 'export the file again and repeat this edit';
    return blame(new BintoolError('value', `${reason}; ${advice}`, { path: edit.path }), { edit });
  }

  /** `isInPlace` says whether the elements on its path are still the ones that were exported. */
  *value(edit: Edit, old: Edit | undefined, isInPlace: () => boolean): Merged {
    const field = findField(this.root, edit.path);
    if (old && this.meanSame(field, old, edit)) {
      // It stays among the edits while it is true, since another may change how it has to be stored.
      if (field && this.holds(field, edit)) yield { ...edit, onSame: undefined };
      return;
    }
    if (!isInPlace())
      return yield this.conflict(
        edit,
        'is edited here, but its array has gained or lost elements since the export',
      );
    if (!old || !field || this.holds(field, old) || this.holds(field, edit))
      return yield { ...edit, onSame: undefined };
    const leaf = attempt(() => unwrap(field));
    const now = leaf instanceof ValueNode ? ` to ${show(leaf, leaf.value)}` : '';
    yield this.conflict(
      edit,
      `is edited here from ${mention(old.value)} to ${mention(edit.value)}, but the file has changed it${now}`,
    );
  }

  private part(edit: Edit, path: string, key: string | number, value: unknown): Edit {
    const lineOf: Edit['lineOf'] = edit.lineOf && ((keys) => edit.lineOf?.([key, ...keys]));
    return { ...edit, path, steps: undefined, action: undefined, value, lineOf };
  }

  private *elements(edit: Edit, list: ListNode, old: readonly unknown[], isInPlace: () => boolean): Merged {
    const values = edit.value as unknown[];
    const part = (index: number, given: number, value = values[given]): Edit =>
      this.part(edit, joinPath(edit.path, index), given, value);
    const isAsExported = (index: number): boolean => {
      const element = list.element(index);
      return !!element && this.holds(element, part(index, index, old[index]));
    };
    const isSameLength = list.length === old.length;
    const [matching, hasMixedItems] = [matchRecords(old, values), list instanceof ItemList && isMixed(list)];
    const { kept, moved } = hasMixedItems ? withAlikeMoved(matching, old, values) : matching;
    const mindsMoves = old.some(isRecord) || hasMixedItems;
    const isShifted = mindsMoves && (moved.length > 0 || kept.some(([a, b]) => a !== b));
    const isReshaped = isShifted || old.length !== values.length;
    if (isReshaped && !(isSameLength && isInPlace()))
      return yield this.conflict(edit, 'gains or loses elements both here and in the file');
    if (isReshaped && this.holds(list, { ...edit, value: old })) return yield edit;
    const isUnclear = [...stretchesOf({ kept, moved }, old.length, values.length)].some(
      (each) => each.old.length > 0 && each.fresh.length > 0 && each.old.length !== each.fresh.length,
    );
    if (mindsMoves && (moved.length > 0 || isUnclear))
      return yield this.conflict(
        edit,
        'has elements that were moved or replaced here, and the file has changed it too',
      );
    const common = isReshaped ? kept : [];
    let [index, given] = [0, 0];
    for (const [nextIndex, nextGiven] of [...common, [old.length, values.length]]) {
      for (; index < nextIndex && given < nextGiven; index++, given++) {
        const at = index;
        yield* this.tree(
          part(at, given),
          old[at],
          once(() => isInPlace() && (isSameLength || isAsExported(at))),
        );
      }
      for (; index < nextIndex; index++)
        yield isAsExported(index)
          ? { ...part(index, given), action: 'remove' }
          : this.conflict(part(index, given), 'is removed here, but the file has changed it');
      for (; given < nextGiven; given++) yield { ...part(index, given), action: 'insert' };
      if (index < old.length && !isDeepStrictEqual(old[index], values[given]))
        yield* this.tree(part(index, given), old[index], isInPlace);
      [index, given] = [index + 1, given + 1];
    }
  }

  *tree(edit: Edit, old: unknown, isInPlace: () => boolean): Merged {
    const { value, path } = edit;
    const isStruct = (each: unknown): each is Record<string, unknown> =>
      isRecord(each) && !('$ref' in each) && !('$error' in each);
    const field = typeof value === 'object' ? findField(this.root, path) : undefined;
    const node = field && attempt(() => unwrap(field));
    if (
      node instanceof ListNode &&
      Array.isArray(value) &&
      Array.isArray(old) &&
      !isDeepStrictEqual(value, old)
    )
      return yield* this.elements(edit, node, old, isInPlace);
    const hasOtherShape =
      isStruct(value) &&
      isStruct(old) &&
      node instanceof RecordNode &&
      !(node instanceof ItemMap) &&
      Object.keys(value).some((key) => !(key in old) && !node.offers(key));
    if (!node || !isStruct(value) || !isStruct(old) || hasOtherShape)
      return yield* this.value(edit, old === undefined ? undefined : { ...edit, value: old }, isInPlace);
    for (const [key, member] of Object.entries(value)) {
      const memberPath =
        node instanceof ItemMap || (node instanceof RecordNode && node.offers(key))
          ? joinPath(path, key)
          : appendPath(path, key);
      yield* this.tree(this.part(edit, memberPath, key, member), getOwn(old, key), isInPlace);
    }
    if (!(node instanceof ItemMap)) return;
    for (const key of Object.keys(old).filter((each) => !Object.hasOwn(value, each) && node.offers(each))) {
      const gone = this.part(edit, joinPath(path, key), key, old[key]);
      yield this.holds(node.member(key) as Node, gone) && isInPlace()
        ? { ...gone, action: 'remove' }
        : this.conflict(gone, 'is removed here, but the file has changed it');
    }
  }

  /** For a JSON list with a value for each match of a pattern. */
  *matches(edit: Edit, old: unknown): Merged {
    const paths = Array.from(select(this.root, parsePath(edit.path)), ({ path }) => path);
    const { value } = edit;
    if (![value, old].every((list) => Array.isArray(list) && list.length === paths.length))
      return yield this.conflict(
        edit,
        `matches ${plural(paths.length, 'field')}, which is not as many as both exports have values`,
      );
    for (const [i, path] of paths.entries())
      yield* this.tree(this.part(edit, path, i, (value as unknown[])[i]), (old as unknown[])[i], () => true);
  }

  /** For lines and rows: tells whether the elements on a path are still the ones that the old lines list. */
  placeTest(old: ReadonlyMap<string, Edit>): (path: string) => boolean {
    const listings = once(() => {
      const byList = new Map<string, Map<number, Edit[]>>();
      for (const edit of old.values())
        for (const { index, 1: digits } of edit.path.matchAll(INDEX))
          getOrAdd(
            getOrAdd(byList, edit.path.slice(0, index), () => new Map<number, Edit[]>()),
            Number(digits),
            () => [],
          ).push(edit);
      return byList;
    });
    const isTrue = (edit: Edit): boolean => {
      const field = findField(this.root, edit.path);
      return !!field && this.holds(field, edit);
    };
    return (path) =>
      [...path.matchAll(INDEX)].every(({ index, 1: digits }) => {
        const listed = listings().get(path.slice(0, index));
        const list = listed && attempt(() => unwrap(findField(this.root, path.slice(0, index)) ?? this.root));
        return (
          !(list instanceof ListNode) ||
          list.length === listed?.size ||
          (listed?.get(Number(digits)) ?? []).every(isTrue)
        );
      });
  }
}

const INDEX = /\[(\d+)\]/g;

export function editsSince(base: Edits, edits: Edits, root: Node, options: PatchOptions): Edits {
  const old = new Map<string, Edit>();
  const faults: BintoolError[] = [];
  for (const edit of base)
    if (edit instanceof BintoolError) faults.push(edit);
    else if (!edit.action || edit.action === 'each') old.set(edit.path, edit);
  throwAll(faults);
  const merge = new Merge(root, options);
  const isInPlace = merge.placeTest(old);
  return editsFrom(function* () {
    for (const edit of edits) {
      if (edit instanceof BintoolError || (edit.action && edit.action !== 'each')) {
        yield edit;
        continue;
      }
      const path = old.has(edit.path) ? edit.path : (findField(root, edit.path)?.path ?? edit.path);
      const before = old.get(path);
      const listed = { ...edit, isExport: true };
      if (!before && edit.lineOf) yield edit;
      else if (edit.action) yield* merge.matches(listed, before?.value);
      else if (edit.lineOf) yield* merge.tree(listed, before?.value, () => true);
      else yield* merge.value(before ? listed : edit, before, () => isInPlace(path));
    }
  });
}
