// What follows an edit of Exif elsewhere in a photo.
import { type EditStep, onEdit, type Type } from 'bintool';
import type { Photo } from './photo.js';
import { erasingPositions } from './position.js';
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
  return now.packets.flatMap(({ text, store }) => {
    const fresh = withOrientation(text, typeof orientation === 'number' ? orientation : undefined);
    return fresh === text ? [] : store(fresh);
  });
}

/** `type` holds the Exif, and `photoOf` is given the struct that it is in. */
export const followingExif = <T, File>(type: Type<T>, photoOf: (file: File) => Photo): Type<T> =>
  onEdit(type, {
    changed(s, { earlier }) {
      const [now, before] = [photoOf(s as File), photoOf(earlier as File)];
      const erasing = erasingPositions(now, before);
      if (erasing.length === 0) return turning(now, before);
      // Both may store the same packet.
      return [...erasing, { afterwards: (later) => turning(photoOf(later as File), before) }];
    },
  });
