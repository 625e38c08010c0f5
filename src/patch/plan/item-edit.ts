// Edits of serialised data that are more than a new value of the same type: a member that comes or goes, or another type.
import type { Node } from '../../model/fields/node.js';
import { lengthNode } from '../../model/items/framing.js';
import { GivenValue, notationOf, STORED } from '../../model/items/given.js';
import type { Item } from '../../model/items/grammar.js';
import { keyForName, nameForKey } from '../../model/items/names.js';
import {
  isItemNode,
  ItemLeaf,
  ItemList,
  ItemMap,
  type ItemNode,
  kinOf,
  nodeFor,
  UnsetNode,
} from '../../model/items/nodes.js';
import { type Notation, sameValue, textNotation } from '../../model/notation/notation.js';
import { joinPath } from '../../model/paths/path.js';
import { attempt } from '../../support/errors.js';
import { sameBytes } from '../../support/hex.js';
import { getOrAdd, getOwn, isRecord, setOwn } from '../../support/maps.js';
import { abbreviate, mention, plural, quote } from '../../support/words.js';
import type { Edit } from '../edit.js';
import { storeAmount } from '../relink/store-amount.js';
import { type Cause, changeAt, laterEdit, refusal, show } from '../round.js';
import { combine } from './arithmetic.js';
import type { Planning } from './planning.js';

type AnyItem = ItemNode | UnsetNode;
/** Values that several edits have put together. */
type Tree = GivenValue | Tree[] | { [name: string]: Tree };

interface MapChanges {
  map: ItemMap;
  added: Map<string, { tree: Tree; cause: Cause }>;
  removed: Set<string>;
  /** By the old name. */
  renamed: Map<string, { name: string; cause: Cause }>;
}

/** Whether it has no place for a child, which then comes with all of it. */
const isHollow = ({ item }: AnyItem): boolean => !!(item.isUnset || item.isVacant);

function joined(holder: Node, a: Tree | undefined, b: Tree): Tree {
  if (a === undefined) return b;
  if (Array.isArray(a) && Array.isArray(b)) return [...a, ...b];
  if (a instanceof GivenValue || b instanceof GivenValue || Array.isArray(a) || Array.isArray(b))
    throw refusal(holder, 'gets one new member from two edits; leave one of them out');
  const both = { ...a };
  for (const [name, part] of Object.entries(b)) setOwn(both, name, joined(holder, getOwn(a, name), part));
  return both;
}

const wordsFor = (tree: Tree, bytes: Uint8Array): string =>
  tree instanceof GivenValue && typeof tree.plain !== 'object'
    ? abbreviate(String(tree.plain))
    : plural(bytes.length, 'byte');

/** The letters of a name, in any case and order, which a slip of the finger keeps. */
const lettersOf = (name: string): string =>
  /\d/.test(name) || name.length < 4 ? name.toLowerCase() : [...name.toLowerCase()].sort().join('');

export class ItemEdits {
  size = 0;
  private readonly maps = new Map<string, MapChanges>();
  private readonly rewritten = new Map<string, { node: ItemNode; tree: Tree; cause: Cause }>();
  private readonly due: { holder: Node; key?: string | number; given: GivenValue; cause: Cause }[] = [];
  private readonly appended = new Map<string, number>();
  private readonly leftOut: { map: ItemMap; names: string[]; cause: Cause }[] = [];

  constructor(private readonly planner: Planning) {}

  /** The value for a node, or with `newName` for a new member of it. */
  private givenFor(node: AnyItem, value: unknown, { edit }: Cause, newName?: string): GivenValue {
    if (value instanceof GivenValue) return value;
    const isNew = newName !== undefined;
    const kin = isNew ? kinOf(node)?.member(keyForName(newName)) : kinOf(node);
    const circumstances = {
      ...this.planner.parseOptions(edit),
      isBare: edit.isBare && value === edit.value,
      isNew,
      kin,
    };
    return new GivenValue(node.data, value, isNew ? node.run(() => kin?.first()) : node.item, circumstances);
  }

