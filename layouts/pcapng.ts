// pcapng, as the IETF's draft-ietf-opsawg-pcapng describes it.
// The packets are one array, as in pcap. Other blocks come before them, or belong to the packet that they follow.
import {
  adjusted,
  array,
  byPath,
  bytes,
  choice,
  crc32,
  derived,
  encode,
  type EditStep,
  enumeration,
  extent,
  gather,
  hash,
  i64,
  layout,
  linked,
  locked,
  magic,
  nothing,
  onEdit,
  optional,
  padded,
  rule,
  type Scope,
  sized,
  string,
  struct,
  type Type,
  u16,
  u32,
  u32be,
  u64,
  u8,
  undecoded,
  validated,
} from 'bintool';
import { capturedData, FITS_CAPTURE, LINK_TYPES } from './network/capture.js';
import { testAhead } from './shared/ahead.js';
import { between } from './shared/rules.js';
import { indicesOf, perList } from './shared/views.js';

const [SECTION, PACKET, BYTE_ORDER, HASH] = [0x0a0d0d0a, 6, 0x1a2b3c4d, 3];

const BlockType = locked(
  enumeration(u32, {
    section: SECTION,
    interface: 1,
    oldPacket: 2,
    simplePacket: 3,
    names: 4,
    statistics: 5,
    secrets: 10,
  }),
  'it says how the block is read',
);

type Codes = Record<string, [code: number, type: Type]>;
const Text = string();

const OTHER_OPTION = undecoded(bytes(), 'it is an option, which holds no positions');

/** `unnamed` has further types, by their codes. */
function optionsOf(own: Codes, unnamed: Record<number, Type> = {}) {
  const codes: Codes = { end: [0, bytes(0)], comment: [1, Text], ...own };
  const column = <N extends 0 | 1>(n: N) =>
    Object.fromEntries(Object.entries(codes).map(([name, row]) => [name, row[n]]));
  const Option = struct({
    code: rule(
      locked(enumeration(u16, column(0)), 'remove this option and add another'),
      (code, s) => code !== 'end' || s._remaining <= 4,
      'no option follows the end',
    ),
    size: u16,
    value: padded(sized('size', choice('code', { ...column(1), ...unnamed }, OTHER_OPTION)), 4),
  });
  return array(Option).default([]);
}

/** The comments among some options, as a list of texts. */
const commentsIn = (path: string, optionsAt: (s: Scope) => readonly { code: unknown }[]) =>
  byPath(
    onEdit(gather(`${path}[code=comment].value`), {
      add(values, s): EditStep[] {
        const end = optionsAt(s).findIndex(({ code }) => code === 'end');
        const added = values.map((value) => ({ code: 'comment', value }));
        return end < 0
          ? [...added, { code: 'end', value: '' }].map((value) => ({ append: path, value }))
          : added.map((value) => ({ insert: `${path}[${end}]`, value }));
      },
      remove(indices, s) {
        const places = indicesOf(optionsAt(s), ({ code }) => code === 'comment');
        return indices.map((index) => ({ remove: `${path}[${places[index]}]` }));
      },
    }),
  );

const DIGESTS: Record<number, ((data: Uint8Array) => Uint8Array) | undefined> = {
  2: (data) => encode(u32be, crc32(data)),
  3: (data) => hash('md5')(data),
  4: (data) => hash('sha1')(data),
};

/** Its first byte names the algorithm. One that did not match the packet is of something else, and stays. */
const PacketHash = adjusted(bytes(), 'data@bytes', (stored, before, after) => {
  const digest = DIGESTS[stored[0]];
  const order =
    digest &&
    [(bytes: Uint8Array) => bytes, (bytes: Uint8Array) => bytes.toReversed()].find((each) =>
      Buffer.from(each(digest(before))).equals(stored.subarray(1)),
    );
  return order ? Uint8Array.of(stored[0], ...order(digest(after))) : stored;
});

const Unstated = locked(i64, 'readers go by the blocks').doc('-1 where it is not stated');
/** It counts from the end of its block. */
const Stated = choice(i64, { '-1': Unstated }, extent(i64, { base: (s) => s._offset + s._remaining + 4 }));

const bodiesOf = (statesLength: boolean) => ({
  section: struct({
    byteOrder: magic(u32.hex(), BYTE_ORDER),
    major: between(u16, 1, 1),
    minor: rule(u16, (minor) => minor === 0 || minor === 2, 'it is 0, or 2 from some old writers'),
    length: statesLength ? Stated : Unstated,
    options: optionsOf({ hardware: [2, Text], system: [3, Text], program: [4, Text] }),
  }),
  interface: struct({
    linkType: enumeration(u16, LINK_TYPES),
    reserved: u16,
    snapLength: u32,
    options: optionsOf({
      name: [2, Text],
      description: [3, Text],
      speed: [8, u64],
      resolution: [9, u8],
      system: [12, Text],
    }),
  }),
});

const OTHER_BLOCK = undecoded(bytes(), 'it is a block of another kind, which holds no positions');

const blockOf = (statesLength: boolean) =>
  struct({
    type: BlockType,
    size: rule(u32, (size) => size % 4 === 0, 'a block is whole words'),
    data: sized(linked('size', { plus: -12 }), choice('type', bodiesOf(statesLength), OTHER_BLOCK)),
    sizeAgain: derived(u32, 'size'),
  });

type Blocks = readonly {
  type: unknown;
  data: { linkType: string; snapLength: number; options: readonly { code: unknown }[] };
}[];
type InFile = Scope<{
  blocks: Blocks;
  packets: readonly { after?: Blocks }[];
  options: Blocks[0]['data']['options'];
}>;

