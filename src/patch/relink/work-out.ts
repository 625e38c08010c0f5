import { ancestry, type Node, PackedNode, type Change } from '../../model/fields/node.js';
import { keepsSize, Pieces, type NewBytes, type Splice } from '../../provider/pieces.js';
import type { Source } from '../../provider/source.js';
import { type BintoolError, throwAll } from '../../support/errors.js';
import { getOrAdd } from '../../support/maps.js';
import { type Relocation, streamOf, Touched } from '../impact/touched.js';
import type { AnyWrite, Shift } from '../round.js';
import { mergeWrites } from './merge.js';
import type { Moves } from './moves.js';
import type { NewKeys } from './new-keys.js';
import { type RelinkContext, Relinker } from './relink.js';
import { storeAmount } from './store-amount.js';
import { staleUnpackedSize } from './undeclared.js';

export interface RoundResult {
  /** The changes to the file itself. */
  splices: Splice<NewBytes>[];
  /** Every write, with those that followed from the round's own. */
  writes: AnyWrite[];
  moves: Map<string, Moves>;
  /** What changed, at the offsets that it has afterwards. */
  dirty: Touched;
  relocation: Relocation;
  claims: Shift[];
}

const depthOf = (sourceKey: string): number => sourceKey.split('/').length;

function merged(writes: readonly AnyWrite[]): AnyWrite[] {
  const problems: BintoolError[] = [];
  const result = mergeWrites(writes, problems);
  throwAll(problems);
  return result;
}

/** Same-size writes and moves in one order. Where both are at one offset, added bytes come first. */
function interleave(inPlace: readonly Change<NewBytes>[], moves: Moves): Change<NewBytes>[] {
  if (moves.list.length === 0) return [...inPlace];
  const kept = inPlace.filter(({ offset, length }) => length > 0 && !moves.covers(offset));
  return [...moves.list, ...kept].sort(
    (a, b) => a.offset - b.offset || Math.sign(a.length) - Math.sign(b.length),
  );
}

/** The key of a stream holds its offset, so it changes when the stream moves. */
function relocationBy(moves: Map<string, Moves>, streams: Map<string, Node>): Relocation {
  const key = (sourceKey: string): string => {
    const stream = streamOf(sourceKey);
    if (!stream) return '';
    const { outerKey, offset } = stream;
    const anchor = { position: offset, node: streams.get(sourceKey) };
    return `${key(outerKey)}/${moves.get(outerKey)?.position(anchor) ?? offset}`;
  };
  return { key, position: (sourceKey, position) => moves.get(sourceKey)?.position({ position }) ?? position };
}

function streamAround(field: Node): PackedNode {
  const { outermost, source } = field.window;
  if (outermost.owner instanceof PackedNode) return outermost.owner;
  return [...ancestry(field)].find(
    (node) => node instanceof PackedNode && node.window.source.key !== source.key,
  ) as PackedNode;
}

/** Works a round out to the bytes of the file: the innermost stream first, each repacked into the one around it. */
export function workOut(context: RelinkContext, newKeys: NewKeys): RoundResult {
  const { round } = context;
  /** By the depth of their streams. */
  const waiting: Map<string, { source: Source; witness: Node; writes: AnyWrite[] }>[] = [];
  const all: AnyWrite[] = [];
  const enqueue = (witness: Node): AnyWrite[] =>
    getOrAdd((waiting[depthOf(witness.window.source.key)] ??= new Map()), witness.window.source.key, () => ({
      source: witness.window.source,
      witness,
      writes: [],
    })).writes;
  const add = (write: AnyWrite): void => void (all.push(write), enqueue(write.owner).push(write));
  round.writes.forEach(add);
  for (const { pointer } of round.aims) enqueue(pointer);
  for (const [stream] of newKeys.entries()) enqueue((stream as PackedNode).contents as Node);

  const moves = new Map<string, Moves>();
  const streams = new Map<string, Node>();
  const results = new Map<string, Change<NewBytes>[]>();
  const claims: Shift[][] = [];
  for (let deepest; (deepest = waiting.findLast((each) => each?.size > 0));) {
    const [[key, { source, witness, writes }]] = deepest;
    const own = merged(writes);
    const stream = key === '' ? undefined : streamAround(witness);
    // Nothing outside an embedded file can lead into it.
    const root = stream?.inner.kind.isSealed ? stream : context.root;
    const relinker = new Relinker({ ...context, root }, source, Touched.by(own));
    const stores = relinker.solve(own);
    stores.forEach(add);
    deepest.delete(key);
    const splices = interleave(
      stores.length > 0 ? merged(writes.filter(keepsSize)) : own.filter(keepsSize),
      relinker.moves,
    );
    moves.set(key, relinker.moves);
    results.set(key, splices);
    claims.push(relinker.claims);
    if (!stream) continue;

    const content = new Pieces(source.data).with(splices);
    const { unpackedSize } = stream;
    streams.set(key, stream);
    add({ ...stream.repack(content, newKeys.get(stream)), owner: stream });
    const holder = unpackedSize?.holder(stream);
    const size =
      holder &&
      !context.isExempt(holder) &&
      storeAmount(holder, unpackedSize?.toStored(stream, content.size) as number, stream);
    if (size) add(size);
    if (!unpackedSize && context.declaresLittle)
      staleUnpackedSize(stream, content.size, all).forEach(context.warn);
  }

  const relocation = relocationBy(moves, streams);
  const dirty = new Touched((touched) => {
    for (const [key, splices] of results) {
      const newKey = relocation.key(key);
      let shift = 0;
      for (const { offset, length, bytes, mask } of splices) {
        const [start, end] = [offset + shift, offset + shift + bytes.length];
        touched.add(newKey, start, end, bytes.length !== length, mask);
        const mark = round.marked.get(bytes);
        if (mark) touched.mark(mark, newKey, start, end);
        shift += bytes.length - length;
      }
    }
  });
  return { splices: results.get('') ?? [], writes: all, moves, dirty, relocation, claims: claims.flat() };
}
