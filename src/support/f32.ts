const POWERS = Array.from({ length: 100 }, (_, i) => Number(`1e${i - 40}`));
const HALF_GAPS = Array.from({ length: 256 }, (_, exponent) => 2 ** (Math.max(exponent, 1) - 151));
/** For each binary exponent, the decimal exponent of the smallest float that has it. */
const DECADES = Int8Array.from({ length: 256 }, (_, exponent) =>
  Math.floor((exponent - 127) * Math.log10(2)),
);
const single = new Float32Array(1);
const singleBits = new Int32Array(single.buffer);
const ZERO = 48;

/** The fewest digits that `round` turns back into `value`, found by trying each length. */
export function shortestBySearch(value: number, round: (value: number) => number): number {
  for (let digits = 1; digits < 17; digits++) {
    const nearest = value.toExponential(digits - 1);
    if (round(Number(nearest)) === value) return Number(nearest);
    // Above a power of two the gap doubles, so the next decimal out can fit where the nearest does not.
    const [mantissa, exponent] = nearest.split('e');
    const further = Number(
      `${Number(mantissa.replace('.', '')) + Math.sign(value)}e${Number(exponent) - digits + 1}`,
    );
    if (round(further) === value) return further;
  }
  return value;
}

function writeBySearch(out: Uint8Array, at: number, value: number): number {
  const text = String(shortestBySearch(value, Math.fround));
  for (let i = 0; i < text.length; i++) out[at++] = text.charCodeAt(i);
  return at;
}

/** Writes `count` digits, with a point after the first `point` of them if any follow. */
function writeDigits(out: Uint8Array, at: number, digits: number, count: number, point: number): number {
  const end = at + count + (point < count ? 1 : 0);
  let next = end;
  for (let left = count; left > 0; left--) {
    if (left === point && point < count) out[--next] = 46;
    const rest = (digits / 10) | 0;
    out[--next] = ZERO + digits - rest * 10;
    digits = rest;
  }
  return end;
}

/** Lays digits out as JavaScript prints numbers. The first digit is worth 10^decade. */
function writeDecimal(out: Uint8Array, at: number, digits: number, count: number, decade: number): number {
  if (decade >= 0 && decade < 21) {
    at = writeDigits(out, at, digits, count, decade + 1);
    for (let i = count; i <= decade; i++) out[at++] = ZERO;
    return at;
  }
  if (decade < 0 && decade > -7) return writeDigits(out, at, digits, count - decade, 1);
  at = writeDigits(out, at, digits, count, 1);
  out[at++] = 101;
  out[at++] = decade < 0 ? 45 : 43;
  const magnitude = Math.abs(decade);
  return writeDigits(out, at, magnitude, magnitude > 9 ? 2 : 1, 2);
}

/**
 * Writes the shortest decimal that reads back as the finite f32 `value`, in at most 24 bytes, and returns
 * the end. The value and its rounding interval are scaled to nine digits, where a double is exact to 1e-6;
 * digits are then dropped while the interval still holds a whole number.
 */
export function writeF32(out: Uint8Array, at: number, value: number): number {
  single[0] = value;
  const bits = singleBits[0];
  if (bits < 0) out[at++] = 45;
  const magnitude = Math.abs(value);
  if (magnitude === 0) {
    out[at] = ZERO;
    return at + 1;
  }
  const exponent = (bits >>> 23) & 255;
  if (exponent === 0) return writeBySearch(out, at, magnitude);
  let decade = DECADES[exponent];
  if (magnitude >= POWERS[decade + 41]) decade++;
  const scale = POWERS[48 - decade];
  const scaled = magnitude * scale;
  const gap = HALF_GAPS[exponent] * scale;
  const lowEdge = scaled - ((bits & 0x7fffff) === 0 && exponent > 1 ? gap / 2 : gap);
  const highEdge = scaled + gap;
  let below = lowEdge | 0;
  let high = highEdge | 0;
  // An edge that may be a whole number needs the exact tie rule.
  if (Math.abs(lowEdge - below - 0.5) > 0.49999 || Math.abs(highEdge - high - 0.5) > 0.49999)
    return writeBySearch(out, at, magnitude);
  let dropped = 0;
  for (;;) {
    const nextHigh = (high / 10) | 0;
    const nextBelow = (below / 10) | 0;
    if (nextHigh <= nextBelow) break;
    high = nextHigh;
    below = nextBelow;
    dropped++;
  }
  const nearest = (scaled / POWERS[40 + dropped] + 0.5) | 0;
  const digits = nearest > high ? high : nearest <= below ? below + 1 : nearest;
  return dropped === 9
    ? writeDecimal(out, at, 1, 1, decade + 1)
    : writeDecimal(out, at, digits, 9 - dropped, decade);
}

const scratch = Buffer.alloc(32);

export function formatF32(value: number): string {
  // Below 2^23 every whole number is a float of its own, so no digit can go.
  const isWhole = Object.is((value << 8) >> 8, value);
  return isWhole || !Number.isFinite(value)
    ? String(value)
    : scratch.toString('latin1', 0, writeF32(scratch, 0, value));
}
