// The .xz File Format, version 1.1, of the Tukaani project.
import { layout, xz } from 'bintool';
import { packedFile } from './shared/packed.js';

export default layout({
  description: 'xz compressed file',
  extensions: ['xz', 'txz'],
  signatures: [{ bytes: '\xfd7zXZ\0' }],
  root: packedFile(xz),
});
