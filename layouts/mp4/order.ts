// Which boxes may come and go, and what follows when they do.
import type { EditContext, EditStep, onEdit, Scope } from 'bintool';
import { type Box, startsOf } from './box.js';
import { indicesOf } from '../shared/views.js';

type InList = Scope<{ boxes: readonly Box[] }>;

/** Only what describes the film may come and go: the rest is tied to the coded samples. */
const LOOSE = /^(udta|meta|ilst|free|skip|wide|uuid|mfra)$/;
const isFirm = ({ type }: Box): boolean => !LOOSE.test(type);

function requireOutsideFragment(boxes: readonly Box[], index: number): void {
  if (boxes.slice(0, index).findLast(isFirm)?.type === 'moof' && index < boxes.length)
    throw new Error('nothing may come or go between a moof box and its samples, whose offsets count from it');
}

export const guarded: Parameters<typeof onEdit>[1] = {
  add(values, s, { before }) {
    if (values.some(({ type }) => !LOOSE.test(String(type))))
      throw new Error('only boxes of metadata and of free room can be added');
    if (before !== undefined) requireOutsideFragment((s as InList).boxes, before);
    return undefined;
  },
  remove(indices, s) {
    const { boxes } = s as InList;
    const needed = indices
      .map((index) => boxes[index])
      .find((box) => isFirm(box) || box.data.boxes?.some(({ type }) => type === 'iloc'));
    if (needed) throw new Error(`the film or the picture needs its ${needed.type} box`);
    for (const index of indices) requireOutsideFragment(boxes, index);
    return undefined;
  },
};

/** The places where the boxes that always stay start, and those where they end. */
function edgesOf(boxes: readonly Box[], starts: readonly number[]): number[] {
  const firm = indicesOf(boxes, isFirm);
  return [...firm.map((index) => starts[index + 1]), ...firm.map((index) => starts[index])];
}

const REFERENCE_SIZE = 12;
const IS_INDEX = 2 ** 31;

/** A segment index has the distance from its end to its first segment, and the size of each. */
function restated(
  stored: Uint8Array,
  end: number,
  moved: (position: number) => number | undefined,
  newEnd: number,
) {
  const index = Buffer.from(stored);
  const firstAt = index[0] === 0 ? 16 : 24;
  if (index.length < firstAt + 8) return undefined;
  let position = end + index.readUInt32BE(firstAt);
  let last = moved(position);
  if (last === undefined) return undefined;
  index.writeUInt32BE(last - newEnd, firstAt);
  const count = index.readUInt16BE(firstAt + 6);
  for (let i = 0, at = firstAt + 8; i < count && at + 4 <= index.length; i++, at += REFERENCE_SIZE) {
    const word = index.readUInt32BE(at);
    const next = moved((position += word % IS_INDEX));
    if (next === undefined) return undefined;
    index.writeUInt32BE(word - (word % IS_INDEX) + next - last, at);
    last = next;
  }
  return index;
}

export function keepIndexes(s: Scope, { earlier }: EditContext): EditStep[] {
  const [now, before] = [s as InList, earlier as InList].map(({ boxes }) => boxes);
  const indices = [now, before].map((boxes) => indicesOf(boxes, ({ type }) => type === 'sidx'));
  if (indices[0].length === 0) return [];
  const [starts, oldStarts] = [startsOf(now), startsOf(before)];
  const [edges, oldEdges] = [edgesOf(now, starts), edgesOf(before, oldStarts)];
  const moves = new Map(oldEdges.map((edge, i) => [edge, edges[i]]));
  const shifts = [...moves]
    .filter(([old]) => old >= oldStarts[indices[1][0]])
    .map(([old, edge]) => edge - old);
  if (new Set(shifts).size < 2) return [];
  return indices[0].flatMap((index, nth): EditStep | [] => {
    const [path, old] = [`boxes[${index}].data`, indices[1][nth]];
    const stored = now[index].data as unknown as Uint8Array;
    const fresh = restated(stored, oldStarts[old + 1], (position) => moves.get(position), starts[index + 1]);
    if (!fresh)
      return { warn: `the segment index ${path} does not lead to boxes, and may no longer be right` };
    return fresh.equals(stored) ? [] : { set: path, value: fresh };
  });
}