const linkTypesIn = perList((blocks: Blocks) =>
  blocks.flatMap(({ type, data }) => (type === 'interface' ? data.linkType : [])),
);
const snapLengthsIn = perList((blocks: Blocks) =>
  blocks.flatMap(({ type, data }) => (type === 'interface' ? data.snapLength : [])),
);
const describes = ({ type }: Blocks[0]): boolean => type === 'section' || type === 'interface';

const laterInterfaces = perList((packets: InFile['packets']) =>
  packets.reduce((sum, { after }) => sum + (after ? linkTypesIn(after).length : 0), 0),
);
function isDescribed(id: number, s: Scope): boolean {
  const first = linkTypesIn(s.blocks as unknown as Blocks).length;
  return id < first || id < first + laterInterfaces(s.packets as unknown as InFile['packets']);
}

/** Packets name an interface by its place among the others. */
function inOrder<T>(list: Type<T>): Type<T> {
  const keepPlaces = (s: Scope, from = Infinity): undefined => {
    if ((s as InFile).blocks.some(({ type }, index) => index >= from && type === 'interface'))
      throw new Error('packets name the interfaces by their order, so only the last can come or go');
  };
  return onEdit(list, {
    add: (values, s, { before }) =>
      values.some(({ type }) => type === 'interface') ? keepPlaces(s, before) : undefined,
    remove: (indices, s) =>
      keepPlaces(
        s,
        Math.min(...indices.filter((index) => (s as InFile).blocks[index].type === 'interface')) + 1,
      ),
  });
}

function capture(order: 'little' | 'big', statesLength: boolean) {
  const Block = blockOf(statesLength);
  const untilPacket = {
    scan(ahead: Uint8Array): number {
      const view = new DataView(ahead.buffer, ahead.byteOffset, ahead.length);
      for (let at = 0; at + 8 <= ahead.length; at += Math.max(12, view.getUint32(at + 4, order === 'little')))
        if (view.getUint32(at, order === 'little') === PACKET) return at;
      return -1;
    },
  };
  const Later = validated(
    array(Block),
    (blocks, s) => {
      const start = (blocks as unknown as Blocks).findLastIndex(({ type }) => type === 'section');
      const first = linkTypesIn(s.blocks as unknown as Blocks);
      return (
        start < 0 ||
        linkTypesIn((blocks as unknown as Blocks).slice(start)).every(
          (type, id) => type === (first[id] ?? type),
        )
      );
    },
    'a later section with the link types of the first (mergecap joins others)',
  );
  const Packet = struct({
    type: magic(u32, PACKET),
    size: extent(u32, { through: 'sizeAgain' }),
    interface: rule(u32, isDescribed, 'the file describes that interface'),
    timeHigh: u32,
    timeLow: u32.doc('Microseconds since 1970 with timeHigh, unless the interface states another resolution'),
    capturedLength: rule(
      u32,
      (length, s) => length <= (snapLengthsIn(s.blocks as unknown as Blocks)[s.interface] || length),
      FITS_CAPTURE,
      { severity: 'warning', kept: true },
    ),
    originalLength: u32,
    data: padded(
      capturedData((s: InFile) => linkTypesIn(s.blocks)[s.interface] ?? -1),
      4,
    ),
    options: sized(
      (s) => s.size - 32 - Math.ceil(s.capturedLength / 4) * 4,
      optionsOf({ flags: [2, u32.hex()] }, { [HASH]: PacketHash }),
    ),
    sizeAgain: derived(u32, 'size'),
    comments: commentsIn('options', (s) => (s as InFile).options),
    after: optional(choice(u32, { [PACKET]: nothing }, sized(untilPacket, Later))),
  });
  const packets = onEdit(array(Packet), {
    remove(indices, s) {
      if (indices.some((index) => (s as InFile).packets[index].after?.some(describes)))
        throw new Error('an interface that later packets need is described after it; use editcap');
      return undefined;
    },
  });
  const blocks = rule(
    inOrder(array(Block)),
    (all) => all[0]?.type === 'section',
    'the file starts with a section',
  );
  return struct(
    {
      blocks: sized(untilPacket, blocks),
      packets,
      comments: commentsIn('blocks[0].data.options', (s) => (s as InFile).blocks[0].data.options),
    },
    { endian: order },
  );
}

/** Each block ends with its size again. */
function length(data: { size: number; read(offset: number, length: number): Uint8Array }): number {
  const isBig = data.read(8, 1)[0] === 0x1a;
  const wordAt = (at: number): number =>
    Buffer.from(data.read(at, 4))[isBig ? 'readUInt32BE' : 'readUInt32LE']();
  for (let at = 0; ; at += wordAt(at + 4)) {
    const size = at + 12 <= data.size ? wordAt(at + 4) : 0;
    if (size < 12 || at + size > data.size || wordAt(at + size - 4) !== size) return at;
  }
}

const inEitherOrder = (statesLength: boolean) =>
  choice(
    testAhead(bytes(9), (head) => head[8] === 0x1a),
    { true: capture('big', statesLength), false: capture('little', statesLength) },
  );

export default layout({
  description: 'Packet capture in the newer format, with comments',
  extensions: ['pcapng'],
  signatures: [{ bytes: [0x0a, 0x0d, 0x0d, 0x0a] }],
  detect: (start) => [0x1a, 0x4d].includes(start[8]) && [0x2b, 0x3c].includes(start[9]),
  length,
  // A stated length makes every patch look at all packets, and hardly any program states one.
  variant: (data) =>
    data.size >= 24 && data.read(16, 8).some((byte) => byte !== 0xff) ? inEitherOrder(true) : undefined,
  root: inEitherOrder(false),
});
