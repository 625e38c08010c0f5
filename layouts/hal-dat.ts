import { array, bytes, cstring, extent, layout, nothing, offset, pointer, struct, u32 } from 'bintool';

const position = offset(u32.hex(), { base: 'data', checked: true });
const Symbol = struct({ position, name: pointer(u32, cstring(), { base: 'names', nullValue: false }) });

export default layout({
  description: 'HAL Laboratory DAT archive (GameCube)',
  extensions: ['dat', 'usd'],
  endian: 'big',
  // There is no magic: the sizes have to add up.
  detect(start, size) {
    const [fileSize, dataSize, relocations, roots, externals] = [0, 4, 8, 12, 16].map((at) =>
      new DataView(start.buffer, start.byteOffset, start.length).getUint32(at),
    );
    return (
      fileSize === size &&
      roots + externals > 0 &&
      0x20 + dataSize + 4 * relocations + 8 * (roots + externals) < size
    );
  },
  root: struct(
    {
      size: extent(u32, { withTargets: true }),
      dataSize: u32,
      relocationCount: u32,
      rootCount: u32,
      externalCount: u32,
      version: bytes(12),
      data: bytes('dataSize'),
      relocations: array(
        pointer(u32.hex(), position, { base: 'data', nullValue: false }),
        'relocationCount',
      ).doc('The pointers in the data block; a 0 is a real one'),
      roots: array(Symbol, 'rootCount'),
      externals: array(Symbol, 'externalCount'),
      names: nothing,
    },
    { unbuildable: 'its pointers lie inside the data block; patch an existing file' },
  ),
});
