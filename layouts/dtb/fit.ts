// A FIT image is a device tree. Each node under /images has data, in the tree or after it, and children that vouch for that.
import {
  at,
  bytes,
  computed,
  crc,
  crc32,
  decode,
  type EditStep,
  encode,
  hash,
  onEdit,
  padding,
  rule,
  type Scope,
  seal,
  struct,
  type Type,
  u16be,
  u32be,
  undecoded,
  when,
} from 'bintool';
import { isPackedAsStated, PACKING_RULE } from '../shared/boot-packing.js';
import { failing } from '../shared/rules.js';
import { perList } from '../shared/views.js';
import { nameOf, type Nodes, parentOf, pathsOf } from './tree.js';

type Properties = readonly { name?: string; data: Uint8Array }[];
type FitNodes = readonly (Nodes[0] & { properties: Properties })[];
type InFit = Scope<{ nodes: FitNodes; external?: { data: Uint8Array } }>;

export const isImageName = (name: string): boolean =>
  /^(kernel|firmware|fdt|ramdisk|fpga|loadables|script|setup)$/.test(name);

const indexIn = ({ properties }: FitNodes[0], name: string): number =>
  properties.findIndex((each) => each.name === name);
const dataIn = (node: FitNodes[0], name: string): Uint8Array | undefined =>
  node.properties[indexIn(node, name)]?.data;

function textIn(node: FitNodes[0], name: string): string | undefined {
  const data = dataIn(node, name);
  return data && Buffer.from(data).toString().replace(/\0$/, '');
}

function numberIn(node: FitNodes[0], name: string): number | undefined {
  const data = dataIn(node, name);
  return data?.length === 4 ? decode(u32be, data) : undefined;
}

const inWords = (size: number): number => Math.ceil(size / 4) * 4;

interface Outside {
  index: number;
  /** `data-offset` counts from the word after the tree, and `data-position` from the start of the file. */
  name: string;
  place: number;
  size: number;
}

/** The images whose data lies after the tree. */
const outsideOf = perList((nodes: FitNodes): Outside[] =>
  pathsOf(nodes).flatMap((path, index) => {
    const name =
      parentOf(path) === '/images' &&
      ['data-position', 'data-offset'].find((each) => indexIn(nodes[index], each) >= 0);
    return name
      ? {
          index,
          name,
          place: numberIn(nodes[index], name) ?? 0,
          size: numberIn(nodes[index], 'data-size') ?? 0,
        }
      : [];
  }),
);

/** The place that the external data starts with. */
const firstPlace = (all: readonly Outside[]): number =>
  all[0].name === 'data-offset' ? 0 : Math.min(...all.map(({ place }) => place));

function gapSize(s: InFit): number {
  const all = outsideOf(s.nodes);
  return (all[0].name === 'data-offset' ? inWords(s.size) : firstPlace(all)) - s.size;
}

export const External = when(
  (s: InFit) => outsideOf(s.nodes).length > 0,
  at(
    (s) => s.size,
    struct({
      gap: padding(gapSize),
      data: undecoded(bytes(), 'it holds the images; see image in their nodes'),
    }),
  ),
);

function imageAt({ nodes, external }: InFit, index: number): Uint8Array | undefined {
  const all = outsideOf(nodes);
  const own = all.find((each) => each.index === index);
  return own
    ? external?.data.subarray(own.place - firstPlace(all)).subarray(0, own.size)
    : dataIn(nodes[index], 'data');
}

/** Those after it move by whole blocks of the size that they are aligned to. */
function replacing({ nodes, external }: InFit, index: number, image: Uint8Array): EditStep[] {
  const setting = (node: number, name: string, value: Uint8Array): EditStep => ({
    set: `nodes[${node}].properties[${indexIn(nodes[node], name)}].data`,
    value,
  });
  const all = outsideOf(nodes);
  const own = all.find((each) => each.index === index);
  if (!own || !external) return [setting(index, 'data', image)];
  const later = all.filter(({ place }) => place > own.place);
  const start = own.place - firstPlace(all);
  const room = Math.min(external.data.length - start, ...later.map(({ place }) => place - own.place));
  const block =
    [4096, 2048, 1024, 512, 256, 128, 64, 32, 16, 8].find(
      (size) => room % size === 0 && all.every(({ place }) => place % size === 0),
    ) ?? 4;
  const newRoom = Math.ceil(image.length / block) * block;
  return [
    {
      set: 'external.data',
      value: Buffer.concat([
        external.data.subarray(0, start),
        Buffer.concat([image], newRoom),
        external.data.subarray(start + room),
      ]),
    },
    setting(index, 'data-size', encode(u32be, image.length)),
    ...later.map(({ index: other, name, place }) =>
      setting(other, name, encode(u32be, place + newRoom - room)),
    ),
  ];
}

