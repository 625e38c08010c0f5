// The flattened form in the Devicetree Specification 0.4, and U-Boot's Flat Image Tree on top of it.
import {
  array,
  at,
  byPath,
  bytes,
  choice,
  computed,
  cstring,
  type EditStep,
  extent,
  layout,
  locked,
  magic,
  mapped,
  onEdit,
  padded,
  reference,
  rule,
  type Scope,
  sized,
  sizeOf,
  string,
  struct,
  type Type,
  u32,
  u64,
  when,
} from 'bintool';
import { External, Image, isImageName, withFitSeals } from './dtb/fit.js';
import {
  type FullNodes,
  handlesOf,
  handleWarnings,
  isShortened,
  lostMentions,
  nodesNamed,
} from './dtb/mentions.js';
import {
  withDescendants,
  adding,
  checkNewPath,
  isTree,
  nameOf,
  type Nodes,
  pathsOf,
  removing,
} from './dtb/tree.js';
import { doubtOf, replaced, shown, stored } from './dtb/values.js';
import { between, repeated, repeatedNames, withRules } from './shared/rules.js';

const [BEGIN, CLOSE, PROPERTY, NOTHING, END] = [1, 2, 3, 4, 9];

/** `mkimage -B` pads a tree to whole blocks, so that the images after it start on one. */
const SECTOR = 512;

type Tree = Scope<{ strings: Uint8Array; nodes: Nodes; data: Uint8Array }>;

/** The length of a run of some token, and of those that mean nothing. */
const runOf = (wanted: number) => ({
  scan(ahead: Uint8Array): number {
    const view = new DataView(ahead.buffer, ahead.byteOffset, ahead.length);
    for (let at = 0; at + 4 <= ahead.length;) {
      const token = view.getUint32(at);
      if (token !== wanted && token !== NOTHING) return at;
      if (token === PROPERTY && at + 8 > ahead.length) break;
      at += token === PROPERTY ? 12 + Math.ceil(view.getUint32(at + 4) / 4) * 4 : 4;
    }
    return -1;
  },
});

function nameAt(strings: Uint8Array, offset: number): string {
  const end = strings.indexOf(0, offset);
  if (end < 0) throw new Error('the name is not among the strings');
  return new TextDecoder().decode(strings.subarray(offset, end));
}

