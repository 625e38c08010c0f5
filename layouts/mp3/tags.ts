// The tags of an MP3, from ID3v2 or else from ID3v1. An edit reaches both.
import {
  alias,
  byPath,
  choice,
  computed,
  type EditStep,
  gather,
  onEdit,
  type Scope,
  string,
  struct,
  type Type,
  u8,
} from 'bintool';
import { indicesOf, recordOf } from '../shared/views.js';
import { COVER, type NewTag, newTags, refuseTaken, tagNames } from '../shared/tags.js';
import { isLatin1, shapeOf } from './id3v2.js';

const { nameOf, storedAs } = tagNames({
  title: 'TIT2',
  artist: 'TPE1',
  album: 'TALB',
  album_artist: 'TPE2',
  composer: 'TCOM',
  genre: 'TCON',
  track: 'TRCK',
  disc: 'TPOS',
  date: 'TDRC',
  copyright: 'TCOP',
  publisher: 'TPUB',
  encoder: 'TSSE',
  comment: 'COMM',
  lyrics: 'USLT',
  [COVER]: 'APIC',
});

/** The texts of ID3v1 with their sizes. Version 1.1 takes the end of the comment for the track. */
export const OLD_TEXTS: Record<string, number> = { title: 30, artist: 30, album: 30, date: 4, comment: 28 };

interface Frame {
  id: string;
  flags: number;
  data: { encoding: string; description?: string; text: string };
}
type InFile = Scope<
  Frame & {
    _root: {
      id3v2: readonly { version: number; data: { frames?: readonly Frame[] } }[];
      id3v1?: Record<string, string | number>;
    };
  }
>;

const fileOf = (s: Scope) => (s as InFile)._root;
const isTag = (frame: Frame): boolean => shapeOf(frame) !== 'bytes';

function nameOfFrame(frame: Frame): string {
  const { id, data } = frame;
  if (id === 'TYER') return 'date';
  return (id === 'TXXX' || id === 'COMM') && data.description ? data.description : nameOf(id);
}

/** Keeps ID3v1 in step, as far as it has room. */
function oldSteps(s: Scope, name: string, text: string): EditStep[] {
  const { id3v1 } = fileOf(s);
  if (id3v1 && name === 'track' && id3v1.mark === 0) {
    const track = parseInt(text) || 0;
    return track > u8.max
      ? [
          { set: '_root.id3v1.track', value: 0 },
          { warn: `the ID3v1 tag holds no track above ${u8.max}, so it now has none` },
        ]
      : [{ set: '_root.id3v1.track', value: track }];
  }
  const value = [...text.split('\0')[0]]
    .map((char) => (isLatin1(char) ? char : '?'))
    .join('')
    .slice(0, OLD_TEXTS[name])
    .trimEnd();
  if (!id3v1 || !Object.hasOwn(OLD_TEXTS, name)) return [];
  const isWhole = value === (name === 'date' ? text.slice(0, value.length) : text.trimEnd());
  return [
    { set: `_root.id3v1.${name}`, value },
    ...(isWhole ? [] : [{ warn: `the ID3v1 tag can hold only ${JSON.stringify(value)} of it` }]),
  ];
}

const encodingFor = (text: string, version: number): string =>
  version === 4 ? 'utf8' : isLatin1(text) ? 'latin1' : 'utf16';

function frameFor(tag: NewTag, version: number): object {
  const { name } = tag;
  if (tag.cover)
    return {
      id: 'APIC',
      data: {
        encoding: 'latin1',
        mimeType: tag.cover.mimeType,
        purpose: 'front',
        description: '',
        image: tag.cover.image,
      },
    };
  const id =
    name === 'date' && version === 3
      ? 'TYER'
      : (storedAs(name) ?? (/^T(?!XXX)[A-Z\d]{3}$/.test(name) ? name : 'TXXX'));
  const more = { named: { description: name }, spoken: { language: 'eng', description: '' } }[
    shapeOf({ id, flags: 0 }) as string
  ];
  return { id, data: { encoding: encodingFor(name + tag.text, version), ...more, text: tag.text } };
}

const oldTagsIn = (s: Scope): NewTag[] =>
  Object.keys(OLD_TEXTS).flatMap((name) =>
    fileOf(s).id3v1?.[name] ? { name, text: String(fileOf(s).id3v1?.[name]) } : [],
  );

