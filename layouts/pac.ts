import {
  array,
  type EditStep,
  embedded,
  enumeration,
  follows,
  i16,
  layout,
  magic,
  onEdit,
  padded,
  padding,
  rest,
  rule,
  type Scope,
  sized,
  string,
  struct,
  u16,
  u32,
  u8,
} from 'bintool';
import { listOf, type Part } from './wii/common.js';
import { warnOfLostTextures } from './wii/references.js';

const HEADER_SIZE = 32;

const Member = struct({
  type: enumeration(u16, {
    none: 0,
    misc: 1,
    model: 2,
    texture: 3,
    animation: 4,
    scene: 5,
    group: 7,
    effectArchive: 8,
    // Released as the name of 7.
    effect: 7,
  }).default('misc'),
  index: u16.doc('Tells the members of a type apart'),
  size: u32,
  group: u8,
  reserved: padding(1),
  redirect: i16.default(-1).doc('The member whose data it uses, or -1'),
  unused: padding(20),
  data: padded(sized('size', embedded()), 32),
});

type InArchive = Scope<{ members: readonly { redirect: number }[] }>;

/** Members name each other by their places in the list. */
function renumbered(s: Scope, place: (index: number) => number | undefined): EditStep[] {
  return (s as InArchive).members.flatMap(({ redirect }, index) => {
    if (redirect < 0 || place(index) === undefined || place(redirect) === redirect) return [];
    if (place(redirect) === undefined)
      throw new Error(`members[${index}] uses the data of members[${redirect}]; remove it too`);
    return { set: `members[${index}].redirect`, value: place(redirect) };
  });
}

/** The files of some members, unpacked. */
const filesOf = (s: Scope, isWanted: (index: number) => boolean): Part[] =>
  listOf(s.members).flatMap(({ data }, index) => (isWanted(index) ? (data.data ?? data) : []));

const Members = onEdit(array(Member, { marker: new Uint8Array(HEADER_SIZE), orEnd: true }), {
  add(values, s, { before = s.members.length }) {
    const own = values.map(({ type = 'misc', index, ...more }, i) => {
      const used = (s.members as unknown as { type: string; index: number }[]).filter(
        (each) => each.type === (type === 'effect' ? 'group' : type),
      );
      return { ...more, type, index: index ?? Math.max(-1, ...used.map((each) => each.index)) + 1 + i };
    });
    return [
      ...own.map((value) => ({ insert: `members[${before}]`, value })),
      ...renumbered(s, (index) => (index < before ? index : index + own.length)),
    ];
  },
  remove: (indices, s) => [
    ...indices.map((index) => ({ remove: `members[${index}]` })),
    ...renumbered(s, (index) =>
      indices.includes(index) ? undefined : index - indices.filter((gone) => gone < index).length,
    ),
    ...warnOfLostTextures(
      filesOf(s, (index) => indices.includes(index)),
      filesOf(s, (index) => !indices.includes(index)),
    ),
  ],
});

export default layout({
  description: 'Super Smash Bros. Brawl archive (ARC)',
  extensions: ['pac', 'pcs'],
  endian: 'big',
  length(data) {
    const numberAt = (at: number, size: number) => Buffer.from(data.read(at, size)).readUIntBE(0, size);
    let end = 2 * HEADER_SIZE;
    for (let left = data.size < end ? 0 : numberAt(6, 2); left > 0 && end + HEADER_SIZE <= data.size; left--)
      end += HEADER_SIZE + Math.ceil(numberAt(end + 4, 4) / 32) * 32;
    return end;
  },
  root: struct({
    magic: magic('ARC\0'),
    version: u16.hex().default(0x101),
    count: rule(
      rule(
        follows(u16, [], (s) => s.members.length),
        (count, s) => count >= s.members.length,
        'every member is counted',
      ),
      (count, s) => count <= s.members.length,
      'there are as many members as are stated',
      { severity: 'warning' },
    ),
    reserved: padding(8),
    name: string(48),
    members: Members,
    padding: padding(rest),
  }),
});
