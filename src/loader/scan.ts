// The layout `scan`, which finds known formats anywhere in some data.
import { DETECTED_HEAD, infoOf, layout, type Marks } from '../engine/layout.js';
import { firstMismatch } from '../engine/mismatch.js';
import { lengthOfFile } from '../engine/reach.js';
import { placeRoot } from '../engine/reading.js';
import { Kind } from '../model/fields/kind.js';
import { Node } from '../model/fields/node.js';
import type { Type } from '../model/fields/type.js';
import { rest } from '../model/links/amount.js';
import { firstFault } from '../model/walk/walk.js';
import { storedParts } from '../provider/holes.js';
import type { Readable } from '../provider/provider.js';
import { BintoolError } from '../support/errors.js';
import { sameBytes } from '../support/hex.js';
import { pulse } from '../support/pulse.js';
import type { Range } from '../support/ranges.js';
import { plural } from '../support/words.js';
import { computed } from '../types/derived/computed.js';
import { at } from '../types/pointers/pointer.js';
import { embedded, EmbeddedKind } from '../types/streams/embedded.js';
import { array } from '../types/structure/array.js';
import { padding } from '../types/structure/padding.js';
import { sized } from '../types/structure/sized.js';
import { struct } from '../types/structure/struct.js';
import { tuple } from '../types/structure/tuple.js';

export const SCAN = 'scan';
export const SCAN_DESCRIPTION = 'Known formats anywhere in a file';

/** What a scan needs of the loader. */
interface Formats {
  readonly catalog: readonly { name: string; signatures: readonly Marks[]; hasTest: boolean }[];
  loadListed(name: string): { root: Kind };
}

interface Clue {
  name: string;
  marks: readonly { offset: number; bytes: Buffer }[];
}

interface Found {
  name: string;
  root: Kind;
  start: number;
  end: number;
}

const CHUNK = 1 << 20;
const SHORTEST_FILLER = 8;

/** By the first two bytes of its first mark. Shorter marks, and those of two bytes further in, turn up everywhere. */
function cluesOf({ catalog }: Formats): (Clue[] | undefined)[] {
  const clues = new Array<Clue[] | undefined>(1 << 16).fill(undefined);
  for (const { name, signatures, hasTest } of catalog)
    for (const signature of signatures) {
      const marks = signature.map(([offset, hex]) => ({ offset, bytes: Buffer.from(hex, 'hex') }));
      const [{ offset, bytes }] = marks;
      if (marks.every((mark) => mark.offset >= 0) && bytes.length >= (hasTest && offset === 0 ? 2 : 3))
        (clues[bytes.readUInt16BE()] ??= []).push({ name, marks });
    }
  return clues;
}

const slice = (data: Readable, start: number, end: number): Readable => ({
  size: end - start,
  read: (offset, length) => data.read(start + offset, length),
});

/** A candidate counts only if it reads, within the length that it turns out to have. */
function fileAt(
  data: Readable,
  start: number,
  limit: number,
  name: string,
  formats: Formats,
): Found | undefined {
  const { root } = formats.loadListed(name);
  const { detect = () => true } = infoOf(root);
  try {
    const ahead = slice(data, start, limit);
    const length = lengthOfFile(root, ahead, {});
    if (
      !length ||
      !detect(ahead.read(0, Math.min(DETECTED_HEAD, length)), length, ahead.read) ||
      firstFault(placeRoot(root, slice(data, start, start + length)))
    )
      return undefined;
    return { name, root, start, end: start + length };
  } catch (error) {
    if ((error instanceof BintoolError && error.code !== 'io') || error instanceof RangeError)
      return undefined;
    throw error;
  }
}

/** A program or a database does not describe the files inside it, so the search goes on there. */
const isOpaque = (root: Kind): boolean => [...root.reach].some(({ isImmovable }) => isImmovable);

