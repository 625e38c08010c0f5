import fc from 'fast-check';
import { expect, it } from 'vitest';
import { formatF32, writeF32 } from '../src/support/f32.js';

const fromBits = (bits) => new Float32Array(Uint32Array.of(bits).buffer)[0];

/** What is wrong with the text of a float, judged by the engine's own conversions. */
function fault(value) {
  const text = formatF32(value);
  if (Math.fround(Number(text)) !== value) return `${text} does not read back as ${value}`;
  if (String(Number(text)) !== text) return `${text} is not laid out as a number`;
  const digits = text.replace(/e.*|[-.]/g, '').replace(/^0+|0+$/g, '').length;
  if (digits < 2) return undefined;
  // Any shorter decimal that fits would have one of these between it and the value.
  const [mantissa, exponent] = Math.abs(value)
    .toExponential(digits - 2)
    .replace('.', '')
    .split('e');
  const shorter = [-1, 0, 1]
    .map((step) => Number(`${Number(mantissa) + step}e${exponent - digits + 2}`))
    .find((each) => Math.fround(each) === Math.abs(value));
  return shorter && `${text} is longer than ${shorter}`;
}

it.each([
  [0x3dcccccd, '0.1'],
  [0x7f7fffff, '3.4028235e+38'],
  [0x00000001, '1e-45'],
  [0x00800000, '1.1754944e-38'],
  [0x4b800000, '16777216'],
  [0x3eaaaaab, '0.33333334'],
  [0x358637bd, '0.000001'],
  [0x80000000, '-0'],
])('prints %i as %s', (bits, text) => expect(formatF32(fromBits(bits))).toBe(text));

it('is shortest and exact around every power of two and of ten', () => {
  const centres = [
    ...Array.from({ length: 255 }, (_, e) => e << 23),
    ...Array.from({ length: 84 }, (_, i) => new Uint32Array(Float32Array.of(10 ** (i - 45)).buffer)[0]),
  ];
  const near = centres
    .flatMap((bits) => Array.from({ length: 41 }, (_, i) => bits + i - 20))
    .filter((bits) => bits > 0);
  expect(near.map(fromBits).map(fault).filter(Boolean)).toEqual([]);
});

it('spells a whole number the same as text and as bytes', () => {
  const bytes = Buffer.alloc(32);
  const whole = fc.oneof(fc.integer({ min: -(2 ** 25), max: 2 ** 25 }), fc.integer()).map(Math.fround);
  fc.assert(
    fc.property(whole, (value) => {
      expect(formatF32(value)).toBe(bytes.toString('latin1', 0, writeF32(bytes, 0, value)));
      expect(fault(value)).toBeUndefined();
    }),
    { seed: 1, numRuns: 3000 },
  );
});

// F32_SAMPLES=50000000 is the long run.
it('is shortest and exact for random values', { timeout: 3_600_000 }, () => {
  const faults = [];
  for (
    let left = Number(process.env.F32_SAMPLES ?? 300_000), bits = 1;
    left > 0 && faults.length < 5;
    left--
  ) {
    const value = fromBits((bits = Math.imul(bits, 1664525) + 1013904223));
    const found = Number.isFinite(value) && value !== 0 && fault(value);
    if (found) faults.push(found);
  }
  expect(faults).toEqual([]);
});
