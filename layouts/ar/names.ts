// The names of members, which GNU, Microsoft and BSD each store in their own way when they are long.
import type { EditStep, Scope } from 'bintool';
import { perList } from '../shared/views.js';
import { fromUtf8, utf8Of } from '../shared/text.js';

export const [SYMBOLS, WIDE_SYMBOLS, NAMES] = ['/', '/SYM64/', '//'];
export const NAME_SIZE = 16;

export interface Stored {
  name: string;
  longName?: string;
  mode: number;
  data: unknown;
  _offset: number;
}
export type InArchive = Scope<Stored & { _root: { entries: readonly Stored[] } }>;

export const entriesIn = (s: Scope) => (s as InArchive)._root.entries;

type Named = Pick<Stored, 'name' | 'longName'>;

export const isBsdTable = ({ name, longName }: Named): boolean => (longName ?? name).startsWith('__.SYMDEF');
export const isTable = (entry: Named): boolean =>
  [SYMBOLS, WIDE_SYMBOLS, NAMES].includes(entry.name) || isBsdTable(entry);
/** Microsoft's libraries list their symbols twice. */
export const isMicrosofts = (entries: readonly Stored[]): boolean => entries[1]?.name === SYMBOLS;

const namesAt = (entries: readonly Stored[]): number =>
  [0, 1, 2].find((index) => entries[index]?.name === NAMES) ?? -1;
const tableOf = (entries: readonly Stored[]): string => (entries[namesAt(entries)]?.data as string) ?? '';

const tableBytes = perList((entries: readonly Stored[]) => utf8Of(tableOf(entries)));

export function pathOf({ name, longName }: Stored, entries: readonly Stored[]): string {
  if (!/^\/\d+$/.test(name)) return longName ?? name.replace(/\/$/, '');
  const start = Number(name.slice(1));
  const path = /^([^\n\0]+?)\/?[\n\0]/.exec(fromUtf8(tableBytes(entries).subarray(start, start + 4096)))?.[1];
  if (!path) throw new Error('the name is not in the table of long names');
  return path;
}

export const pathsIn = (entries: readonly Stored[]) =>
  new Set(entries.flatMap((entry) => (isTable(entry) ? [] : pathOf(entry, entries))));

/** What the headers say for some paths, and the steps that put the long ones in the table. */
export function naming(
  entries: readonly Stored[],
  paths: readonly string[],
): { names: string[]; steps: EditStep[] } {
  const index = namesAt(entries);
  const old = tableOf(entries);
  // dpkg and BSD end a name with spaces alone, and GNU with a slash.
  const isPlain =
    entries.length > 0 && entries.every(({ name }) => !name.includes('/') || name.startsWith('#1/'));
  let table = old;
  const names = paths.map((path) => {
    if (/[/\n]/.test(path)) throw new Error('a name in this archive has no folder and no line break');
    const short = isPlain && !path.includes(' ') ? path : `${path}/`;
    if (utf8Of(short).length <= NAME_SIZE) return short;
    if (isPlain) throw new Error(`a name in this archive has ${NAME_SIZE} bytes at most`);
    const name = `/${utf8Of(table).length}`;
    table += isMicrosofts(entries) ? `${path}\0` : `${path}/\n`;
    return name;
  });
  if (table === old) return { names, steps: [] };
  if (index >= 0) return { names, steps: [{ set: `_root.entries[${index}].data`, value: table }] };
  const [value, before] = [
    { name: NAMES, modified: 0, owner: 0, group: 0, mode: 0, data: table },
    entries.findIndex((entry) => !isTable(entry)),
  ];
  return {
    names,
    steps: [before < 0 ? { append: '_root.entries', value } : { insert: `_root.entries[${before}]`, value }],
  };
}
