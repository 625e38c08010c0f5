import { bytes, encode } from 'bintool';

const IEND = 0x49454e44;

export interface CoverFacts {
  image: Uint8Array;
  mimeType: string;
  width: number;
  height: number;
}

function isWholePng(view: DataView): boolean {
  for (let at = 8; at + 12 <= view.byteLength; at += 12 + view.getUint32(at))
    if (view.getUint32(at + 4) === IEND) return at + 12 === view.byteLength;
  return false;
}

/** Throws for anything but a whole PNG or JPEG, which is what players show. */
export function coverFacts(given: unknown): CoverFacts {
  const image = encode(bytes(), given as string);
  const view = new DataView(image.buffer, image.byteOffset, image.length);
  if (image.length >= 24 && view.getUint32(0) === 0x89504e47 && isWholePng(view))
    return { image, mimeType: 'image/png', width: view.getUint32(16), height: view.getUint32(20) };
  const isJpeg = image[0] === 0xff && image[1] === 0xd8;
  const end = image.findLastIndex((byte, at) => byte === 0xff && image[at + 1] === 0xd9);
  for (let at = 2; isJpeg && at + 9 <= end; at += 2 + view.getUint16(at + 2))
    if (image[at + 1] >= 0xc0 && image[at + 1] <= 0xc2)
      return { image, mimeType: 'image/jpeg', width: view.getUint16(at + 7), height: view.getUint16(at + 5) };
  throw new Error('a cover is one whole PNG or JPEG file');
}
