// Pictures as pixels, and the files that they come and go in.
import { messageOf } from './errors.js';
import { asBuffer } from './hex.js';
import { jpegJs, pngjs } from './packages.js';

/** Rows from the top, with four bytes for each pixel: red, green, blue and alpha. */
export interface Picture {
  width: number;
  height: number;
  pixels: Uint8Array;
}

export function toPng({ width, height, pixels }: Picture): Uint8Array {
  const { PNG } = pngjs();
  return new Uint8Array(PNG.sync.write(Object.assign(new PNG(), { width, height, data: asBuffer(pixels) })));
}

export function fromPng(file: Uint8Array): Picture {
  try {
    // Some programs leave bytes after the last chunk, which pngjs would refuse.
    const last = asBuffer(file).lastIndexOf('\0\0\0\0IEND');
    const { width, height, data } = pngjs().PNG.sync.read(
      asBuffer(last < 0 ? file : file.subarray(0, last + 12)),
    );
    return { width, height, pixels: data };
  } catch (error) {
    throw new Error(`expected a PNG file, but: ${messageOf(error)}`, { cause: error });
  }
}

/** What cannot be seen has no colour. */
export const looksSame = (a: Picture, b: Picture): boolean =>
  a.width === b.width &&
  a.height === b.height &&
  a.pixels.every((byte, i) => byte === b.pixels[i] || a.pixels[i | 3] + b.pixels[i | 3] === 0);

export function fromPngOrJpeg(file: Uint8Array): Picture {
  if (file[0] !== 0xff) return fromPng(file);
  try {
    const { width, height, data } = jpegJs().decode(file, { useTArray: true });
    return { width, height, pixels: data };
  } catch (error) {
    throw new Error(`expected a JPEG file, but: ${messageOf(error)}`, { cause: error });
  }
}
