// On Unix a file's name is any bytes, and Node would replace those that are not UTF-8. Here they are stray bytes.
import fs from 'node:fs';
import { dirname, resolve } from 'node:path';
import proc from 'node:process';
import { UTF8 } from './encodings.js';
import { asBuffer } from './hex.js';
import { decodeWithStrays, encodeWithStrays, hasStrays } from './stray-bytes.js';

export const nameFromBytes = (bytes: Buffer): string => decodeWithStrays(UTF8, bytes);

export const hasStrayBytes = (name: string): boolean => proc.platform !== 'win32' && hasStrays(name);

export const bytesOfName = (name: string): Buffer => asBuffer(encodeWithStrays(UTF8, name));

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
