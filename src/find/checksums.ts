import { attempt } from '../support/errors.js';
import { asBuffer } from '../support/hex.js';
import { getOrAdd } from '../support/maps.js';
import { pulse } from '../support/pulse.js';
import { RangeSet, type Range } from '../support/ranges.js';
import { algorithmNamed, type Algorithm } from '../types/derived/algorithms.js';
import { crcCatalogue } from '../types/derived/crc-catalogue.js';
import { MOST_CHANCE, RangeSearch } from './range-search.js';
import { rollingAlgorithms, type Rolling } from './rolling.js';
import { HEADER, Samples, type Finding, type Position } from './samples.js';

// The fields that are a checksum of some range, in every one of some files.

const WHOLE = 'md5 sha1 sha256 sha512 adler32 fletcher16 fletcher32 stm32 internet'.split(' ');
const SHORTEST_RUN = 12;

function bytesOf(value: number | bigint | Uint8Array, size: number, little: boolean | undefined): Buffer {
  if (value instanceof Uint8Array) return asBuffer(value);
  const big = Buffer.from(
    BigInt.asUintN(size * 8, BigInt(value))
      .toString(16)
      .padStart(size * 2, '0'),
    'hex',
  );
  return little ? big.reverse() : big;
}

/** Where runs of differing bytes start that are long enough for a hash. */
function longRuns(samples: Samples): number[] {
  const starts: number[] = [];
  for (let at = 1; at < samples.shortest && starts.length < 8; at++)
    if (
      samples.differences(at, at + SHORTEST_RUN) === SHORTEST_RUN &&
      samples.differences(Math.max(0, at - 2), at) === 0
    )
      starts.push(at);
  return starts;
}

/** For algorithms that have to be run over each range: those from near the start to the end, or to a field there. */
function* overLikelyRanges(
  samples: Samples,
  { name, digest, bits = 0, isHash }: Algorithm,
  step: number,
): Generator<Finding> {
  const size = bits / 8;
  const { files, shortest } = samples;
  const starts = Array.from({ length: Math.floor((HEADER + size) / step) + 1 }, (_, i) => i * step).filter(
    (start) => start + 2 * size < shortest,
  );
  const ranges = [
    ...starts.flatMap((start) => [
      [start, -1],
      [start, -1 - size],
    ]),
    ...(isHash
      ? longRuns(samples).flatMap((at) => [
          [0, at],
          [at + size, -1],
        ])
      : []),
  ];
  for (const [start, end] of ranges) {
    pulse(shortest >> 8);
    const values: (number | bigint | Uint8Array | undefined)[] = [];
    const valueIn = (i: number): (typeof values)[number] =>
      (values[i] ??= attempt(() => digest(files[i].subarray(start, samples.index(i, end)))));
    for (const little of isHash ? [undefined] : [true, false]) {
      const wanted = (i: number): Buffer | undefined =>
        valueIn(i) === undefined ? undefined : bytesOf(valueIn(i) as number, size, little);
      const holds = (at: Position): boolean =>
        files.every((file, i) =>
          wanted(i)?.equals(file.subarray(samples.index(i, at), samples.index(i, at) + size)),
        );
      const before = wanted(0) ? files[0].subarray(0, start).indexOf(wanted(0) as Buffer) : -1;
      const at = [...(before < 0 ? [] : [before]), ...(end === -1 ? [] : [end])].find(holds);
      const distinct = at === undefined ? 0 : new Set(values.map(String)).size;
      const chance =
        (ranges.length * WHOLE.length * 2 * (at === end ? 1 : HEADER)) / 2 ** Math.min(1000, bits * distinct);
      if (at !== undefined && chance < MOST_CHANCE && (distinct > 1 || files.length === 1))
        yield { name, code: `'${name}'`, at, size, little, start, end, chance };
    }
  }
}

/** A byte that makes a file add up could be any of its bytes, and is found beside its range. */
const coversItself = ({ name, bits, unit }: Rolling): boolean =>
  unit === 1 && bits !== 24 && !(bits === 8 && /^(neg|not|xor)/.test(name));

/** Those that cover the whole file, with zeros in their own place. */
function* overThemselves(
  samples: Samples,
  { name, code, bits }: Rolling,
  fields: readonly Position[],
  rivals: number,
): Generator<Finding> {
  const { digest } = algorithmNamed(name);
  const size = bits / 8;
  const copies = samples.files.map((file) => Buffer.from(file));
  const sumIn = (i: number, at: Position): number => {
    const start = samples.index(i, at);
    const value = Number(
      BigInt.asUintN(bits, BigInt(digest(copies[i].fill(0, start, start + size)) as number)),
    );
    samples.files[i].copy(copies[i], start, start, start + size);
    return value;
  };
  for (const at of fields
    .filter((each) => each >= 0 && each % size === 0 && each + size < samples.shortest)
    .slice(0, size > 1 ? 32 : 8)) {
    const first = sumIn(0, at);
    for (const little of size > 1 ? [true, false] : [true]) {
      const values = samples.valuesAt(at, size, little);
      const chance = (fields.length * rivals * 2) / 2 ** (bits * new Set(values).size);
      if (values[0] === first && chance < MOST_CHANCE && values.every((value, i) => value === sumIn(i, at)))
        yield { name, code, at, size, little, start: 0, end: -1, chance };
    }
  }
}

/** The likeliest first. Of those that explain the same bytes, only the likeliest is kept. */
export function findChecksums(files: readonly Buffer[]): Finding[] {
  const samples = new Samples(
    files.filter((file, i) => files.findIndex((other) => other.equals(file)) === i),
  );
  const likely = new Map<number, Position[]>();
  const fieldsOf = (size: number): Position[] => getOrAdd(likely, size, () => samples.likelyFields(size));
  const rolling = rollingAlgorithms();
  const wide = crcCatalogue().filter(({ width }) => width === 64);
  const found = [
    ...rolling.flatMap((algorithm) => {
      pulse(samples.shortest);
      const rivals = rolling.filter(
        ({ bits, isSum }) => bits === algorithm.bits && isSum === algorithm.isSum,
      ).length;
      return [
        ...new RangeSearch(samples, algorithm, rivals, fieldsOf).run().findings,
        ...(coversItself(algorithm)
          ? overThemselves(samples, algorithm, fieldsOf(algorithm.bits / 8), rivals)
          : []),
      ];
    }),
    ...WHOLE.map(algorithmNamed).flatMap((algorithm) => [
      ...overLikelyRanges(samples, algorithm, algorithm.isHash ? 1 : 2),
    ]),
    ...wide.flatMap(({ names }) => [...overLikelyRanges(samples, algorithmNamed(names[0]), 8)]),
  ];
  const rangeOf = ({ at, size }: Finding): Range => ({
    start: samples.index(0, at),
    end: samples.index(0, at) + size,
  });
  const lengthOf = ({ start, end }: Finding): number => samples.index(0, end) - start;
  const taken = new RangeSet();
  return found
    .sort(
      (a, b) =>
        a.chance - b.chance || lengthOf(b) - lengthOf(a) || samples.index(0, b.at) - samples.index(0, a.at),
    )
    .filter((finding) => {
      const { start, end } = rangeOf(finding);
      const isNew = !taken.overlaps(start, end);
      taken.add(start, end);
      return isNew;
    })
    .map((finding) => ({
      ...finding,
      end: finding.end === samples.shortest && samples.isEven ? -1 : finding.end,
    }));
}
