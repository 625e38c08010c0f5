import {
  choice,
  extent,
  follows,
  gather,
  i32,
  layout,
  magic,
  nothing,
  onEdit,
  pointer,
  rule,
  type Scope,
  string,
  struct,
  type Type,
  u16,
  u32,
} from 'bintool';
import { Mdl0 } from './mdl0.js';
import { Plt0 } from './plt0.js';
import { withRules } from './shared/rules.js';
import { Tex0 } from './tex0.js';
import { ANIMATIONS } from './wii/animations.js';
import { KEPT, WARNING } from './wii/common.js';
import { groupOf, oneByOne, type Renaming } from './wii/group.js';
import { followingKeys } from './wii/pattern-palettes.js';
import { renamePalette, renameTexture } from './wii/references.js';
import { add, endOfFiles, remove, replace } from './wii/sub-files.js';
import { withoutPalette } from './wii/texture-edits.js';

const TYPES: Record<string, Type> = {
  MDL0: Mdl0,
  TEX0: Tex0,
  PLT0: Plt0,
  ...ANIMATIONS,
  PAT0: onEdit(ANIMATIONS.PAT0, { changed: followingKeys }),
};
const ALIGNMENT = 32;

const SubFile = onEdit(choice(string(4, { encoding: 'latin1' }), TYPES, nothing), {
  set: (value, s, context) => replace(value, s, context, TYPES),
});

const RENAMINGS: Record<string, Renaming | undefined> = { TEX0: renameTexture, PLT0: renamePalette };

// Raw data has no header and no size, so its entry only says where it starts. Animations need not be aligned.
const ToFile = pointer(i32, SubFile, {
  base: 'group',
  ref: true,
  loose: true,
  align: ALIGNMENT,
  before: endOfFiles,
});

const fileAt = (s: Scope) => s._parent.entries[s._index].data;

const Folder = groupOf(
  withRules(ToFile, {
    'a model, a texture or a palette starts on a multiple of 32': (_file, s) =>
      !/MDL0|TEX0|PLT0/.test(String(fileAt(s)?.magic)) || fileAt(s)._offset % ALIGNMENT === 0,
    'a sub-file starts after the root block': (_file, s) =>
      !fileAt(s)?.magic || fileAt(s)._offset >= s.root._offset + s.root.size,
  }),
  { renaming: (s, ...names) => RENAMINGS[String(s.data?.magic)]?.(s, ...names) ?? [] },
);

/** A new folder starts where the root block ends, as raw data may, and gets its name after its place. */
const isFolder = (s: Scope) => s._offset < s.root._offset + s.root.size || s.name === null;

const Root = struct({
  magic: magic('root'),
  size: extent(u32, { withTargets: true }),
  folders: groupOf(pointer(i32, choice(isFolder, { true: Folder, false: nothing }), { base: 'group' })),
});

type Folders = { folders: { entries: readonly { data?: { entries: readonly unknown[] } | null }[] } };
const sectionCount = (s: Scope<{ root: Folders }>) =>
  s.root.folders.entries.reduce((count, { data }) => count + (data?.entries.length ?? 0), 1);

/** Folders can have any name, so sub-files are found by their magic. */
const subFiles = (tag: string) =>
  onEdit(gather(`root.folders.entries[*].data.entries[data.magic=${tag}].data`), {
    add: oneByOne((value, s, _context, before) => add(tag, TYPES[tag], value, s, before)),
    remove: (indices, s) => remove(tag, indices, s),
  });

export default layout({
  description: 'Wii resource archive of models, textures and animations',
  extensions: ['brres'],
  endian: 'big',
  root: struct(
    {
      magic: magic('bres'),
      byteOrder: magic(u16.hex(), 0xfeff),
      version: u16,
      size: rule(
        extent(u32, { withTargets: true, align: 0x80 }),
        (size, s) => size === s._offset + s._remaining,
        'it is the size of the archive',
        WARNING,
      ),
      root: pointer(u16, Root, { align: 4 }),
      sectionCount: rule(
        follows(u16, [], sectionCount),
        (count, s) => count === sectionCount(s as Scope<{ root: Folders }>),
        'it counts the sub-files and the root',
        KEPT,
      ).doc('Sub-files + 1; some writers get it wrong'),
      models: subFiles('MDL0'),
      textures: rule(
        subFiles('TEX0'),
        (textures, s) => withoutPalette(textures, s.palettes, s.models),
        'a texture that needs a palette has one in the archive',
        WARNING,
      ),
      palettes: subFiles('PLT0'),
      animations: struct(
        Object.fromEntries(Object.keys(ANIMATIONS).map((tag) => [tag.toLowerCase(), subFiles(tag)])),
      ),
    },
    {
      name: 'brres',
      unbuildable: 'its folders must come before every sub-file; patch an existing archive',
      showLast: ['root'],
    },
  ),
});
