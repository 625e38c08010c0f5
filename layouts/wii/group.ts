// Index groups: the named lists of a BRRES.
import {
  array,
  bytes,
  choice,
  derived,
  type EditContext,
  type EditStep,
  enumeration,
  extent,
  f32,
  type FollowUp,
  gather,
  i32,
  onEdit,
  padding,
  pointer,
  reference,
  rule,
  type Scope,
  struct,
  type Type,
  u16,
  u32,
} from 'bintool';
import { repeatedNames } from '../shared/rules.js';
import { perList } from '../shared/views.js';
import { Index, listOf, nameFrom, near, ownName, type Part, textOf, WARNING } from './common.js';
import { searchTree, type TreeEntry } from './search-tree.js';

type Named = readonly { name: string | null }[];
const treeOf = perList((entries: Named) => searchTree(Array.from(entries, ({ name }) => name ?? '')));

const fromTree = (part: keyof TreeEntry, isSentinel = false) =>
  derived(
    part === 'id' ? u16.hex() : u16,
    'entries[*].name',
    (s: Scope<{ entries: Named }>) => treeOf(s.entries)[isSentinel ? 0 : s._index + 1][part],
    // A tree of another shape may find the same names.
    { severity: 'warning' },
  );

const treeFields = {
  id: fromTree('id').doc('The bit to test: character index * 8 + bit number'),
  reserved: padding(2),
  left: fromTree('left'),
  right: fromTree('right'),
};

const GroupName = nameFrom('group');

const Sentinel = struct({
  id: u16.hex().default(0xffff),
  reserved: padding(2),
  left: fromTree('left', true),
  right: u16.default(0),
  name: GroupName.default(null),
  data: padding(4),
});

/** The steps that keep the references to a thing right when it gets another name. */
export type Renaming = (s: Part, old: string, name: string, context: EditContext) => EditStep[];

const nameIn = (entry: Part): string => entry.name as unknown as string;

/** Some real files have a name twice, so only an edit that adds such a pair is refused. */
export const requireUnique =
  (name: string): FollowUp =>
  (s) => {
    if (listOf(s.entries).filter((entry) => nameIn(entry) === name).length > 1)
      throw new Error(`the name ${JSON.stringify(name)} is taken`);
    return [];
  };

const entryName = (renaming?: Renaming) =>
  onEdit(GroupName, {
    set(value, s, context) {
      const [old, name] = [nameIn(s), textOf(value)];
      return [
        { set: 'name', value: name },
        ...(typeof s.data?.name === 'string' ? [{ set: 'data.name', value: name }] : []),
        ...(renaming?.(s, old, name, context) ?? []),
        { afterwards: requireUnique(name), on: 'sentinel' },
      ];
    },
  });

const ENTRY_SIZE = 16;

const GroupSize = rule(
  extent(u32),
  (size, s) => size === 8 + ENTRY_SIZE * (s.count + 1),
  'it is the size of the entries',
);

interface GroupOptions {
  renaming?: Renaming;
  /** The pattern for the things that the entries' names stand for. */
  targets?: string;
  /** Gives the `data` of a new entry what it lacks. */
  complete?(data: Record<string, unknown>, s: Part): unknown;
}

/** `data` is each entry's pointer, which counts from `group`. */
export function groupOf<T>(data: Type<T>, { renaming, targets, complete }: GroupOptions = {}) {
  const name = entryName(renaming);
  const Entry = struct({
    ...treeFields,
    name: rule(
      rule(
        targets ? reference(name, targets, { by: 'name', external: 'usually' }) : name,
        (name) => name !== null,
        'an entry has a name',
      ),
      (name, s) => typeof s.data?.name !== 'string' || String(s.data.name) === name,
      'an entry has the name of what it leads to',
    ),
    data: rule(data, (target) => target !== null, 'an entry leads somewhere'),
  });
  const entries = onEdit(array(Entry, 'count'), {
    add(values, s, { before = s.count }) {
      const completed = values.flatMap(({ data = {}, ...entry }) => {
        const isBare = complete && (data as Part | null)?.flags === undefined;
        return { ...entry, data: isBare ? complete({ name: entry.name, ...(data as object) }, s) : data };
      });
      return [
        ...(complete ? completed.map((value) => ({ insert: `entries[${before}]`, value })) : []),
        ...values.map(({ name }) => ({ afterwards: requireUnique(String(name)), on: 'sentinel' })),
      ];
    },
  });
  return struct(
    {
      size: GroupSize,
      count: u32,
      sentinel: Sentinel,
      entries: rule(entries, repeatedNames, 'the names in a group differ', WARNING),
    },
    { name: 'group' },
  );
}

/** A group whose records are shown elsewhere, by `gather`. */
export const indexOf = (record: Type, align = 4, renaming?: Renaming) =>
  groupOf(pointer(i32, record, { base: 'group', ref: true, align }), { renaming });

/** The step for a new entry. `path` leads to a pointer to the group, which is null while that is empty. */
export function newEntry(
  path: string,
  group: Part | null | undefined,
  entry: { name: unknown; data: unknown },
  before?: number,
): EditStep {
  if (!group) return { set: path, value: { entries: [entry] } };
  if (listOf(group.entries).some((other) => nameIn(other) === entry.name))
    throw new Error(`the name ${JSON.stringify(entry.name)} is taken`);
  return before === undefined
    ? { append: `${path}.entries`, value: entry }
    : { insert: `${path}.entries[${before}]`, value: entry };
}

/** A new record's offsets rest on where it lands, so several are added one after the other. */
export const oneByOne =
  (add: (value: Record<string, unknown>, s: Part, context: EditContext, before?: number) => EditStep[]) =>
  (values: readonly Record<string, unknown>[], s: Part, context: EditContext): EditStep[] => {
    const from =
      (index: number): FollowUp =>
      (scope, now) => [
        ...add(values[index], scope, now, context.before === undefined ? undefined : context.before + index),
        ...(index + 1 < values.length ? [{ afterwards: from(index + 1) }] : []),
      ];
    return [...from(0)(s as Scope, context)];
  };

const UserItem = struct({
  size: extent(u32, { withTargets: true }),
  values: near(choice('type', { integer: array(i32, 'count'), float: array(f32, 'count') }, bytes(0))),
  count: u32,
  type: enumeration(u32, { integer: 0, float: 1, string: 2 }),
  name: ownName(),
  index: Index,
});

const items = onEdit(gather('group.entries[*].data'), {
  add: oneByOne(({ name, values = [], type }, s, _context, before) => {
    const kind =
      type ?? (listOf(values).every((value) => Number.isInteger(Number(value))) ? 'integer' : 'float');
    return [
      newEntry('group', s.group, { name: textOf(name ?? null), data: { name, values, type: kind } }, before),
    ];
  }),
  remove: (indices) => indices.map((index) => ({ remove: `group.entries[${index}]` })),
});

export const UserData = struct(
  { size: extent(u32, { withTargets: true }), group: indexOf(UserItem), items },
  { showLast: ['group'] },
);
