// A new file as runs of bytes that the old one has, wherever they have moved to.
import { pulse } from '../support/pulse.js';

export interface Run {
  from: 'source' | 'target' | 'patch';
  /** Where it is taken from. */
  at: number;
  /** Where it goes. */
  start: number;
  length: number;
}

/** The old file is indexed by blocks of this size, so a moved run of twice as much is always in the index. */
const BLOCK = 16;
/** A shorter run costs as much to name as to give. */
const SHORTEST = 6;
const CHUNK = 4096;

function hashAt(view: DataView, at: number): number {
  let hash = 0;
  for (let i = 0; i < BLOCK; i += 4)
    hash = Math.imul(hash ^ (hash >>> 15) ^ view.getInt32(at + i, true), 0x9e3779b1);
  return hash >>> 0;
}

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function lengthInCommon(a: Uint8Array, i: number, b: Uint8Array, j: number): number {
  const most = i < 0 ? 0 : Math.min(a.length - i, b.length - j);
  let length = 0;
  while (length < most && a[i + length] === b[j + length])
    if (++length % CHUNK === 0)
      while (
        length + CHUNK <= most &&
        Buffer.compare(
          a.subarray(i + length, i + length + CHUNK),
          b.subarray(j + length, j + length + CHUNK),
        ) === 0
      )
        length += CHUNK;
  return length;
}

export function* runsOf(source: Uint8Array, target: Uint8Array): Generator<Run> {
  const bits = Math.min(26, Math.ceil(Math.log2(source.length / BLOCK + 2)) + 1);
  const [blocks, old, fresh] = [new Uint32Array(2 ** bits), viewOf(source), viewOf(target)];
  for (let block = Math.floor(source.length / BLOCK); block > 0; block--)
    blocks[hashAt(old, (block - 1) * BLOCK) >>> (32 - bits)] = block;
  let [pending, shift] = [0, 0];
  for (let start = 0; start < target.length;) {
    if (start % CHUNK === 0) pulse();
    // What follows an edit most likely lies as what came before it.
    let [from, at]: [Run['from'], number] = ['source', start + shift];
    let length = lengthInCommon(source, at, target, start);
    if (length < BLOCK && start + BLOCK <= target.length) {
      const block = (blocks[hashAt(fresh, start) >>> (32 - bits)] - 1) * BLOCK;
      const [moved, repeated] = [
        lengthInCommon(source, block, target, start),
        lengthInCommon(target, start - 1, target, start),
      ];
      if (moved >= BLOCK && moved >= repeated) [at, length] = [block, moved];
      else if (repeated >= BLOCK) [from, at, length] = ['target', start - 1, repeated];
    }
    if (length < SHORTEST) {
      start++;
      continue;
    }
    for (; from === 'source' && start > pending && at > 0 && source[at - 1] === target[start - 1]; length++)
      [at, start] = [at - 1, start - 1];
    if (start > pending) yield { from: 'patch', at: pending, start: pending, length: start - pending };
    yield { from, at, start, length };
    if (from === 'source') shift = at - start;
    pending = start += length;
  }
  if (pending < target.length)
    yield { from: 'patch', at: pending, start: pending, length: target.length - pending };
}
