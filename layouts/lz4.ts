// The LZ4 Frame Format, version 1.6, with its legacy frame.
import { layout, lz4 } from 'bintool';
import { packedFile } from './shared/packed.js';

export default layout({
  description: 'LZ4 compressed file',
  extensions: ['lz4'],
  signatures: [{ bytes: [0x04, 0x22, 0x4d, 0x18] }, { bytes: [0x02, 0x21, 0x4c, 0x18] }],
  root: packedFile(lz4),
});
