// The ISO base media format, and QuickTime's, from which it comes: boxes inside boxes.
import {
  array,
  bytes,
  choice,
  immovable,
  layout,
  lazy,
  locked,
  mapped,
  nothing,
  onEdit,
  padding,
  rest,
  type Scope,
  string,
  struct,
  type Type,
  u32,
  u64,
  u8,
} from 'bintool';
import { type Box, boxOf, Code, type InBox } from './mp4/box.js';
import { FragmentHeader, full, OFFSET_BOXES } from './mp4/offsets.js';
import { QuickTimeText, TAG_BOXES, tags } from './mp4/tags.js';
import { testAhead } from './shared/ahead.js';
import { timeOf, secondsOf } from './shared/members.js';

/** Only what describes the film may come and go: the rest is tied to the coded samples. */
const LOOSE = /^(udta|meta|ilst|free|skip|wide|uuid|mfra)$/;

const guarded: Parameters<typeof onEdit>[1] = {
  add(values) {
    if (values.some(({ type }) => !LOOSE.test(String(type))))
      throw new Error('only boxes of metadata and of free room can be added');
    return undefined;
  },
  remove(indices, s) {
    const needed = indices
      .map((index) => (s as Scope<{ boxes: Box[] }>).boxes[index])
      .find(({ type, data }) => !LOOSE.test(type) || data.boxes?.some((box) => box.type === 'iloc'));
    if (needed) throw new Error(`the film or the picture needs its ${needed.type} box`);
    return undefined;
  },
};

const AnyBox = lazy((): Type => TopBox);
const Container = struct({ boxes: onEdit(array(AnyBox), guarded) });

/** Bytes that other boxes count or point into. */
const Opaque = onEdit(bytes(), {
  set(value, _s, { size }) {
    if (value.length !== size) throw new Error('this box is not decoded, so it must keep its size');
    return undefined;
  },
});

const EPOCH = 2082844800;
const timeIn = (type: Type<number | bigint>) =>
  mapped(type, {
    name: 'time',
    returns: 'string',
    decode: (stored) => timeOf(Math.min(Number(stored), 2 ** 37) - EPOCH),
    encode: (time) => secondsOf(time) + EPOCH,
  });
const Time = choice('version', { 0: timeIn(u32) }, timeIn(u64));
const Timing = struct({
  ...full,
  created: Time,
  modified: Time,
  timeScale: u32,
  duration: choice('version', { 0: u32 }, u64),
  rest: locked(bytes(), 'it is not decoded'),
});

/** Some writers put an item of iTunes where QuickTime has its text. */
const isText = testAhead(
  bytes(),
  (all) => all[0] * 256 + all[1] + 4 <= all.length && String.fromCharCode(...all.subarray(4, 8)) !== 'data',
);

const UserBox = boxOf(
  choice(
    (s: InBox) => (s.type[0] === '©' ? 'text' : s.type),
    { text: choice(isText, { true: QuickTimeText }, bytes()), meta: lazy(() => Meta) },
    bytes(),
  ),
);

/** QuickTime puts the length before a name, and ISO a NUL after it. */
const isCounted = testAhead(bytes(), (all) => all[0] === all.length - 1 && all.at(-1) !== 0);

/** QuickTime's has no version. */
const Meta = struct({
  version: choice(u32, { 0: locked(u32, 'it says how the box is read') }, nothing),
  boxes: onEdit(array(AnyBox, { marker: [0, 0, 0, 0], orEnd: true }), guarded),
});

const Fragment = immovable(
  struct({
    boxes: array(
      boxOf(
        choice(
          'type',
          { traf: struct({ boxes: array(boxOf(choice('type', { tfhd: FragmentHeader }, Opaque))) }) },
          Opaque,
        ),
      ),
    ),
  }),
  'its runs of samples count from its start',
);

const Free = padding(rest, { spare: true, junk: true });

const TopBox: Type = boxOf(
  choice(
    'type',
    {
      ...Object.fromEntries(
        'moov trak edts mdia minf stbl dinf mvex iprp ipco'.split(' ').map((type) => [type, Container]),
      ),
      ...OFFSET_BOXES,
      ...TAG_BOXES,
      mfra: immovable(Container, 'it ends with its own size'),
      ftyp: struct({ brand: Code, version: u32, compatible: array(Code) }),
      mvhd: Timing,
      mdhd: Timing,
      hdlr: struct({
        ...full,
        reserved: u32,
        handler: locked(Code, 'it says what the track holds'),
        maker: bytes(12),
        name: choice(isCounted, { true: string(u8) }, string(rest, { terminator: 0 })),
      }),
      udta: struct({ boxes: array(UserBox, { marker: [0, 0, 0, 0], orEnd: true }) }),
      meta: Meta,
      moof: Fragment,
      free: Free,
      skip: Free,
    },
    Opaque,
  ),
);

export default layout({
  description: 'MP4, MOV, M4A or HEIC file, with its tags and covers',
  extensions: ['mp4', 'm4a', 'm4v', 'mov', 'heic', 'avif', '3gp'],
  endian: 'big',
  signatures: ['ftyp', 'moov', 'styp'].map((bytes) => ({ offset: 4, bytes })),
  root: struct(
    { boxes: onEdit(array(TopBox), guarded), tags },
    { unbuildable: 'its offsets lead into coded samples; patch an existing file' },
  ),
});
