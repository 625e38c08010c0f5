// On Unix a file's name is any bytes, and Node would replace those that are not UTF-8. Here each such byte is
// carried in a string as a lone surrogate, which no text has.
import fs from 'node:fs';
import { dirname, resolve } from 'node:path';
import proc from 'node:process';

const STRAY = /([\udc80-\udcff])/u;
const STRAY_BASE = 0xdc00;

export function nameFromBytes(bytes: Buffer): string {
  const whole = bytes.toString();
  if (!whole.includes('\ufffd')) return whole;
  let name = '';
  for (let at = 0; at < bytes.length;) {
    const isText = (size: number): boolean =>
      Buffer.from(bytes.toString('utf8', at, at + size)).equals(bytes.subarray(at, at + size));
    const size = [1, 2, 3, 4].find(isText);
    name += size ? bytes.toString('utf8', at, at + size) : String.fromCharCode(STRAY_BASE + bytes[at]);
    at += size ?? 1;
  }
  return name;
}

export const hasStrayBytes = (name: string): boolean => proc.platform !== 'win32' && STRAY.test(name);

export const bytesOfName = (name: string): Buffer =>
  Buffer.concat(
    name
      .split(STRAY)
      .map((part, i) => (i % 2 ? Buffer.of(part.charCodeAt(0) - STRAY_BASE) : Buffer.from(part))),
  );

const asPath = <T>(argument: T): T | Buffer =>
  typeof argument === 'string' && hasStrayBytes(argument) ? bytesOfName(argument) : argument;

/** `fs`, for functions that take the names of a user's files. */
export const disk: typeof fs = new Proxy({} as typeof fs, {
  get:
    (_target, name: 'statSync') =>
    (...args: [string]) =>
      fs[name](...(args.map(asPath) as [string])),
});

/** Windows' own function fails on some kinds of drive. */
export const realPath = (path: string): string =>
  proc.platform === 'win32'
    ? fs.realpathSync(path)
    : nameFromBytes(fs.realpathSync.native(asPath(path), 'buffer'));

export const namesInFolder = (folder: string): string[] =>
  disk.readdirSync(folder, 'buffer').map(nameFromBytes);

/** Where a file's neighbours are: beside its name, and beside what that is a symbolic link to. */
export const foldersOf = (file: string): string[] => [
  ...new Set([file, disk.existsSync(file) ? realPath(file) : file].map((path) => dirname(path))),
];

/** A neighbour of a file; where there is none, the path that it would have. */
export function findBeside(file: string, name: string): string {
  const paths = foldersOf(file).map((folder) => resolve(folder, name));
  return paths.find((path) => disk.existsSync(path)) ?? paths[0];
}
