// Index groups: the named lists of a BRRES.
import {
  array,
  choice,
  derived,
  enumeration,
  extent,
  f32,
  gather,
  i32,
  bytes,
  padding,
  pointer,
  type Scope,
  struct,
  type Type,
  u16,
  u32,
} from 'bintool';
import { Name, nameFrom, near } from './common.js';
import { searchTree, type TreeEntry } from './search-tree.js';

type Named = readonly { name: string | null }[];
const trees = new WeakMap<Named, TreeEntry[]>();

function treeOf(entries: Named): TreeEntry[] {
  const tree = trees.get(entries) ?? searchTree(Array.from(entries, ({ name }) => name ?? ''));
  trees.set(entries, tree);
  return tree;
}

const fromTree = (part: keyof TreeEntry, isSentinel = false) =>
  derived(
    part === 'id' ? u16.hex() : u16,
    'entries[*].name',
    (s: Scope<{ entries: Named }>) => treeOf(s.entries)[isSentinel ? 0 : s._index + 1][part],
    // A tree of another shape may find the same names.
    { severity: 'warning' },
  );

const Sentinel = struct({
  id: u16.hex().default(0xffff),
  reserved: padding(2),
  left: fromTree('left', true),
  right: u16.default(0),
  name: nameFrom('group'),
  data: padding(4),
});

const treeFields = {
  id: fromTree('id').doc('The bit to test: character index * 8 + bit number'),
  reserved: padding(2),
  left: fromTree('left'),
  right: fromTree('right'),
  name: nameFrom('group'),
};

/** `data` is each entry's pointer, which counts from `group`. */
export const groupOf = <T>(data: Type<T>) =>
  struct(
    {
      size: extent(u32),
      count: u32,
      sentinel: Sentinel,
      entries: array(struct({ ...treeFields, data }), 'count'),
    },
    { name: 'group' },
  );

/** A group whose records are shown elsewhere, by `gather`. */
export const indexOf = (record: Type, align = 4) =>
  groupOf(pointer(i32, record, { base: 'group', ref: true, align }));

const UserItem = struct({
  size: extent(u32, { withTargets: true }),
  values: near(choice('type', { integer: array(i32, 'count'), float: array(f32, 'count') }, bytes(0))),
  count: u32,
  type: enumeration(u32, { integer: 0, float: 1, string: 2 }),
  name: Name,
  index: u32,
});

export const UserData = struct(
  {
    size: extent(u32, { withTargets: true }),
    group: indexOf(UserItem),
    items: gather('group.entries[*].data'),
  },
  { showLast: ['group'] },
);
