// Zstandard, RFC 8878.
import { compressed, embedded, layout, struct, zstd } from 'bintool';
import { AfterStream } from './shared/trailer.js';

export default layout({
  description: 'Zstandard compressed file',
  extensions: ['zst', 'tzst'],
  signatures: [{ bytes: [0x28, 0xb5, 0x2f, 0xfd] }, { bytes: [0x50, 0x2a, 0x4d, 0x18, 4, 0, 0, 0] }],
  root: struct({ data: compressed(zstd, embedded()), trailer: AfterStream }),
});
