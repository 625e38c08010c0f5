// gzip, RFC 1952.
import {
  array,
  checksum,
  choice,
  crc32,
  cstring,
  type EditStep,
  enumeration,
  flags,
  layout,
  magic,
  nothing,
  onEdit,
  optional,
  padding,
  rest,
  rule,
  struct,
  u16,
  u32,
  u8,
  unixTime32,
  when,
} from 'bintool';
import { Data, Extra, Size } from './gzip/blocks.js';
import { NextArchive, Trailer } from './shared/trailer.js';

const Zeros = rule(
  padding(rest),
  (bytes) => bytes.every((byte) => byte === 0),
  'only zeros follow the last member',
  {
    severity: 'warning',
    kept: true,
  },
);

const MemberFields = struct({
  magic: magic([0x1f, 0x8b]),
  method: enumeration(u8, { deflate: 8 }, { strict: true }).default('deflate'),
  flags: flags(u8, { text: 1, headerCrc: 2, extra: 4, name: 8, comment: 16 }),
  modified: unixTime32.doc('1970-01-01 00:00:00 if unknown'),
  effort: enumeration(u8, { normal: 0, best: 2, fastest: 4 }),
  system: enumeration(u8, { fat: 0, amiga: 1, vms: 2, unix: 3, macintosh: 7, ntfs: 11, unknown: 255 }),
  extra: when('flags.extra', Extra),
  name: when('flags.name', cstring({ encoding: 'latin1' })),
  comment: when('flags.comment', cstring({ encoding: 'latin1' })),
  headerCrc: when('flags.headerCrc', checksum(u16, crc32)),
  data: Data,
  crc: checksum(u32, crc32, { over: 'data', unpacked: true }),
  size: Size,
  next: NextArchive,
  padding: optional(choice(u8, { 0: Zeros }, nothing)).doc('Zeros that fill the last block of a tape'),
  trailer: optional(choice(u8, { 0x1f: nothing }, Trailer)),
});

/** The steps that add empty texts to a header, one after the other, since each lies behind the last. */
const adding = ([name, ...others]: readonly string[]): EditStep[] =>
  name === undefined
    ? []
    : [{ set: `flags.${name}`, value: true }, { set: name, value: '' }, { afterwards: () => adding(others) }];

/** A name or a comment that is set turns its flag on. */
const Member = onEdit(MemberFields, {
  refit: (misfits, s) =>
    adding(['name', 'comment'].filter((name) => !s.flags[name] && misfits.some(({ path }) => path === name))),
});

export default layout({
  description: 'gzip file of one or more members',
  extensions: ['gz', 'tgz'],
  signatures: [{ bytes: [0x1f, 0x8b, 0x08] }],
  root: struct({
    members: rule(
      array(Member, rest, { key: false }),
      (members) => members[0] !== undefined,
      'there is a member',
    ),
  }),
});
