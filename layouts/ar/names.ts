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
  size: number;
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

export const pathsIn = perList(
  (entries: readonly Stored[]) =>
    new Set(entries.flatMap((entry) => (isTable(entry) ? [] : pathOf(entry, entries)))),
);

export const isDebians = (entries: readonly Stored[]): boolean =>
  !!entries[0]?.name.startsWith('debian-binary');

/** dpkg and BSD end a name with spaces alone, and GNU with a slash. */
const isPlain = perList(
  (entries: readonly Stored[]) =>
    entries.length > 0 && entries.every(({ name }) => !name.includes('/') || name.startsWith('#1/')),
);

function checkName(path: string): void {
  if (/[/\n]/.test(path)) throw new Error('a name in this archive has no folder and no line break');
}

export const needsBsdName = (entries: readonly Stored[], path: string): boolean =>
  isPlain(entries) && !isDebians(entries) && (utf8Of(path).length > NAME_SIZE || path.includes(' '));

/** Room for a name before the data. That moves by eights, since Apple's linker needs it aligned. */
const bsdRoom = (path: string, old: number): number =>
  old + Math.max(0, Math.ceil((utf8Of(path).length - old) / 8) * 8);

/** The steps that give a member of `files` a name in BSD's form. `old` is the room that it has for one. */
export function bsdNaming(old: number, path: string): EditStep[] {
  checkName(path);
  const room = bsdRoom(path, old);
  const header = room > old ? [{ set: '_parent.name', value: `#1/${room}` }] : [];
  return [...header, { set: '_parent.longName', value: path }];
}

/** What the headers say for some paths, and the steps that put the long ones in the table. */
export function naming(
  entries: readonly Stored[],
  paths: readonly string[],
): { names: string[]; steps: EditStep[] } {
  const index = namesAt(entries);
  const old = tableOf(entries);
  let table = old;
  const names = paths.map((path) => {
    checkName(path);
    if (needsBsdName(entries, path)) return `#1/${bsdRoom(path, 0)}`;
    const short = isPlain(entries) && !path.includes(' ') ? path : `${path}/`;
    if (utf8Of(short).length <= NAME_SIZE) return short;
    if (isDebians(entries)) throw new Error(`a name in a package has ${NAME_SIZE} bytes at most`);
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
