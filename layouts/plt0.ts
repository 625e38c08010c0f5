import { array, bits, choice, enumeration, layout, padding, struct, u8, u16, u32, when } from 'bintool';
import { Name, near, subFileHeader } from './wii/common.js';
import { UserData } from './wii/group.js';

const Color = choice(
  'format',
  { IA8: struct({ a: u8, intensity: u8 }), RGB565: bits(u16, { r: 5, g: 6, b: 5 }) },
  u16.hex(),
);

export const Plt0 = struct(
  {
    ...subFileHeader('PLT0'),
    colors: near(array(Color, 'count'), 32).doc('RGB5A3 is 1rrrrrgggggbbbbb or 0aaarrrrggggbbbb'),
    name: Name,
    format: enumeration(u32, { IA8: 0, RGB565: 1, RGB5A3: 2 }),
    count: u16,
    reserved: padding(2),
    sourcePath: Name,
    userData: when((s) => s.version >= 3, near(UserData)),
  },
  { name: 'plt0', showLast: ['colors'] },
);

export default layout({ root: Plt0, endian: 'big', description: 'Wii palette', extensions: ['plt0'] });
