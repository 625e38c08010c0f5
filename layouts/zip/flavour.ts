// Many formats are a ZIP with further rules. Which of those hold is told once, from the file as it is opened.
import type { Provider } from 'bintool';

export interface Flavour {
  /** What all stored members start on a multiple of, as in an Android app. */
  boundary: number;
  /** An EPUB or an OpenDocument file. */
  hasMimeType: boolean;
  /** A JAR that starts with its manifest. */
  hasManifest: boolean;
  isOpenDocument: boolean;
  isSignedJar: boolean;
  isWheel: boolean;
}

export const PLAIN: Flavour = {
  boundary: 1,
  hasMimeType: false,
  hasManifest: false,
  isOpenDocument: false,
  isSignedJar: false,
  isWheel: false,
};

type Data = Pick<Provider, 'size' | 'read'>;

const END_SIZE = 22;
/** The record and the locator of ZIP64. */
const ZIP64_SIZE = 76;
/** So many members are not all aligned by chance. */
const ENOUGH_MEMBERS = 8;
const LARGEST_BOUNDARY = 4096;

const bytesAt = (data: Data, at: number, length: number): Buffer =>
  Buffer.from(at >= 0 && at + length <= data.size ? data.read(at, length) : []);

function directoryOf(data: Data): Buffer {
  const tail = bytesAt(
    data,
    Math.max(0, data.size - END_SIZE - 0xffff),
    Math.min(data.size, END_SIZE + 0xffff),
  );
  const found = tail.lastIndexOf('PK\x05\x06', -END_SIZE, 'latin1');
  if (found < 0) return Buffer.alloc(0);
  const [at, size] = [data.size - tail.length + found, tail.readUInt32LE(found + 12)];
  const isZip64 = bytesAt(data, at - 20, 4).toString('latin1') === 'PK\x06\x07';
  return bytesAt(data, at - size - (isZip64 ? ZIP64_SIZE : 0), size);
}

function boundaryIn(data: Data, directory: Buffer): number {
  let [boundary, count, isPadded] = [LARGEST_BOUNDARY, 0, false];
  for (let at = 0; at + 46 <= directory.length && boundary >= 4;) {
    const [method, size, offset] = [
      directory.readUInt16LE(at + 10),
      directory.readUInt32LE(at + 24),
      directory.readUInt32LE(at + 42),
    ];
    const header = method === 0 && size > 0 ? bytesAt(data, offset, 30) : undefined;
    if (header?.length === 0) return 1;
    if (header) {
      const extraLength = header.readUInt16LE(28);
      while ((offset + 30 + header.readUInt16LE(26) + extraLength) % boundary !== 0) boundary /= 2;
      isPadded ||= extraLength > 0 && directory.readUInt16LE(at + 30) === 0;
      count++;
    }
    at += 46 + [28, 30, 32].reduce((sum, field) => sum + directory.readUInt16LE(at + field), 0);
  }
  if (directory.includes('AndroidManifest.xml')) return boundary >= 4 ? 4 : 1;
  return boundary >= 4 && count >= (isPadded ? 2 : ENOUGH_MEMBERS) ? boundary : 1;
}

export function flavourOf(data: Data): Flavour {
  const directory = directoryOf(data);
  const text = directory.toString('latin1');
  return {
    boundary: boundaryIn(data, directory),
    hasMimeType:
      bytesAt(data, 26, 2).equals(Uint8Array.of(8, 0)) && bytesAt(data, 30, 8).toString() === 'mimetype',
    hasManifest: /^[^]{46}(META-INF\/[^]{46,120})?META-INF\/MANIFEST\.MF/.test(text),
    isOpenDocument: text.includes('META-INF/manifest.xml'),
    isSignedJar: /META-INF\/[^/\0]+\.SF/i.test(text),
    isWheel: text.includes('.dist-info/RECORD'),
  };
}
