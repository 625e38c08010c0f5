// The headers of a film and of its tracks.
import {
  array,
  bytes,
  choice,
  computed,
  fixed,
  i16,
  i32,
  locked,
  mapped,
  onEdit,
  orBytes,
  rest,
  type Scope,
  string,
  struct,
  type Type,
  u16,
  u32,
  u64,
  u8,
} from 'bintool';
import { testAhead } from '../shared/ahead.js';
import { secondsOf, timeOf } from '../shared/members.js';
import { Code } from './box.js';
import { full } from './offsets.js';

const EPOCH = 2082844800;
const timeIn = (type: Type<number | bigint>) =>
  mapped(type, {
    name: 'time',
    returns: 'string',
    decode: (stored) => timeOf(Math.min(Number(stored), 2 ** 37) - EPOCH),
    encode: (time) => secondsOf(time) + EPOCH,
  });
const Time = choice('version', { 0: timeIn(u32) }, timeIn(u64));
const Duration = choice('version', { 0: u32 }, u64);
const dated = { ...full, created: Time, modified: Time };
const timing = { ...dated, timeScale: u32, duration: Duration };
const UNDECODED = 'it is not decoded';

type WithRest = Scope<{ rest: Uint8Array }>;
const LETTER_SHIFTS = [10, 5, 0];
const BEFORE_A = 0x60;

/** Three letters in five bits each. QuickTime also has the small numbers of the old Macintosh, where 0 is English. */
function languageIn([high, low]: Uint8Array): string {
  const code = high * 256 + low;
  if (code === 0) return 'eng';
  const letters = String.fromCharCode(...LETTER_SHIFTS.map((shift) => BEFORE_A + ((code >> shift) & 31)));
  return /^[a-z]{3}$/.test(letters) ? letters : code === 0x7fff ? 'und' : String(code);
}

const language = onEdit(computed((s: WithRest) => languageIn(s.rest)).doc('As in ISO 639-2'), {
  set(text, s) {
    if (!/^[a-z]{3}$/.test(text)) throw new Error('expected three small letters, such as eng');
    const code = LETTER_SHIFTS.reduce((sum, shift, i) => sum + ((text.charCodeAt(i) - BEFORE_A) << shift), 0);
    return [
      { set: 'rest', value: Uint8Array.of(code >> 8, code & 255, ...(s as WithRest).rest.subarray(2)) },
    ];
  },
});

type Track = Scope<{ matrix: readonly number[] }>;
const ONE = 2 ** 16;

/** The picture turns clockwise, and is then moved back into view. */
const rotation = computed(
  (s: Track) => (Math.round((Math.atan2(s.matrix[1], s.matrix[0]) * 180) / Math.PI) + 360) % 360,
  {
    set(degrees, s: Track) {
      if (![0, 90, 180, 270].includes(degrees)) throw new Error('expected 0, 90, 180 or 270');
      const [a, b, u, c, d, v, , , w] = s.matrix;
      const [cos, sin] = [Math.cos, Math.sin].map((of) => Math.round(of((degrees * Math.PI) / 180)));
      const [across, down] = [Math.hypot(a, b) || ONE, (Math.hypot(c, d) || ONE) * (a * d < b * c ? -1 : 1)];
      const [width, height] = [s.width * across, s.height * down];
      const x = Math.max(0, -cos * width) + Math.max(0, sin * height);
      const y = Math.max(0, -sin * width) + Math.max(0, -cos * height);
      const matrix = [cos * across, sin * across, u, -sin * down, cos * down, v, x, y, w];
      return { matrix: matrix.map((n) => Math.round(n) || 0) };
    },
  },
).doc('In degrees, clockwise');

const TrackHeader = struct({
  ...dated,
  track: locked(u32, 'other boxes name the track by it'),
  reserved: bytes(4),
  duration: Duration,
  unused: bytes(8),
  layer: i16,
  group: i16.doc('Players choose one of the tracks of a group'),
  volume: fixed(i16, 8),
  spare: u16,
  matrix: onEdit(array(i32.hex(), 9), { isOneValue: true }),
  width: fixed(u32, 16).doc('As it is shown'),
  height: fixed(u32, 16),
  rotation,
});

/** The tracks of each of these groups have the same kind of samples. */
const ALIKE = [/^(text|sbtl|subt)$/, /^(vide|auxv|pict)$/];

const Handler = onEdit(Code, {
  set(code, _s, { valueOf }) {
    if (ALIKE.some((group) => group.test(code) && group.test(String(valueOf('handler'))))) return undefined;
    throw new Error(
      'the samples are not of that kind; only text, sbtl and subt, or vide, auxv and pict, stand for each other',
    );
  },
});

/** QuickTime puts the length before a name, and ISO a NUL after it. */
const isCounted = testAhead(bytes(), (all) => all[0] === all.length - 1 && all.at(-1) !== 0);

export const HEADER_BOXES = {
  mvhd: struct({ ...timing, rest: locked(bytes(), UNDECODED) }),
  mdhd: struct({ ...timing, rest: locked(bytes(), UNDECODED, { stores: 'language' }), language }),
  tkhd: orBytes(TrackHeader),
  hdlr: struct({
    ...full,
    reserved: u32,
    handler: Handler,
    maker: bytes(12),
    name: choice(isCounted, { true: string(u8) }, string(rest, { terminator: 0 })),
  }),
};