  /** A new value gets the warnings that it would get in place of an old one. */
  private caution(node: Node, given: GivenValue, cause: Cause): void {
    const typed =
      given.shape === 'value' && !given.stored && attempt(() => ({ type: given.type, value: given.value }));
    if (!typed) return;
    const notation = typed.type
      ? notationOf(typed.type)
      : typeof typed.value === 'string'
        ? textNotation
        : undefined;
    if (!notation) return;
    if (notation.style === 'text' && cause.edit.dropped) this.planner.warn(node, cause, cause.edit.dropped);
    this.planner.caution(node, notation as Notation, given.plain, typed.value, cause);
  }

  private changesOf(map: ItemMap): MapChanges {
    this.size++;
    return getOrAdd(this.maps, map.path, () => ({
      map,
      added: new Map(),
      removed: new Set(),
      renamed: new Map(),
    }));
  }

  /** Gives a node all of its content, or a part of that which other edits add to. */
  private put(node: AnyItem, tree: Tree, cause: Cause): void {
    if (node.item.isUnset) return this.putMember(node.parent as ItemMap, node.key as string, tree, cause);
    this.size++;
    const earlier = this.rewritten.get(node.path)?.tree;
    this.rewritten.set(node.path, { node: node as ItemNode, tree: joined(node, earlier, tree), cause });
  }

  private putMember(map: ItemMap, name: string, tree: Tree, cause: Cause): void {
    if (isHollow(map)) return this.put(map, Object.fromEntries([[name, tree]]), cause);
    const { added } = this.changesOf(map);
    added.set(name, { tree: joined(map, added.get(name)?.tree, tree), cause });
  }

  private assignUnset(node: AnyItem, value: unknown, cause: Cause): void {
    const { edit } = cause;
    const operator = edit.action === 'each' ? undefined : edit.action;
    if (operator && !(node instanceof ItemLeaf))
      throw refusal(node, 'is not set, so it has no value to start from');
    const result = operator
      ? combine(node as ItemLeaf, operator as never, value, this.planner.parseOptions(edit))
      : value;
    const given = this.givenFor(node, result, cause);
    const { shape } = node.item.type;
    // A sheet has an empty cell where an element lacks the field.
    if (given.plain === null || (given.plain === '' && edit.column)) return;
    const parsed =
      shape === 'value' && !given.stored ? node.run(() => given.as(node.item.type), 'value') : undefined;
    const map = node.parent as ItemMap;
    // A zero is not stored, but the message that holds it is.
    if (node instanceof ItemLeaf && sameValue(parsed, node.value))
      return map.item.isUnset ? this.put(map, {}, cause) : undefined;
    if (
      node.run(() => given.bytesBy(() => map.encode(given, node.key as string, node.offset)), 'value')
        .length === 0
    )
      return;
    this.caution(node, given, cause);
    this.put(node, given, cause);
    this.due.push({ holder: node, given, cause });
  }

