// What a page says of a whole file: its map and its problems.
import { check } from '../engine/check.js';
import { coverageOf } from '../engine/coverage.js';
import type { Problem } from '../engine/faults.js';
import { ListNode, type Node, PackedNode, RecordNode, WrapperNode } from '../model/fields/node.js';
import { storedParts } from '../provider/holes.js';
import { attempt } from '../support/errors.js';
import { type Range, RangeSet } from '../support/ranges.js';
import type { FileMap, Problems, Stream } from './reader.js';

const SLICES = 1000;
const MOST_PARTS = 64;
const MOST_GAPS = 5000;
const MOST_PROBLEMS = 1000;

const sizeOf = (ranges: readonly Range[]): number =>
  ranges.reduce((sum, { start, end }) => sum + end - start, 0);

export function streamOf({ window: { source } }: Node): Stream {
  const { segments, size } = source;
  return { start: segments?.[0].start ?? 0, end: size, segments };
}

/** The few fields that one consists of, in its own source. */
function piecesOf(field: Node): Node[] | undefined {
  let node = field;
  while (node instanceof WrapperNode && !(node instanceof PackedNode)) node = node.inner;
  if (node instanceof RecordNode)
    return node.names.length > MOST_PARTS
      ? undefined
      : node.names.flatMap((name) => attempt(() => node.member(name)) ?? []);
  if (!(node instanceof ListNode) || node.element(MOST_PARTS)) return undefined;
  return Array.from({ length: node.length }, (_, index) => node.element(index) as Node);
}

/** Splits the part with most of the bytes, for as long as there is one. A byte belongs to the first part that covers it. */
function partsOf(fields: readonly Node[], key: string): { path: string; ranges: Range[] }[] {
  const taken = new RangeSet();
  const claim = (field: Node, covered: RangeSet): { path: string; ranges: Range[] } => {
    const ranges = covered.ranges.flatMap(({ start, end }) => taken.gaps(start, end));
    for (const { start, end } of ranges) taken.add(start, end);
    return { path: field.path, ranges };
  };
  const coverageIn = (field: Node): RangeSet => coverageOf(field).in(key);
  let total: number | undefined;
  const split = (nodes: readonly Node[], depth: number): { path: string; ranges: Range[] }[] => {
    const covers = nodes.map(coverageIn);
    total ??= Math.min(nodes[0]?.window.source.size ?? 0, sizeOf(covers.flatMap(({ ranges }) => ranges)));
    return nodes.flatMap((node, i) => {
      const fresh = sizeOf(covers[i].ranges.flatMap(({ start, end }) => taken.gaps(start, end)));
      const pieces = depth < 8 && fresh > (total as number) / 2 ? attempt(() => piecesOf(node)) : undefined;
      return [...(pieces ? split(pieces, depth + 1) : []), claim(node, covers[i])];
    });
  };
  const [only] = fields;
  const top = (fields.length === 1 && attempt(() => piecesOf(only))) || fields;
  const parts = split(top, 0);
  // A length prefix or a terminator of the whole belongs to none of its pieces.
  const own = new RangeSet();
  for (let node = only; top !== fields; node = node.inner) {
    for (const { offset, end } of attempt(() => [...node.fittings(), ...node.closers()]) ?? [])
      own.add(Math.floor(offset), Math.ceil(end));
    if (!(node instanceof WrapperNode)) break;
  }
  return [...parts, ...(only ? [claim(only, own)] : [])].filter(({ ranges }) => ranges.length > 0);
}

/** With `isPart`, the fields are only some of those on the stream, so nothing is known of gaps. */
export function mapOf(fields: readonly Node[], stream: Stream, key: string, isPart = false): FileMap {
  const { start, end } = stream;
  const parts = partsOf(fields, key).sort((a, b) => sizeOf(b.ranges) - sizeOf(a.ranges));
  const count = Math.min(SLICES, end - start);
  const slices = new Array<number>(count).fill(-1);
  const sliceAt = (offset: number): number =>
    Math.max(0, Math.ceil(((offset - start) / (end - start)) * count));
  const covered = new RangeSet();
  parts.forEach(({ ranges }, index) =>
    ranges.forEach((range) => slices.fill(index, sliceAt(range.start), sliceAt(range.end))),
  );
  for (const range of parts.flatMap(({ ranges }) => ranges).sort((a, b) => a.start - b.start))
    covered.add(range.start, range.end);
  const gaps = storedParts(stream, start, end).flatMap((part) => covered.gaps(part.start, part.end));
  return {
    parts: parts.map(({ path, ranges }) => ({ path, bytes: sizeOf(ranges) })),
    slices,
    uncovered: isPart ? undefined : { bytes: sizeOf(gaps), gaps: gaps.slice(0, MOST_GAPS) },
  };
}

/** `faults` are those of the image that the data lies in. */
export function problemsIn(fields: readonly Node[], faults: readonly string[] = []): Problems {
  const problems: Problems = { count: 0, errorCount: 0, listed: [] };
  const add = (problem: Problem): void => {
    problems.errorCount += +!problem.severity;
    if (++problems.count <= MOST_PROBLEMS) problems.listed.push(problem);
  };
  for (const message of faults) add({ kind: 'checksum', message });
  for (const field of fields)
    check(field, (problem) => (problem.kind !== 'trailing' || !field.parent) && add(problem));
  return problems;
}
