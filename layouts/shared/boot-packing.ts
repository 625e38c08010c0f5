// U-Boot unpacks a kernel as its image's `compression` says, and does not look at the data to choose.

/** By the names that mkimage has for them. LZMA has no signature. */
const SIGNATURES: Record<string, readonly number[]> = {
  gzip: [0x1f, 0x8b],
  bzip2: [0x42, 0x5a, 0x68],
  lzo: [0x89, 0x4c, 0x5a, 0x4f],
  lz4: [0x04, 0x22, 0x4d, 0x18],
  zstd: [0x28, 0xb5, 0x2f, 0xfd],
};

export const PACKING_RULE = 'a kernel is packed as its compression says';

/** `start` gives the first bytes of the data. Other types of image often state a compression that nothing uses. */
export function isPackedAsStated(
  type: unknown,
  compression: unknown,
  start: () => Uint8Array | undefined,
): boolean {
  if (!/^kernel/.test(String(type)) || typeof compression !== 'string') return true;
  const data = start();
  if (!data?.length) return true;
  const found = Object.keys(SIGNATURES).find((name) => SIGNATURES[name].every((byte, i) => data[i] === byte));
  return found ? found === compression : !Object.hasOwn(SIGNATURES, compression);
}