  /** False where the value is for the ordinary ways: one of the same type, or members or elements. */
  assign(node: Node, value: unknown, cause: Cause): boolean {
    const { planner } = this;
    if (!isItemNode(node) && !(node instanceof UnsetNode)) return false;
    const { item, data } = node;
    if (planner.task.verifies && item.isGuessed) return true;
    if (item.isUnset) return (this.assignUnset(node, value, cause), true);
    if (node instanceof UnsetNode || item.type.role || (cause.edit.action ?? 'each') !== 'each') return false;
    // A list or a map has no cell of its own in a sheet, though another row may have a value in that column.
    if (value === '' && cause.edit.column && item.type.shape !== 'value') return true;
    const given = this.givenFor(node, value, cause);
    const { hasSchema } = data.grammar;
    if (hasSchema && given.plain === null && node.parent instanceof ItemMap) return (this.remove(node), true);
    const isSameType = !given.stored && (hasSchema || node.run(() => given.type, 'value') === item.type);
    const isEmpty = typeof given.plain === 'object' && Object.keys(given.plain ?? {}).length === 0;
    if (isSameType && !(item.isVacant && !isEmpty)) {
      if (node instanceof ItemMap && cause.edit.lineOf && isRecord(given.plain))
        this.noteLeftOut(node, given.plain, cause);
      if (given.isQuotedLiteral) this.noteKeptType(node, given, cause);
      if (given.plain === value) return false;
      const edit = { ...cause.edit, isBare: given.isBare, value: given.plain };
      return (planner.assign(node, given.plain, { ...cause, edit }), true);
    }
    const bytes = node.run(() => given.bytesBy(() => item.rewrite(given)), 'value');
    if (attempt(() => sameBytes(bytes, node.bytes()))) return true;
    const wasBytes = node instanceof ItemLeaf && node.notation.style === 'bytes';
    if (wasBytes && given.shape !== 'value' && cause.edit.lineOf && !given.asked && !given.stored)
      planner.warn(
        node,
        cause,
        `is bytes, and becomes a ${given.shape}; if the export had --as, give that again`,
      );
    else if (wasBytes && !item.isGuessed && !given.asked && typeof given.plain === 'string' && !given.isBare)
      planner.warn(node, cause, 'is bytes, and becomes text, since the value is not pairs of hex digits');
    if (item.type.base && !given.stored && !given.asked)
      planner.warn(node, cause, `takes another type, and so is no longer ${quote(item.type.label)}`);
    this.put(node, given, cause);
    this.due.push({ holder: node, given, cause });
    return true;
  }

  /** Where a value may take any type, its quotes may well have asked for text. */
  private noteKeptType(node: ItemNode, { plain }: GivenValue, cause: Cause): void {
    const { hasSchema, keepsTypes } = node.data.grammar;
    // A sheet's quote only guards a cell against the spreadsheet.
    const isCell = !!cause.edit.screen;
    if (hasSchema || keepsTypes || isCell || !(node instanceof ItemLeaf)) return;
    if (typeof node.value === 'string' || node.notation.style === 'bytes') return;
    const text = JSON.stringify(plain);
    this.planner.warn(
      node,
      cause,
      `keeps its type, though ${text} is quoted; {"$text": ${text}} makes it text`,
    );
  }

  private noteLeftOut(map: ItemMap, values: Record<string, unknown>, cause: Cause): void {
    const names = map.names.filter((name) => !Object.hasOwn(values, name) && !map.items.get(name)?.type.role);
    if (names.length > 0) this.leftOut.push({ map, names, cause });
  }

  /** With `mayBeSlip`, a name that nearly is another gets a warning. */
  addMember(map: ItemMap, name: string, value: unknown, cause: Cause, mayBeSlip = false): void {
    const near = mayBeSlip ? map.names.find((each) => lettersOf(each) === lettersOf(name)) : undefined;
    if (near !== undefined)
      this.planner.warn(
        map,
        cause,
        `gains the key ${quote(name)}, though it has ${quote(near)}; --append adds it without this warning`,
      );
    const given = this.givenFor(map, value, cause, name);
    this.caution(map, given, cause);
    this.putMember(map, name, given, cause);
    this.due.push({ holder: map, key: name, given, cause });
  }

  /** A new member of which one field is given. `names` lead from the map to that field. */
  addEntry(map: ItemMap, [name, ...inner]: readonly string[], value: unknown, cause: Cause): void {
    const given = this.givenFor(map, value, cause, name);
    this.caution(map, given, cause);
    const tree = inner.reduceRight<Tree>((part, key) => Object.fromEntries([[key, part]]), given);
    this.putMember(map, name, tree, cause);
    this.due.push({ holder: map, key: name, given: this.givenFor(map, tree, cause, name), cause });
  }

  /** `--append` for a map, which takes an object of new members. */
  appendMembers(map: ItemMap, value: unknown, cause: Cause): void {
    if (!isRecord(value))
      throw refusal(map, 'is a map: give its new members as a JSON object, or set one by its path');
    const edit = { ...cause.edit, action: undefined, isBare: false };
    for (const [name, member] of Object.entries(value)) {
      if (map.offers(name)) throw refusal(map, `has ${quote(name)} already; set that instead`);
      this.planner.assign(map, Object.fromEntries([[name, member]]), {
        edit: { ...edit, lineOf: undefined },
      });
    }
  }

