const LONGEST_CODE = 12;

/** How many pixels some LZW codes give, up to the first that is not valid. */
export function pixelCount(data: Uint8Array, leastSize: number): number {
  const clear = 1 << leastSize;
  const lengths = new Uint32Array(1 << LONGEST_CODE).fill(1);
  let [size, next, previous, count] = [leastSize + 1, clear + 2, -1, 0];
  for (let bit = 0; bit + size <= data.length * 8;) {
    const at = Math.floor(bit / 8);
    const code = ((data[at] | (data[at + 1] << 8) | (data[at + 2] << 16)) >> (bit % 8)) & ((1 << size) - 1);
    bit += size;
    if (code === clear) {
      [size, next, previous] = [leastSize + 1, clear + 2, -1];
      continue;
    }
    if (code === clear + 1 || code > (previous < 0 ? clear : next)) break;
    if (previous >= 0 && next < lengths.length) lengths[next++] = lengths[previous] + 1;
    if (next === 1 << size && size < LONGEST_CODE) size++;
    count += lengths[(previous = code)];
  }
  return count;
}
