// MPEG audio, with ID3 and APE tags.
import {
  byPath,
  computed,
  type EditStep,
  layout,
  linked,
  optional,
  rest,
  type Scope,
  struct,
  type Type,
  undecoded,
} from 'bintool';
import { hasText, latin1Of } from './shared/text.js';
import {
  LEADING_SIGNATURES,
  leadingStores,
  soundWithTags,
  startOfSound,
  type Surrounded,
  trailingStores,
} from './tags/around.js';
import { holdsWhole, Id3v1, id3v1Store, OLD_SIZE, type OldTag, oldTextsIn } from './tags/id3v1.js';
import { Id3v2Tags } from './tags/id3v2.js';
import { newId3v2 } from './tags/id3v2-store.js';
import { type Store } from './tags/store.js';
import { tagsView } from './tags/view.js';

type Song = Surrounded & { id3v1?: OldTag };

/** Some players search this far for a tag. */
const SEARCHED = 2 ** 16;

function warnOfHiddenTag({ sound }: Song): EditStep[] {
  const coded = (sound as { coded?: Uint8Array } | undefined)?.coded ?? sound;
  const at =
    coded instanceof Uint8Array
      ? latin1Of(coded.subarray(0, SEARCHED)).search(/ID3[\x02-\x04]\0[^][\0-\x7f]{4}[A-Z]{3}/)
      : -1;
  return at < 0
    ? []
    : [
        {
          warn: `the new ID3v2 tag hides another, which lies ${at} bytes into the sound and stays as it was`,
        },
      ];
}

function missingId3v2(song: Song): Store {
  const { id3v1, sound } = song;
  const add: Store['add'] = (given, isNew) => {
    const isAppended = sound?.trailers?.some(({ data }) => data);
    if (!isNew && !isAppended && given.every((tag) => holdsWhole(id3v1, tag))) return [];
    const older = id3v1 ? [id3v1Store(id3v1, 'id3v1')] : [];
    // What APE says is shown before ID3v1, whose text may be cut short.
    const shown = trailingStores(song).flatMap(({ tags }) => tags);
    const hidden = (older[0]?.tags ?? []).filter(({ name, read }) => {
      const other = shown.find((tag) => tag.name === name);
      return other && other.read() !== read() && given.every((tag) => tag.name !== name);
    });
    return [
      { insert: 'id3v2[0]', value: newId3v2(given, older) },
      ...hidden.map(({ name }) => ({
        warn: `the new ID3v2 tag takes the ${name} from ID3v1, and APE or Lyrics3 has another`,
      })),
      ...warnOfHiddenTag(song),
    ];
  };
  return { tags: [], add };
}

const tags = tagsView('id3v2', (song: Song) => {
  const { id3v1 } = song;
  const leading = leadingStores(song);
  const others = [...trailingStores(song), ...(id3v1 ? [id3v1Store(id3v1, 'id3v1')] : [])];
  return [...(leading.length > 0 ? leading : [missingId3v2(song)]), ...others];
});

const Coded = (type: Type<Uint8Array>) => undecoded(type, 'it is coded sound');

const song = (sound: Type, id3v1: Type) =>
  struct({
    id3v2: Id3v2Tags,
    sound,
    id3v1,
    texts: byPath(computed((s: Scope<Song>) => oldTextsIn(s.id3v1))),
    tags,
  });

const WithOldTag = song(soundWithTags(Coded, linked(rest, { plus: -OLD_SIZE })), Id3v1);

const BIT_RATES = [
  [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
  [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
];

/** That of a frame of MPEG layer 3; NaN for anything else. */
function frameLength([sync, kind, rates]: Uint8Array): number {
  const version = (kind >> 3) & 3;
  const rate = [44100, 48000, 32000][(rates >> 2) & 3] / [4, NaN, 2, 1][version];
  const length =
    Math.floor(((version === 3 ? 144_000 : 72_000) * BIT_RATES[+(version === 3)][rates >> 4]) / rate) +
    ((rates >> 1) & 1);
  return sync === 0xff && (kind & 0xe6) === 0xe2 && length > 4 ? length : NaN;
}

const OTHER_FORMATS = ['fLaC', 'RIFF'];

export default layout<unknown>({
  description: 'MP3 sound, with ID3 and APE tags and covers',
  extensions: ['mp3', 'mp2'],
  signatures: [
    ...LEADING_SIGNATURES,
    ...[0xfb, 0xfa, 0xf3, 0xf2, 0xe3, 0xe2].map((kind) => ({ bytes: [0xff, kind] })),
  ],
  detect(start, size, read) {
    const sound = startOfSound(size, read);
    return hasText(start, 'ID3')
      ? !OTHER_FORMATS.some((mark) => hasText(sound, mark))
      : frameLength(sound) > 0 && frameLength(sound.subarray(frameLength(sound))) > 0;
  },
  root: song(soundWithTags(Coded), optional(Id3v1)),
  variant(data) {
    const end = data.size >= OLD_SIZE + 3 ? data.read(data.size - OLD_SIZE - 3, 8) : new Uint8Array(0);
    // The mark of an APE tag has the same letters in it.
    return hasText(end, 'TAG', 3) && !hasText(end, 'APETAGEX') ? WithOldTag : undefined;
  },
  // The coded sound does not say how long it is.
  length: () => undefined,
});
