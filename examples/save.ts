import { array, checksum, crc32, enumeration, magic, string, struct, u8, u16, u32 } from 'bintool';

const Item = struct({
  kind: enumeration(u8, { sword: 1, shield: 2, potion: 3 }),
  amount: u8,
});

export default struct({
  magic: magic('HERO'),
  version: u16,
  name: string(u8),
  gold: u32,
  itemCount: u16,
  items: array(Item, 'itemCount'),
  crc: checksum(u32, crc32),
});