/** The data of an image, wherever it is stored. */
export const Image = when(
  (s: InFit) => parentOf(pathsOf(s.nodes)[s._index]) === '/images',
  onEdit(
    computed((s: InFit) => imageAt(s, s._index) ?? new Uint8Array(0), { as: bytes() }),
    { set: (image, s) => replacing(s as InFit, s._index, image) },
  ),
);

function digestOf(algorithm: string, data: Uint8Array): Uint8Array | undefined {
  if (algorithm === 'crc32') return encode(u32be, crc32(data));
  if (algorithm === 'crc16-ccitt') return encode(u16be, Number(crc({ width: 16, poly: 0x1021 })(data)));
  return /^(md5|sha(1|256|384|512))$/.test(algorithm) ? hash(algorithm)(data) : undefined;
}

/** The indices of the nodes with a value whose names start so. */
const vouchers = (nodes: FitNodes, prefix: string): number[] =>
  pathsOf(nodes).flatMap((path, index) =>
    /^\/(images|configurations)\/[^/]+\/[^/]+$/.test(path) &&
    nameOf(path).startsWith(prefix) &&
    indexIn(nodes[index], 'value') >= 0
      ? index
      : [],
  );

const parentIndex = (nodes: FitNodes, index: number): number =>
  pathsOf(nodes).indexOf(parentOf(pathsOf(nodes)[index]));

function hashesOf(nodes: FitNodes, { external }: InFit): Record<string, Uint8Array> {
  const digests = vouchers(nodes, 'hash').flatMap((index) => {
    const image = imageAt({ nodes, external } as InFit, parentIndex(nodes, index));
    const digest = image && digestOf(textIn(nodes[index], 'algo') ?? '', image);
    return digest ? [[`nodes[${index}].properties[${indexIn(nodes[index], 'value')}].data`, digest]] : [];
  });
  return Object.fromEntries(digests);
}

/**
 * The signature of an image covers its data. That of a configuration covers the nodes that it lists, but for their
 * data, and the names of their children.
 */
function signedBy(nodes: FitNodes, { external }: InFit): unknown[] {
  const paths = pathsOf(nodes);
  const contentOf = (path: string) =>
    nodes[paths.indexOf(path)]?.properties.flatMap(({ name = '', data }) =>
      /^data(-size|-position|-offset)?$/.test(name) ? [] : [name, data],
    );
  return vouchers(nodes, 'signature').map((index) =>
    paths[index].startsWith('/images/')
      ? imageAt({ nodes, external } as InFit, parentIndex(nodes, index))
      : Buffer.from(dataIn(nodes[index], 'hashed-nodes') ?? [])
          .toString()
          .split('\0')
          .map((path) => [contentOf(path), paths.filter((each) => parentOf(each) === path)]),
  );
}

/** The hash nodes that a boot loader cannot verify. */
const emptyHashes = (nodes: FitNodes): number[] =>
  pathsOf(nodes).flatMap((path, index) => {
    if (!/^\/images\/[^/]+\/hash[^/]*$/.test(path)) return [];
    const image = nodes[parentIndex(nodes, index)];
    const hasData = ['data', 'data-offset', 'data-position'].some((name) => indexIn(image, name) >= 0);
    return hasData && dataIn(nodes[index], 'algo') && dataIn(nodes[index], 'value') ? [] : index;
  });

const wronglyPacked = (nodes: FitNodes, s: InFit): number[] =>
  failing(
    pathsOf(nodes),
    (path, index) =>
      parentOf(path) !== '/images' ||
      isPackedAsStated(textIn(nodes[index], 'type'), textIn(nodes[index], 'compression'), () =>
        imageAt({ nodes, external: s.external } as InFit, index),
      ),
  );

export function withFitSeals<T>(type: Type<T>): Type<T> {
  const complete = rule(
    type as Type as Type<FitNodes>,
    emptyHashes,
    'a hash has an algo, and a value, which may start empty, and its image has data',
    { severity: 'warning' },
  );
  const packed = rule(complete, (nodes, s) => wronglyPacked(nodes, s as InFit), PACKING_RULE, {
    severity: 'warning',
  });
  const hashed = seal(packed, { digests: (nodes, s) => hashesOf(nodes, s as InFit) });
  return seal(hashed, {
    over: (nodes, s) => signedBy(nodes, s as InFit),
    advice: (nodes) =>
      vouchers(nodes, 'signature').length > 0 && 'sign the image again with mkimage -F -k KEYS',
  }) as Type as Type<T>;
}
