// WAVE, of Microsoft's and IBM's Multimedia Programming Interface and Data Specifications 1.0.
import {
  array,
  bytes,
  choice,
  endian,
  extent,
  follows,
  layout,
  linked,
  magic,
  onEdit,
  optional,
  orBytes,
  padded,
  rest,
  rule,
  type Scope,
  sized,
  string,
  struct,
  type Type,
  u16,
  u32,
  u64,
  undecoded,
  validated,
} from 'bintool';
import { Format, type InFile, isWholeFrames, sampleCount, Samples } from './wav/format.js';
import { tags } from './wav/tags.js';
import { withRules } from './shared/rules.js';
import { hasText, latin1Of } from './shared/text.js';
import { trailerWith } from './shared/trailer.js';
import { LEADING_SIGNATURES, startOfSound, LEADING_FIELDS } from './tags/around.js';
import { Id3v2 } from './tags/id3v2.js';

const Tag = string(4, { encoding: 'latin1', terminator: false });
const Id = rule(Tag, (id) => id.length === 4, 'an id has four characters');
const text = (size: number) => string(size, { encoding: 'latin1' });

const chunk = <T>(data: Type<T>) => struct({ id: Id, size: u32, data: padded(sized('size', data), 2) });

const List = struct({
  type: Tag,
  items: array(
    chunk(choice('type', { INFO: string(undefined, { encoding: 'latin1', terminator: 0 }) }, bytes())),
  ),
});

const Broadcast = struct({
  description: text(256),
  originator: text(32),
  originatorReference: text(32),
  date: text(10),
  time: text(8),
  timeReference: u64.doc('Samples since midnight'),
  version: u16,
  umid: bytes(64),
  loudness: bytes(10),
  reserved: bytes(180),
  codingHistory: string(undefined, { encoding: 'latin1' }),
});

const Cues = array(
  struct({ id: u32, position: u32, chunk: Tag, chunkStart: u32, blockStart: u32, sampleOffset: u32 }),
  u32,
);

/** In RF64, a size at its highest value stands for the one in the first chunk. */
const isInDs64 = (s: Scope) => s.size === u32.max && /64$/.test(String(s._root.magic));

/** Some writers start with the size of a file that is not even a header. */
const NO_CHUNKS = 8;

/** A program that writes to a pipe cannot go back to fill in sizes, and leaves a huge one or none. */
const isOpen = (s: Scope) =>
  s.size >= 0x7fff0000
    ? s.size > s._remaining + 4
    : [0, NO_CHUNKS].includes(s._root.size) && s.size <= s._root.size && Number.isFinite(s._remaining);

function soundSize(s: InFile): number | undefined {
  const sound = s.chunks.find(({ id }) => id === 'data');
  return sound && sound.size === u32.max
    ? Number((s.chunks[0].data as unknown as Scope).dataSize)
    : sound?.size;
}

function countOfSamples(s: InFile): number | undefined {
  const size = soundSize(s);
  return size === undefined || Number.isNaN(size) ? undefined : sampleCount(s, size);
}

const Ds64 = struct({
  size: extent(u64, { base: 'form' }),
  dataSize: u64,
  sampleCount: follows(u64, 'dataSize', countOfSamples),
  table: rule(
    bytes(),
    (table) => table.length >= 4 && table.length % 4 === 0,
    'it is a count and whole entries',
  ),
});

const Body = choice(
  'id',
  {
    'fmt ': Format,
    data: Samples,
    ds64: Ds64,
    fact: struct({
      sampleCount: follows(u32, [], (s: InFile) =>
        s._parent.data.sampleCount === u32.max ? undefined : countOfSamples(s),
      ),
      more: optional(bytes()),
    }),
    LIST: List,
    bext: Broadcast,
    'cue ': Cues,
    'id3 ': orBytes(Id3v2),
    'ID3 ': orBytes(Id3v2),
  },
  undecoded(bytes(), 'its positions, if any, count samples'),
);

const Chunk = struct({
  id: rule(
    Id,
    (id, s) => id !== 'data' || isOpen(s) || isWholeFrames(s as InFile, soundSize(s as InFile) ?? 0),
    'the sound is whole frames',
  ),
  size: u32,
  data: choice(
    (s: Scope<{ id: string }>) =>
      s.id !== 'data' ? 'stated' : isInDs64(s) ? 'long' : isOpen(s) ? 'open' : 'stated',
    {
      stated: padded(sized('size', Body), 2),
      long: padded(sized('chunks[0].data.dataSize', Samples), 2),
      open: sized(rest, Samples),
    },
  ),
});

/** Some writers count the file's header in its size. Readers go by the file's end, and the size keeps its excess. */
const EXCESSES = [1, 2, 3, 4, 5, 6, 7, 8];
const excessIn = (s: Scope): number => EXCESSES.find((excess) => s.size === s._remaining + 4 + excess) ?? 0;
function chunksShortBy(excess: number) {
  const chunks = padded(sized(linked('size', { plus: -4 - excess }), Chunks), 2);
  return excess === 0
    ? chunks
    : rule(chunks, () => false, 'the size ends with the file', { severity: 'warning' });
}

/** Some taggers add to the file and leave its size alone, and some players look there. */
const Trailer = trailerWith({
  repeats: (trailer, _s, { valueOf }) =>
    /ID3|TAG|INFO/.test(latin1Of(trailer)) ? valueOf('tags') : undefined,
  advice: 'it may have tags of its own, so remove it',
});

const MAGICS = ['RIFF', 'RIFX', 'RF64', 'BW64'];

const inFileOrder = <T>(type: Type<T>) =>
  endian((s: Scope<{ magic: string }>) => (s.magic === 'RIFX' ? 'big' : 'little'), type);

const Chunks = array(Chunk);

/** Sound of no stated size would take in a chunk that came after it. */
const OpenChunks = onEdit(Chunks, {
  add(values, s, { before }) {
    const sound = (s as InFile).chunks.findIndex(({ id }) => id === 'data');
    if (before !== undefined || sound < 0 || isInDs64(s)) return undefined;
    return values.map((value) => ({ insert: `chunks[${sound}]`, value }));
  },
});

export default layout({
  description: 'WAV sound, with its tags and covers',
  extensions: ['wav'],
  signatures: [...MAGICS.map((bytes) => ({ bytes })), ...LEADING_SIGNATURES],
  detect(_start, size, read) {
    const start = startOfSound(size, read);
    return hasText(start, 'WAVE', 8) && MAGICS.some((mark) => hasText(start, mark));
  },
  root: struct({
    ...LEADING_FIELDS,
    magic: validated(text(4), (tag) => MAGICS.includes(tag), 'the magic "RIFF" or "RIFX"').default('RIFF'),
    size: inFileOrder(u32),
    form: magic('WAVE'),
    chunks: inFileOrder(
      withRules(
        choice((s) => (isInDs64(s) || isOpen(s) ? 'open' : excessIn(s)), {
          ...Object.fromEntries([0, ...EXCESSES].map((excess) => [excess, chunksShortBy(excess)])),
          open: sized(rest, OpenChunks),
        }),
        {
          'a "fmt " chunk and a "data" chunk come together': (chunks) =>
            chunks.some(({ id }) => id === 'fmt ') === chunks.some(({ id }) => id === 'data'),
          'an RF64 file starts with its sizes': (chunks, s) => !isInDs64(s) || chunks[0]?.id === 'ds64',
        },
      ),
    ),
    trailer: optional(Trailer),
    tags,
  }),
});