  /** Gives the value to insert in the ordinary way, or undefined where the list is made anew for it. */
  newElement(list: ItemList, before: number, value: unknown, cause: Cause): GivenValue | undefined {
    const { edit } = cause;
    const options = { ...this.planner.parseOptions(edit), isBare: edit.isBare && value === edit.value };
    const given = list.givenElement(value, before, options);
    this.caution(list, given, cause);
    if (!isHollow(list)) return given;
    const index = this.appended.get(list.path) ?? 0;
    this.appended.set(list.path, index + 1);
    this.put(list, [given], cause);
    this.due.push({ holder: list, key: index, given, cause });
    return undefined;
  }

  remove(member: Node): void {
    const [map, name] = [member.parent as ItemMap, member.key as string];
    if (!map.item.encode) throw refusal(member, 'cannot be removed; remove the element that it is in');
    const { name: key, keyType } = map.items.get(name) ?? {};
    if (key === undefined) return;
    // An earlier member with the same key would take its place.
    const isTwin = (other?: Item): boolean => other?.name === key && other.keyType === keyType;
    const twins = key === name ? map.names.filter((each) => isTwin(map.items.get(each))) : [name];
    for (const each of twins) this.changesOf(map).removed.add(each);
  }

  rename(member: Node, key: unknown, cause: Cause): void {
    const [map, old] = [member.parent, member.key as string];
    if (!(map instanceof ItemMap) || !map.isOpen || !map.items.get(old)?.renamed)
      throw refusal(member, 'has no @key: only a member that the data names can be renamed');
    if (typeof key === 'object') throw refusal(member, `expected a key, found ${mention(key)}`);
    if (cause.edit.dropped) this.planner.warn(member, cause, cause.edit.dropped);
    const name = nameForKey(String(key));
    if (name === old) return;
    const { renamed } = this.changesOf(map);
    if ((renamed.get(old)?.name ?? name) !== name)
      throw refusal(member, 'gets two new keys; leave one of them out');
    renamed.set(old, { name, cause });
  }

