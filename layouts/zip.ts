// ZIP, as PKWARE's APPNOTE 6.3 specifies it. It is read from the end, as the format intends.
import {
  after,
  alias,
  array,
  at,
  type BuildStart,
  byPath,
  bytes,
  choice,
  computed,
  derived,
  dosTime,
  type EditContext,
  type EditStep,
  encode,
  extent,
  gather,
  type IntegerType,
  keepsPlace,
  layout,
  linked,
  locked,
  magic,
  nothing,
  onEdit,
  optional,
  padding,
  rest,
  type Scope,
  seal,
  type Size,
  sizeOf,
  string,
  struct,
  type Type,
  u16,
  u16be,
  u32,
  u64,
  u8,
  undecoded,
  when,
} from 'bintool';
import { BY_PATH, checkRename, Mode, sealedData, warnIfBelowFile } from './shared/members.js';
import { fromUtf8, utf8Of } from './shared/text.js';
import { recordOf } from './shared/views.js';
import {
  entriesFor,
  inRecord,
  insertions,
  isLink,
  isReadInPlace,
  modeOf,
  pathOf,
  pathsOf,
  redate,
  rename,
  replace,
  type StoredEntry,
  toUnix,
  warnIfLibrary,
  withMode,
} from './zip/edits.js';
import { entryAt, onOneDisk, unlessZip64 } from './zip/entry.js';
import { type Flavour, flavourOf, PLAIN } from './zip/flavour.js';
import { obstacleIn } from './zip/methods.js';
import { withRulesOf } from './zip/seals.js';
import { Trailer } from './shared/trailer.js';
import { lengthOfZip } from './zip/length.js';
import { MOST_ENTRIES, toZip64, wideningOffset } from './zip/zip64.js';

const END = 'PK\x05\x06';
const END_SIZE = 22;
const LOCATOR_SIZE = 20;
const END64_SIZE = 56;
const fromEnd = <T>(offset: number, type: Type<T>) =>
  at(offset, type, { base: { last: END, within: END_SIZE + 0xffff } });

const Directory64 = struct({
  magic: magic('PK\x06\x06'),
  length: u64,
  versionMadeBy: u16,
  versionNeeded: u16,
  disk: onOneDisk(u32),
  startDisk: onOneDisk(u32),
  diskEntryCount: derived(u64, 'entryCount'),
  entryCount: u64,
  size: sizeOf(u64, 'entries'),
  offset: u64,
  extension: bytes(linked('length', { plus: -44 })),
});

const byOrigin = <T>(make: (origin: number) => Type<T>) =>
  choice('start.origin', (origin: number) => make(origin), 0);

const Locator = struct({
  magic: magic('PK\x06\x07'),
  disk: onOneDisk(u32),
  offset: u64,
  diskCount: onOneDisk(u32),
  directory: byOrigin((origin) => at('offset', Directory64, { base: origin || 'start' })),
});

/** Beside a ZIP64 directory, a short field is a copy. */
const short = (type: IntegerType, name: string) =>
  choice((s) => !!s.zip64, {
    true: unlessZip64(
      type,
      derived(type, `zip64.directory.${name}`, (s) => Math.min(Number(s.zip64.directory[name]), type.max)),
    ),
    false: type,
  });

const Directory = struct({
  magic: magic(END),
  disk: onOneDisk(u16),
  startDisk: onOneDisk(u16),
  diskEntryCount: unlessZip64(u16, derived(u16, 'entryCount')),
  entryCount: short(u16, 'entryCount'),
  // Behind a stub, the size tells where the directory is, so it has to change as the bytes move.
  size: unlessZip64(
    u32,
    choice('start.origin', { 0: sizeOf(u32, 'entries') }, extent(u32, { base: 'entries' })),
  ),
  offset: short(
    wideningOffset(() => Infinity),
    'offset',
  ),
});

const markAt = (offset: (s: Scope) => number) => when((s) => offset(s) + 4 <= s.end._offset, at(offset, u32));

const BLOCK_MAGIC = 'APK Sig Block 42';
const BlockMagic = string(16, { encoding: 'latin1' });

