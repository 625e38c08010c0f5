// How the members of a cpio archive are added and removed. Hard links are entries with one inode.
import type { EditContext, EditStep, Scope } from 'bintool';
import { isFolder, newMembers, timeOf } from '../shared/members.js';
import { utf8Of } from '../shared/text.js';
import { indicesOf, perList } from '../shared/views.js';

export const LAST_NAME = 'TRAILER!!!';

export interface StoredEntry {
  name: string;
  inode: number;
  mode: number;
  linkCount: number;
  userId: number;
  groupId: number;
  modified: string;
  size: number;
  device?: number;
  deviceMajor?: number;
  deviceMinor?: number;
}
export type Entries = readonly StoredEntry[];

export const entriesIn = (s: Scope) => (s as Scope<{ entries: Entries }>).entries;

/** By the top bits of the mode. */
const KINDS: Record<string, number> = {
  fifo: 1,
  characterDevice: 2,
  directory: 4,
  blockDevice: 6,
  file: 8,
  symbolicLink: 10,
  socket: 12,
};

export const kindOf = (mode: number): string =>
  Object.keys(KINDS).find((name) => KINDS[name] === ((mode >> 12) & 15)) ?? 'unknown';

/** For each entry that is a hard link: the indices of all with its inode. */
const linksIn = perList((entries: Entries) => {
  const groups = new Map<string, number[]>();
  return entries.map(({ inode, linkCount, mode, device, deviceMajor, deviceMinor }, index) => {
    const key =
      linkCount > 1 && kindOf(mode) === 'file'
        ? String([inode, device, deviceMajor, deviceMinor])
        : `own ${index}`;
    const group = groups.get(key) ?? [];
    groups.set(key, group);
    return (group.push(index), group);
  });
});

export function inEveryLink(s: Scope, change: (entry: StoredEntry) => Record<string, unknown>): EditStep[] {
  const entries = entriesIn(s);
  return linksIn(entries)[s._parent._index].flatMap((index) =>
    Object.entries(change(entries[index])).map(([name, value]) => ({
      set: `entries[${index}].${name}`,
      value,
    })),
  );
}

const strayContent = (entries: Entries): number[] =>
  indicesOf(linksIn(entries), (group, index) => {
    const { size } = entries[index];
    const filled = group.filter((other) => entries[other].size > 0);
    return size > 0 && filled.length > 1 && group.some((other) => entries[other].size !== size);
  });

const ownership = ({ mode, userId, groupId }: StoredEntry): string => String([mode, userId, groupId]);

export const ofNoKind = (entries: Entries): number[] =>
  indicesOf(entries, ({ name, mode }) => name !== LAST_NAME && kindOf(mode) === 'unknown');

export const ENTRY_RULES = {
  'hard links have one content, which is stored with all of them or with one': strayContent,
  'hard links have one mode and one owner': (entries: Entries) =>
    indicesOf(linksIn(entries), ([first], index) => ownership(entries[first]) !== ownership(entries[index])),
  'a folder has no data': (entries: Entries) =>
    indicesOf(entries, ({ mode, size }) => size > 0 && kindOf(mode) === 'directory'),
};

/** The index of the link that stores the content of an entry, or -1 if it has its own. */
export const holderFor = (entries: Entries, index: number): number =>
  entries[index].size > 0 ? -1 : (linksIn(entries)[index].find((other) => entries[other].size > 0) ?? -1);

/** The old forms, which have `device`, store the content with every link. */
export function copyToLinks(s: Scope, { bytesOf }: EditContext): EditStep[] {
  const [entries, own] = [entriesIn(s), s._index];
  const links = linksIn(entries)[own];
  return links
    .filter((index) => index !== own && (entries[index].device !== undefined || entries[index].size > 0))
    .map((index) => ({ set: `entries[${index}].data`, value: bytesOf(`entries[${own}].data`) }));
}

/** The links that stay count one less, and the last of them takes over the content. */
export function remove(entries: Entries, indices: readonly number[], { bytesOf }: EditContext): EditStep[] {
  const going = new Set(indices);
  if (going.has(entries.length - 1)) throw new Error('it ends the archive');
  const groups = new Set(indices.map((index) => linksIn(entries)[index]));
  const relinking = [...groups].flatMap((group): EditStep[] => {
    const staying = group.filter((index) => !going.has(index));
    const holder = group.find((index) => entries[index].size > 0);
    const isLost =
      holder !== undefined && staying.length > 0 && staying.every((index) => entries[index].size === 0);
    return [
      ...staying.map((index) => ({
        set: `entries[${index}].linkCount`,
        value: Math.max(1, entries[index].linkCount - group.length + staying.length),
      })),
      ...(isLost
        ? [{ set: `entries[${staying.at(-1)}].data`, value: bytesOf(`entries[${holder}].data`) }]
        : []),
    ];
  });
  return [...relinking, ...indices.map((index) => ({ remove: `entries[${index}]` }))];
}

export function add(
  entries: Entries,
  values: readonly Record<string, unknown>[],
  before = entries.length - 1,
): EditStep[] {
  const taken = new Set(entries.map(({ inode }) => inode));
  let inode = 0;
  return newMembers(
    values,
    entries.map(({ name }) => name),
  ).map(({ path, data, seconds, mode }, i) => {
    const { link, type = link ? 'symbolicLink' : isFolder(path) ? 'directory' : 'file' } = values[i];
    if (path === LAST_NAME || !KINDS[String(type)])
      throw new Error(
        `a member has a type among ${Object.keys(KINDS).join(', ')}, and is not named ${LAST_NAME}`,
      );
    while (taken.has(++inode));
    const value = {
      ...{ name: path, inode, modified: timeOf(Math.max(0, seconds)) },
      mode:
        (KINDS[String(type)] << 12) | (type === 'directory' && values[i].mode === undefined ? 0o755 : mode),
      linkCount: type === 'directory' ? 2 : 1,
      data: link ? utf8Of(String(link)) : data,
    };
    return { insert: `entries[${before}]`, value };
  });
}
