// The names that fields have as files in a folder. They come from the data, and so cannot be trusted.
import { basename, extname, join, resolve, sep } from 'node:path';
import { ancestry, type Node, RecordNode, unwrap } from '../model/fields/node.js';
import { viewOf } from '../model/links/scope.js';
import { attempt } from '../support/errors.js';
import { asBuffer } from '../support/hex.js';

const DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

/** The parts of a name, each of which is a plain entry of a folder on any system. */
export const safeParts = (name: string): string[] =>
  name
    .split('/')
    .filter((part) => part !== '' && part !== '.')
    .map((part) =>
      part.replace(/[\p{Cc}\\:*?"<>|]/gu, '_').replace(/[. ]+$/, (end) => '_'.repeat(end.length)),
    )
    .map((part) => (DEVICE.test(part) ? `_${part}` : part));

export function textMember(node: Node | undefined, name: string): string | undefined {
  const record = node && attempt(() => unwrap(node));
  const value = record instanceof RecordNode ? attempt(() => viewOf(record.member(name))) : undefined;
  return typeof value === 'string' && value !== '' ? value : undefined;
}

export const elementAround = (field: Node): Node | undefined =>
  [...ancestry(field)].find(({ key }) => typeof key === 'number');
export const nameOf = (element: Node | undefined): string | undefined =>
  textMember(element, 'path') ?? textMember(element, 'name');

/** The `path` or `name` of the nearest element, or else the field's own path. */
export function nameFor(field: Node): string {
  const name = nameOf(elementAround(field)) ?? field.path.replaceAll('/', '_');
  if (field.kind.extension) return `${name}.${field.kind.extension}`;
  const magic = attempt(() => unwrap(field).kind.isFile) && unwrap(field).bytes().subarray(0, 4);
  return magic ? `${name}.${asBuffer(magic).toString('latin1').toLowerCase()}` : name;
}

export const isFolder = (field: Node): boolean =>
  nameFor(field).endsWith('/') || textMember(elementAround(field), 'type') === 'directory';

/** Numbers the names that come again. Some file systems take names in either case for the same. */
export class UniqueNames {
  private readonly taken = new Set<string>();

  take(path: string): string {
    const extension = extname(path);
    let free = path;
    for (let n = 2; this.taken.has(free.toLowerCase()); n++)
      free = `${path.slice(0, path.length - extension.length)}~${n}${extension}`;
    this.taken.add(free.toLowerCase());
    return free;
  }
}

/** The folder of one among several files: its name, after as many of its own folders as tell it from the others. */
export function folderOf(file: string, files: readonly string[]): string {
  const tail = (path: string, count: number): string =>
    join(...resolve(path).split(sep).slice(1).slice(-count));
  const others = files.filter((each) => basename(each) === basename(file) && resolve(each) !== resolve(file));
  let count = 1;
  while (
    count < resolve(file).split(sep).length &&
    others.some((each) => tail(each, count) === tail(file, count))
  )
    count++;
  return tail(file, count);
}
