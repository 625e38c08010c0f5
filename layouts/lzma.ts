// The .lzma format, as the specification in the LZMA SDK has it.
import { layout, lzma } from 'bintool';
import { packedFile } from './shared/packed.js';

export default layout({
  description: 'LZMA compressed file',
  extensions: ['lzma', 'tlz'],
  signatures: [{ bytes: [0x5d, 0, 0] }, { bytes: [0x6d, 0, 0] }],
  // There is no magic. The size is unstated or below 256 GiB, and the range coder starts with a 0.
  detect: (start) =>
    /^.{10}(f{16}|(?!0{10}).{8}[0-3].0{6})00/.test(Buffer.from(start.subarray(0, 14)).toString('hex')),
  root: packedFile(lzma),
});
