import {
  choice,
  extent,
  follows,
  gather,
  i32,
  layout,
  magic,
  nothing,
  pointer,
  type Scope,
  string,
  struct,
  u16,
  u32,
} from 'bintool';
import { Mdl0 } from './mdl0.js';
import { Plt0 } from './plt0.js';
import { Tex0 } from './tex0.js';
import { ANIMATIONS } from './wii/animations.js';
import { groupOf } from './wii/group.js';

const SubFile = choice(
  string(4, { encoding: 'latin1' }),
  { MDL0: Mdl0, TEX0: Tex0, PLT0: Plt0, ...ANIMATIONS },
  nothing,
);

// Raw data has no header and no size, so its entry only says where it starts. Animations need not be aligned.
const Folder = groupOf(pointer(i32, SubFile, { base: 'group', ref: true, loose: true, align: 32 }));

const Root = struct({
  magic: magic('root'),
  size: extent(u32, { withTargets: true }),
  folders: groupOf(
    pointer(
      i32,
      choice((s) => s._offset < s.root._offset + s.root.size, { true: Folder, false: nothing }),
      { base: 'group' },
    ),
  ),
});

type Folders = { folders: { entries: readonly { data?: { entries: readonly unknown[] } | null }[] } };
const sectionCount = (s: Scope<{ root: Folders }>) =>
  s.root.folders.entries.reduce((count, { data }) => count + (data?.entries.length ?? 0), 1);

/** Folders can have any name, so sub-files are found by their magic. */
const subFiles = (tag: string) => gather(`root.folders.entries[*].data.entries[data.magic=${tag}].data`);

export default layout({
  description: 'Wii resource archive of models, textures and animations',
  extensions: ['brres'],
  endian: 'big',
  root: struct(
    {
      magic: magic('bres'),
      byteOrder: magic(u16.hex(), 0xfeff),
      version: u16,
      size: extent(u32, { withTargets: true, align: 0x80 }),
      root: pointer(u16, Root, { align: 4 }),
      sectionCount: follows(u16, [], sectionCount).doc('Sub-files + 1; some writers get it wrong'),
      models: subFiles('MDL0'),
      textures: subFiles('TEX0'),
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
