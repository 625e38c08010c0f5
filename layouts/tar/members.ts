// A member as tar lists it: one entry, and the pax and GNU entries before it that say more about it.
import { isFolder } from '../shared/members.js';
import { fromUtf8 } from '../shared/text.js';
import { perList } from '../shared/views.js';
import { paxValues } from './pax.js';

export interface StoredEntry {
  name: string;
  mode: string;
  size: number;
  modified: string;
  type: string | number;
  linkName: string;
  format: string;
  deviceMajor: number;
  deviceMinor: number;
  prefix: unknown;
  data: unknown;
}

export type Entries = readonly StoredEntry[];

export interface Member {
  index: number;
  /** The entries that speak of this member alone. */
  extras: { index: number; type: string }[];
  /** What pax entries say of it, global ones included. */
  pax: ReadonlyMap<string, string>;
  path: string;
  link: string;
  type: string | number;
  size: number;
}

export const POSIX = 'ustar';
export const GNU = 'ustar ';
export const SPARSE_NAME = 'GNU.sparse.name';
/** Solaris has its own type for a pax entry, and one for a member's access rights. */
export const [SOLARIS_PAX, SOLARIS_ACL] = [0x58, 0x41];
const EXTRAS: readonly unknown[] = ['pax', 'longName', 'longLink', SOLARIS_PAX, SOLARIS_ACL];

const NO_VALUES: Member['pax'] = new Map();

export const isExtra = (type: unknown): boolean => EXTRAS.includes(type);
export const isMember = (type: unknown): boolean => type !== 'paxGlobal' && !isExtra(type);

export const isSparse = ({ type, pax }: Member): boolean =>
  type === 'sparse' || [...pax.keys()].some((key) => key.startsWith('GNU.sparse.'));

export const headerPath = ({
  format,
  prefix,
  name,
}: Pick<StoredEntry, 'format' | 'prefix' | 'name'>): string =>
  format === POSIX && prefix && typeof prefix === 'string' ? `${prefix}/${name}` : name;

const textOf = (data: unknown): string => (data instanceof Uint8Array ? fromUtf8(data) : (data as string));

/** By the index of their own entries. */
export const membersOf = perList((entries: Entries) => {
  const members = new Map<number, Member>();
  let global: [string, string][] = [];
  let extras: Member['extras'] = [];
  entries.forEach((entry, index) => {
    const { type } = entry;
    if (type === 'paxGlobal') global = [...global, ...paxValues(entry.data as string)];
    if (isExtra(type)) extras.push({ index, type: type === SOLARIS_PAX ? 'pax' : String(type) });
    if (!isMember(type)) return;
    const texts = (wanted: string): string[] =>
      extras.flatMap((extra) => (extra.type === wanted ? textOf(entries[extra.index].data) : []));
    const values = [...global, ...texts('pax').flatMap(paxValues)];
    const pax = values.length > 0 ? new Map(values) : NO_VALUES;
    const path = pax.get(SPARSE_NAME) || pax.get('path') || texts('longName').at(-1) || headerPath(entry);
    const link = pax.get('linkpath') || texts('longLink').at(-1) || entry.linkName;
    members.set(index, { index, extras, pax, path, link, type, size: entry.size });
    extras = [];
  });
  return members;
});

export const memberAt = (entries: Entries, index: number): Member => membersOf(entries).get(index) as Member;

export const pathsOf = perList(
  (entries: Entries) => new Set(Array.from(membersOf(entries).values(), ({ path }) => path)),
);

/** For each hard link: the last member before it with the path that it names. */
export const linkTargets = perList((entries: Entries) => {
  const plain = (path: string): string => path.replace(/^(\.?\/)+/, '');
  const byPath = new Map<string, Member>();
  const targets = new Map<Member, Member | undefined>();
  for (const member of membersOf(entries).values()) {
    if (member.type === 'hardLink') targets.set(member, byPath.get(plain(member.link)));
    byPath.set(plain(member.path), member);
  }
  return targets;
});

const linksByTarget = perList((entries: Entries) => {
  const links = new Map<Member | undefined, Member[]>();
  for (const [link, target] of linkTargets(entries)) links.set(target, [...(links.get(target) ?? []), link]);
  return links;
});

export const linksTo = (entries: Entries, target: Member): Member[] =>
  linksByTarget(entries).get(target) ?? [];

/** A file and its hard links, which have one mode and one time when they are unpacked. */
export function namesOf(entries: Entries, member: Member): Member[] {
  const file = linkTargets(entries).get(member) ?? member;
  return [file, ...linksTo(entries, file)];
}

const membersThat = (isAtFault: (member: Member) => boolean) => (entries: Entries) =>
  [...membersOf(entries).values()].filter(isAtFault).map(({ index }) => index);

export const ENTRY_RULES = {
  'a hard link names an earlier member': (entries: Entries) =>
    [...linkTargets(entries)].flatMap(([link, target]) => (target ? [] : link.index)),
  'a pax size is that of the member': membersThat(
    ({ size, pax }) => size > 0 && Number(pax.get('size') ?? size) !== size,
  ),
  'a member has one pax or GNU entry of a type, at most': membersThat(
    ({ extras }) => new Set(extras.map(({ type }) => type)).size < extras.length,
  ),
  'a pax or GNU entry has a member after it': (entries: Entries) => !isExtra(entries.at(-1)?.type),
  "only a folder's path ends with a slash": membersThat(
    ({ path, type }) => isFolder(path) && /Link|Device|fifo/.test(String(type)),
  ),
};