/** A file's first ID3v2 tag takes over what ID3v1 says, since players read only one of them. */
function firstTag(s: Scope, tags: readonly NewTag[]): EditStep {
  const all = [...oldTagsIn(s).filter(({ name }) => !tags.some((tag) => tag.name === name)), ...tags];
  const flags = { isUnsynchronised: false, hasExtension: false, isExperimental: false, hasFooter: false };
  return {
    append: '_root.id3v2',
    value: { version: 3, flags, data: { frames: all.map((tag) => frameFor(tag, 3)) } },
  };
}

function add(values: readonly Record<string, unknown>[], s: Scope): EditStep[] {
  const [tags, [first]] = [newTags(values), fileOf(s).id3v2];
  if (first && !first.data.frames) throw new Error('the frames of ID3v2.2 are not decoded');
  refuseTaken(
    tags,
    first?.data.frames?.filter(isTag).map(nameOfFrame) ?? oldTagsIn(s).map(({ name }) => name),
  );
  const steps = first
    ? tags.map((tag) => ({ append: '_root.id3v2[0].data.frames', value: frameFor(tag, first.version) }))
    : [firstTag(s, tags)];
  return [...steps, ...tags.flatMap((tag) => (tag.cover ? [] : oldSteps(s, tag.name, tag.text)))];
}

const framesIn = (s: Scope): readonly Frame[] => fileOf(s).id3v2[0].data.frames ?? [];

/** ID3v1 has room for one of them, the first. */
const framesNamed = (s: Scope, name: string): number[] =>
  indicesOf(framesIn(s), (frame) => isTag(frame) && nameOfFrame(frame) === name);

function remove(indices: readonly number[], s: Scope): EditStep[] {
  return indices.flatMap((index) => {
    const name = nameOfFrame(framesIn(s)[index]);
    const named = framesNamed(s, name);
    const heir = framesIn(s)[named.find((each) => !indices.includes(each)) ?? -1];
    return [
      { remove: `_root.id3v2[0].data.frames[${index}]` },
      ...(index === named[0] ? oldSteps(s, name, String(heir?.data.text ?? '')) : []),
    ];
  });
}

const NewText = onEdit(
  computed((s) => recordOf<InFile>(s).data.text, { as: string() }),
  {
    set(text, s) {
      const frame = recordOf<InFile>(s);
      const { encoding, description } = frame.data;
      const isKept = encoding !== 'latin1' || isLatin1(text);
      const value = isKept
        ? { text }
        : { encoding: encodingFor(text, s.version), ...(description !== undefined && { description }), text };
      const name = nameOfFrame(frame);
      const isFirst = framesNamed(s, name)[0] === s._parent._index;
      return [{ set: '_parent.data', value }, ...(isFirst ? oldSteps(s, name, text) : [])];
    },
  },
);

const withData = (fields: Record<string, Type>) => struct({ ...fields, data: byPath(alias('value')) });

const NewTags = onEdit(
  gather(
    'id3v2[0].data.frames[*]',
    withData({
      name: computed((s) => nameOfFrame(recordOf<InFile>(s))),
      value: choice('_parent.id', { APIC: alias('_parent.data.image') }, NewText),
    }),
    { where: (frame) => isTag(frame as InFile) },
  ),
  { add, remove },
);

const oldTagAt = (s: Scope) => oldTagsIn(s)[s._index] as NewTag & { text: string };

const OldText = onEdit(
  computed((s) => oldTagAt(s).text, { isRounded: true }),
  {
    set(text, s) {
      const { name } = oldTagAt(s);
      return [
        ...(isLatin1(text) && text.length <= OLD_TEXTS[name] ? [] : [firstTag(s, [{ name, text }])]),
        ...oldSteps(s, name, text),
      ];
    },
  },
);

const OldTags = onEdit(
  gather('texts[*]', withData({ name: computed((s) => oldTagAt(s).name), value: OldText })),
  {
    add,
    remove: (indices, s) => indices.flatMap((index) => oldSteps(s, oldTagsIn(s)[index].name, '')),
  },
);

/** `texts` only gives the view of ID3v1 its length. */
export const tagFields = {
  texts: byPath(computed((s) => oldTagsIn(s).map(({ name }) => name))),
  tags: byPath(choice((s) => fileOf(s).id3v2.length > 0, { true: NewTags, false: OldTags })),
};
