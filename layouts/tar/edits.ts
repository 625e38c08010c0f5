// How a member is changed, added and removed, in all the entries that store it.
import { bytes, type EditContext, type EditStep, encode } from 'bintool';
import { checkRename, isFolder, newMembers, timeOf, warnIfBelowFile } from '../shared/members.js';
import {
  type Entries,
  GNU,
  isExtra,
  isSparse,
  linksTo,
  type Member,
  memberAt,
  membersOf,
  pathsOf,
  POSIX,
  SPARSE_NAME,
} from './members.js';
import { paxRecord, paxValues, withPaxValues } from './pax.js';
import { utf8Of } from '../shared/text.js';

const NAME_SIZE = 100;
const PREFIX_SIZE = 155;

const fits = (text: string, size = NAME_SIZE): boolean => utf8Of(text).length <= size;

function cut(text: string): string {
  const chars = [...text].slice(0, NAME_SIZE);
  while (!fits(chars.join(''))) chars.pop();
  return chars.join('');
}

/** A path as the two fields of a ustar header, if it can be that. */
function split(path: string, format: string): { prefix: string; name: string } | undefined {
  if (fits(path)) return { prefix: '', name: path };
  for (const { index } of format === POSIX ? path.slice(0, -1).matchAll(/\//g) : []) {
    const [prefix, name] = [path.slice(0, index), path.slice(index + 1)];
    if (prefix && fits(prefix, PREFIX_SIZE) && fits(name)) return { prefix, name };
  }
  return undefined;
}

export const modeText = (mode: number): string => mode.toString(8).padStart(7, '0');

const header = (format: string) => ({
  ...{ mode: modeText(0o644), userId: 0, groupId: 0, modified: timeOf(0) },
  format,
  version: format === POSIX ? '00' : format && ' ',
});

const paxName = (path: string): string => cut(`PaxHeaders/${path.replace(/\/$/, '').split('/').pop()}`);

function paxEntry(path: string, values: Record<string, string>) {
  const data = Object.entries(values).map(([key, value]) => paxRecord(key, value));
  return { ...header(POSIX), name: paxName(path), type: 'pax', data: data.join('') };
}

const longEntry = (type: string, text: string) => ({
  ...header(GNU),
  name: '././@LongLink',
  type,
  data: text,
});

/** Collects the changes to one member, so that its pax entry is written once. */
export class MemberEdit {
  private readonly own: EditStep[] = [];
  private readonly pax: Record<string, string> = {};
  private path: string;

  constructor(
    private readonly entries: Entries,
    private readonly member: Member,
    private readonly context: EditContext,
  ) {
    this.path = member.path;
  }

  private extra(type: string): number | undefined {
    return this.member.extras.findLast((extra) => extra.type === type)?.index;
  }

  field(name: string, value: unknown, index = this.member.index): this {
    this.own.push({ set: `entries[${index}].${name}`, value });
    return this;
  }

  /** Keeps a pax value in step, where there is one or where one `isNeeded`. */
  override(key: string, value: unknown, isNeeded = false): this {
    if (isNeeded || this.member.pax.has(key)) this.pax[key] = String(value);
    return this;
  }

  private longText(type: string, key: string, text: string, isNeeded: boolean): this {
    const { index, pax } = this.member;
    const stored = this.extra(type);
    if (stored !== undefined) return this.field('data', text, stored).override(key, text);
    const isGnu = this.entries[index].format !== POSIX && !pax.has(key);
    if (isNeeded && isGnu) this.own.push({ insert: `entries[${index}]`, value: longEntry(type, text) });
    return this.override(key, text, isNeeded && !isGnu);
  }

  /** `stored` is what the header is to hold, where the user has said that. */
  rename(path: string, stored?: { prefix: unknown; name: string }): this {
    const { format, prefix } = this.entries[this.member.index];
    const parts = stored ?? split(path, format);
    this.path = path;
    this.field('name', parts?.name ?? cut(path));
    if (format === POSIX && typeof prefix === 'string') this.field('prefix', parts?.prefix ?? '');
    return this.override(SPARSE_NAME, path).longText('longName', 'path', path, !parts);
  }

  relink(link: string): this {
    return this.field('linkName', cut(link)).longText('longLink', 'linkpath', link, !fits(link));
  }

  date(seconds: number): this {
    return this.field('modified', timeOf(Math.max(0, seconds))).override('mtime', seconds, seconds < 0);
  }

  get steps(): EditStep[] {
    const { member, path, pax, own } = this;
    const index = this.extra('pax');
    const changesPax = Object.keys(pax).length > 0;
    if (index === undefined)
      return changesPax
        ? [
            { insert: `entries[${member.extras[0]?.index ?? member.index}]`, value: paxEntry(path, pax) },
            ...own,
          ]
        : own;
    const data = `entries[${index}].data@bytes`;
    const stem = member.path.replace(/\/$/, '').split('/').pop() as string;
    // The name of a pax entry means nothing, but would give the old one away.
    const showsOldName = path !== member.path && this.entries[index].name.includes(stem.slice(0, 50));
    return [
      ...own,
      ...(showsOldName ? [{ set: `entries[${index}].name`, value: paxName(path) }] : []),
      ...(changesPax ? [{ set: data, value: withPaxValues(this.context.bytesOf(data), pax) }] : []),
    ];
  }
}

const isFileIn = (entries: Entries) => (path: string) =>
  pathsOf(entries).has(path) &&
  [...membersOf(entries).values()].some((each) => each.path === path && each.type === 'file');

export function rename(
  entries: Entries,
  index: number,
  path: string,
  context: EditContext,
  stored?: { prefix: unknown; name: string },
): EditStep[] {
  const member = memberAt(entries, index);
  if (!stored) checkRename(member.path, path, pathsOf(entries));
  return [
    new MemberEdit(entries, member, context).rename(path, stored),
    ...linksTo(entries, member).map((link) => new MemberEdit(entries, link, context).relink(path)),
  ]
    .flatMap(({ steps }) => steps)
    .concat(warnIfBelowFile(path, (folder) => folder !== member.path && isFileIn(entries)(folder)));
}

/** The steps that make a hard link the file that it names. */
function inheriting(entries: Entries, heir: Member, member: Member, context: EditContext): EditStep[] {
  if (isSparse(member))
    throw new Error(`${JSON.stringify(heir.path)} is a hard link to this sparse file; remove both`);
  const { deviceMajor, deviceMinor } = entries[member.index];
  return new MemberEdit(entries, heir, context)
    .relink(member.link)
    .field('type', member.type)
    .field('deviceMajor', deviceMajor)
    .field('deviceMinor', deviceMinor)
    .field('data', context.bytesOf(`entries[${member.index}].data`)).steps;
}

/** A file that has other names lives on under the first of those. */
export function remove(entries: Entries, indices: readonly number[], context: EditContext): EditStep[] {
  const going = new Set(indices);
  const steps: EditStep[] = [];
  for (const member of indices.flatMap((index) => membersOf(entries).get(index) ?? [])) {
    const [heir, ...others] = linksTo(entries, member).filter((link) => !going.has(link.index));
    if (heir) steps.push(...inheriting(entries, heir, member, context));
    for (const link of others) steps.push(...new MemberEdit(entries, link, context).relink(heir.path).steps);
    for (const { index } of member.extras) going.add(index);
  }
  return [...steps, ...Array.from(going, (index) => ({ remove: `entries[${index}]` }))];
}

/** New members are written as the first one is. */
export function add(
  entries: Entries,
  values: readonly Record<string, unknown>[],
  before?: number,
): EditStep[] {
  const format = entries[0]?.format === GNU ? GNU : POSIX;
  const globalKeys = new Set(
    entries.flatMap(({ type, data }) =>
      type === 'paxGlobal' ? paxValues(String(data)).map(([key]) => key) : [],
    ),
  );
  const stored = newMembers(values, pathsOf(entries)).flatMap(({ path, data, seconds, mode }, i) => {
    const link = String(values[i].link ?? '');
    const { type = link ? 'symbolicLink' : isFolder(path) ? 'directory' : 'file' } = values[i];
    const parts = split(path, format);
    // What a global entry says holds for every member that does not say otherwise.
    const pax = {
      ...(((format === POSIX && !parts) || globalKeys.has('path')) && { path }),
      ...(((format === POSIX && !fits(link)) || globalKeys.has('linkpath')) && { linkpath: link }),
      ...((seconds < 0 || globalKeys.has('mtime')) && { mtime: String(seconds) }),
      ...(globalKeys.has('size') && { size: String(encode(bytes(), data as Uint8Array).length) }),
    };
    return [
      ...(Object.keys(pax).length > 0 ? [paxEntry(path, pax)] : []),
      ...(format === GNU && !fits(link) ? [longEntry('longLink', link)] : []),
      ...(format === GNU && !parts ? [longEntry('longName', path)] : []),
      {
        ...header(format),
        ...(parts ?? { name: cut(path) }),
        ...{ mode: modeText(mode), modified: timeOf(Math.max(0, seconds)), type, linkName: cut(link), data },
      },
    ];
  });
  const place = before === undefined ? undefined : (memberAt(entries, before).extras[0]?.index ?? before);
  return [
    ...stored.map((value) =>
      place === undefined ? { append: 'entries', value } : { insert: `entries[${place}]`, value },
    ),
    ...values.flatMap(({ path }) => warnIfBelowFile(String(path), isFileIn(entries))),
  ];
}

export function checkPlace(
  entries: Entries,
  values: readonly Record<string, unknown>[],
  before?: number,
): undefined {
  if (before && isExtra(entries[before - 1].type) && !isExtra(values.at(-1)?.type))
    throw new Error(`entries[${before - 1}] speaks of the entry after it, so nothing can go between the two`);
}
