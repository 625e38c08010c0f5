// The .xz File Format, version 1.1, of the Tukaani project.
import { compressed, embedded, layout, struct, xz } from 'bintool';
import { AfterStream } from './shared/trailer.js';

export default layout({
  description: 'xz compressed file',
  extensions: ['xz', 'txz'],
  signatures: [{ bytes: '\xfd7zXZ\0' }],
  root: struct({ data: compressed(xz, embedded()), trailer: AfterStream }),
});