function* filesIn(data: Readable, { start: first, end: limit }: Range, formats: Formats): Generator<Found> {
  const clues = cluesOf(formats);
  const isClue = Uint8Array.from(clues, (each) => +!!each);
  const isAt = (start: number, { marks }: Clue): boolean =>
    marks.every(
      ({ offset, bytes }) =>
        start + offset + bytes.length <= limit && sameBytes(data.read(start + offset, bytes.length), bytes),
    );
  let [free, around] = [first, first];
  for (let base = first; base < limit; base = Math.max(base + CHUNK, free)) {
    const chunk = data.read(base, Math.min(CHUNK + 2, limit - base));
    pulse(CHUNK >> 8);
    for (let i = 0; i < Math.min(CHUNK, chunk.length - 1); i++) {
      const pair = (chunk[i] << 8) | chunk[i + 1];
      if (isClue[pair] === 0) continue;
      for (const clue of clues[pair] as Clue[]) {
        const [{ offset, bytes }] = clue.marks;
        const start = base + i - offset;
        if (start < free || chunk[i + 2] !== (bytes[2] ?? chunk[i + 2]) || !isAt(start, clue)) continue;
        const found = fileAt(data, start, start < around ? around : limit, clue.name, formats);
        if (!found) continue;
        yield found;
        if (isOpaque(found.root) && start >= around) [free, around] = [start + 1, found.end];
        else free = found.end;
      }
    }
  }
}

/** The byte that follows a part, if that is filler, and how far it runs. */
function fillerAt(data: Readable, start: number, limit: number): { fill: number; end: number } {
  const [fill = 0] = data.read(start, Math.min(1, limit - start));
  if (fill !== 0 && fill !== 0xff) return { fill: 0, end: start };
  let end = start;
  for (let size = 256, run = 0, wanted = 0; run === wanted && end < limit; size = Math.min(CHUNK, size * 16))
    end += run = runIn(data.read(end, (wanted = Math.min(size, limit - end))), fill);
  // A few such bytes may as well be the start of something that is not known.
  return { fill, end: end === limit || end - start >= SHORTEST_FILLER ? end : start };
}

function runIn(bytes: Uint8Array, fill: number): number {
  let length = 0;
  while (bytes[length] === fill) length++;
  return length;
}

function partOf(
  { name, root, start, end }: Found,
  room: { fill: number; end: number },
  data: Readable & { origin?: number },
): Type {
  const original = end - start;
  const { origin = 0 } = data;
  // After an edit, the part is measured again.
  const lengthOf = (node: Node): number => {
    const { source } = node.window;
    const ahead = slice(source, node.offset, node.window.limit);
    const length =
      firstMismatch(ahead, { start: 0, end: ahead.size }, data, { start, end: room.end }) < 0
        ? original
        : lengthOfFile(root, ahead, {});
    if (!length)
      throw node.error(`expected a file of the format ${name}, in ${plural(ahead.size, 'byte')} at most`);
    return length;
  };
  const fields = struct({
    format: computed(() => name),
    offset: computed(() => start + origin),
    data: new EmbeddedKind(root, false, lengthOf),
    filler: padding(rest, { fill: room.fill }),
  });
  return at(start, sized(room.end - start, fields, { fill: room.fill }));
}

function partsIn(data: Readable, formats: Formats): Type[] {
  return storedParts(data, 0, data.size).flatMap((range) => {
    const found = [...filesIn(data, range, formats)];
    let reached = 0;
    return found.map((part, index) => {
      const isInner = part.end <= reached;
      reached = Math.max(reached, part.end);
      let next = index + 1;
      while (found[next]?.start < part.end) next++;
      return partOf(
        part,
        fillerAt(data, part.end, isInner ? part.end : (found[next]?.start ?? range.end)),
        data,
      );
    });
  });
}

export const scanLayout = (formats: Formats): Kind =>
  layout<unknown>({
    description: SCAN_DESCRIPTION,
    root: struct(
      {
        parts: array(struct({ format: computed(() => ''), offset: computed(() => 0), data: embedded() }), 0),
      },
      { unbuildable: 'it only finds what is in a file' },
    ),
    variant: (data) => sized(rest, struct({ parts: tuple(partsIn(data, formats)) })),
  }) as Kind;
