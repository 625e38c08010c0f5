// Zstandard, RFC 8878.
import { layout, zstd } from 'bintool';
import { packedFile } from './shared/packed.js';

export default layout({
  description: 'Zstandard compressed file',
  extensions: ['zst', 'tzst'],
  signatures: [{ bytes: [0x28, 0xb5, 0x2f, 0xfd] }, { bytes: [0x50, 0x2a, 0x4d, 0x18, 4, 0, 0, 0] }],
  root: packedFile(zstd),
});
