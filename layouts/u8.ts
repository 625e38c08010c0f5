import {
  alias,
  array,
  at,
  type BuildStart,
  bytes,
  choice,
  computed,
  cstring,
  derived,
  embedded,
  encode,
  enumeration,
  extent,
  gather,
  layout,
  linked,
  locked,
  magic,
  nothing,
  onEdit,
  pointer,
  rule,
  type Scope,
  sized,
  struct,
  u24,
  u32,
  u32be,
  u8,
} from 'bintool';
import {
  add,
  misplacedFolders,
  move,
  type Nodes,
  pathsOf,
  remove,
  renumbering,
  withFolders,
  wrongParents,
} from './u8/folders.js';
import { utf8Of } from './shared/text.js';

const MAGIC = 0x55aa382d;
const HEADER_SIZE = 0x20;
const ALIGNMENT = 32;
const WARNING = { severity: 'warning' } as const;

const Kind = enumeration(u8, { file: 0, directory: 1 });
const Name = rule(
  cstring(),
  (text, s) => s._offset + utf8Of(text).length < s._root.table._offset + s._root.tableSize,
  'a name ends inside the table',
);
const name = pointer(u24, Name, { base: 'names', nullValue: false });

const Directory = struct({
  kind: Kind,
  name,
  parent: locked(u32, 'it follows from the order of the nodes; set the paths in files'),
  end: u32.doc('The index of the first node that is not inside it'),
});
const File = struct({
  kind: Kind,
  name,
  offset: u32,
  size: u32,
  data: at('offset', sized('size', embedded()), { ref: true, align: ALIGNMENT, before: 'end' }),
});

type InArchive = Scope<{ _root: { table: { nodes: Nodes } } }>;
const nodesIn = (s: Scope) => (s as InArchive)._root.table.nodes;
const removal = { remove: (indices: readonly number[], s: Scope) => remove(nodesIn(s), indices) };

const Table = struct({
  root: Directory,
  nodes: rule(
    rule(
      onEdit(array(choice(Kind, { file: File, directory: Directory }), linked('root.end', { plus: -1 })), {
        ...removal,
        add: (values, s, { before }) => renumbering(nodesIn(s), values, before),
      }),
      (nodes) => misplacedFolders(nodes as Nodes),
      'a folder ends inside its parent',
    ),
    (nodes) => wrongParents(nodes as Nodes),
    'a folder names the one that it is in',
    WARNING,
  ),
  names: nothing,
});

const path = onEdit(
  computed((s) => pathsOf(nodesIn(s))[s._parent._index]),
  { set: (value, s, context) => move(nodesIn(s), s._parent._index, value, context) },
);

/** Anywhere between the table and the first file will do. */
function dataStart(s: Scope): number {
  const tableEnd = s.table._offset + s.tableSize;
  const offsets = (s.table.nodes as unknown as { offset?: number; size?: number }[]).flatMap(
    ({ offset, size }) => (size ? (offset as number) : []),
  );
  const first = offsets.reduce((least, each) => Math.min(least, each), Infinity);
  const stated = s._root.dataOffset;
  return stated >= tableEnd && stated <= first
    ? stated
    : Math.min(first, Math.ceil(tableEnd / ALIGNMENT) * ALIGNMENT);
}

function buildFrom({ files = [], table, filler = new Uint8Array(16) }: Record<string, unknown>): BuildStart {
  const words = (...values: number[]) => encode(array(u32be), values);
  const rootNode = words(1 << 24, 0, 1);
  const header = words(MAGIC, HEADER_SIZE, rootNode.length + 1, HEADER_SIZE + ALIGNMENT);
  const { nodes } = (table ?? {}) as { nodes?: Nodes };
  return {
    bytes: Buffer.concat([header, encode(bytes(16), filler as string), rootNode], HEADER_SIZE + ALIGNMENT),
    append: { files: nodes && Array.isArray(files) ? withFolders(files, nodes) : files },
  };
}

export default layout({
  description: 'Wii U8 archive',
  extensions: ['arc', 'u8'],
  endian: 'big',
  root: struct(
    {
      magic: magic(u32.hex(), MAGIC),
      table: pointer(u32, Table),
      tableSize: extent(u32, { base: 'table' }).doc('The nodes and their names'),
      dataOffset: rule(
        derived(u32, ['tableSize', 'table.nodes'], dataStart, WARNING),
        (start, s) => start % ALIGNMENT === 0 && start >= s.table._offset + s.tableSize,
        'the data starts after the table, on a multiple of 32',
        WARNING,
      ),
      filler: bytes(16),
      files: onEdit(
        gather('table.nodes[kind=file]', struct({ path, data: alias('_parent.data') }), { key: 'path' }),
        {
          ...removal,
          add: (values, s, { before }) => add(nodesIn(s), values, before),
        },
      ),
    },
    { name: 'u8', buildFrom, showLast: ['table'] },
  ),
});
