import {
  alias,
  array,
  at,
  bytes,
  choice,
  computed,
  cstring,
  embedded,
  enumeration,
  extent,
  gather,
  layout,
  linked,
  magic,
  nothing,
  offset,
  pointer,
  type Scope,
  sized,
  struct,
  u8,
  u24,
  u32,
} from 'bintool';

const Kind = enumeration(u8, { file: 0, directory: 1 });
const name = pointer(u24, cstring(), { base: 'names', nullValue: false });

const Directory = struct({
  kind: Kind,
  name,
  parent: u32,
  end: u32.doc('The index of the first node that is not inside it'),
});
const File = struct({
  kind: Kind,
  name,
  offset: u32,
  size: u32,
  data: at('offset', sized('size', embedded()), { ref: true, align: 32 }),
});

const Table = struct({
  root: Directory,
  nodes: array(choice(Kind, { file: File, directory: Directory }), linked('root.end', { plus: -1 })),
  names: nothing,
});

type Nodes = readonly { kind: string; name: string; end: number }[];
type Entry = Scope<{ nodes: Nodes; _parent: { name: string } }>;
const folderLists = new WeakMap<Nodes, string[]>();

/** The folder that a node is in, as a prefix. Nodes are in depth-first order. */
function folderOf({ nodes, _parent }: Entry): string {
  let folders = folderLists.get(nodes);
  if (!folders) {
    const open = [{ path: '', end: Infinity }];
    folders = Array.from(nodes, ({ kind, name, end }, index) => {
      while (open[0].end <= index + 1) open.shift();
      const { path } = open[0];
      if (kind === 'directory') open.unshift({ path: name === '.' ? path : `${path}${name}/`, end });
      return path;
    });
    folderLists.set(nodes, folders);
  }
  return folders[_parent._index];
}

const path = computed((s: Entry) => folderOf(s) + s._parent.name, {
  set(value, s: Entry) {
    const folder = folderOf(s);
    if (!value.startsWith(folder) || !/^[^/]+$/.test(value.slice(folder.length)))
      throw new Error('a file can be renamed, but not moved to another folder');
    return { '_parent.name': value.slice(folder.length) };
  },
});

export default layout({
  description: 'Wii U8 archive',
  extensions: ['arc', 'u8'],
  endian: 'big',
  root: struct(
    {
      magic: magic(u32.hex(), 0x55aa382d),
      table: pointer(u32, Table),
      tableSize: extent(u32, { base: 'table' }).doc('The nodes and their names'),
      dataOffset: offset(u32),
      filler: bytes(16),
      files: gather('table.nodes[kind=file]', struct({ path, data: alias('_parent.data') })),
    },
    {
      name: 'u8',
      unbuildable: 'its names must come before every file; patch an existing archive',
      showLast: ['table'],
    },
  ),
});
