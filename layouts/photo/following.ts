// What follows an edit of Exif elsewhere in a photo.
import { type EditContext, type EditStep, onEdit, type Scope, type Type } from 'bintool';
import { isDirectory } from '../exif/tags.js';
import { latin1Of } from '../shared/text.js';
import { packetsInEntries, type Photo } from './photo.js';
import { followingPositions } from './position.js';
import { withOrientation } from './xmp.js';

const orientationOf = ({ exifs: [first] }: Photo): unknown =>
  first?.value.entries.find(({ tag }) => tag === 'orientation')?.value;

/** Some viewers turn a picture as its XMP says. */
function turning(now: Photo, before: Photo): EditStep[] {
  const orientation = orientationOf(now);
  if (orientation === orientationOf(before) || now.exifs.length === 0) return [];
  if (now.isTurnedByBoxes)
    return [
      {
        warn: "viewers of HEIC and AVIF ignore Exif's orientation, and turn the picture as the boxes irot and imir say",
      },
    ];
  return [...now.packets, ...now.exifs.flatMap(packetsInEntries)].flatMap(({ text, store }) => {
    const fresh = withOrientation(text, typeof orientation === 'number' ? orientation : undefined);
    return fresh === text ? [] : store(fresh);
  });
}

const hasThumbnail = ({ exifs: [first] }: Photo): boolean =>
  isDirectory(first?.value.next) && first.value.next.entries.some(({ tag }) => tag === 'thumbnailOffset');

/** Photoshop keeps one among its resources, and one in XMP. */
function otherThumbnails(now: Photo, before: Photo): EditStep[] {
  if (now.exifs.length === 0 || hasThumbnail(now) || !hasThumbnail(before)) return [];
  return [
    ...(now.rest?.() ?? []).filter(({ value }) => /8BIM\x04[\x09\x0c]/.test(latin1Of(value))),
    ...now.packets.filter(({ text }) => /GImg:image/.test(text)),
  ].map(({ path }) => ({ warn: `another thumbnail remains in ${path}` }));
}

/** `type` holds the Exif, and `photoOf` is given the struct that it is in. `more` is the format's own hook for a change. */
export const followingExif = <T, File>(
  type: Type<T>,
  photoOf: (file: File) => Photo,
  more?: (s: Scope, context: EditContext) => EditStep[],
): Type<T> =>
  onEdit(type, {
    changed(s, context) {
      const [now, before] = [photoOf(s as File), photoOf(context.earlier as File)];
      const steps = [
        ...followingPositions(now, before),
        ...otherThumbnails(now, before),
        ...(more?.(s, context) ?? []),
      ];
      if (steps.length === 0) return turning(now, before);
      // Both may store the same packet.
      return [...steps, { afterwards: (later) => turning(photoOf(later as File), before) }];
    },
  });
