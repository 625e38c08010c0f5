import { compressed, embedded, layout, magic, padding, rest, struct, u32 } from 'bintool';
import { yaz0 } from './wii/yaz0-codec.js';

export { yaz0 };

export default layout({
  description: 'Nintendo Yaz0 compressed file',
  extensions: ['szs', 'arc'],
  endian: 'big',
  root: struct({
    magic: magic('Yaz0'),
    size: u32.doc('After unpacking'),
    reserved: padding(8),
    data: compressed(yaz0, embedded(), { unpackedSize: 'size' }),
    padding: padding(rest),
  }),
});