/** A program may stand before the archive. Its offsets then count from the file's start, or from their own. */
const Start = struct({
  end: fromEnd(0, struct({ skipped: bytes(12), size: u32, offset: u32 })),
  locator: when(
    (s) => s.end._offset >= LOCATOR_SIZE,
    fromEnd(-LOCATOR_SIZE, struct({ magic: u32, disk: u32, offset: u64 })),
  ),
  stated: computed((s) => Number(s.locator?.magic === 0x07064b50 ? s.locator.offset : s.end.offset)),
  mark: markAt((s) => s.stated),
  origin: computed((s) => {
    if (s.mark === 0x02014b50 || s.mark === 0x06064b50) return 0;
    const found =
      s.locator?.magic === 0x07064b50 ? s.locator._offset - END64_SIZE : s.end._offset - s.end.size;
    return Math.max(0, found - s.stated);
  }),
  // These two only look at a member's bytes. A field over them would keep them when the member is removed.
  first: at(0, choice(u16be, { 0x504b: computed(() => 0x504b) }, u16be)),
  beforeDirectory: when(
    (s) => s.stated + s.origin >= 24,
    choice(
      at((s) => s.stated + s.origin - 16, BlockMagic),
      { [BLOCK_MAGIC]: at((s) => s.stated + s.origin - 24, struct({ size: u64, magic: BlockMagic })) },
      nothing,
    ),
  ),
});

type Entries = readonly (StoredEntry & { local: Scope })[];
type InArchive = Scope<{ entries: Entries }>;
const entriesIn = (s: Scope) => (s as InArchive).entries;

const stubSize = (s: InArchive) =>
  s.entries.reduce<number>(
    (least, { local }) => Math.min(least, local._offset || least),
    (s.entries[0] as unknown as Scope)?._offset ?? s.directory._offset,
  );

const stubOf = (size: Size) => at(0, locked(bytes(size), 'offsets count from its end'));

const recordIn = recordOf<StoredEntry>;

const FileFields = struct({
  path: onEdit(
    computed((s) => pathOf(recordIn(s))),
    {
      set(path, s) {
        checkRename(pathOf(recordIn(s)), path, pathsOf(entriesIn(s)));
        const entry = recordIn(s);
        const isNewLibrary = entry.method === 'stored' && !entry.name.endsWith('.so');
        return [
          ...inRecord(rename(entry, path)),
          ...(isNewLibrary ? warnIfLibrary(path) : []),
          ...warnIfBelowFile(path, (folder) => folder !== pathOf(entry) && pathsOf(entriesIn(s)).has(folder)),
        ];
      },
    },
  ),
  modified: onEdit(
    computed((s) => recordIn(s).modified, { as: dosTime }),
    {
      set: (time, s) => inRecord(redate(recordIn(s), time)),
    },
  ),
  mode: when(
    (s) => modeOf(recordIn(s)) !== undefined,
    onEdit(
      computed((s) => modeOf(recordIn(s)) as number, { as: Mode }),
      {
        set: (mode, s) =>
          inRecord([{ set: 'externalAttributes', value: withMode(recordIn(s).externalAttributes, mode) }]),
      },
    ),
  ),
  link: when(
    (s) => isLink(recordIn(s)) && !obstacleIn(recordIn(s)),
    computed((s) => fromUtf8(recordOf<{ data: Uint8Array }>(s).data), {
      set: (link) => ({ '_parent.data': utf8Of(link) }),
    }),
  ),
  data: choice((s) => !!obstacleIn(recordIn(s)), {
    false: alias('_parent.data'),
    true: onEdit(
      sealedData((s) => obstacleIn(recordIn(s))),
      { set: (content, s) => inRecord(replace(recordIn(s), content)) },
    ),
  }),
});

const File = onEdit(FileFields, {
  refit(misfits, s) {
    const entry = recordIn(s);
    return modeOf(entry) === undefined && misfits.some(({ path }) => path === 'mode')
      ? inRecord(toUnix(entry))
      : [];
  },
});

/** The most that a new member takes, since data that does not pack grows a little. */
const roomFor = ({ data }: Record<string, unknown>): number =>
  ((data as Uint8Array)?.length ?? 0) * 1.01 + 0x20000;

/** Whether the archive is about to pass 4 GiB, so that its offset has been widened already. */
const isGrown = (s: Scope): boolean => s.directory.offset === u32.max && s.directory._offset > u32.max / 2;

