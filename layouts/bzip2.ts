// bzip2, as version 1.0 of that program writes it.
import { layout, bzip2 } from 'bintool';
import { packedFile } from './shared/packed.js';

export default layout({
  description: 'bzip2 compressed file',
  extensions: ['bz2', 'tbz2', 'tbz'],
  signatures: [{ bytes: 'BZh' }],
  detect: (start) =>
    /^BZh[1-9](1AY&SY|\x17rE8P\x90)/.test(Buffer.from(start.subarray(0, 10)).toString('latin1')),
  root: packedFile(bzip2),
});