/** Where some names are among the strings, and the step that adds those which are not. */
function intern({ strings }: Tree, names: readonly unknown[]): { offsets: number[]; steps: EditStep[] } {
  let text = Array.from(strings, (byte) => String.fromCharCode(byte)).join('');
  const offsets = names.map((name) => {
    if (typeof name !== 'string' || !/^[\w,.+?#*-]+$/.test(name))
      throw new Error("a property's name has letters, digits and , . _ + ? # -");
    if (!text.includes(`${name}\0`)) text += `${name}\0`;
    return text.indexOf(`${name}\0`);
  });
  return {
    offsets,
    steps:
      text.length > strings.length
        ? [{ set: 'strings', value: Uint8Array.from(text, (char) => char.charCodeAt(0)) }]
        : [],
  };
}

/** Beside a warning, the edit is a plain one. */
function losingHandle(s: Scope, index: number): EditStep[] | undefined {
  const warnings = handleWarnings((s as Tree).nodes as FullNodes, new Set([index]));
  return warnings.length > 0 ? warnings : undefined;
}

/** The name of a new property is not among the strings yet. */
const knownName = (s: Scope): string => (s.nameOffset < (s as Tree).strings.length ? String(s.name) : '');

const Value = computed((s: Scope<{ data: Uint8Array }>) => shown(s.data, () => knownName(s)), {
  as: string(),
  isRounded: true,
  set: (value, s) => ({ data: replaced(value, knownName(s), (s as Tree).data) }),
}).doc('The data as a .dts file has it');

/** What a property names. A path may have options after a colon, and then is left alone. */
function targetOf(s: Scope<{ name: string; data: Uint8Array; path: string; strings: Uint8Array }>): string {
  const { path } = s;
  if (!/^\/(aliases|__symbols__|chosen|configurations)\b/.test(path)) return 'none';
  const name = knownName(s);
  const isPath = /^\/(aliases|__symbols__)$/.test(path) || (path === '/chosen' && /stdout-path$/.test(name));
  if (isPath) return /^\/[^:]*$/.test(shown(s.data) ?? '') ? 'node' : 'none';
  if (path === '/configurations') return name === 'default' ? 'configuration' : 'none';
  return /^\/configurations\/[^/]+$/.test(path) && isImageName(name) && shown(s.data)?.[0] !== '"'
    ? 'image'
    : 'none';
}

const naming = (nodes: string, by: string) =>
  reference(Value, nodes, {
    by,
    severity: 'warning',
    none: (path, s) => isShortened((s as Tree).nodes as FullNodes, path),
  });

const Property = struct({
  token: magic(u32, PROPERTY),
  size: u32,
  nameOffset: locked(u32, 'set the name', { stores: 'name' }),
  name: onEdit(
    computed((s) => nameAt((s as Tree).strings, s.nameOffset)),
    {
      set(name, s) {
        const { offsets, steps } = intern(s as Tree, [name]);
        return [...steps, { set: 'nameOffset', value: offsets[0] }];
      },
    },
  ),
  data: padded(
    onEdit(bytes('size'), {
      set: (_data, s) => (String(s.name) === 'phandle' ? losingHandle(s, s._parent._index) : undefined),
      changed(s, { earlier }) {
        const warn = doubtOf((s as Tree).data, knownName(s), (earlier as Tree).data);
        return warn ? [{ warn }] : [];
      },
      names: (data, s) => nodesNamed((s as Tree).nodes as FullNodes, { name: String(s.name), data }),
    }),
    4,
  ),
  value: choice(targetOf, {
    none: Value,
    node: naming('nodes[*]', 'path'),
    image: naming('nodes[path~=/images/*]', 'name'),
    configuration: naming('nodes[path~=/configurations/*]', 'name'),
  }),
});

// A boot loader blanks what it removes.
const Properties = onEdit(
  rule(
    array(choice(u32, { [NOTHING]: struct({ token: magic(u32, NOTHING) }) }, Property)),
    (all) => repeatedNames(all as { name?: string }[]),
    "a node's properties have different names",
  ),
  {
    remove(indices, s) {
      const { properties } = s as Scope<FullNodes[0]>;
      return indices.some((index) => properties[index].name === 'phandle')
        ? losingHandle(s, s._index)
        : undefined;
    },
    add(values, s, { before }) {
      const { offsets, steps } = intern(
        s as Tree,
        values.map(({ name }) => name),
      );
      const place = before === undefined ? { append: 'properties' } : { insert: `properties[${before}]` };
      return [
        ...steps,
        ...values.map(({ name, value, data = stored(value, name) }, i) => ({
          ...place,
          value: { token: PROPERTY, nameOffset: offsets[i], data },
        })),
      ];
    },
  },
);

const Closes = mapped(bytes(runOf(CLOSE)), {
  name: 'ends',
  range: [0, 4096],
  decode: (tokens) => tokens.filter((byte) => byte === CLOSE).length,
  encode: (count) => Uint8Array.from({ length: 4 * count }, (_, i) => (i % 4 === 3 ? CLOSE : 0)),
});

const Node = struct({
  token: magic(u32, BEGIN),
  name: rule(
    padded(cstring(), 4),
    (name, s) => (s._index === 0 ? name === '' : /^[\w,.+-]*(@[\w,.+-]*)?$/.test(name) && name !== ''),
    "a node's name has letters, digits and , . _ + - with one @ at most, and the root has none",
  ),
  path: onEdit(
    computed((s) => pathsOf((s as Tree).nodes)[s._index]),
    {
      set(path, s) {
        const paths = pathsOf((s as Tree).nodes);
        checkNewPath(path, paths, paths[s._index]);
        return [{ set: 'name', value: nameOf(path) }];
      },
    },
  ),
  properties: sized(runOf(PROPERTY), Properties),
  closes: locked(Closes, 'add and remove nodes by their paths').doc('How many nodes end here'),
  image: byPath(Image),
});

const Checked = withRules(array(Node, { marker: [0, 0, 0, END] }) as Type as Type<FullNodes>, {
  'the nodes make one tree': (nodes) => isTree(nodes),
  'no two nodes have one path': (nodes) => repeated(pathsOf(nodes)),
  'no two nodes have one phandle': (nodes) =>
    repeated(handlesOf(nodes).map((handle, index) => handle ?? index)),
});

const NodeList = onEdit(
  rule(Checked, lostMentions, 'the nodes that it names exist', { severity: 'warning', kept: true }),
  {
    add: (values, s) => adding((s as Tree).nodes, values),
    remove(indices, s) {
      const nodes = (s as Tree).nodes as FullNodes;
      return [
        ...removing(nodes, indices),
        ...handleWarnings(nodes, new Set(withDescendants(nodes, indices))),
      ];
    },
  },
);

const Reservation = rule(
  struct({ address: u64.hex(), size: u64.hex() }),
  ({ size }) => size > 0n,
  'a reservation has a size',
);

export default layout({
  description: 'Flattened device tree, overlay or FIT image',
  extensions: ['dtb', 'dtbo', 'itb'],
  endian: 'big',
  root: struct(
    {
      magic: magic(u32.hex(), 0xd00dfeed),
      size: extent(u32, { withTargets: true, align: SECTOR }),
      nodesOffset: u32.hex(),
      stringsOffset: u32.hex(),
      reservationsOffset: u32.hex(),
      version: between(u32, 16, 17),
      oldestReader: between(u32, 16, 16),
      bootProcessor: u32,
      stringsSize: u32,
      nodesSize: when((s) => s.version >= 17, sizeOf(u32, 'nodes')),
      reservations: at('reservationsOffset', array(Reservation, { marker: new Uint8Array(16) }), {
        align: 8,
      }),
      nodes: at('nodesOffset', withFitSeals(NodeList), { align: 4 }),
      strings: at('stringsOffset', locked(bytes('stringsSize'), "set a property's name", { stores: true })),
      external: External,
    },
    { unbuildable: 'compile one with dtc, and patch that' },
  ),
});