function adding(entries: readonly Record<string, unknown>[], s: Scope, context: EditContext): EditStep[] {
  // The last member's own size does not count for any member's offset.
  const end = entries.slice(0, -1).reduce((sum, entry) => sum + roomFor(entry), context.size);
  const steps = insertions(entries, context.before, end >= u32.max || isGrown(s));
  if (s.zip64 || entriesIn(s).length + entries.length <= MOST_ENTRIES) return steps;
  return [toZip64(s, context), { afterwards: () => steps }];
}

const ofDirectory = (name: string) => linked([`zip64.directory.${name}`, `directory.${name}`]);
const beforeDirectory = <T>(type: Type<T>) => at(-LOCATOR_SIZE, type, { base: 'directory' });

function buildFrom({ entries, files, stub = '', comment = '' }: Record<string, unknown>): BuildStart {
  const Empty = struct({
    stub: bytes(),
    magic: magic(END),
    counts: padding(12),
    offset: u32,
    comment: string(u16),
  });
  const offset = encode(bytes(), stub as string).length;
  return {
    bytes: encode(Empty, { stub: stub as string, offset, comment: comment as string }),
    append: { entries, files },
  };
}

const BLOCK_SIZE = 'start.beforeDirectory.size';

/** Android's signature, which covers all of the file. */
const SigningBlock = seal(
  keepsPlace(
    at(
      linked(BLOCK_SIZE, { times: -1, plus: -8 }),
      locked(
        undecoded(
          bytes((s) => Number(s.start.beforeDirectory.size) + 8),
          'it is a signature',
        ),
        'apksigner makes it',
      ),
      { base: 'entries' },
    ),
    { before: 'entries' },
  ),
  { over: '..', advice: 'sign the app again with apksigner' },
);

const archive = (flavour: Flavour) =>
  struct(
    {
      start: byPath(Start),
      stub: when(
        (s) => s.start.first !== 0x504b,
        choice(
          'start.origin',
          { 0: stubOf(stubSize) },
          stubOf((s) => s.start.origin),
        ),
      ).doc('A program before the archive'),
      entries: byOrigin((origin) =>
        at(
          ofDirectory('offset'),
          withRulesOf(
            flavour,
            onEdit(array(entryAt(origin, flavour.boundary), ofDirectory('entryCount')), { add: adding }),
          ),
          { base: origin || 'start' },
        ),
      ),
      signingBlock: when((s) => String(s.start.beforeDirectory?.magic) === BLOCK_MAGIC, SigningBlock),
      directory: fromEnd(0, Directory),
      comment: after('directory', string(u16, { orEncoding: 'cp437' })),
      padding: after('comment', optional(choice(u8, { 0: padding(rest) }, nothing))),
      trailer: after('padding', optional(Trailer)),
      zip64: when(
        (s) => s.directory._offset >= LOCATOR_SIZE,
        choice(beforeDirectory(u32), { 0x07064b50: beforeDirectory(Locator) }, nothing),
      ),
      files: byPath(
        onEdit(gather('entries[*]', File, BY_PATH), {
          add: (values, s, context) => [
            ...adding(entriesFor(values, entriesIn(s)), s, context),
            ...values.flatMap(({ path }) =>
              isReadInPlace(String(path), entriesIn(s)) ? warnIfLibrary(String(path)) : [],
            ),
            ...values.flatMap(({ path }) =>
              warnIfBelowFile(String(path), (folder) => pathsOf(entriesIn(s)).has(folder)),
            ),
          ],
        }),
      ),
    },
    { buildFrom, gapsHoldOffsets: false },
  );

const archives = new Map<string, ReturnType<typeof archive>>();

function archiveOf(flavour: Flavour) {
  const key = JSON.stringify(flavour);
  if (!archives.has(key)) archives.set(key, archive(flavour));
  return archives.get(key) as ReturnType<typeof archive>;
}

export default layout({
  description: 'ZIP archive, with ZIP64 and data descriptors',
  extensions: ['zip', 'jar', 'apk', 'docx', 'xlsx', 'odt', 'epub', 'whl'],
  signatures: [
    { bytes: 'PK\x03\x04' },
    { bytes: END },
    { bytes: 'PK\x06\x06' },
    { offset: -END_SIZE, bytes: END },
  ],
  length: lengthOfZip,
  variant: (data) => archiveOf(flavourOf(data)),
  root: archiveOf(PLAIN),
});
