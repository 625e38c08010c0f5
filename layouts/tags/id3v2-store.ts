// The frames of an ID3v2 tag as tags.
import type { EditStep } from 'bintool';
import { isLatin1 } from '../shared/text.js';
import { GENRES } from './genres.js';
import { extraFrameFor, extraTags, type UndecodedFrame, xmpStores } from './id3v2-extras.js';
import { coverFields, encodingFor, ESCAPED, isEncrypted, shapeOf } from './id3v2-frames.js';
import { COVER, type NewTag, SOUND_NAMES, type Store, type StoredTag, tagNames } from './store.js';

/** The frame in version 2.2, and that in later ones. */
const FRAMES = {
  title: 'TT2 TIT2',
  artist: 'TP1 TPE1',
  album: 'TAL TALB',
  album_artist: 'TP2 TPE2',
  composer: 'TCM TCOM',
  genre: 'TCO TCON',
  track: 'TRK TRCK',
  disc: 'TPA TPOS',
  date: 'TYE TDRC',
  copyright: 'TCR TCOP',
  publisher: 'TPB TPUB',
  encoder: 'TSS TSSE',
  comment: 'COM COMM',
  lyrics: 'ULT USLT',
  [COVER]: 'PIC APIC',
};
const [OLD, NEW] = [0, 1].map((column) =>
  tagNames(Object.fromEntries(Object.entries(FRAMES).map(([name, ids]) => [name, ids.split(' ')[column]]))),
);

/** Before version 2.4, a date is in three frames: the year, DDMM and HHMM. */
const dateFrames = (version: number): string[] =>
  version === 2 ? ['TYE', 'TDA', 'TIM'] : ['TYER', 'TDAT', 'TIME'];

const OLD_DATE = /^(\d{4})(?:-(\d\d)-(\d\d)(?:T(\d\d):(\d\d))?)?$/;

function partsOfDate(text: string): string[] {
  const [, year, month = '', day = '', hour = '', minute = ''] = OLD_DATE.exec(text) ?? [];
  if (!year)
    throw new Error('an ID3 tag before version 2.4 takes a date as 2020, 2020-05-17 or 2020-05-17T10:30');
  return [year, day + month, hour + minute];
}

function wholeDate([year = '', day = '', time = '']: readonly (string | undefined)[]): string {
  if (!/^\d{8}$/.test(year + day) || day === '') return year;
  const date = `${year}-${day.slice(2)}-${day.slice(0, 2)}`;
  return /^\d{4}$/.test(time) ? `${date}T${time.slice(0, 2)}:${time.slice(2)}` : date;
}

interface Body {
  encoding?: string;
  description?: string;
  text: string;
  image: Uint8Array;
}

export interface Id3v2Tag {
  version: number;
  flags: { isUnsynchronised: boolean };
  data: { frames?: readonly { id: string; flags?: number; data: Body & { body?: Body } }[] };
}

interface Frame {
  id: string;
  path: string;
  body: Body;
  bodyPath: string;
}

export const TIMESTAMP = /^\d{4}(-\d\d(-\d\d([T ]\d\d(:\d\d){0,2})?)?)?$/;

function requireTimestamp({ name, text = '' }: NewTag): void {
  if (name === 'date' && !TIMESTAMP.test(text))
    throw new Error('an ID3 tag takes a date as 2020, 2020-05-17 or 2020-05-17T10:30');
}

/** Before version 2.4, a genre that starts with a bracket has that twice, unless it is such a number. */
const storedText = ({ name, text = '' }: NewTag, version: number): string =>
  name === 'genre' && version < 4 ? text.replace(/^\((?!(\d+|RX|CR)\))/, '((') : text;

function framesFor(tag: NewTag, version: number): { id: string; data: object }[] {
  const { name, text, cover } = tag;
  const { storedAs } = version === 2 ? OLD : NEW;
  if (cover) {
    const data = { encoding: 'latin1', purpose: 'front', description: '', ...coverFields(cover, version) };
    return [{ id: storedAs(COVER) as string, data }];
  }
  if (name === 'date' && version < 4)
    return partsOfDate(text).flatMap((part, i) =>
      part ? { id: dateFrames(version)[i], data: { encoding: 'latin1', text: part } } : [],
    );
  const extra = extraFrameFor(tag, version);
  if (extra) return [extra];
  const freeForm = version === 2 ? 'TXX' : 'TXXX';
  const isId = name !== freeForm && name.length === freeForm.length && /^T[A-Z\d]+$/.test(name);
  const common = isId ? (version === 2 ? OLD : NEW).nameOf(name) : name;
  if (common !== name) throw new Error(`the frame ${name} is the tag ${common}`);
  requireTimestamp(tag);
  const id = storedAs(name) ?? (isId ? name : freeForm);
  const more = { named: { description: name }, spoken: { language: 'eng', description: '' } }[
    shapeOf(id) as string
  ];
  return [
    { id, data: { encoding: encodingFor(name + text, version), ...more, text: storedText(tag, version) } },
  ];
}

/** Those that read, and are text or a picture. */
function framesIn({ data }: Id3v2Tag, path: string): Frame[] {
  return (data.frames ?? []).flatMap(({ id, data: stored }, index) => {
    if (!/^(text|named|spoken|picture|oldPicture)$/.test(shapeOf(id) ?? '')) return [];
    const frame = `${path}.data.frames[${index}]`;
    const body = stored.body ?? stored;
    if (typeof body.encoding !== 'string') return [];
    return { id, path: frame, body, bodyPath: `${frame}.data${stored.body ? '.body' : ''}` };
  });
}

