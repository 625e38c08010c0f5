// The other names that taggers give to a common tag. Such a tag is listed under its own name, and follows the common one.

const same = (text: string): string => text;
const yearOf = (date: string): string | undefined => /^\d{4}/.exec(date)?.[0];
const totalOf = (place: string): string | undefined => /\/(\d+)$/.exec(place)?.[1];

/** QuickTime's form is 2020-05-17T12:30:00+0200. What the new date leaves out stays. */
function momentOf(date: string, old: string): string | undefined {
  const [given, earlier] = [date, old].map((text) =>
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(?:\.\d+)?(Z|[+-]\d\d:?\d\d)?)?$/.exec(text),
  );
  if (!given) return undefined;
  const [, , time = '00:00', seconds = ':00'] = given[2] ? given : (earlier ?? []);
  return `${given[1]}T${time}${seconds}${given[4] ?? earlier?.[4] ?? ''}`;
}

export interface Synonym {
  of: string;
  /** Its text, given that of the common tag and its own old one. Undefined where that does not tell. */
  textFor(text: string, old: string): string | undefined;
  /** Whether it is of use without the common tag. */
  outlives?: boolean;
}

const SYNONYMS = new Map<string, Synonym>([
  ['albumartist', { of: 'album_artist', textFor: same }],
  ['album artist', { of: 'album_artist', textFor: same }],
  ['tracknumber', { of: 'track', textFor: same }],
  ['discnumber', { of: 'disc', textFor: same }],
  ['unsyncedlyrics', { of: 'lyrics', textFor: same }],
  ['uslt', { of: 'lyrics', textFor: same }],
  ['comments', { of: 'comment', textFor: same }],
  ['displayname', { of: 'title', textFor: same }],
  ['©com', { of: 'composer', textFor: same }],
  ['©cpy', { of: 'copyright', textFor: same }],
  ['©trk', { of: 'track', textFor: same }],
  ['trck', { of: 'track', textFor: same }],
  ['year', { of: 'date', textFor: yearOf }],
  ['creationdate', { of: 'date', textFor: momentOf }],
  ['tracktotal', { of: 'track', textFor: totalOf, outlives: true }],
  ['totaltracks', { of: 'track', textFor: totalOf, outlives: true }],
  ['disctotal', { of: 'disc', textFor: totalOf, outlives: true }],
  ['totaldiscs', { of: 'disc', textFor: totalOf, outlives: true }],
]);

/** Where a film or a photo was shot. */
export const POSITION_TAG = 'location';
/** In a film, whose other tags for a position are listed too. */
export const XMP_POSITION_TAG = 'xmp_location';

/** These are in the form of ISO 6709. FFmpeg adds a language, and gives a film's keys to sound that it takes from it. */
const POSITION_TEXTS = /^(©xyz|location-\w{3}|(com\.apple\.quicktime\.)?location\.iso6709)$/;

/** Each writer has a tag of its own for a position, and a file may have several. */
export function isPosition(name: string): boolean {
  const lower = name.toLowerCase();
  return POSITION_TEXTS.test(lower) || [POSITION_TAG, XMP_POSITION_TAG, 'loci'].includes(lower);
}

/** One of the `common` names in other letter case is a synonym too, as in the free-form tag `ENCODER`. */
export function synonymFor(name: string, common: readonly string[]): Synonym | undefined {
  const lower = name.toLowerCase();
  if (POSITION_TEXTS.test(lower)) return { of: POSITION_TAG, textFor: same };
  return lower !== name && common.includes(lower) ? { of: lower, textFor: same } : SYNONYMS.get(lower);
}
