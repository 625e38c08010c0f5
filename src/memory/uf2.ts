import { requireStored } from '../provider/holes.js';
import { Pieces, type Splice } from '../provider/pieces.js';
import type { Readable } from '../provider/provider.js';
import { BintoolError } from '../support/errors.js';
import { asBuffer, toHex } from '../support/hex.js';
import { crypto } from '../support/packages.js';
import type { Range } from '../support/ranges.js';
import { RecordMemory, type Memory, type MemoryRecord } from './memory.js';

// UF2: blocks of 512 bytes, each with an address and up to 476 bytes of data.

const [BLOCK, DATA_AT, MOST_DATA, DIGEST_AT, END_AT] = [512, 32, 476, 484, 508];
const [START, END] = ['5546320a57515d9e', 0x0ab16f30];
const FLAG = { notForFlash: 1, isFile: 0x1000, hasDigest: 0x4000 };

export const isUf2 = (head: Uint8Array): boolean => toHex(head.subarray(0, 8)) === START;

/** A block may hold the MD5 of some memory, by which a loader skips what it has already. */
interface Digested extends Range {
  at: number;
}

class Uf2Memory extends RecordMemory {
  constructor(
    records: readonly MemoryRecord[],
    private readonly digests: readonly Digested[],
  ) {
    super(records, 'block');
  }

  override store(writes: readonly Splice[]): Splice[] {
    const after = new Pieces(this).with(writes);
    const stale = this.digests.filter(({ start, end }) =>
      writes.some(({ offset, length }) => offset < end && offset + length > start),
    );
    const renewed = stale.map(({ start, end, at }) => {
      requireStored(this.segments, start, end);
      return {
        offset: at,
        length: 16,
        bytes: crypto()
          .createHash('md5')
          .update(after.read(start, end - start))
          .digest(),
      };
    });
    return [...super.store(writes), ...renewed];
  }
}

export function readUf2(file: Readable): Memory {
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
    records.push({
      address,
      number,
      bytes: block.subarray(DATA_AT, DATA_AT + size),
      rewrite: (bytes) => ({ offset: at + DATA_AT, length: size, bytes }),
    });
    const start = block.readUInt32LE(DIGEST_AT);
    if (flags & FLAG.hasDigest)
      digests.push({ start, end: start + block.readUInt32LE(DIGEST_AT + 4), at: at + DIGEST_AT + 8 });
  }
  return new Uf2Memory(records, digests);
}
