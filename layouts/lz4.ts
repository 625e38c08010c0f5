// The LZ4 Frame Format, version 1.6, with its legacy frame.
import { compressed, embedded, layout, struct, lz4 } from 'bintool';
import { AfterStream } from './shared/trailer.js';

export default layout({
  description: 'LZ4 compressed file',
  extensions: ['lz4'],
  signatures: [{ bytes: [0x04, 0x22, 0x4d, 0x18] }, { bytes: [0x02, 0x21, 0x4c, 0x18] }],
  root: struct({ data: compressed(lz4, embedded()), trailer: AfterStream }),
});
