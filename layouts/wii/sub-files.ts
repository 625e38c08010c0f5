// Sub-files go in and out of an archive whole. One that comes in keeps its own strings after it.
import {
  bytes,
  type EditContext,
  type EditStep,
  encode,
  endian,
  type FollowUp,
  i32be,
  open,
  type Type,
} from 'bintool';
import { listOf, type Part, textOf } from './common.js';
import { newEntry } from './group.js';
import { filesIn, layersOf, modelsIn } from './references.js';
import { bareFile, pixelsOf, wordOf } from './texture-edits.js';

export const FOLDERS: Record<string, string> = {
  MDL0: '3DModels(NW4R)',
  TEX0: 'Textures(NW4R)',
  PLT0: 'Palettes(NW4R)',
  CHR0: 'AnmChr(NW4R)',
  CLR0: 'AnmClr(NW4R)',
  SRT0: 'AnmTexSrt(NW4R)',
  VIS0: 'AnmVis(NW4R)',
  PAT0: 'AnmTexPat(NW4R)',
  SHP0: 'AnmShp(NW4R)',
  SCN0: 'AnmScn(NW4R)',
};

const VERSION_AT = 8;
const ARCHIVE_AT = 12;
const tagOf = (file: Uint8Array): string => Buffer.from(file.subarray(0, 4)).toString('latin1');

/** The bytes of a file of this kind, from those or from its values. */
function fileFrom(value: unknown, tag: string, type: Type): { bytes: Uint8Array; name: string | null } {
  const isValues = typeof value === 'object' && !(value instanceof Uint8Array);
  const file = isValues ? encode(endian('big', type), value) : encode(bytes(), value as string);
  if (tagOf(file) !== tag)
    throw new Error(`expected a ${tag} file, found one that starts with ${JSON.stringify(tagOf(file))}`);
  const document = open(file, endian('big', type));
  const [problem] = document.check().filter(({ kind }) => kind !== 'trailing');
  if (problem) throw new Error(`the ${tag} file is not sound: ${problem.path}: ${problem.message}`);
  return { bytes: file, name: document.get('name') as string | null };
}

/** Leads a new sub-file back to the archive, and gives it the name of its entry. */
function adopting(tag: string, name: string): EditStep[] {
  const find = (s: Part) => filesIn(s).filter((file) => file.tag === tag && String(file.entry.name) === name);
  const linked: FollowUp = (s) =>
    find(s).map(({ entry: { data } }) => ({
      at: data._offset + ARCHIVE_AT,
      bytes: encode(i32be, -data._offset),
    }));
  const named: FollowUp = (s) => find(s).map(({ path }) => ({ set: `${path}.data.name`, value: name }));
  return [linked, named].map((afterwards) => ({ afterwards, on: '_root' }));
}

/** A TEX0 file has no colours, so its pixels would be shown in those of the texture that it replaces. */
const warnOfOldPalette =
  (entry: Part): FollowUp =>
  (root) => {
    const named = (list: unknown) => listOf(list).find(({ name }) => name === entry.name);
    const colorsIn = (archive: Part): string =>
      String(listOf<number>(named(archive.palettes)?.colors).map(wordOf));
    const [texture, colors] = [named(root.textures), colorsIn(root)];
    const isRedrawn = texture?.needsPalette && Buffer.compare(pixelsOf(texture), pixelsOf(entry.data)) !== 0;
    return isRedrawn && colors && colors === colorsIn(entry._root)
      ? [
          {
            warn: `the texture ${JSON.stringify(entry.name)} keeps its old palette; replace that too, or set its png`,
          },
        ]
      : [];
  };

/** A game loads only the versions of its time. Those of textures and palettes differ too little to matter. */
function warnOfNewerVersion(file: Uint8Array, s: Part): EditStep[] {
  const [tag, version] = [tagOf(file), Buffer.from(file).readUInt32BE(VERSION_AT)];
  const present = filesIn(s).flatMap((each) => (each.tag === tag ? (each.entry.data.version as number) : []));
  const newest = Math.max(...present);
  return tag !== 'TEX0' && tag !== 'PLT0' && present.length > 0 && version > newest
    ? [
        {
          warn: `the ${tag} is of version ${version}, where the archive had ${newest}; if the game does not load it, set its version`,
        },
      ]
    : [];
}

