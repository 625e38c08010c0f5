// TIFF, revision 6.0.
import { layout, rest, sized } from 'bintool';
import { Exif } from './exif/exif.js';

export default layout({
  description: "TIFF image, and the cameras' raw files that are one",
  extensions: ['tif', 'tiff', 'dng', 'nef', 'arw'],
  signatures: [{ bytes: 'II*\0' }, { bytes: 'MM\0*' }],
  // Pixels and the parts that makers add lie anywhere, so nothing counts as being past its end.
  root: sized(rest, Exif),
  length: () => undefined,
});
