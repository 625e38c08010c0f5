import { requireStored, storedParts } from '../provider/holes.js';
import { Pieces, type Splice } from '../provider/pieces.js';
import type { Readable } from '../provider/provider.js';
import { attempt, BintoolError, usageError, type Notify } from '../support/errors.js';
import { asBuffer, hexNumber, sameBytes, toHex } from '../support/hex.js';
import { getOrAdd } from '../support/maps.js';
import { crypto } from '../support/packages.js';
import { type Range, RangeSet } from '../support/ranges.js';
import { RecordMemory, type Memory, type MemoryRecord } from './memory.js';

// UF2: blocks of 512 bytes, each with an address and up to 476 bytes of data.

const [BLOCK, FAMILY_AT, DATA_AT, MOST_DATA, DIGEST_AT, END_AT] = [512, 28, 32, 476, 484, 508];
const [START, END] = ['5546320a57515d9e', 0x0ab16f30];
const FLAG = { notForFlash: 1, isFile: 0x1000, hasFamily: 0x2000, hasDigest: 0x4000, hasTags: 0x8000 };
const SHA2_TAG = 0xb46db0;

export const isUf2 = (head: Uint8Array): boolean => toHex(head.subarray(0, 8)) === START;

/** A block may hold the MD5 of some memory, by which a loader skips what it has already, and a tag with the SHA-2 of all. */
interface Digested {
  at: number;
  algorithm: string;
  stored: Uint8Array;
  /** Unless it is of all. */
  range?: Range;
}

function digestOf(data: Readable, segments: readonly Range[], { algorithm, range }: Digested): Uint8Array {
  const hash = crypto().createHash(algorithm);
  if (range) requireStored(segments, range.start, range.end);
  for (const { start, end } of range ? [range] : segments) hash.update(data.read(start, end - start));
  return hash.digest();
}

/** Many blocks have the same one, which is worked out once. */
function withDigests(data: Readable, segments: readonly Range[]): (digested: Digested) => Uint8Array {
  const known = new Map<string, Uint8Array>();
  return (each) =>
    getOrAdd(known, JSON.stringify([each.algorithm, each.range]), () => digestOf(data, segments, each));
}

class Uf2Memory extends RecordMemory {
  constructor(
    records: readonly MemoryRecord[],
    private readonly digests: readonly Digested[],
  ) {
    super(records, 'block');
  }

  /** The first that is not that of its memory. */
  get wrongDigest(): Digested | undefined {
    const right = withDigests(this, this.segments);
    return this.digests.find((each) => !sameBytes(attempt(() => right(each)) ?? each.stored, each.stored));
  }

  override store(writes: readonly Splice[]): Splice[] {
    const right = withDigests(new Pieces(this).with(writes), this.segments);
    const stale = this.digests.filter(({ range }) =>
      writes.some(({ offset, length }) => !range || (offset < range.end && offset + length > range.start)),
    );
    return [
      ...super.store(writes),
      ...stale.map((each) => ({ offset: each.at, length: each.stored.length, bytes: right(each) })),
    ];
  }
}

/** It lies at the end of the block, after the range that it covers. esptool puts both right after the data. */
function md5In(block: Buffer, address: number, size: number, blockAt: number): Digested {
  const isOfData = (at: number): boolean =>
    at <= DIGEST_AT && block.readUInt32LE(at) === address && block.readUInt32LE(at + 4) === size;
  const at = [DIGEST_AT, DATA_AT + size].find(isOfData) ?? DIGEST_AT;
  const start = block.readUInt32LE(at);
  return {
    at: blockAt + at + 8,
    algorithm: 'md5',
    stored: block.subarray(at + 8, at + 24),
    range: { start, end: start + block.readUInt32LE(at + 4) },
  };
}

/** The tags follow the data. Each has a byte for its size and three for its type. */
function* digestTags(block: Buffer, from: number, blockAt: number): Generator<Digested> {
  for (let at = from, size; (at = Math.ceil(at / 4) * 4) + 4 <= END_AT && (size = block[at]) >= 4; at += size)
    if (
      block.readUIntLE(at + 1, 3) === SHA2_TAG &&
      [28, 32, 48, 64].includes(size - 4) &&
      at + size <= END_AT
    )
      yield {
        at: blockAt + at + 4,
        algorithm: `sha${(size - 4) * 8}`,
        stored: block.subarray(at + 4, at + size),
      };
}