/** From inside an entry. Values are another sub-file's, and not edits of this one, where they state another size. */
export function replace(
  value: unknown,
  s: Part,
  context: EditContext,
  types: Record<string, Type>,
): EditStep[] | undefined {
  const tag = String(s.data?.magic);
  const stated = (value as { size?: unknown } | null)?.size;
  const isWhole =
    value instanceof Uint8Array ||
    typeof value === 'string' ||
    (stated !== undefined && Number(stated) !== s.data.size);
  if (!isWhole || !types[tag]) return undefined;
  const { bytes } = fileFrom(value, tag, types[tag]);
  if (Buffer.compare(bytes, context.bytesOf('data')) === 0) return [];
  return [
    { set: 'data', value: bytes },
    ...adopting(tag, String(s.name)),
    ...warnOfNewerVersion(bytes, s),
    ...(tag === 'TEX0' ? [{ afterwards: warnOfOldPalette(s), on: '_root' }] : []),
  ];
}

/** A texture of 8 by 8 pixels, to be given a picture. */
const BLANK_TEXTURE = () => bareFile('TEX0', 3, [0, 0x80008, 14, 1], new Uint8Array(32));

function newPicture(name: string, png: Uint8Array, format: unknown): EditStep[] {
  const set = (field: string, value: unknown): EditStep => ({
    afterwards: (s) => [
      {
        set: `textures[${listOf(s.textures).findIndex((each) => String(each.name) === name)}].${field}`,
        value,
        withHooks: true,
      },
    ],
    on: '_root',
  });
  return [...(format === undefined ? [] : [set('format', format)]), set('png', png)];
}

/** A new element is the values of a sub-file, or has its bytes as `data`. For a texture those may be a PNG. */
export function add(
  tag: string,
  type: Type,
  given: Record<string, unknown>,
  s: Part,
  before?: number,
): EditStep[] {
  const data =
    typeof given.data === 'string' ? encode(bytes(), given.data) : (given.data as Uint8Array | undefined);
  const isPicture = tag === 'TEX0' && data && tagOf(data) === '\x89PNG';
  const file = fileFrom(isPicture ? BLANK_TEXTURE() : (data ?? given), tag, type);
  const stem = String(given.path ?? '').replace(/^.*\/|\.[^.]*$/g, '');
  const name = textOf(given.name ?? file.name ?? stem);
  const files = filesIn(s).filter((each) => each.tag === tag);
  if (files.some(({ entry }) => String(entry.name) === name))
    throw new Error(`the name ${JSON.stringify(name)} is taken`);
  const folders = listOf(s._root.root.folders.entries);
  const entry = { name, data: file.bytes };
  const index = folders.findIndex((folder) => String(folder.name) === FOLDERS[tag]);
  const next = before === undefined ? undefined : files[before];
  const step = next
    ? { insert: next.path, value: entry }
    : index < 0
      ? newEntry('_root.root.folders', s._root.root.folders, {
          name: FOLDERS[tag],
          data: { entries: [entry] },
        })
      : { append: `_root.root.folders.entries[${index}].data.entries`, value: entry };
  return [
    step,
    ...adopting(tag, name),
    ...warnOfNewerVersion(file.bytes, s),
    ...(isPicture ? newPicture(name, data, given.format) : []),
  ];
}

function requireUnused(s: Part, palette: string): void {
  const texture = listOf(s._root.textures).find((each) => String(each.name) === palette && each.needsPalette);
  const [user] = modelsIn(s).flatMap(([path, model]) =>
    layersOf(model).flatMap((each) =>
      String(each.layer.palette) === palette ? `${path}.${each.path}`.replace('_root.', '') : [],
    ),
  );
  if (texture || user)
    throw new Error(`${JSON.stringify(palette)} is used by ${user ?? 'the texture of that name'}`);
}

/** A folder goes with its last file. A texture may go while it is named, since another archive can supply it. */
export function remove(tag: string, indices: readonly number[], s: Part): EditStep[] {
  const all = filesIn(s);
  const gone = all.filter((file) => file.tag === tag).filter((_, index) => indices.includes(index));
  if (tag === 'PLT0') for (const { entry } of gone) requireUnused(s, String(entry.name));
  const isEmptied = (folder: string): boolean =>
    all.every((file) => file.folder !== folder || gone.includes(file));
  return [...new Set(gone.map(({ folder, path }) => (isEmptied(folder) ? folder : path)))].map((path) => ({
    remove: path,
  }));
}

/** Where a new sub-file goes: after the others, and before the strings. */
export const endOfFiles = (s: Part): number =>
  filesIn(s).reduce(
    (end, { entry: { data } }) => (data?.size ? Math.max(end, data._offset + data.size) : end),
    s._root.root._offset + s._root.root.size,
  );
