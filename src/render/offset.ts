const digitsIn = (position: number): number => Math.max(1, (35 - Math.clz32(position)) >> 2);

/** These two are for a position below 2^32. */
export const offsetWidth = (position: number): number =>
  digitsIn(position) + (position >>> 0 === position ? 2 : 4);

export function writeOffset(bytes: Uint8Array, at: number, position: number): number {
  const whole = position >>> 0;
  const end = at + 2 + digitsIn(whole);
  bytes[at] = 48;
  bytes[at + 1] = 120;
  for (let next = end, rest = whole; next > at + 2; rest >>>= 4)
    bytes[--next] = (rest & 15) + ((rest & 15) > 9 ? 87 : 48);
  if (whole === position) return end;
  bytes[end] = 46;
  bytes[end + 1] = 48 + (position - whole) * 8;
  return end + 2;
}
