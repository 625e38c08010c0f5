/** The starts of all rotations of some bytes, in their order. Each pass doubles how many bytes have been compared. */
export function sortRotations(bytes: Uint8Array): Int32Array {
  const { length } = bytes;
  const order = new Int32Array(length);
  /** For each rotation: where those start in `order` that are equal to it so far. */
  let ranks = new Int32Array(length);
  let spare = new Int32Array(length);
  const next = new Int32Array(Math.max(length, 257));
  for (let i = 0; i < length; i++) next[bytes[i] + 1]++;
  for (let byte = 1; byte < 256; byte++) next[byte] += next[byte - 1];
  for (let i = 0; i < length; i++) ranks[i] = next[bytes[i]];
  for (let i = 0; i < length; i++) order[next[bytes[i]]++] = i;
  for (let compared = 1, groups = 0; compared < length && groups < length; compared *= 2) {
    // The rotations that start so much earlier are in the order of their second halves already.
    for (let i = 0; i < length; i++) {
      spare[i] = order[i] - compared + (order[i] < compared ? length : 0);
      next[i] = i;
    }
    for (let i = 0; i < length; i++) order[next[ranks[spare[i]]]++] = spare[i];
    groups = 0;
    for (let i = 0, rank = 0, first = -1, second = -1; i < length; i++) {
      const start = order[i];
      const half = ranks[start + compared - (start + compared < length ? 0 : length)];
      if (ranks[start] !== first || half !== second) {
        rank = i;
        groups++;
      }
      first = ranks[start];
      second = half;
      spare[start] = rank;
    }
    [ranks, spare] = [spare, ranks];
  }
  return order;
}
