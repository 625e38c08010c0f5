import { bits, choice, layout, onEdit, padding, struct, u16, u8, when } from 'bintool';
import { Name, near, ownName, subFileHeader } from './wii/common.js';
import { UserData } from './wii/group.js';
import { colorsOf, converted } from './wii/palette-edits.js';
import { PaletteFormat } from './wii/texels.js';

const Colors = choice(
  'format',
  { IA8: colorsOf(struct({ a: u8, intensity: u8 })), RGB565: colorsOf(bits(u16, { r: 5, g: 6, b: 5 })) },
  colorsOf(u16.hex()),
);

export const Plt0 = struct(
  {
    ...subFileHeader('PLT0'),
    colors: near(Colors, 32).doc('RGB5A3 is 1rrrrrgggggbbbbb or 0aaarrrrggggbbbb'),
    name: ownName(),
    format: onEdit(PaletteFormat, { set: converted }),
    count: u16,
    reserved: padding(2),
    sourcePath: Name,
    userData: when((s) => s.version >= 3, near(UserData)),
  },
  { name: 'plt0', isFile: true, showLast: ['colors'] },
);

export default layout({ root: Plt0, endian: 'big', description: 'Wii palette', extensions: ['plt0'] });