const undecodedIn = ({ data, version }: Id3v2Tag, path: string): UndecodedFrame[] =>
  (data.frames ?? []).flatMap(({ id, flags = 0, data: stored }, index) => {
    const [frame, body] = [`${path}.data.frames[${index}]`, stored.body ?? stored];
    return body instanceof Uint8Array && !isEncrypted(flags, version)
      ? { id, path: frame, data: body, dataPath: `${frame}.data${stored.body ? '.body' : ''}` }
      : [];
  });

function nameOf({ id, body }: Frame): string {
  const isNamed = /^(TXXX?|COMM?)$/.test(id) && body.description;
  return isNamed || (id === 'TYER' ? 'date' : (id.length === 3 ? OLD : NEW).nameOf(id));
}

/** A genre may be its number in ID3v1, or that in brackets with its name after it. */
function genreOf(text: string): string {
  const [, inBrackets, name, bare] = /^(?:\((\d+)\)([^(]*)|(\d+))$/.exec(text) ?? [];
  return name || (GENRES[Number(inBrackets ?? bare)] ?? text.replace(/^\(\(/, '('));
}

export function id3v2Store(tag: Id3v2Tag, path: string): Store {
  const { version } = tag;
  const frames = framesIn(tag, path);
  const appending = (frame: object): EditStep => ({
    append: `${path}.data.frames`,
    value: version === 4 && tag.flags.isUnsynchronised ? { ...frame, flags: ESCAPED } : frame,
  });

  function setText({ body: { encoding, description }, bodyPath }: Frame, text: string): EditStep {
    const isKept = encoding !== 'latin1' || isLatin1(text);
    const recoded = {
      encoding: encodingFor(text, version),
      ...(description !== undefined && { description }),
    };
    return { set: bodyPath, value: { ...(!isKept && recoded), text } };
  }

  const plainTag = (frame: Frame, name = nameOf(frame)): StoredTag => ({
    name,
    read: () =>
      name === COVER ? frame.body.image : name === 'genre' ? genreOf(frame.body.text) : frame.body.text,
    set(given) {
      requireTimestamp(given);
      const { cover } = given;
      return [
        cover
          ? { set: frame.bodyPath, value: coverFields(cover, version) }
          : setText(frame, storedText(given, version)),
      ];
    },
    remove: () => [{ remove: frame.path }],
  });

  const dateIds = dateFrames(version);
  const dateParts = dateIds.map((id) => frames.find((frame) => frame.id === id));
  const removeDate = (): EditStep[] => dateParts.flatMap((frame) => (frame ? { remove: frame.path } : []));
  const dateTag: StoredTag = {
    name: 'date',
    read: () => wholeDate(dateParts.map((frame) => frame?.body.text)),
    set: (given) =>
      version === 4
        ? [...removeDate(), ...framesFor(given, version).map(appending)]
        : partsOfDate(given.text ?? '').flatMap((text, i): EditStep | [] => {
            const frame = dateParts[i];
            if (frame) return text ? setText(frame, text) : { remove: frame.path };
            return text ? appending({ id: dateIds[i], data: { encoding: 'latin1', text } }) : [];
          }),
    remove: removeDate,
  };

  // Some writers give the date in both forms, and then the newer one counts.
  const recorded = frames.find(({ id }) => id === 'TDRC');
  const inBothForms = (frame: Frame): StoredTag => ({
    ...plainTag(frame),
    set: (given) => [
      ...plainTag(frame).set(given),
      ...(version < 4 && OLD_DATE.test(given.text ?? '') ? dateTag.set(given) : removeDate()),
    ],
    remove: () => [{ remove: frame.path }, ...removeDate()],
  });

  const tags = frames.flatMap((frame) => {
    if (!dateParts[0]) return plainTag(frame);
    if (frame === recorded) return inBothForms(frame);
    if (frame === dateParts[0] && !recorded) return dateTag;
    return dateParts.includes(frame) ? [] : plainTag(frame);
  });
  const undecoded = undecodedIn(tag, path);
  return {
    tags: [...tags, ...extraTags(undecoded, version)],
    inner: xmpStores(undecoded),
    add(tags) {
      if (!tag.data.frames && tags.length > 0)
        throw new Error('the frames of this ID3v2 tag are not decoded');
      const twice = tags.find(({ name }) => dateParts.some((frame) => frame?.id === name));
      if (twice) throw new Error(`there is a frame ${twice.name} already; set the tag date`);
      return tags.flatMap((each) => framesFor(each, version).map(appending));
    },
  };
}

/**
 * Players that find an ID3v2 tag read no other store, so the first takes over the common names of the `older`.
 * It is of version 2.3, which most players read, unless its date needs 2.4.
 */
export function newId3v2(given: readonly NewTag[], older: readonly Store[]) {
  const stored = older.flatMap(({ tags }) => tags);
  const inherited = SOUND_NAMES.flatMap((name): NewTag | [] => {
    const text = stored.find((tag) => tag.name === name)?.read();
    if (name === COVER || typeof text !== 'string' || given.some((tag) => tag.name === name)) return [];
    return text && (name !== 'date' || TIMESTAMP.test(text)) ? { name, text } : [];
  });
  const tags = [...inherited, ...given];
  const version = tags.some(({ name, text = '' }) => name === 'date' && !OLD_DATE.test(text)) ? 4 : 3;
  return {
    version,
    flags: { isUnsynchronised: false, hasExtension: false, isExperimental: false, hasFooter: false },
    data: { frames: tags.flatMap((tag) => framesFor(tag, version)) },
  };
}