  /** Each member stays in its place, with the bytes of its value. */
  private writeRenamed({ map, added, removed, renamed }: MapChanges): void {
    const { round } = this.planner;
    const staying = [...map.items].filter(([name]) => !removed.has(name) && !renamed.has(name));
    const taken = new Set([...staying.map(([name]) => name), ...added.keys()]);
    const keys = new Set(staying.map(([, item]) => item.name));
    for (const [old, { name, cause }] of renamed)
      this.planner.guard(cause, () => {
        const [member, item] = [map.member(old) as Node, map.items.get(old) as Item];
        if (taken.has(name)) throw refusal(map, `would have the key ${quote(name)} twice`);
        if (item.name === old && keys.has(old))
          throw refusal(member, `would give way to ${quote(`${old}#1`)}; remove or rename that as well`);
        taken.add(name);
        const bytes = member.run(() => item.renamed?.(keyForName(name)), 'value') as Uint8Array;
        const [{ offset, end }, report] = [member, changeAt(member, quote(old), quote(name))];
        round.replaced.set(member, true);
        round.writes.push({
          owner: member,
          offset,
          length: end - offset,
          bytes,
          cause,
          report: { ...report, path: `${member.path}@key` },
        });
        const given = new GivenValue(map.data, { [STORED]: bytes }, undefined);
        this.due.push({ holder: map, key: name, given, cause });
      });
  }

  private writeMap({ map, added, removed }: MapChanges): void {
    const { round } = this.planner;
    const { item } = map;
    for (const name of added.keys())
      for (const rival of item.schema?.rivalsOf(name) ?? []) {
        if (added.has(rival)) throw refusal(map, `can have only one of ${name} and ${rival}`);
        if (map.offers(rival)) removed.add(rival);
      }
    for (const name of removed) {
      const member = map.member(name) as Node;
      const extents = member.run(() => map.items.get(name)?.extents?.(), 'value') ?? [
        { start: member.offset, end: member.end },
      ];
      const old =
        member instanceof ItemLeaf ? show(member, member.value) : plural(member.end - member.offset, 'byte');
      round.replaced.set(member, true);
      // A value that this one overrides is an element of a list, and has to leave as one.
      const own = extents.filter(({ start }, i) => {
        const [list, index] = (i > 0 && item.schema?.listedAt(start)) || [];
        if (list !== undefined && !removed.has(list))
          round.reshape(map.member(list) as ItemList).removed.add(index as number);
        return list === undefined;
      });
      own.forEach(({ start, end }, i) =>
        round.writes.push({
          ...{ owner: member, offset: start, length: end - start, bytes: new Uint8Array(0), isRemoval: true },
          report: i === 0 ? changeAt(member, old, null) : undefined,
        }),
      );
    }
    [...added].forEach(([name, { tree, cause }], sequence) =>
      this.planner.guard(cause, () => {
        const offset = item.schema?.unset(name)?.start ?? map.end - (item.closerSize ?? 0);
        const given = this.givenFor(map, tree, cause, name);
        const bytes = map.run(() => given.bytesBy(() => map.encode(given, name, offset)), 'value');
        const rank = {
          at: offset,
          slot: 'newElement',
          sequence: item.schema?.orderOf(name) ?? sequence,
        } as const;
        const report = {
          ...changeAt(map, null, wordsFor(tree, bytes)),
          path: joinPath(map.path, name),
          offset,
        };
        round.marked.set(bytes, 'built');
        round.writes.push({ owner: map, offset, length: 0, bytes, rank, cause, report });
      }),
    );
    const count = item.lengths?.().find(({ of }) => !of);
    const { size } = map.items;
    const write =
      count && storeAmount(lengthNode(map, map, count, size, nodeFor), size + added.size - removed.size, map);
    if (write) round.writes.push(write);
  }

  /** Plans the writes, once every edit is known. `sameCount` is how many given values have changed nothing. */
  finish(sameCount: number): void {
    const { planner, leftOut } = this;
    for (const changes of this.maps.values()) {
      planner.guard(undefined, () => this.writeMap(changes));
      if (changes.renamed.size > 0) this.writeRenamed(changes);
    }
    for (const { node, tree, cause } of this.rewritten.values())
      planner.guard(cause, () => {
        const given = this.givenFor(node, tree, cause);
        const bytes = node.run(() => given.bytesBy(() => node.item.rewrite(given)), 'value');
        const length = node.end - node.offset;
        const old = node instanceof ItemLeaf ? show(node, node.value) : plural(length, 'byte');
        planner.round.replaced.set(node, true);
        planner.round.marked.set(bytes, 'built');
        planner.round.writes.push({
          owner: node,
          offset: node.offset,
          length,
          bytes,
          cause,
          report: changeAt(node, old, wordsFor(tree, bytes)),
        });
      });
    // Values that mostly repeat the file are an edited export, from which a key was left out on purpose.
    const missing = leftOut.filter(({ map }) => !this.maps.get(map.path)?.removed.size);
    const isExport = sameCount >= missing.reduce((sum, { names }) => sum + names.length, 0);
    // An element that gains some keys and is not given others is likely meant to be replaced.
    const isMerged = (map: ItemMap): boolean => map.parent instanceof ItemList && this.maps.has(map.path);
    for (const { map, names, cause } of missing)
      if (isExport || isMerged(map))
        planner.warn(
          map,
          cause,
          `keeps ${abbreviate(names.map(quote).join(', '))}, which the values leave out; --remove or --base-values removes a key`,
        );
  }

  /** What must read back once the round has been applied. */
  expected(): Edit[] {
    const { round } = this.planner;
    return this.due.map(({ holder, key, given, cause }) =>
      laterEdit(joinPath(round.pathAfter(holder), key), given, cause),
    );
  }
}