/** Families that share addresses are for different boards, so only one can be meant. */
function requireOneBoard(byFamily: ReadonlyMap<number, RangeSet>): void {
  const all = new RangeSet();
  for (const { ranges } of byFamily.values()) {
    if (ranges.some(({ start, end }) => all.overlaps(start, end)))
      throw usageError(
        `has images for the families ${listed(byFamily)} at the same addresses; name one with --family`,
      );
    for (const { start, end } of ranges) all.add(start, end);
  }
}

const listed = (byFamily: ReadonlyMap<number, unknown>): string =>
  Array.from(byFamily.keys(), (id) => hexNumber(id, 8)).join(', ');

/** With `wanted`, only the blocks of that family count, unless the file names none. */
export function readUf2(file: Readable, warn: Notify, wanted?: number): Memory {
  const byFamily = new Map<number, RangeSet>();
  const records: MemoryRecord[] = [];
  const digests: Digested[] = [];
  for (let at = 0; at < file.size; at += BLOCK) {
    const number = at / BLOCK;
    const fault = (reason: string): BintoolError =>
      new BintoolError('data', `block ${number} ${reason}`, { offset: at });
    const block = asBuffer(file.read(at, Math.min(BLOCK, file.size - at)));
    if (block.length < BLOCK) throw fault('is cut short');
    if (!isUf2(block) || block.readUInt32LE(END_AT) !== END) throw fault('does not have the marks of UF2');
    const [flags, address, size] = [8, 12, 16].map((field) => block.readUInt32LE(field));
    if (size > MOST_DATA) throw fault(`says that it holds ${size} bytes, and has room for ${MOST_DATA}`);
    if (flags & FLAG.isFile) throw fault('is part of a file, and has no address');
    if (flags & FLAG.notForFlash) continue;
    const family = flags & FLAG.hasFamily ? block.readUInt32LE(FAMILY_AT) : undefined;
    if (family !== undefined) getOrAdd(byFamily, family, () => new RangeSet()).add(address, address + size);
    if (wanted !== undefined && (family ?? wanted) !== wanted) continue;
    records.push({
      address,
      number,
      bytes: block.subarray(DATA_AT, DATA_AT + size),
      rewrite: (bytes) => ({ offset: at + DATA_AT, length: size, bytes }),
    });
    if (flags & FLAG.hasDigest) digests.push(md5In(block, address, size, at));
    if (flags & FLAG.hasTags) digests.push(...digestTags(block, DATA_AT + size, at));
  }
  if (wanted !== undefined && records.length === 0 && byFamily.size > 0)
    throw usageError(`has no blocks of the family ${hexNumber(wanted, 8)}, only of ${listed(byFamily)}`);
  // Boards that take the same bytes need no choice.
  const whole = attempt(() => new Uf2Memory(records, digests));
  if (!whole && wanted === undefined) requireOneBoard(byFamily);
  const memory = whole ?? new Uf2Memory(records, digests);
  memory.family = wanted ?? (byFamily.size === 1 ? [...byFamily.keys()][0] : undefined);
  const wrong = memory.wrongDigest;
  if (wrong)
    warn(
      `the ${wrong.algorithm} in block ${Math.floor(wrong.at / BLOCK)} is not that of the data; an edit of what it covers renews it`,
    );
  return memory;
}

const PAGE = 256;

/** Boards take whole pages of 256 bytes, so `fill` makes up the rest of one. */
export function* uf2Blocks(memory: Memory, fill: number, family: number | undefined): Generator<Uint8Array> {
  const pages = new Set<number>();
  for (const { start, end } of memory.segments)
    for (let page = start - (start % PAGE); page < end; page += PAGE) pages.add(page);
  for (const [number, page] of [...pages].entries()) {
    const block = Buffer.alloc(BLOCK);
    block.write(START, 'hex');
    [family === undefined ? 0 : FLAG.hasFamily, page, PAGE, number, pages.size, family ?? 0].forEach(
      (word, i) => block.writeUInt32LE(word, 8 + 4 * i),
    );
    block.fill(fill, DATA_AT, DATA_AT + PAGE);
    for (const { start, end } of storedParts(memory, page, page + PAGE))
      block.set(memory.read(start, end - start), DATA_AT + start - page);
    block.writeUInt32LE(END, END_AT);
    yield block;
  }
}
